"""The dct_bem method against the Wiener filter."""

import numpy as np
import pytest
from gnuradio import chanpred
from traces import db, errors, jakes, jakes_limit_db, nmse_db, noisy


def predict(gains, horizon, **options):
    return chanpred.predict(gains, horizon, method="dct_bem", **options)


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(
    ("doppler", "snr_db", "horizon"), [(0.01, 10, 0), (0.01, 30, 22), (0.03, 20, 4), (0.2, 20, 1)]
)
def test_comes_near_the_limit_with_an_honest_variance(doppler, snr_db, horizon, told):
    rng = np.random.default_rng(1)
    truth = jakes(rng, 5000, 16, doppler)
    result = predict(noisy(rng, truth, snr_db), horizon, max_doppler=doppler if told else None)
    excess = nmse_db(result.channel, truth, horizon) - jakes_limit_db(doppler, snr_db, horizon)
    assert -0.5 < excess < 1.5
    actual = errors(result.channel, truth, horizon)[2500:].mean()
    assert abs(db(result.variance[2500:].mean() / actual)) < 1.5


def test_reaches_half_a_wavelength_without_noise():
    truth = jakes(np.random.default_rng(2), 4000, 4, 0.01)
    assert nmse_db(predict(truth, 50, max_doppler=0.01).channel, truth, 50) < -35


def test_is_useful_on_one_short_column():
    rng = np.random.default_rng(3)
    truth = jakes(rng, 800, 1, 0.02)[:, 0]
    result = predict(noisy(rng, truth, 25), 6, max_doppler=0.02)
    assert result.channel.shape == result.variance.shape == truth.shape
    assert nmse_db(result.channel, truth, 6, start=150) < jakes_limit_db(0.02, 25, 6) + 3


def test_continues_a_tone_exactly():
    tone = np.exp(2j * np.pi * 0.013 * np.arange(3000))
    result = predict(tone, 40, max_doppler=0.02)
    np.testing.assert_allclose(result.channel[2000:-40], tone[2040:], atol=2e-3)


def test_a_smaller_order_reaches_less_far():
    truth = jakes(np.random.default_rng(4), 3000, 4, 0.01)
    scores = [
        nmse_db(predict(truth, 50, max_doppler=0.01, order=order).channel, truth, 50)
        for order in (2, 5, 10)
    ]
    assert scores[0] - 5 > scores[1] > scores[2] + 5


def test_variance_follows_each_columns_own_error():
    rng = np.random.default_rng(5)
    truth = jakes(rng, 5000, 40, 0.02) * np.r_[np.ones(20), np.full(20, 0.1)]
    result = predict(noisy(rng, truth, 50), 15, max_doppler=0.02)
    ratio = result.variance[2500:].mean(0) / errors(result.channel, truth, 15)[2500:].mean(0)
    assert np.all(abs(db(ratio)) < 2)
