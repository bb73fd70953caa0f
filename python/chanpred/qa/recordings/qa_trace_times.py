"""The rule for a trace's times, and the account of how it was read."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.recordings.traces.account import account_of
from gnuradio.chanpred.recordings.traces.timing import on_times


def placed(times):
    return on_times(np.arange(1, len(times) + 1, dtype=complex), times, True)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("count", "loss"), [(25, 0), (60, 0.1), (20000, 0), (5000, 0.3)])
def test_a_jittering_and_drifting_host_clock_gives_the_even_grid(seed, count, loss):
    rng = np.random.default_rng(seed)
    rows = np.flatnonzero(np.r_[True, rng.random(count) >= loss])
    drift = 3 * np.sin(rows / 3000)
    trace = placed(1.7e9 + 0.01 * (rows + drift + 0.1 * rng.normal(size=len(rows))))
    assert trace.times is None and trace.interval == pytest.approx(0.01, rel=0.02)
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(trace.gains)), rows)


@pytest.mark.parametrize("loss", [0.6, 0.8])
def test_the_grid_is_found_when_most_rows_are_lost(loss):
    rows = np.flatnonzero(np.r_[True, np.random.default_rng(0).random(2000) >= loss])
    trace = placed(1_700_000_000_000_000_001 + 1000 * rows)
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(trace.gains)), rows)
    assert trace.interval == 1000


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("count", [25, 60, 2000])
def test_times_that_follow_no_grid_are_kept(seed, count):
    rng = np.random.default_rng(seed)
    for gaps in (rng.uniform(0.3, 1.7, count), rng.exponential(size=count)):
        trace = placed(np.cumsum(gaps))
        np.testing.assert_array_equal(trace.times, np.cumsum(gaps))
        assert len(trace.gains) == count and trace.interval == pytest.approx(np.median(gaps[1:]))


@pytest.mark.parametrize("times", [[0, 1, 2, 2, 3, 4], [0, 1, 2, 1e12, 1e12 + 1]])
def test_a_repeated_time_or_a_long_pause_is_kept(times):
    assert placed(times).times.tolist() == times


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([0, 1, 2, 1.5, 4], "at row 4, its time goes from 2 to 1.5"),
        (np.array([5, 6, 3], np.uint32), "at row 3"),
        ([0, 1, np.nan, 3], "row 3 is nan"),
        ([0, 0, 1, 1, 2, 2], "rows 1 and 2 share the time 0"),
    ],
)
def test_times_that_give_no_order_are_refused(times, cause):
    with pytest.raises(ValueError, match=cause):
        placed(times)


def test_only_open_trace_reads_uneven_times(tmp_path):
    times = np.cumsum(np.random.default_rng(0).exponential(size=100))
    with chanpred.ChannelWriter(tmp_path / "h.npz", [0]) as writer:
        writer.append(np.exp(1j * times), times)
    np.testing.assert_array_equal(chanpred.open_trace(tmp_path / "h.npz").times, times)
    with pytest.raises(ValueError, match=r"h\.npz is not evenly spaced.*open_trace"):
        chanpred.read_trace(tmp_path / "h.npz")


def test_gaps_that_wander_a_little_are_kept_for_prediction_and_even_for_read_trace(tmp_path):
    times = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.3, 1000))
    with chanpred.ChannelWriter(tmp_path / "h.npz", [0]) as writer:
        writer.append(np.exp(1j * times), times)
    trace = chanpred.open_trace(tmp_path / "h.npz")
    np.testing.assert_array_equal(trace.times, times)
    np.testing.assert_array_equal(chanpred.read_trace(tmp_path / "h.npz"), trace.gains)


def test_the_account_counts_lost_rows_and_unused_columns():
    gains = np.ones((6, 2, 4), complex)
    gains[:, :, 1] = 0
    found = account_of(on_times(gains, np.array([0, 1, 2, 5, 6, 7]) / 50, True))
    assert (found.lost_rows, found.antennas, found.used_columns) == (2, 2, 6)
    assert found.row_rate == pytest.approx(50)
    assert "(50 a second). 2 of them are lost" in found.notes[0]
