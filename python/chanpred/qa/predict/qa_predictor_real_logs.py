"""The contract's second half: what every method owes on gaps, uneven times, jumps and junk."""

import warnings
from functools import cache

import numpy as np
import pytest
from gnuradio import chanpred
from hypothesis import example, given, settings
from hypothesis import strategies as st
from traces import aligned_nmse_db, carriers, db, errors, jakes, limit_at_times_db, nmse_db, noisy

ROWS, HORIZON, DOPPLER, SNR_DB = 2400, 11, 0.01, 20
ROW = np.arange(ROWS)
LIMIT_DB = limit_at_times_db(ROW, HORIZON, DOPPLER, SNR_DB)
PREDICTING = [name for name in chanpred.PREDICTOR_METHODS if name != "hold"]
every_method = pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
every_predictor = pytest.mark.parametrize("method", PREDICTING)


@cache
def independent():
    rng = np.random.default_rng(0)
    truth = jakes(rng, ROWS, 8, DOPPLER)
    return truth, noisy(rng, truth, SNR_DB)


@cache
def response():
    rng = np.random.default_rng(1)
    truth = carriers(rng, ROWS, 24, DOPPLER)
    return truth, noisy(rng, truth, SNR_DB)


@cache
def usual_db(scene, method):
    truth, seen = scene()
    return nmse_db(chanpred.predict(seen, HORIZON, method).channel, truth, HORIZON)


def later(values, where=True):
    """The mean over the second half, in the rows whose prediction can be checked."""
    chosen = np.broadcast_to(where, (ROWS, values.shape[1]))[ROWS // 2 : -HORIZON]
    return values[ROWS // 2 : ROWS - HORIZON][chosen].mean()


@st.composite
def gap_patterns(draw):
    """[row, 1 or column]: true where a gain is measured."""
    kind = draw(st.sampled_from(["regular", "tdd", "random", "staggered", "scattered"]))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    shifted = ROW[:, None] + draw(st.integers(0, 7))
    if kind == "regular":
        return shifted % draw(st.integers(2, 7)) == 0
    if kind == "tdd":
        period = draw(st.integers(4, 100))
        return shifted % period < draw(st.integers(period // 4 + 1, period - 1))
    if kind == "staggered":
        return (shifted + np.arange(8)) % draw(st.integers(2, 6)) == 0
    return rng.random((ROWS, 1 if kind == "random" else 8)) < draw(st.floats(0.25, 0.95))


@every_predictor
@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(measured=gap_patterns(), filler=st.sampled_from([np.nan, 0, np.inf]))
@example(measured=ROW[:, None] % 2 == 0, filler=np.nan)
@example(measured=ROW[:, None] % 100 < 20, filler=np.nan)
@example(measured=(ROW[:, None] + np.arange(8)) % 4 == 0, filler=0)
def test_any_pattern_of_gaps_costs_little_more_than_it_must(method, measured, filler):
    truth, seen = independent()
    result = chanpred.predict(np.where(measured, seen, filler), HORIZON, method)
    error = errors(result.channel, truth, HORIZON)
    limit = limit_at_times_db(ROW[measured[:, 0]], HORIZON, DOPPLER, SNR_DB)
    unavoidable = limit - LIMIT_DB
    found = db(later(error, measured) / later(abs(truth) ** 2))
    # A sum of a few sinusoids is a poor model of this channel, with gaps or without.
    allowed = 4 if method == "sos_kalman" else 3
    assert limit - 1.5 < found < usual_db(independent, method) + unavoidable + allowed
    assert method != "auto" or found < limit + 1.5
    assert abs(db(later(result.variance) / later(error))) < 2


def test_hold_repeats_each_columns_last_measurement():
    nan = np.nan
    gains = np.array([[1, 0], [0, 2j], [nan, nan], [3, np.inf], [0, 0], [nan, 4]])
    held = [[1, 0], [1, 2j], [1, 2j], [3, 2j], [0, 0], [3, 4]]
    np.testing.assert_array_equal(chanpred.predict(gains, 3, "hold").channel, held)


def test_a_gain_that_was_rounded_to_0_is_not_lost():
    rounded = np.round(2 * response()[1])
    assert 0.02 < np.mean(rounded == 0) < 0.2
    sound = (rounded == 0).mean(1) < 0.5
    sound[:20] = False
    np.testing.assert_array_equal(
        chanpred.predict(rounded, 1, "hold").channel[sound], rounded[sound]
    )


@every_method
def test_gaps_and_jumps_leak_nothing_from_the_future(method):
    _, seen = response()
    rng = np.random.default_rng(2)
    seen = np.where(rng.random((600, 1)) < 0.6, seen[:600], np.nan) * 2.0 ** (ROW[:600, None] // 99)
    times = np.cumsum(rng.uniform(0.5, 1.5, 600))
    whole = chanpred.predict(seen, 3.3, method, times=times, align="auto")
    for known in (5, 12, 298):
        other = np.r_[seen[:known], 9j * seen[known:][::-1]]
        changed = chanpred.predict(other, 3.3, method, times=times, align="auto")
        np.testing.assert_array_equal(changed.channel[:known], whole.channel[:known])
        np.testing.assert_array_equal(changed.variance[:known], whole.variance[:known])


def rays_at(times, seed=3, count=300):
    rng = np.random.default_rng(seed)
    shifts = 0.03 * np.cos(rng.uniform(0, np.pi, (6, count)))
    turns = times[:, None, None] * shifts + rng.random((6, count))
    return np.exp(2j * np.pi * turns).sum(-1) / np.sqrt(count)


@cache
def uneven(kind):
    rng = np.random.default_rng(4)
    times = {
        "jittered": ROW + rng.uniform(-0.1, 0.1, ROWS),
        "uniform": np.cumsum(rng.uniform(0.3, 1.7, ROWS)),
        "poisson": np.cumsum(rng.exponential(1, ROWS)),
    }[kind]
    return times, noisy(rng, rays_at(times), SNR_DB), rays_at(times + 4.4)


@every_predictor
@pytest.mark.parametrize("kind", ["jittered", "uniform", "poisson"])
def test_uneven_times_in_any_unit(method, kind):
    times, seen, ahead = uneven(kind)
    result = chanpred.predict(seen, 4.4e-3, method, times=1.7e5 + 1e-3 * times)
    error = later(abs(result.channel - ahead) ** 2)
    assert db(error / later(abs(seen - ahead) ** 2)) < -4
    assert abs(db(later(result.variance) / error)) < 2
    limit = limit_at_times_db(times, 4.4, 0.03, SNR_DB)
    assert limit - 1 < db(error) and (method != "auto" or db(error) < limit + 1.5)
    assert result.statistics.doppler_spread == pytest.approx(30 / np.sqrt(2), rel=0.2)


def test_nanoseconds_and_dates_are_times_too():
    times, seen, _ = uneven("uniform")
    nanoseconds = np.round(times[:300] * 1e6).astype(np.int64)
    plain = chanpred.predict(seen[:300], 4e6, times=nanoseconds.astype(float)).channel
    since_1970 = nanoseconds + 1_700_000_000 * 10**9
    whole = chanpred.predict(seen[:300], 4e6, times=since_1970).channel
    dated = chanpred.predict(seen[:300], 4e-3, times=since_1970.astype("datetime64[ns]")).channel
    np.testing.assert_array_equal(whole, plain)
    assert nmse_db(dated, plain, 0) < -30


@every_predictor
@pytest.mark.parametrize("kind", ["rows", "bursts", "entries"])
def test_outliers_are_dropped_and_counted(method, kind):
    truth, seen = response()
    rng = np.random.default_rng(5)
    jammed = {
        "rows": rng.random((ROWS, 1)) < 0.01,
        "bursts": ROW[:, None] % 400 >= 396,
        "entries": rng.random(seen.shape) < 0.001,
    }[kind]
    jamming = 3 * np.exp(2j * np.pi * rng.random(seen.shape))
    result = chanpred.predict(seen + jammed * jamming, HORIZON, method)
    assert nmse_db(result.channel, truth, HORIZON) < usual_db(response, method) + 1
    assert result.statistics.outliers == pytest.approx(jammed.any(1).sum(), abs=3)


@every_method
@pytest.mark.parametrize(("gain_db", "degrees"), [(6, 0), (0, 90), (-3, 40)])
def test_steps_are_carried_and_counted(method, gain_db, degrees):
    truth, seen = response()
    step = 10 ** (gain_db / 20) * np.exp(1j * np.radians(degrees))
    factor = step ** (ROW[:, None] // 200 % 2)
    result = chanpred.predict(seen * factor, HORIZON, method)
    between = (ROW % 200 >= 2) & (ROW % 200 < 200 - HORIZON)
    error = later(errors(result.channel / factor, truth, HORIZON), between[:, None])
    assert db(error / later(abs(truth) ** 2)) < usual_db(response, method) + 1.5
    found = result.statistics
    assert (found.gain_steps, found.phase_steps) == (11 * (gain_db != 0), 11 * (degrees != 0))


@pytest.mark.parametrize("columns", [4, 12, 48])
@pytest.mark.parametrize("rate", [0.2j, -0.4j, 0.02 + 0.1j])
def test_a_still_channel_that_starts_to_turn_has_no_steps(columns, rate):
    rng = np.random.default_rng(columns)
    turned = np.cumsum(np.clip((np.arange(200) - 100) / 25, 0, 1))
    truth = np.exp(rate * turned)[:, None] * carriers(rng, 200, columns, 0.02)[0]
    seen = noisy(rng, truth, 25)
    result = chanpred.predict(seen, 1)
    assert nmse_db(result.channel, truth, 1, 100) < nmse_db(seen, truth, 1, 100) - 3
    assert result.statistics.gain_steps + result.statistics.phase_steps <= 1


@pytest.mark.parametrize("scene", [independent, response])
def test_a_clean_channel_has_no_faults_to_report(scene):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain, aligned = (chanpred.predict(scene()[1], 3, align=how) for how in ("none", "auto"))
    assert not any(list(vars(aligned.statistics).values())[7:])
    np.testing.assert_array_equal(plain.channel, aligned.channel)


@every_predictor
@pytest.mark.parametrize("kind", ["junk", "late junk", "constants", "dead"])
def test_other_columns_do_no_harm(method, kind):
    truth, seen = response()
    rng = np.random.default_rng(6)
    extra = {
        "junk": noisy(rng, np.zeros((ROWS, 6)), -26),
        "late junk": noisy(rng, np.zeros((ROWS, 6)), np.where(ROW < 400, SNR_DB, -26)[:, None]),
        "constants": np.full((ROWS, 6), 90 - 7j),
        "dead": np.where(ROW[:, None] < 400, seen[:, :6], np.nan),
    }[kind]
    result = chanpred.predict(np.c_[extra[:, :3], seen, extra[:, 3:]], HORIZON, method)
    channel, variance = result.channel[:, 3:-3], result.variance[:, 3:-3]
    # ESPRIT's delay step needs every column to be a carrier.
    allowed = 1.5 if method != "esprit" or kind == "constants" else 7
    assert nmse_db(channel, truth, HORIZON) < usual_db(response, method) + allowed
    assert abs(db(later(variance) / later(errors(channel, truth, HORIZON)))) < 2
    assert result.statistics.noisy_columns == (6 if "junk" in kind else 0)
    if kind == "constants":
        np.testing.assert_array_equal(result.channel[6:, 0], np.complex64(90 - 7j))


def test_the_strong_taps_of_a_fast_channel_are_not_taken_for_junk():
    rng = np.random.default_rng(13)
    taps = jakes(rng, ROWS, 16, 0.36) * np.r_[1, 0.5, np.zeros(14)]
    assert chanpred.predict(noisy(rng, taps, 30), 1, "hold").statistics.noisy_columns == 0


def test_junk_does_not_hide_that_the_rows_are_incoherent():
    junk = noisy(np.random.default_rng(14), np.zeros((300, 6)), -26)
    found = chanpred.predict(
        np.c_[scrambled(response()[1][:300]), junk], 1, align="auto"
    ).statistics
    assert found.aligned and found.noisy_columns == 6


def scrambled(rows, slope=0.3, seed=7):
    """Each antenna of each row gets a phase and a timing of its own."""
    rng = np.random.default_rng(seed)
    phases, slopes = rng.uniform(-1, 1, (2, *rows.shape[:-1], 1))
    return rows * np.exp(1j * (np.pi * phases + slope * slopes * np.arange(rows.shape[-1])))


@every_predictor
@pytest.mark.parametrize(("align", "slope"), [("auto", 0.3), ("phase_timing", 0.3), ("phase", 0)])
def test_aligned_rows_are_predicted(method, align, slope):
    truth, seen = response()
    seen = scrambled(seen, slope)
    result = chanpred.predict(seen, 15, method, align=align)
    ours, held = (aligned_nmse_db(rows[1200:-15], truth[1215:]) for rows in (result.channel, seen))
    assert ours < held - (4 if method == "auto" else 1)
    assert result.statistics.aligned and result.statistics.incoherent


def test_each_antenna_is_aligned_alone_and_keeps_its_rows_phase():
    still = np.exp(-2j * np.pi * np.outer([0.01, 0.04], np.arange(30))) + np.c_[[0.5, 0.7j]]
    truth = scrambled(np.tile(still, (400, 1, 1)))
    seen = noisy(np.random.default_rng(8), truth, 15)
    result = chanpred.predict(seen, 4, align="auto")
    assert result.channel.shape == seen.shape
    assert nmse_db(result.channel, truth, 0) < nmse_db(seen, truth, 0) - 8


@every_predictor
def test_incoherent_rows_are_not_predicted_in_silence(method):
    with pytest.warns(chanpred.IncoherentRowsWarning, match="align='auto'"):
        found = chanpred.predict(scrambled(response()[1][:200]), 3, method).statistics
    assert found.incoherent and not found.aligned


@pytest.mark.parametrize("columns", [1, 24])
def test_a_frequency_offset_or_noise_is_not_incoherence(columns):
    turning = response()[1][:, :columns] * np.exp(2.1j * ROW[:, None])
    white = noisy(np.random.default_rng(9), np.zeros((ROWS, columns)), 0)
    for rows in (turning, white):
        assert not chanpred.predict(rows, 1, "hold").statistics.incoherent


@every_method
def test_the_variance_of_each_column_allows_for_its_own_noise(method):
    truth, _ = independent()
    seen = noisy(np.random.default_rng(10), truth, np.repeat([10, 30], 4))
    result = chanpred.predict(seen, HORIZON, method)
    error = errors(result.channel, truth, HORIZON)
    for group in (slice(4), slice(4, 8)):
        assert abs(db(later(result.variance[:, group]) / later(error[:, group]))) < 2


@every_method
def test_white_noise_that_is_stated_is_not_counted_twice(method):
    truth, _ = independent()
    seen = noisy(np.random.default_rng(11), truth, 7)
    result = chanpred.predict(seen, 5, method, variance=np.full(seen.shape, 0.2))
    assert abs(db(later(result.variance) / later(errors(result.channel, truth, 5)))) < 1.5


@every_method
def test_a_slow_error_that_is_stated_is_counted(method):
    # An estimate is the channel less an error that is unrelated to it, and as slow.
    rng = np.random.default_rng(12)
    estimate = jakes(rng, ROWS, 8, DOPPLER)
    truth = estimate + 0.3 * jakes(rng, ROWS, 8, DOPPLER)
    result = chanpred.predict(estimate, 5, method, variance=np.full(truth.shape, 0.09))
    assert abs(db(later(result.variance) / later(errors(result.channel, truth, 5)))) < 1.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0, 1, 2]}, r"times has shape \(3,\): it must be \(4,\)"),
        ({"times": [0, 2, 1, 3]}, r"times\[2\] is 1, after 2: times must not decrease"),
        ({"times": [0, 1, np.nan, 3]}, r"times\[2\] is nan"),
        ({"times": [5, 5, 5, 5]}, "times are all 5"),
        ({"times": list("abcd")}, "must hold real numbers or dates"),
        ({"times": np.arange(4) * 1e-9}, "horizon is 1: .* whose rows are about 1e-09 apart"),
        ({"times": np.arange(4) * 0.1, "max_doppler": 6}, "from 0 to 5 cycles per unit"),
        ({"align": "yes"}, "align is 'yes': it must be one of none, phase, phase_timing, auto"),
    ],
)
def test_bad_options_name_the_rule(options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.predict(np.ones(4), 1, **options)
