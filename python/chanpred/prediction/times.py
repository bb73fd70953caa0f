# SPDX-License-Identifier: GPL-3.0-or-later
"""From the user's times, in any unit, to the rows that the kernel counts in."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_HORIZON_ROWS = 1e6


def time_steps(times: ArrayLike, rows: int) -> NDArray[np.float64]:
    """[rows - 1] differences of checked times. Dates and durations give seconds."""
    stamps = np.asarray(times)
    if stamps.dtype.kind not in "fiumM":
        raise ValueError(f"times has dtype {stamps.dtype}: it must hold real numbers or dates")
    if stamps.shape != (rows,):
        raise ValueError(f"times has shape {stamps.shape}: it must be ({rows},), one for each row")
    if not np.isfinite(stamps).all():
        row = np.flatnonzero(~np.isfinite(stamps))[0]
        raise ValueError(f"times[{row}] is {stamps[row]}: every time must be finite")
    if (backwards := np.flatnonzero(stamps[1:] < stamps[:-1])).size:
        row = backwards[0] + 1
        raise ValueError(
            f"times[{row}] is {stamps[row]}, after {stamps[row - 1]}: times must not decrease"
        )
    if stamps.dtype.kind in "mM":
        return np.diff(stamps) / np.timedelta64(1, "s")
    # Whole numbers are subtracted first, since nanoseconds since 1970 do not fit a double.
    steps = np.diff(stamps.astype(np.float64 if stamps.dtype.kind == "f" else np.uint64))
    if steps.size and not steps.any():
        raise ValueError(f"times are all {stamps[0]}: they must advance")
    return steps.astype(np.float64)


def row_intervals(
    times: ArrayLike, rows: int, horizon: float | Sequence[float], max_doppler: float | None
) -> tuple[float, NDArray[np.float64], list[float]]:
    """The time that counts as a row; and in that unit, each row's interval and the horizons."""
    steps = time_steps(times, rows)
    horizons = np.asarray(horizon)
    if horizons.dtype.kind == "m":
        horizons = horizons / np.timedelta64(1, "s")
    if horizons.dtype.kind not in "fiu" or horizons.ndim > 1 or horizons.size == 0:
        raise ValueError(f"horizon is {horizon!r}: it must be a number, or a list of them")
    unit = _usual_step(steps[steps > 0])
    if not np.all((horizons >= 0) & (horizons <= _MOST_HORIZON_ROWS * unit)):
        raise ValueError(
            f"horizon is {horizon}: it must be from 0 to {_MOST_HORIZON_ROWS * unit:g}, in the "
            f"unit of times, whose rows are about {unit:g} apart"
        )
    if max_doppler is not None and not 0 <= max_doppler * unit <= 0.5:
        raise ValueError(
            f"max_doppler is {max_doppler:g}: it must be from 0 to {0.5 / unit:g} cycles per unit "
            f"of times, whose rows are about {unit:g} apart"
        )
    return unit, np.r_[1, steps / unit][:rows], (horizons.ravel() / unit).tolist()


def _usual_step(steps: NDArray[np.float64]) -> float:
    """Short enough that few rows share a step, but with no more than eight steps to a row."""
    if steps.size == 0:
        return 1.0
    short, median, long = np.sort(steps)[(np.array([0.1, 0.5, 0.98]) * steps.size).astype(int)]
    if short > 0.75 * median:
        return float(np.mean(steps[abs(steps - median) < 0.3 * median]))
    return float(max(short, np.mean(np.minimum(steps, long)) / 8))
