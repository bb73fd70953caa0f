"""The OFDM modulator and demodulator against numpy."""

import numpy as np
import pytest
from gnuradio import blocks, chanpred, gr

SYMBOLS = 45
SHAPES = [(64, [16]), (64, [0]), (45, [7]), (128, [10, 9, 9, 9, 9, 9, 9]), (16384, [1024, 0])]


def through(block, values, vlen_in, vlen_out):
    graph, sink = gr.top_block(), blocks.vector_sink_c(vlen_out)
    graph.connect(blocks.vector_source_c(values.ravel(), False, vlen_in), block, sink)
    graph.run()
    return np.array(sink.data())


def signal(size, prefixes):
    grid = chanpred.ofdm_grid(size, prefixes, 1e6, [[-3, -1, 1, 3]], [[-2, 2]], [[1, -1]])
    count = SYMBOLS if size < 1000 else 5
    symbols = np.random.default_rng(size).normal(size=(count, size, 2)) @ [1, 1j]
    bodies = np.fft.ifft(np.fft.ifftshift(symbols, axes=1), norm="ortho")
    samples = [np.r_[x[size - prefixes[n % len(prefixes)] :], x] for n, x in enumerate(bodies)]
    return grid, symbols, np.concatenate(samples)


@pytest.mark.parametrize(("size", "prefixes"), SHAPES)
def test_modulator_matches_numpy(size, prefixes):
    grid, symbols, samples = signal(size, prefixes)
    sent = through(chanpred.ofdm_modulator(grid), symbols, size, 1)
    np.testing.assert_allclose(sent, samples, atol=1e-4)


@pytest.mark.parametrize(("size", "prefixes"), SHAPES)
def test_demodulator_gives_every_whole_symbol(size, prefixes):
    grid, symbols, samples = signal(size, prefixes)
    received = through(chanpred.ofdm_demodulator(grid), np.r_[samples, samples[:9]], 1, size)
    np.testing.assert_allclose(received, symbols.ravel(), atol=1e-4)


@pytest.mark.parametrize("make", [chanpred.ofdm_modulator, chanpred.ofdm_demodulator])
def test_a_length_is_no_grid(make):
    with pytest.raises(TypeError, match="grid is 64"):
        make(64)
