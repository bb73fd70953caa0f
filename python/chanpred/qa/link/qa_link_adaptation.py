"""The bit loader and the outer loop, against closed forms and simulated errors."""

import itertools

import numpy as np
import pytest
from gnuradio import chanpred
from scipy import integrate, special, stats

bit_loader, outer_loop = chanpred.kernel.bit_loader, chanpred.kernel.outer_loop
LEVELS = {1: 2, 2: 2, 4: 4, 6: 8}


def symbol_error_rate(bits, snr):
    levels, dimensions = LEVELS[bits], min(bits, 2)
    distance = np.sqrt(6 * snr / (dimensions * (levels**2 - 1)))
    return 1 - (1 - (1 - 1 / levels) * special.erfc(distance / np.sqrt(2))) ** dimensions


def frame_error_rate(modulation, snrs, carriers):
    pairs = zip(modulation, snrs, strict=True)
    return 1 - np.prod([(1 - symbol_error_rate(*pair)) ** carriers for pair in pairs if pair[0]])


def rayleigh(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


@pytest.mark.parametrize("seed", range(8))
def test_a_known_channel_gets_nearly_the_most_bits_that_the_target_allows(seed):
    gains = rayleigh(np.random.default_rng(seed), 5)
    snrs = 200 * np.abs(gains) ** 2
    loader = bit_loader(range(5), [100] * 5)
    chosen = loader.load(gains, None, 1 / 200)
    assert loader.expected_per() == pytest.approx(frame_error_rate(chosen, snrs, 100), rel=0.03)
    assert loader.expected_per() <= 0.1
    choices = itertools.product([0, *LEVELS], repeat=5)
    best = max(sum(bits) for bits in choices if frame_error_rate(bits, snrs, 100) <= 0.1)
    assert best - 1 <= sum(chosen) <= best


@pytest.mark.parametrize(
    ("snr", "error"), [(6, 0.01), (30, 0.1), (100, 0.3), (1000, 0.05), (1000, 3), (1e4, 0.02)]
)
def test_an_uncertain_channel_is_averaged_as_rician(snr, error):
    loader = bit_loader([0], [64])
    (bits,) = loader.load([1], [error], 1 / snr, target_per=0.3)
    scale = np.sqrt(error / 2)
    gain = np.linspace(0, 1 + 8 * scale, 20001)
    # 128 decision boundaries share a gain.
    share = 128 / {1: 1, 2: 2, 4: 3, 6: 3.5}[bits]
    failure = 1 - (1 - symbol_error_rate(bits, snr * gain**2)) ** share
    burst = integrate.trapezoid(failure * stats.rice.pdf(gain, 1 / scale, scale=scale), gain)
    assert loader.expected_per() == pytest.approx(1 - (1 - burst) ** (64 / share), rel=0.05)


def test_margin_and_variance_cost_bits_and_the_level_does_not():
    gains, variance = rayleigh(np.random.default_rng(1), 64), np.full(64, 0.01)
    loader = bit_loader(np.arange(64) // 2, [40] * 64)
    usual = loader.load(gains, variance, 0.003)
    assert sum(loader.load(gains, None, 0.003)) > sum(usual) > 0
    assert sum(loader.load(gains, variance, 0.003, margin_db=3)) < sum(usual)
    assert sum(loader.load(gains, 1000 * variance, 0.003, margin_db=50)) == 0
    for level in 2.0**-40, 2.0**40:
        assert loader.load(level * gains, level**2 * variance, level**2 * 0.003) == usual


def test_broken_gains_empty_only_their_sub_band():
    loader = bit_loader(range(5), [100] * 5)
    assert loader.load([np.nan, np.inf, 0, 1, 1], [0, 0, 0, np.nan, 0], 1e-4) == [0, 0, 0, 0, 6]


@pytest.mark.parametrize(("target", "bias_db"), [(0.1, 8), (0.1, -5), (0.01, 4), (0.3, 0)])
def test_the_outer_loop_meets_the_target_when_the_noise_is_misjudged(target, bias_db):
    rng = np.random.default_rng(2)
    loader, loop = bit_loader(range(8), [100] * 8), outer_loop(target)
    failures = []
    for gains in rayleigh(rng, 4000, 8):
        chosen = loader.load(gains, None, 0.01 / 10 ** (bias_db / 10), loop.margin_db(), target)
        failures.append(rng.random() < frame_error_rate(chosen, 100 * np.abs(gains) ** 2, 100))
        loop.update(not failures[-1])
    assert np.mean(failures[1000:]) == pytest.approx(target, abs=0.006)
    assert loop.margin_db() == pytest.approx(bias_db, abs=1.5)


def test_a_perfect_channel_does_not_wind_the_margin_down():
    loop = outer_loop(0.1)
    for _ in range(100):
        loop.update(True, at_highest=True)
    assert loop.margin_db() == 0


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: bit_loader([0], [1, 1]), "sub_band_of"),
        (lambda: bit_loader([-1], [1]), "sub_band_of"),
        (lambda: bit_loader([0], [-1]), "carriers"),
        (lambda: bit_loader([0], [1]).load([1, 1], None, 1), "prediction"),
        (lambda: bit_loader([0], [1]).load([1], None, 0), "noise_power"),
        (lambda: bit_loader([0], [1]).load([1], None, 1, np.nan), "margin_db"),
        (lambda: outer_loop(1), "target_per"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()
