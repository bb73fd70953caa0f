# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import chanpred
from scipy import signal, special, stats

LAGS = np.arange(31)
WAVELENGTHS = 0.1 * LAGS
JAKES = special.j0(2 * np.pi * WAVELENGTHS)


def one_path(rows, doppler, spectrum="jakes", seed=0, **options):
    return chanpred.path_gains(rows, doppler, "single_path", spectrum, seed, **options)[:, 0]


@pytest.mark.parametrize(
    ("spectrum", "expected"),
    [
        ("jakes", JAKES),
        ("flat", np.sinc(2 * WAVELENGTHS)),
        ("bandpass", np.sinc(0.25 * WAVELENGTHS) * np.cos(2 * np.pi * 0.875 * WAVELENGTHS)),
        ("rician", 0.2 * JAKES + 0.8 * np.exp(2j * np.pi * 0.7 * WAVELENGTHS)),
    ],
)
def test_power_and_complex_autocorrelation(spectrum, expected):
    gains = one_path(600_000, 0.1, spectrum)
    found = [np.vdot(gains[: len(gains) - lag], gains[lag:]) / len(gains) for lag in LAGS]
    assert np.abs(found - expected).max() < 0.02


@pytest.mark.parametrize("spectrum", ["jakes", "flat", "bandpass"])
def test_gaussian_and_band_limited(spectrum):
    gains = one_path(300_000, 0.0973, spectrum, seed=1)
    assert stats.kstest(np.abs(gains) ** 2, "expon").statistic < 0.01
    assert abs(np.mean(gains**2)) < 0.02
    shifts, power = signal.welch(gains, 1, ("kaiser", 20), 16384, None, None, False, False)
    assert power[np.abs(shifts) > 0.0973 * 1.02].sum() < 1e-11 * power.sum()


def test_paths_and_consecutive_seeds_are_independent_with_the_stated_powers():
    gains = np.hstack([chanpred.path_gains(50_000, 0.4, seed=seed) for seed in (0, 1)])
    gains /= np.sqrt(np.tile(chanpred.channel_model().powers, 2))
    assert np.abs(gains.conj().T @ gains / len(gains) - np.eye(12)).max() < 0.04


def test_the_road_is_the_same_at_any_speed():
    crawl = one_path(1_000_001, 1e-8, "rician")[::100_000]
    np.testing.assert_allclose(crawl, one_path(11, 1e-3, "rician"), atol=1e-10)
    assert abs(crawl[-1] - crawl[0]) > 1e-3
    np.testing.assert_array_equal(one_path(50, 0, "rician"), crawl[0])


def test_rays_are_few_lines_that_drift():
    steady = one_path(400, 0.1, "rays", rays=3, drift=0)
    strengths = np.linalg.svd(steady.reshape(20, 20), compute_uv=False)
    assert strengths[3] < 1e-6 * strengths[0] < 1e-3 * strengths[2]
    ray = one_path(20_000, 0.1, "rays", rays=1, drift=0.1)
    shifts = np.angle(ray[1:] / ray[:-1]) / (2 * np.pi * 0.1)
    assert 0.99 < np.abs(shifts).max() < 1.0001
    assert 0 < np.abs(np.diff(shifts)).max() < 0.1 * 0.1


@pytest.mark.parametrize(
    ("profile", "nanoseconds"),
    [
        *{"pedestrian_a": 45, "pedestrian_b": 633, "vehicular_a": 370, "vehicular_b": 4000}.items(),
        *{"epa": 43, "eva": 357, "etu": 991}.items(),
        *((f"tdl_{letter}", 300) for letter in "abcde"),
    ],
)
def test_profiles_have_their_delay_spread(profile, nanoseconds):
    model = chanpred.channel_model(profile, delay_spread=300e-9)
    spread = np.sqrt(np.cov(model.delays, aweights=model.powers, bias=True))
    assert model.powers.sum() == pytest.approx(1)
    assert spread * 1e9 == pytest.approx(nanoseconds, rel=0.025)


@pytest.mark.parametrize(("profile", "k_db"), [("tdl_d", 13.3), ("tdl_e", 22)])
def test_line_of_sight_profiles(profile, k_db):
    share = chanpred.channel_model(profile).direct_shares[0]
    assert 10 * np.log10(share / (1 - share)) == pytest.approx(k_db)


@pytest.mark.parametrize(
    "bad",
    [
        {"profile": "moon"},
        {"spectrum": "pink"},
        {"delays": [-1e-6]},
        {"powers_db": [0, 0]},
        {"delay_spread": np.nan},
        {"k_factor": -1},
        {"band": (0.5, 0.5)},
        {"rays": 0},
        {"drift": 1},
        {"rate": 0},
    ],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        chanpred.path_gains(1, 0.01, **bad)
