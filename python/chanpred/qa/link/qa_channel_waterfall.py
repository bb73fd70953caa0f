"""What channel_waterfall draws."""

import numpy as np
import pytest
from gnuradio import blocks, chanpred, gr

GRID = chanpred.scattered_grid(16)


def shown(responses, symbols, chunk=10**6):
    graph, sink = gr.top_block(), chanpred.channel_waterfall(GRID, symbols)
    graph.connect(blocks.vector_source_c(responses.ravel(), False, 16), sink)
    graph.run(chunk)
    return sink.gains_db()


@pytest.mark.parametrize(("chunk", "level"), [(7, 1e-6), (10**6, 1e6)])
def test_it_shows_the_latest_symbols_evenly_spaced_at_any_level(chunk, level):
    responses = np.random.default_rng(0).normal(size=(3001, 32)).view(complex)
    power = np.abs(responses[::3][-300:]) ** 2
    expected = 10 * np.log10(power / power.mean())
    np.testing.assert_allclose(shown(level * responses, 900, chunk), expected, atol=1e-4)


def test_silence_and_bad_values_are_left_blank():
    responses = np.full((4, 16), 3, complex)
    responses[1:] = [[0], [np.nan], [np.inf]]
    np.testing.assert_array_equal(shown(responses, 4)[:, 0], [0, np.nan, np.nan, np.nan])
    assert np.isnan(shown(responses[1:2], 4)).all()


def test_a_bad_length_is_refused():
    with pytest.raises(ValueError, match="symbols is 1"):
        chanpred.channel_waterfall(GRID, 1)
