"""radio_faults against closed forms."""

import numpy as np
import pytest
import streams
from gnuradio import chanpred


@pytest.mark.parametrize("ppm", [-1000, 0, 25])
@pytest.mark.parametrize("frequency", [0.01, -0.45])
def test_a_tone_comes_out_stretched_turned_and_offset(frequency, ppm):
    tone = np.exp(2j * np.pi * frequency * np.arange(20000))
    out, _ = streams.run(chanpred.radio_faults(1e6, 1234.5, ppm, 0.1j), tone)
    n = np.arange(len(out))
    assert len(out) == pytest.approx(20000 * (1 + ppm * 1e-6) - 25, abs=2)
    wanted = np.exp(2j * np.pi * (frequency / (1 + ppm * 1e-6) + 1234.5e-6) * n) + 0.1j
    np.testing.assert_allclose(out[30:, 0], wanted[30:], atol=1e-3)


def test_phase_noise_has_the_stated_linewidth():
    out, _ = streams.run(chanpred.radio_faults(1e6, linewidth=2000), np.ones(400_000, complex))
    lag = 100
    correlation = abs(np.mean(out[30 + lag :] * out[30:-lag].conj()))
    assert correlation == pytest.approx(np.exp(-np.pi * 2000 * lag / 1e6), rel=0.05)


def test_chunking_changes_nothing_and_tags_follow_their_samples():
    samples = np.random.default_rng(0).normal(size=(9000, 2)) @ [1, 1j]
    runs = [
        streams.run(
            chanpred.radio_faults(1e6, 5e3, 900, 0, 10),
            samples,
            tags=[streams.tag(5000, "mark")],
            chunk=chunk,
        )
        for chunk in (77, None)
    ]
    np.testing.assert_array_equal(runs[0][0], runs[1][0])
    assert runs[0][1] == runs[1][1] == [(5005, "mark", True)]


@pytest.mark.parametrize("name", ["frequency_offset", "clock_ppm", "dc", "linewidth"])
def test_nan_is_refused(name):
    with pytest.raises(ValueError, match=f"{name} is"):
        chanpred.radio_faults(1e6, **{name: np.nan})
