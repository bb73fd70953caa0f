"""What every predictor method owes its caller."""

import numpy as np
import pytest
from gnuradio import chanpred
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from traces import db, errors, jakes, nmse_db, noisy, rays

HORIZON = 5
PREDICTING = [name for name in chanpred.PREDICTOR_METHODS if name != "hold"]
every_method = pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
every_predictor = pytest.mark.parametrize("method", PREDICTING)


def scene(seed=0, rows=4000):
    """Three rays a column, which every method can follow."""
    rng = np.random.default_rng(seed)
    truth = rays(rng, rows, 4, 0.04, 3)
    return truth, noisy(rng, truth, 25)


def score(seen, truth, method, start=3000):
    return nmse_db(chanpred.predict(seen, HORIZON, method).channel, truth, HORIZON, start)


def test_hold_repeats_its_input():
    _, seen = scene(rows=200)
    seen[50] = 0
    for horizon in (0, 7):
        np.testing.assert_array_equal(chanpred.predict(seen, horizon, "hold").channel, seen)


@every_method
def test_the_future_does_not_change_the_past(method):
    _, seen = scene(rows=1500)
    other = np.r_[seen[:1000], 5 * seen[:500]]
    first, second = (chanpred.predict(gains, HORIZON, method) for gains in (seen, other))
    np.testing.assert_array_equal(first.channel[:1000], second.channel[:1000])
    np.testing.assert_array_equal(first.variance[:1000], second.variance[:1000])
    assert not np.array_equal(first.channel[1000], second.channel[1000])


@every_method
def test_level_does_not_matter(method):
    truth, seen = scene()
    usual = score(seen, truth, method)
    for level in (3e-25, 7e14):
        assert score(seen * np.float32(level), truth * level, method) == pytest.approx(usual, abs=1)


@every_method
def test_variance_is_honest(method):
    rng = np.random.default_rng(1)
    truth = jakes(rng, 4000, 8, 0.03)
    result = chanpred.predict(noisy(rng, truth, 20), HORIZON, method)
    actual = errors(result.channel, truth, HORIZON)[2000:].mean()
    assert abs(db(result.variance[2000:].mean() / actual)) < 1


@every_predictor
def test_beats_hold(method):
    truth, seen = scene()
    assert score(seen, truth, method) < nmse_db(seen, truth, HORIZON, 3000) - 10


@every_predictor
@pytest.mark.parametrize("fault", [np.nan, np.inf, 0, 1e30])
@pytest.mark.parametrize("length", [3, 500])
def test_recovers_from_a_gap(method, fault, length):
    truth, seen = scene()
    usual = score(seen, truth, method)
    seen[1000 : 1000 + length] = fault
    result = chanpred.predict(seen, HORIZON, method)
    assert np.isfinite(result.channel).all() and np.isfinite(result.variance).all()
    assert nmse_db(result.channel, truth, HORIZON, 3000) < usual + 2.5


@every_predictor
def test_recovers_from_a_turn(method):
    (before, seen_before), (after, seen_after) = scene(1, 2000), scene(2, 4000)
    fresh = score(seen_after, after, method)
    assert score(np.r_[seen_before, seen_after], np.r_[before, after], method, 5000) < fresh + 3


@every_predictor
def test_carries_on_through_a_gap_and_admits_it(method):
    truth, seen = scene()
    seen[3000:3300] = np.nan
    result = chanpred.predict(seen, HORIZON, method)
    assert db(errors(result.channel, truth, HORIZON)[3000:3003].mean()) < -10
    assert result.variance[3010].mean() > 2 * result.variance[2999].mean()
    assert result.variance[3299].mean() == pytest.approx(1, rel=0.3)


@every_method
def test_unused_and_dead_columns_leave_the_others_alone(method):
    _, seen = scene(rows=600)
    padded = np.zeros((600, 9), np.complex64)
    padded[:, [1, 2, 3, 4]] = seen
    padded[:, 7] = np.nan
    result = chanpred.predict(padded, HORIZON, method)
    np.testing.assert_array_equal(
        result.channel[:, 1:5], chanpred.predict(seen, HORIZON, method).channel
    )
    assert not result.channel[:, [0, 5, 6, 7, 8]].any()


@every_method
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    pattern=arrays.arrays(np.complex64, st.tuples(st.integers(1, 40), st.integers(1, 5))),
    horizon=st.integers(0, 30),
)
def test_any_input_gives_finite_output(method, pattern, horizon):
    result = chanpred.predict(np.tile(pattern, (10, 1)), horizon, method)
    assert np.isfinite(result.channel).all()
    assert np.isfinite(result.variance).all() and (result.variance >= 0).all()


@every_predictor
def test_each_of_several_horizons_is_as_good_as_alone(method):
    truth, seen = scene()
    together = chanpred.predict(seen, [HORIZON, 0, 12], method).channel
    for index, horizon in enumerate([HORIZON, 0, 12]):
        alone = nmse_db(chanpred.predict(seen, horizon, method).channel, truth, horizon)
        assert nmse_db(together[:, index], truth, horizon) == pytest.approx(alone, abs=1.5)


@pytest.mark.parametrize(
    ("gains", "options", "message"),
    [
        (np.ones((4, 2, 2, 2)), {}, r"shape \(4, 2, 2, 2\).*\[time, k\] or \[time, antenna, k\]"),
        (np.ones((4, 0)), {}, "shape"),
        (["a"], {}, "must hold numbers"),
        (np.ones(4), {"horizon": -1}, "horizon is -1: it must be from 0"),
        (np.ones(4), {"horizon": 1.5}, "horizon is 1.5: it must be a whole number"),
        (np.ones(4), {"horizon": 10**7}, "from 0 to 1000000"),
        (np.ones(4), {"method": "magic"}, "method is 'magic': it must be one of hold, dct_bem"),
        (np.ones(4), {"max_doppler": 111}, "max_doppler is 111.*cycles per row"),
        (np.ones(4), {"max_doppler": np.nan}, "max_doppler is nan"),
        (np.ones(4), {"order": 0}, "order is 0"),
        (np.ones(4), {"variance": np.ones(3)}, r"variance has shape \(3,\)"),
    ],
)
def test_bad_input_names_the_rule(gains, options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.predict(gains, **{"horizon": 1, **options})
