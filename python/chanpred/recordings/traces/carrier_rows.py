# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers a table that has a row for each carrier or antenna into one row for each time."""

import numpy as np

from .cells import Cells
from .clocks import Clock
from .gain_columns import CHOOSE
from .limits import check_gains

_LEAST_FILL = 0.05
_SENDER_WORDS = {"mac", "sender", "src", "addr", "address", "bssid"}


def find_keys(cells: Cells, spare: list[int], gains: np.ndarray, clocks: list[Clock]) -> list[int]:
    """The columns that tell a row's antenna or carrier, antennas first."""
    keys = []
    for column in spare:
        role = cells.role(column)
        if role.kind in ("time", "counter"):
            continue
        codes = _codes(cells, column)
        count = codes.max() + 1
        if count == 1:
            continue
        if role.words and _SENDER_WORDS.issuperset(role.words):
            raise ValueError(
                f"mixes the rows of {count} senders ({cells.named([column])}), each with its own "
                f"channel: keep the rows of one; or, to take them all as one channel, {CHOOSE}"
            )
        if role.kind in ("antenna", "carrier"):
            # A letter may as well name the time index, or some measurement.
            if role.words not in (("k",), ("f",)) or 4 * count <= 3 * len(codes):
                keys.append(column)
        elif _cycles_like_carriers(codes, gains, clocks) or _repeats_times(codes, column, clocks):
            keys.append(column)
    return sorted(keys, key=lambda column: cells.role(column).kind != "antenna")


def _codes(cells: Cells, column: int) -> np.ndarray:
    numeric = cells.holds_numbers(column)
    return np.unique(cells.values(column) if numeric else cells.texts(column), False, True)[1]


def _cycles_like_carriers(codes: np.ndarray, gains: np.ndarray, clocks: list[Clock]) -> bool:
    """A counter that wraps also cycles, but the gains run on smoothly where it does."""
    period = codes.max() + 1
    if 3 * period > len(codes) or (codes[period:] != codes[:-period]).any():
        return False
    firsts = np.arange(len(codes)) // period * period
    if any((clock.values == clock.values[firsts]).all() for clock in clocks):
        return True
    steps = np.nansum(abs(np.diff(gains, axis=0)) ** 2, axis=1)
    across = np.nansum(abs(gains[period:] - gains[:-period]) ** 2, axis=1).mean()
    return bool(
        across < 0.5 * steps.mean() or steps[period - 1 :: period].mean() > 4 * steps.mean()
    )


def _repeats_times(codes: np.ndarray, column: int, clocks: list[Clock]) -> bool:
    """Whether the same times come again for each value of the column."""
    count = codes.max() + 1
    if (
        3 * count > len(codes)
        or np.count_nonzero(np.diff(codes)) != count - 1
        or len(codes) % count
    ):
        return False
    blocks = (c.values.reshape(count, -1) for c in clocks if c.kind == "time" and c.binding)
    return any((block == block[0]).all() for block in blocks)


def gather(
    cells: Cells, keys: list[int], gains: np.ndarray, clocks: list[Clock]
) -> tuple[np.ndarray, list[Clock], str]:
    """Gains as [time, k] or [time, antenna, k], the clocks of those times, and a note."""
    codes = [_codes(cells, column) for column in keys]
    shape = [int(code.max()) + 1 for code in codes]
    check_gains(shape)
    key = np.ravel_multi_index(tuple(codes), shape)
    clocks = [clock for clock in clocks if clock.columns[0] not in keys]
    rows, by = _time_rows(cells, key, clocks)
    count = 0 if rows is None else int(rows.max()) + 1
    if rows is None or count < 2 or len(key) < _LEAST_FILL * count * np.prod(shape):
        raise ValueError(
            f"changes carrier or antenna from row to row ({cells.named(keys)}), and its rows do "
            f"not fall into times that have each carrier once; if a row is one time, {CHOOSE}"
        )
    check_gains([count, *shape, gains.shape[1]])
    gathered = np.full((count, int(np.prod(shape)), gains.shape[1]), np.nan, complex)
    gathered[rows, key] = gains
    antennas = [n for n, c in zip(shape, keys, strict=True) if cells.role(c).kind == "antenna"]
    if antennas:
        gathered = gathered.reshape(count, int(np.prod(antennas)), -1)
    else:
        gathered = gathered.swapaxes(1, 2)  # several gains of one carrier are its antennas
    if 1 in gathered.shape[1:]:
        gathered = gathered.reshape(count, -1)
    firsts = np.unique(rows, return_index=True)[1]
    clocks = [c._replace(values=c.values[firsts]) for c in ([by] if by else []) + clocks]
    # A count of the table's own rows tells nothing of the times.
    clocks = [clock for clock in clocks if clock.kind != "index" or (by and by.kind == "index")]
    note = (
        f"Each time has a row for each of the {' x '.join(map(str, shape))} carriers or antennas "
        f"in {cells.named(keys)}, which are put in ascending order."
    )
    return np.ascontiguousarray(gathered), sorted(clocks, key=lambda c: c.kind != "time"), note


def _time_rows(
    cells: Cells, key: np.ndarray, clocks: list[Clock]
) -> tuple[np.ndarray | None, Clock | None]:
    """The number of each row's time, and the clock that tells it, if one does."""
    distinct, codes, counts = np.unique(key, return_inverse=True, return_counts=True)
    for clock in clocks:
        # Where the carriers follow one another, the times start again and do not wrap.
        again = clock.wrap and np.count_nonzero(np.diff(codes)) < len(distinct)
        if again:
            clock = clock._replace(values=cells.values(clock.columns[0]).real, wrap=0)
        ticks, rows = np.unique(clock.values, return_inverse=True)
        once = len(np.unique(rows * len(distinct) + codes)) == len(key)
        if once and len(ticks) <= 0.75 * len(key) and np.isfinite(ticks).all():
            return rows, clock
    if np.ptp(counts) == 0:
        rows = np.empty(len(key), int)
        rows[np.argsort(codes, kind="stable")] = np.arange(len(key)) % counts[0]
        if (np.diff(rows) >= 0).all() or np.count_nonzero(np.diff(codes)) < len(distinct):
            return rows, None
    # With rows lost, a time ends where the carriers start again.
    rows = np.cumsum(np.diff(codes, prepend=-1) <= 0)
    return (rows if len(key) >= 0.75 * (rows[-1] + 1) * len(distinct) else None), None
