"""The streaming `spectral` method, above all while its record is short."""

import numpy as np
import pytest
from gnuradio import chanpred
from traces import db, errors, jakes, jakes_limit_db, nmse_db, noisy

HORIZON = 6
DELAYS = np.array([0, 0.056, 0.128, 0.196, 0.311])  # cycles per column
POWERS = np.array([0.5, 0.37, 0.07, 0.05, 0.01])


def paths(rng, rows, count, doppler):
    if doppler == 0:
        return np.tile(np.exp(2j * np.pi * rng.random(count)), (rows, 1))
    return jakes(rng, max(rows, round(20 / doppler)), count, doppler)[:rows]


def carriers(rng, rows, count, doppler):
    responses = np.exp(-2j * np.pi * np.outer(DELAYS, np.arange(count)))
    return paths(rng, rows, len(DELAYS), doppler) * np.sqrt(POWERS) @ responses


def learning_curves(make, columns, doppler, snr_db, records=20, rows=80):
    """The NMSE in dB of `spectral` and of hold, after 1, 2, 3 ... rows."""
    rng = np.random.default_rng(0)
    total = np.zeros((2, rows))
    for _ in range(records):
        truth = make(rng, rows + HORIZON, columns, doppler)
        seen = noisy(rng, truth, snr_db)
        ours = chanpred.predict(seen, HORIZON, "spectral").channel
        total += [errors(guess, truth, HORIZON).mean(1) for guess in (ours, seen)]
    return db(total / records)


def test_every_length_from_16_rows_on_beats_hold_on_carriers():
    ours, hold = learning_curves(carriers, 48, 0.03, 20, records=40)
    assert (ours[15:] < hold[15:] - 4).all()
    assert ours[31:].max() < -10 and ours[63:].max() < -12


@pytest.mark.parametrize(("make", "columns"), [(paths, 3), (paths, 70), (carriers, 48)])
@pytest.mark.parametrize("doppler", [0, 0.002, 0.02, 0.3])
@pytest.mark.parametrize("snr_db", [0, 25, 60])
def test_is_never_clearly_worse_than_hold(make, columns, doppler, snr_db):
    ours, hold = learning_curves(make, columns, doppler, snr_db, records=8)
    stretches = (10 ** (np.stack([ours, hold])[:, 16:] / 10)).reshape(2, -1, 16).mean(2)
    assert db(stretches[0] / stretches[1]).max() < 1


@pytest.mark.parametrize(("doppler", "horizon"), [(0.05, 4), (0.004, 50)])
@pytest.mark.parametrize("columns", [8, 70])
def test_nears_the_wiener_limit_and_does_not_beat_it(doppler, horizon, columns):
    rng = np.random.default_rng(1)
    truth = jakes(rng, round(40 / doppler), columns, doppler)
    found = chanpred.predict(noisy(rng, truth, 20), horizon, "spectral").channel
    assert 0 < nmse_db(found, truth, horizon) - jakes_limit_db(doppler, 20, horizon) < 2.5


@pytest.mark.parametrize("rows", [16, 48, 64])
def test_a_fresh_fit_is_the_forecast(rows):
    rng = np.random.default_rng(2)
    seen = noisy(rng, carriers(rng, rows, 40, 0.03), 20)
    streamed = chanpred.predict(seen, [1, 7], "spectral").channel[-1]
    np.testing.assert_allclose(streamed, chanpred.forecast(seen, [1, 7]).channel, atol=0.02)


def test_the_order_is_the_window():
    rng = np.random.default_rng(3)
    seen = noisy(rng, jakes(rng, 32, 2, 0.2), 20)
    other = np.r_[seen[15::-1], seen[16:]]

    def last(gains, order):
        return chanpred.predict(gains, 1, "spectral", 0.2, order=order).channel[-1]

    np.testing.assert_allclose(last(seen, 16), last(other, 16), atol=1e-3)
    assert abs(last(seen, 32) - last(other, 32)).max() > 0.01
