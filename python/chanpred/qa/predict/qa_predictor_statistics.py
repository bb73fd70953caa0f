"""The predictor's statistics against the simulated truth."""

import numpy as np
import pytest
from gnuradio import chanpred
from traces import jakes, nmse_db, noisy

DELAYS = np.array([0, 0.004, 0.011, 0.02, 0.031, 0.05])  # cycles per column
POWERS = np.array([0.3, 0.25, 0.2, 0.1, 0.1, 0.05])


def twenty_percent_db(figure):
    return pytest.approx(figure, abs=10 * np.log10(1.2))


@pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
@pytest.mark.parametrize(("doppler", "snr_db", "horizon"), [(0.01, 25, 25), (0.04, 10, 5)])
def test_statistics_match_the_simulation(method, doppler, snr_db, horizon):
    rng = np.random.default_rng(0)
    truth = jakes(rng, 6000, 16, doppler)
    seen = noisy(rng, truth, snr_db)
    result = chanpred.predict(seen, horizon, method)
    found = result.statistics
    assert found.snr_db == pytest.approx(snr_db, abs=1)
    assert found.doppler_spread == pytest.approx(doppler / np.sqrt(2), rel=0.2)
    assert abs(found.doppler_shift) < 0.2 * doppler
    assert found.error_db == twenty_percent_db(nmse_db(result.channel, truth, horizon, 4500))
    assert found.hold_error_db == twenty_percent_db(nmse_db(seen, truth, horizon, 4500))


@pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
@pytest.mark.parametrize("snr_db", [15, 30])
def test_the_error_reaches_minus_10_db_at_the_usable_horizon(method, snr_db):
    rng = np.random.default_rng(1)
    truth = jakes(rng, 6000, 8, 0.01)
    seen = noisy(rng, truth, snr_db)
    usable = chanpred.predict(seen, 15, method).statistics.usable_horizon
    nearer, further = (
        nmse_db(chanpred.predict(seen, horizon, method).channel, truth, horizon)
        for horizon in (int(usable / 1.2), int(np.ceil(usable / 0.8)))
    )
    assert nearer < -10 < further


@pytest.mark.parametrize("stretch", [0.1, 1, 5])
def test_delay_spread(stretch):
    rng = np.random.default_rng(2)
    paths = np.exp(-2j * np.pi * np.outer(stretch * DELAYS, np.arange(64)))
    truth = jakes(rng, 4000, 6, 0.05) * np.sqrt(POWERS) @ paths
    expected = stretch * np.sqrt(POWERS @ DELAYS**2 - (POWERS @ DELAYS) ** 2)
    found = chanpred.predict(noisy(rng, truth, 15), 1, "hold").statistics
    assert found.delay_spread == pytest.approx(expected, rel=0.2)


def test_an_offset_is_a_shift_and_not_a_spread():
    rng = np.random.default_rng(3)
    truth = jakes(rng, 5000, 8, 0.005) * np.exp(-0.3j * np.pi * np.arange(5000))[:, None]
    found = chanpred.predict(noisy(rng, truth, 20), 1, "hold").statistics
    assert found.doppler_shift == pytest.approx(-0.15, rel=0.05)
    assert found.doppler_spread == pytest.approx(0.005 / np.sqrt(2), rel=0.2)


def test_nothing_is_stated_before_it_is_measured():
    figures = list(vars(chanpred.predict(np.ones(5), 10).statistics).values())
    assert np.isnan(figures[:7]).all()
    assert not any(figures[7:]), "the counts and the flags"
