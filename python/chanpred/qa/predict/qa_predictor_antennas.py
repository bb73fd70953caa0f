"""Several antennas: never worse together than alone, and better where they have much in common."""

from functools import cache

import numpy as np
import pytest
import streams
from gnuradio import chanpred
from traces import carriers, db, errors, noisy

ROWS, HORIZON, CARRIERS = 800, 5, 12


def by_antenna_db(channel, truth):
    """The error of each antenna over the second half."""
    return db(errors(channel, truth, HORIZON)[ROWS // 2 :].mean(axis=(0, 2)))


def alone_db(seen, truth, **options):
    parts = [chanpred.predict(each, HORIZON, **options).channel for each in seen.swapaxes(0, 1)]
    return by_antenna_db(np.stack(parts, axis=1), truth)


@cache
def correlated():
    rng = np.random.default_rng(0)
    truth = carriers(rng, ROWS, CARRIERS, 0.03)[:, None] * np.exp(1j * np.arange(4))[:, None]
    return truth, noisy(rng, truth, 10)


@cache
def three_alone_db():
    truth, seen = correlated()
    return alone_db(seen[:, :3], truth[:, :3])


@pytest.mark.parametrize("method", ["auto", "dct_bem"])
def test_unlike_antennas_are_no_worse_than_alone(method):
    rng = np.random.default_rng(1)
    truth = np.stack([carriers(rng, ROWS, CARRIERS, f) for f in (0.004, 0.02, 0.04)], axis=1)
    seen = np.stack([noisy(rng, truth[:, a], snr) for a, snr in enumerate((5, 35, 20))], axis=1)
    result = chanpred.predict(seen, HORIZON, method)
    together = by_antenna_db(result.channel, truth)
    assert np.all(together < alone_db(seen, truth, method=method) + 0.25)
    stated = db(result.variance[ROWS // 2 :].mean(axis=(0, 2)))
    np.testing.assert_allclose(stated, together, atol=3)


@pytest.mark.parametrize("times", [None, np.arange(ROWS) + 1e-2 * np.sin(np.arange(ROWS))])
def test_correlated_antennas_gain(times):
    truth, seen = (gains[:, :3] for gains in correlated())
    result = chanpred.predict(seen, HORIZON, times=times)
    together = by_antenna_db(result.channel, truth)
    assert np.all(together < three_alone_db() - 1.5)
    assert db(result.variance[ROWS // 2 :].mean()) == pytest.approx(together.mean(), abs=2)


@pytest.mark.parametrize("first", [0, 500])
@pytest.mark.parametrize("level", [0, np.nan, 1e-3, 1, 100])
def test_a_dead_antenna_harms_no_other(level, first):
    truth, seen = correlated()
    seen = seen.copy()
    seen[first:, 3] = level * noisy(np.random.default_rng(2), 0 * seen[first:, 3], 0)
    channel = chanpred.predict(seen, HORIZON).channel
    assert np.isfinite(channel).all()
    assert np.all(by_antenna_db(channel, truth)[:3] < three_alone_db() + (0.1 if first else -1.5))


def test_the_block_takes_a_panel_and_matches_the_array_function():
    seen = correlated()[1][:150]
    block = chanpred.long_range_predictor(4 * CARRIERS, [0, 3], antennas=4, array=(1, 2, 2))
    expected = chanpred.predict(seen, [0, 3], array=(1, 2, 2))
    channel, variance, _ = streams.run(block, seen.reshape(150, -1), outputs="cf")
    np.testing.assert_array_equal(channel, expected.channel.reshape(150, -1))
    np.testing.assert_array_equal(variance, expected.variance.reshape(150, -1))


def test_a_new_horizon_reaches_every_antenna():
    truth, seen = correlated()
    rows = seen.reshape(ROWS, -1)
    predictor = chanpred.kernel.predictor(4 * CARRIERS, 1, antennas=4)
    early = predictor.process(rows[:200])[0]
    predictor.set_horizons([HORIZON])
    channel = np.concatenate([early, predictor.process(rows[200:])[0]]).reshape(seen.shape)
    assert np.all(by_antenna_db(channel, truth)[:3] < three_alone_db())


def test_the_widest_rows_still_fit_the_memory_budget():
    assert chanpred.kernel.predictor(65536, 1, antennas=32).memory() <= 8 << 30


@pytest.mark.parametrize(
    ("shape", "array", "rule"),
    [
        ((9, 4, 3), (2, 2, 2), "product must be the 4 antennas"),
        ((9, 4, 3), (-1, -2, 2), "must be positive"),
        ((9, 4, 3), (2, 2), "three whole numbers"),
        ((9, 4, 3), (1, 2.5, 2), "three whole numbers"),
        ((9, 4), (1, 2, 2), r"must be \[time, antenna, k\]"),
    ],
)
def test_a_panel_that_does_not_match_is_refused(shape, array, rule):
    with pytest.raises(ValueError, match=rule):
        chanpred.predict(np.ones(shape), 1, array=array)
