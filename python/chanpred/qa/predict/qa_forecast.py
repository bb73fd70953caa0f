"""`chanpred.forecast` against closed forms, and a Wiener filter that knows the spectrum."""

import numpy as np
import pytest
from gnuradio import chanpred
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy import linalg, special
from traces import db, noisy

DOPPLER = 0.03
DELAYS = np.array([0, 0.056, 0.128, 0.196])  # cycles per column
AMPLITUDES = np.sqrt([0.5, 0.37, 0.08, 0.05])


def paths(rng, times, count, doppler=DOPPLER):
    """Gaussian paths of unit power with the Jakes spectrum, at any times."""
    shifts = doppler * np.cos(np.pi * (np.arange(64) + 0.5) / 64)
    amplitudes = rng.normal(size=(64, count, 2)) @ [1, 1j] / 128**0.5
    return np.exp(2j * np.pi * np.outer(times, shifts)) @ amplitudes


def carriers(rng, times, count=48):
    responses = np.exp(-2j * np.pi * np.outer(DELAYS, np.arange(count)))
    return paths(rng, times, len(DELAYS)) * AMPLITUDES @ responses


def wiener(seen, times, horizon, doppler, noise):
    past = special.j0(2 * np.pi * doppler * np.subtract.outer(times, times))
    ahead = special.j0(2 * np.pi * doppler * (times[-1] + horizon - times))
    return linalg.solve(past + noise * np.eye(len(times)), ahead) @ seen


def error_db(guess, truth):
    return db(np.mean(abs(guess - truth) ** 2))


def score(spoil, columns=slice(None), records=20):
    """The error in dB four rows after 32 spoiled rows of carriers, and the stated one."""
    rng, other = np.random.default_rng(0), np.random.default_rng(1)
    total = np.zeros(2)
    for _ in range(records):
        truth = carriers(rng, np.arange(36))
        seen = noisy(rng, truth[:32], 20)
        spoil(seen, other)
        found = chanpred.forecast(seen, 4)
        miss = abs(found.channel - truth[-1]) ** 2
        total += miss[columns].mean(), found.variance[columns].mean()
    return db(total / records)


@pytest.mark.parametrize("shape", [(), (1,), (5,), (3, 9)])
@pytest.mark.parametrize("frequency", [-0.31, 0.0007, 0.11])
def test_a_tone_continues_to_fractional_horizons(shape, frequency):
    horizons = np.array([0, 0.5, 2.25])
    gains = np.exp(2j * np.pi * np.random.default_rng(0).random(shape))
    tone = np.exp(2j * np.pi * frequency * np.r_[np.arange(24), 23 + horizons])
    truth = np.multiply.outer(tone, gains)
    found = chanpred.forecast(truth[:24], horizons)
    assert found.channel.shape == found.variance.shape == (3, *shape)
    np.testing.assert_allclose(found.channel, truth[24:], atol=0.01)


@pytest.mark.parametrize(
    ("times", "doppler", "horizon"),
    [
        (np.arange(48.0), 0.04, 4),
        (np.cumsum(np.random.default_rng(0).uniform(0.3, 1.7, 48)), 0.04, 3.5),
        (np.flatnonzero(np.arange(104) % 10 < 4).astype(float), 0.02, 8),
        (np.arange(1500.0), 0.004, 40),
    ],
    ids=["even", "uneven", "bursts", "oversampled"],
)
def test_nears_the_filter_that_knows_the_spectrum(times, doppler, horizon):
    rng = np.random.default_rng(2)
    truth = paths(rng, np.r_[times, times[-1] + horizon], 256, doppler)
    seen = noisy(rng, truth[:-1], 20)
    found = [chanpred.forecast(part, horizon, times=times) for part in np.hsplit(seen, 16)]
    ours = error_db(np.concatenate([each.channel for each in found]), truth[-1])
    assert 0 < ours - error_db(wiener(seen, times, horizon, doppler, 0.01), truth[-1]) < 2.5
    assert db(np.mean([each.variance for each in found])) == pytest.approx(ours, abs=2)


def test_carriers_beat_the_best_filter_for_one_column():
    rng = np.random.default_rng(3)
    truth = paths(rng, np.arange(36), 1000)
    alone = wiener(noisy(rng, truth[:32], 20), np.arange(32), 4, DOPPLER, 0.01)
    ours, stated = score(lambda seen, rng: None)
    assert ours < error_db(alone, truth[-1]) - 1.5
    assert stated == pytest.approx(ours, abs=2)


def lose_rows(seen, rng):
    seen[[3, 10, 11, 25]] = [[np.nan], [np.inf], [0], [np.nan]]


def lose_entries(seen, rng):
    seen[rng.random(seen.shape) < 0.1] = np.nan


def stagger(seen, rng):
    seen[::2, ::2] = seen[1::2, 1::2] = 0


@pytest.mark.parametrize(("spoil", "cost"), [(lose_rows, 1.5), (lose_entries, 2.5), (stagger, 5)])
def test_losses_cost_little_and_are_admitted(spoil, cost):
    ours, stated = score(spoil)
    assert ours < score(lambda seen, rng: None)[0] + cost
    assert stated == pytest.approx(ours, abs=2.5)


@pytest.mark.parametrize("guard", ["zero", "constant", "loud", "quiet"])
def test_guard_columns_harm_no_others(guard):
    def spoil(seen, rng, guard=guard):
        junk = noisy(rng, np.zeros((32, 12)), 0)
        fills = {"zero": 0, "constant": 50 - 3j, "loud": 100 * junk, "quiet": 1e-4 * junk}
        seen[:, np.r_[:6, -6:0]] = fills[guard]

    without = score(lambda seen, rng: spoil(seen, rng, "zero"), slice(6, -6))[0]
    assert score(spoil, slice(6, -6))[0] == pytest.approx(without, abs=0.2)
    assert without < -14


def test_unused_columns_stay_zero_and_constant_ones_stay_put():
    seen = noisy(np.random.default_rng(4), np.ones((20, 4)), 20)
    seen[:, 0], seen[:, 1], seen[:, 2] = 0, np.nan, 2j
    found = chanpred.forecast(seen, [1, 1000])
    np.testing.assert_array_equal(found.channel[:, :3], [[0, 0, 2j]] * 2)
    assert not found.variance[:, :3].any() and found.variance[:, 3].all()


def test_horizons_count_from_the_last_row_even_if_it_is_lost():
    seen = paths(np.random.default_rng(5), np.arange(20), 3)
    padded = np.r_[seen, np.full((2, 3), np.nan)]
    np.testing.assert_allclose(
        chanpred.forecast(padded, [1]).channel, chanpred.forecast(seen, [3]).channel, atol=1e-5
    )


def test_neither_the_level_nor_the_unit_of_time_matters():
    rng = np.random.default_rng(6)
    seen = noisy(rng, carriers(rng, np.arange(20)), 20)
    usual = chanpred.forecast(seen, [2.5])
    nanoseconds = 1_700_000_000 * 10**9 + 100 * np.arange(20)
    for level in (1e-15, 1e15):
        found = chanpred.forecast(seen * np.float32(level), [250], times=nanoseconds)
        np.testing.assert_allclose(found.channel / level, usual.channel, atol=1e-3)
        np.testing.assert_allclose(found.variance / level**2, usual.variance, rtol=0.01)


def test_far_ahead_only_the_power_is_known():
    rng = np.random.default_rng(7)
    seen = noisy(rng, paths(rng, np.arange(64), 16, 0.1), 20)
    found = chanpred.forecast(seen, [256, 1e6 + 0.5])
    assert np.mean(abs(found.channel) ** 2) < 0.05
    assert found.variance.mean() == pytest.approx(1, rel=0.25)


def test_the_layout_of_a_panel_separates_rays_by_angle():
    rng = np.random.default_rng(8)
    across, up = np.divmod(np.arange(16), 2)
    steering = np.exp(2j * np.pi * rng.random((20, 2)) @ [across, up])
    tones = np.exp(2j * np.pi * np.outer(np.arange(19), rng.uniform(-0.4, 0.4, 20)))
    gains = np.exp(2j * np.pi * rng.random((2, 20))) / 20**0.5
    truth = np.einsum("tr,pr,re->tpe", tones, gains, steering).reshape(19, 32, 1)
    seen = noisy(rng, truth[:16], 20)
    right, wrong, unknown = (
        error_db(chanpred.forecast(seen, 3, array).channel, truth[-1])
        for array in ((2, 8, 2), (2, 2, 8), None)
    )
    assert right < unknown - 5 and right < wrong


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    history=arrays.arrays(np.complex64, arrays.array_shapes(max_dims=3, max_side=12)),
    repeats=st.sampled_from([1, 3, 30]),
    horizon=st.floats(0, 1e300),
)
def test_any_input_gives_finite_output(history, repeats, horizon):
    found = chanpred.forecast(np.concatenate([history] * repeats), [horizon])
    assert np.isfinite(found.channel).all()
    assert np.isfinite(found.variance).all() and (found.variance >= 0).all()


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (np.ones((4, 2, 2, 2)), {}, r"shape \(4, 2, 2, 2\)"),
        (np.ones((0, 2)), {}, "not empty"),
        (["a"], {}, "must hold numbers"),
        (np.broadcast_to(1.0, (10**6, 10**6)), {}, "from 1 to 262144"),
        (np.ones((4, 2000, 1)), {}, "2000 antennas"),
        (np.ones(4), {"horizons": []}, "lists 0 values"),
        (np.ones(4), {"horizons": np.ones(2000)}, "from 1 to 1024"),
        (np.ones(4), {"horizons": [-1]}, "horizon is -1"),
        (np.ones(4), {"horizons": [np.nan]}, "horizon is nan"),
        (np.ones(4), {"horizons": [1j]}, "real numbers"),
        (np.ones(4), {"times": [0, 1]}, "one for each row"),
        (np.ones(4), {"times": [0, 1, 1, 2]}, "later than the one before"),
        (np.ones(4), {"times": [0, 1, np.nan, 2]}, "must be finite"),
        (np.ones((4, 8, 2)), {"array": (2, 4, 4)}, "must be the 8 antennas"),
        (np.ones((4, 8, 2)), {"array": (-2, -4, 1)}, "must be positive"),
        (np.ones((4, 8, 2)), {"array": (2, 4)}, "three whole numbers"),
    ],
)
def test_bad_input_names_the_rule(history, options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.forecast(history, **{"horizons": [1], **options})
