# SPDX-License-Identifier: GPL-3.0-or-later
"""The one rule for a trace's times: an even grid with lost rows, or uneven times that are kept."""

import numpy as np

from .limits import check_gains
from .trace import Trace

# In steps, for one gap. LTE's reference symbols pass, which are 3 and 4 symbols apart in turn.
_MOST_JITTER = 0.35
# In steps, RMS: of the gaps, or of the times about a steady clock. Times on no grid give 0.29.
_MOST_SCATTER = 0.15
_CLOCK_ROWS = 15
# In steps. A gap that is this far from its number of rows was miscounted.
_LEAST_SLIP = 0.75
_MOST_ROWS_PER_MEASURED_ROW = 20


def on_times(gains: np.ndarray, times: np.ndarray, in_seconds: bool, remedy: str = "") -> Trace:
    """Place rows on an even grid, with NaN for those lost, or keep times that follow no grid.

    A ValueError names the first row, counted from 1, whose time is missing or goes backward,
    and ends with `remedy`.
    """
    times = np.asarray(times)
    if times.shape != gains.shape[:1]:
        raise ValueError(f"has {times.size} times for {len(gains)} rows")
    remedy = remedy and f"; {remedy}"
    _check_order(times, remedy)
    # Subtracting first keeps the precision of large whole numbers.
    elapsed = (times - times[:1]).astype(np.float64)
    gaps = np.diff(elapsed)
    repeats = np.count_nonzero(gaps == 0)
    if repeats and 2 * repeats >= len(gaps):
        row = int(gaps.argmin()) + 1
        raise ValueError(
            f"is not evenly spaced: rows {row} and {row + 1} share the time {times[row]:.15g}, "
            f"and {repeats} of its {len(times)} times are repeats{remedy}"
        )
    if not len(gaps):
        return Trace(gains, in_seconds=in_seconds)
    rows = None if repeats else _grid_rows(elapsed)
    if rows is None:
        return Trace(gains, times.astype(np.float64), float(np.median(gaps[gaps > 0])), in_seconds)
    return Trace(_placed(gains, rows), None, float(elapsed[-1] / rows[-1]), in_seconds)


def even_gains(trace: Trace, remedy: str) -> np.ndarray:
    """The gains on an even grid, for a caller that cannot use times.

    Kept times will do if each gap is near a whole number of steps. Others are refused.
    """
    if trace.times is None:
        return trace.gains
    gaps = np.diff(trace.times)
    steps = gaps / _step(gaps[gaps > 0], 0.5)
    whole = np.maximum(np.round(steps), 1)
    odd = abs(steps - whole) > _MOST_JITTER
    if not odd.any() and whole.sum() <= _MOST_ROWS_PER_MEASURED_ROW * len(trace.times):
        return _placed(trace.gains, np.cumsum(np.r_[0, whole], dtype=int))
    row = odd.argmax() if odd.any() else steps.argmax()
    raise ValueError(
        f"is not evenly spaced: its time goes from {trace.times[row]:.15g} to "
        f"{trace.times[row + 1]:.15g}; {remedy}"
    )


def _placed(gains: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if rows[-1] < len(gains):
        return gains
    shape = (rows[-1] + 1, *gains.shape[1:])
    check_gains(shape)
    filled = np.full(shape, np.nan, gains.dtype)
    filled[rows] = gains
    return filled


def _check_order(times: np.ndarray, remedy: str) -> None:
    if not np.isfinite(times).all():
        row = int(np.isfinite(times).argmin())
        raise ValueError(f"is not evenly spaced: the time of row {row + 1} is {times[row]}{remedy}")
    backward = times[1:] < times[:-1]
    if backward.any():
        row = int(backward.argmax())
        raise ValueError(
            f"is not evenly spaced: at row {row + 2}, its time goes from {times[row]:.15g} to "
            f"{times[row + 1]:.15g}{remedy}"
        )


def _step(gaps: np.ndarray, share: float) -> float:
    """The mean of the gaps about a quantile, which jitter and rounding do not bias."""
    step = float(np.quantile(gaps, share, method="lower"))
    for _ in range(3):
        step = gaps[abs(gaps / step - 1) < 0.5].mean()
    return step


def _grid_rows(elapsed: np.ndarray) -> np.ndarray | None:
    """The number of each row on an even grid, or None if there is no such grid."""
    gaps = np.diff(elapsed)
    # Where most rows are lost, the median gap is several steps.
    for share in (0.5, 0.1):
        step = _step(gaps, share)
        if elapsed[-1] > _MOST_ROWS_PER_MEASURED_ROW * len(elapsed) * step:
            return None
        whole = np.maximum(np.round(gaps / step), 1)
        error = gaps / step - whole
        if abs(error).max() <= _MOST_JITTER and np.mean(error**2) <= _MOST_SCATTER**2:
            return np.cumsum(np.r_[0, whole], dtype=int)
        rows = _rows_by_clock(elapsed / step)
        if rows is not None:
            return rows
    return None


def _rows_by_clock(position: np.ndarray) -> np.ndarray | None:
    """Round each time against its neighbours' clock, which jitters less than a single gap."""
    if len(position) <= _CLOCK_ROWS:
        return None
    ticks = np.convolve(np.exp(2j * np.pi * position), np.ones(_CLOCK_ROWS), "same")
    steady = position - np.unwrap(np.angle(ticks)) / (2 * np.pi)
    rows = np.round(steady).astype(int)
    slipped = abs(np.diff(position - rows)) > _LEAST_SLIP
    if np.std(steady - rows) > _MOST_SCATTER or (np.diff(rows) < 1).any() or slipped.any():
        return None
    return rows - rows[0]
