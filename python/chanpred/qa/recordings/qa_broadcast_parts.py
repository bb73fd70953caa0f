"""The resampler, the primed estimator and the MER of an analysis, against closed forms."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.analysis.modulation_error import ModulationError, interpolate_linearly
from gnuradio.chanpred.analysis.primed_estimator import PrimedEstimator, last_delay, reversed_grid
from gnuradio.chanpred.analysis.resampler import Resampler
from gnuradio.chanpred.recordings.samples import Gap

QPSK = np.exp(0.25j * np.pi * np.arange(1, 8, 2))


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def pilot_mask(grid, rows):
    mask = np.zeros((rows, grid.fft_len), bool)
    for symbol, row in enumerate(mask):
        row[grid.pilot_bins(symbol)] = True
    return mask


@pytest.mark.parametrize("rate", [8000, 12000, 12001.1, 44100, 250e3])
@pytest.mark.parametrize("pieces", [1, 23])
def test_a_tone_keeps_its_time_and_phase_across_a_gap(rate, pieces):
    gap = Gap(int(rate / 2), int(rate * 1.2345))
    places = np.arange(int(rate))
    places[gap.sample :] += gap.lost
    tones = np.exp(2j * np.pi * np.outer(places / rate, [1300, -2200])).sum(axis=1)
    resampler = Resampler(rate, 12000, (0, 4500), -700)
    chunks = np.array_split(tones.astype(np.complex64), pieces)
    output = np.concatenate(list(resampler.chunks(chunks, [gap])))
    (moved,) = resampler.gaps([gap])
    times = np.arange(len(output)) / (12000 * resampler.stretch)
    times[moved.sample :] += moved.lost / (12000 * resampler.stretch)
    assert times[-1] == pytest.approx(places[-1] / rate, abs=3e-4)
    inside = ((times > 0.02) & (times < 0.48)) | ((times > 1.76) & (times < 2.21))
    np.testing.assert_allclose(output[inside], np.exp(4000j * np.pi * times[inside]), atol=3e-3)


def test_linear_interpolation_is_exact_for_one_path_that_changes_linearly():
    grid = chanpred.dvbt_grid()
    channel = np.outer(1 + 0.02j * np.arange(24), np.exp(-0.4j * np.arange(2048)))
    bins = np.array([300, 301, 302, 1500])
    found = interpolate_linearly(channel * pilot_mask(grid, 24), bins)
    np.testing.assert_allclose(found[4:-4], channel[4:-4, bins], atol=1e-9)


def test_mer_is_the_snr_and_weighting_discounts_a_fade():
    gains = np.repeat([1, 0.5j], 5000)
    received = gains * QPSK[np.arange(10_000) % 4] + 0.05 * noise([10_000])
    meter = ModulationError(QPSK, ("true",))
    meter.add(received, {"true": gains}, 0.0025)
    assert meter.mer_db()["true"] == pytest.approx(-10 * np.log10(0.0025 * 2.5), abs=0.15)
    assert meter.mer_db(True)["true"] == pytest.approx(10 * np.log10(0.625 / 0.0025), abs=0.15)


@pytest.mark.parametrize("backward", [False, True])
def test_the_estimator_is_settled_at_once_and_ignores_an_interferer(backward):
    grid = chanpred.drm_grid("A", 9)
    paths = np.exp(-2j * np.pi * np.outer([4, 9, 26], np.arange(288)) / 288)
    channel = np.exp(2j * np.pi * np.outer(np.arange(300), [1e-3, -2e-3, 0])) @ paths / 3**0.5
    gains = channel + 0.05 * noise(channel.shape)
    gains[:, 144 + 42] += 2 * np.exp(0.2j * np.arange(300))
    pilots = (gains * pilot_mask(grid, 300)).astype(np.complex64)
    if backward:
        response = PrimedEstimator(reversed_grid(grid), 5).process(pilots[::-1], -300)[0][::-1]
    else:
        response = PrimedEstimator(grid, 5).process(pilots, 0)[0]
    assert np.mean(np.abs(response - channel)[30:-30, grid.used_bins] ** 2) < 10**-2.8


@pytest.mark.parametrize("seed", range(3))
def test_the_estimator_follows_fast_paths_that_alias(seed):
    grid, rng = chanpred.drm_grid("B", 10), np.random.default_rng(seed)
    shifts, phases = 0.045 * np.cos(rng.uniform(0, np.pi, (2, 12))), rng.random((2, 12))
    gains = np.exp(2j * np.pi * (shifts * np.arange(300)[:, None, None] + phases)).sum(axis=2)
    channel = gains @ np.exp(-2j * np.pi * np.outer([8, 56], np.arange(256)) / 256) / 24**0.5
    pilots = (channel + 0.05 * noise(channel.shape)) * pilot_mask(grid, 300)
    response = PrimedEstimator(grid, 3).process(pilots.astype(np.complex64), 0)[0]
    assert np.mean(np.abs(response - channel)[30:, grid.used_bins] ** 2) < 0.01


@pytest.mark.parametrize("delay", [9, 30, 55])
def test_a_path_is_told_from_its_aliases(delay):
    grid = chanpred.drm_grid("B", 10)
    paths = np.exp(-2j * np.pi * np.outer([4, delay], np.arange(256)) / 256)
    gains = np.exp(2j * np.pi * np.outer(np.arange(150), [0.03, -0.02])) * [1, 0.3] @ paths
    pilots = (gains + 0.1 * noise(gains.shape)) * pilot_mask(grid, 150)
    assert delay <= last_delay(pilots, grid, 3) <= delay + 2


@pytest.mark.parametrize("weights", [np.ones(5), np.zeros(256), np.full(256, np.inf)])
def test_bad_pilot_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        chanpred.kernel.dct_bem_estimator(chanpred.drm_grid()).set_pilot_weights(weights)
