"""The sum-of-sinusoids Kalman predictor, against channels known in closed form."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.papers import heidari
from traces import db, errors, jakes, nmse_db, noisy, rays


def predict(seen, horizon, **options):
    return chanpred.predict(seen, horizon, "sos_kalman", **options).channel


def tones(rows, frequencies, amplitudes):
    return np.exp(2j * np.pi * np.outer(np.arange(rows), frequencies)) @ amplitudes


@pytest.mark.parametrize("seed", range(3))
def test_predicts_fourteen_rays_a_wavelength_ahead(seed):
    rng = np.random.default_rng(seed)
    truth = rays(rng, 3000, 6, 0.133, 14)
    assert nmse_db(predict(noisy(rng, truth, 10), 8), truth, 8) < -18


def test_acquires_rays_between_fft_bins_within_a_hundred_rows():
    truth = tones(200, [-0.1013, 0.0171, 0.1207], [0.7, 0.5j, -0.5])
    seen = noisy(np.random.default_rng(0), truth, 30)
    assert nmse_db(predict(seen, 10), truth, 10, 100) < -25


def test_order_is_the_number_of_rays_and_the_strongest_are_kept():
    truth = tones(2000, [-0.1, 0.02, 0.12, -0.03], [0.8, 0.6, 0.07, 0.07])
    seen = noisy(np.random.default_rng(1), truth, 40)
    # The weak rays hold -20 dB of the power, and one strong ray -4 dB.
    assert -21 < nmse_db(predict(seen, 7, order=2), truth, 7) < -13
    assert nmse_db(predict(seen, 7, order=4), truth, 7) < -45


def test_tracks_drifting_rays_and_extrapolates_their_drift():
    horizon, drift = 40, 2e-5
    time = np.arange(5000)
    chirp = np.exp(1j * np.pi * drift * time**2)
    truth = (tones(5000, [0.1], [1]) * chirp + tones(5000, [-0.1], [1]) / chirp) / np.sqrt(2)
    seen = noisy(np.random.default_rng(2), truth, 40)
    # Even exact frequencies, if held over the horizon, would miss each ray by this phase.
    held_frequency = db((np.pi * drift * horizon**2) ** 2)
    assert nmse_db(predict(seen, horizon), truth, horizon) < held_frequency - 6


def test_an_impulse_is_clipped():
    rng = np.random.default_rng(3)
    truth = rays(rng, 2200, 1, 0.133, 4)
    seen = noisy(rng, truth, 20)
    seen[2000] += 30
    assert db(errors(predict(seen, 8), truth, 8)[2001:2100].mean()) < -25


def test_reacquires_soon_after_a_turn():
    rng = np.random.default_rng(4)
    truth = np.r_[rays(rng, 2000, 4, 0.133, 5), rays(rng, 400, 4, 0.133, 5)]
    error = errors(predict(noisy(rng, truth, 20), 8), truth, 8)
    assert db(error[2000:2020].mean()) > -5
    assert db(error[2250:].mean()) < -18


@pytest.mark.parametrize("horizon", [1, 333])
def test_every_row_of_oversampled_input_is_exactly_on_time(horizon):
    truth = tones(30000, [0.002, -0.0013], [0.8, 0.6])
    seen = noisy(np.random.default_rng(5), truth, 40)
    # Half a row early or late would be -45 dB, and the droop of a block's mean -33 dB.
    assert nmse_db(predict(seen, horizon, max_doppler=0.002), truth, horizon) < -52


@pytest.mark.parametrize("horizon", [1, 10, 100])
def test_does_no_harm_where_there_are_no_distinct_rays(horizon):
    rng = np.random.default_rng(6)
    truth = jakes(rng, 5000, 4, 0.02)
    seen = noisy(rng, truth, 20)
    assert nmse_db(predict(seen, horizon), truth, horizon) < min(nmse_db(seen, truth, horizon), 0.3)


def test_horizons_are_independent_and_a_new_one_is_good_at_once():
    rng = np.random.default_rng(7)
    truth = rays(rng, 2100, 3, 0.133, 5)
    seen = noisy(rng, truth, 20)
    predictor = chanpred.kernel.predictor(3, [3, 7], "sos_kalman")
    predictor.process(seen[:2000])
    predictor.set_horizons([20, 3])
    after = predictor.process(seen[2000:])[0]
    np.testing.assert_array_equal(after[:, 1], predict(seen, 3)[2000:])
    assert nmse_db(after[:, 0], truth[2000:], 20, 0) < -20


@pytest.mark.parametrize(("doppler", "count", "turns"), [(0.13, 8, 0), (0.03, 4, 0), (0.13, 8, 1)])
def test_is_no_worse_than_the_papers_filter(doppler, count, turns):
    rng = np.random.default_rng(20)
    truth = np.concatenate(
        [rays(rng, 6000 // (turns + 1), 1, doppler, count) for _ in range(turns + 1)]
    )[:, 0]
    seen = noisy(rng, truth, 10)
    printed = heidari.kalman_predictor(seen, [10], 0.1, count).ahead[:, 0]
    ours = predict(seen, 10, max_doppler=doppler, order=count)
    assert nmse_db(ours, truth, 10, 2000) < nmse_db(printed, truth, 10, 2000) + 1 < -4
