# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the columns of a table that tell its rows' times, and places the rows by the best."""

from typing import NamedTuple

import numpy as np

from .cells import Cells
from .dates import seconds_of
from .headings import SECONDS
from .timing import on_times
from .trace import Trace

_REMEDY = "name the times with --time-column, or take the rows as they are with --time-column 0"
_KINDS = ("time", "counter", "index")


class Clock(NamedTuple):
    columns: tuple[int, ...]
    values: np.ndarray  # [row], unwrapped
    kind: str  # one of _KINDS
    in_seconds: bool = False
    wrap: int = 0
    binding: bool = True  # it is surely meant as a clock, so that disorder is a fault

    def ordered(self) -> bool:
        return bool(np.isfinite(self.values).all() and (np.diff(self.values) >= 0).all())


def find_clocks(cells: Cells, spare: list[int], time_column: int | None) -> list[Clock]:
    """The `spare` columns that may be times, with those that are most to be trusted first."""
    if time_column is not None:
        spare = [time_column - 1] if time_column else []
    clocks = []
    for column in spare:
        if cells.holds_numbers(column):
            clock = _of_numbers(cells, column, time_column is not None)
        else:
            clock = _of_dates(cells, column)
            if clock is None and (time_column or _is_named_time(cells, column)):
                try:
                    cells.values(column)
                except ValueError as fault:
                    raise ValueError(f"{fault} or a date, like all its column; {_REMEDY}") from None
        if clock is not None:
            clocks.append(clock)
    return sorted(clocks, key=lambda clock: (_KINDS.index(clock.kind), not clock.binding))


def _is_named_time(cells: Cells, column: int) -> bool:
    return cells.role(column).kind == "time" and column in cells.table.numeric


def _of_dates(cells: Cells, column: int) -> Clock | None:
    seconds = seconds_of(cells.texts(column))
    if seconds is None or np.nanmax(seconds) == np.nanmin(seconds):
        return None
    return Clock((column,), seconds, "time", True)


def _of_numbers(cells: Cells, column: int, chosen: bool) -> Clock | None:
    values, role = cells.values(column).real, cells.role(column)
    known = values[np.isfinite(values)]
    if len(known) < 2 or (np.ptp(known) == 0 and not chosen):
        return None
    whole = bool((known == np.round(known)).all())
    # pandas' index never wraps: it starts again where two tables were joined.
    may_wrap = whole and (chosen or (cells.heading[column] and "unnamed" not in role.words))
    wrap = _modulus(known, role.kind != "time") if may_wrap else 0
    if wrap:
        known = known + wrap * np.cumsum(np.diff(known, prepend=known[0]) < 0)
        values = values.copy()
        values[np.isfinite(values)] = known
    steps = np.diff(known)
    if role.kind in _KINDS or chosen:
        kind = role.kind if role.kind in _KINDS else "time"
        plain = not {"time", "t", "timestamp"}.isdisjoint(role.words)
        binding = chosen or plain or np.mean(steps >= 0) > 0.8 or (steps < 0).all()
        units = [SECONDS[word] for word in role.words if word in SECONDS]
        if units:
            return Clock((column,), values * units[0], "time", True, wrap, bool(binding))
        since_1970 = kind == "time" and not whole and 1e9 < known[0] < 2**32
        return Clock((column,), values, kind, since_1970, wrap, bool(binding))
    # Under any other name, a column must count to be a clock. Without one, it need only rise.
    unnamed = not cells.heading[column] or cells.heading[column].isdigit()
    only_spare = unnamed or cells.complex or not cells.having("re", "phase")
    counts = whole and (steps > 0).all() and np.median(steps) == 1
    if counts or (only_spare and (steps >= 0).all()):
        return Clock((column,), values, "index" if whole else "time", False, wrap, False)
    return None


def _modulus(counts: np.ndarray, any_modulus: bool) -> int:
    """The number at which a counter wraps, or 0 if its falls are not wraps."""
    steps = np.diff(counts)
    falls, rises = steps[steps < 0], steps[steps > 0]
    if not len(falls) or len(rises) < len(falls):
        return 0
    low, high = int(counts.min()), int(counts.max())
    span = high - low + int(rises.min())
    round_ones = [1 << (high - min(low, 0)).bit_length(), 10 ** len(str(high))]
    # The last counts before a wrap may have been lost, but hardly before each of many wraps.
    slack = 4 * rises.max() if len(falls) < 4 else rises.min() * 2 - 1
    fitting = [m for m in round_ones if m + falls.min() <= slack and m > high - low]
    if any_modulus and low <= 1 and (len(falls) > 1 or span % 10 == 0):
        exact = len(falls) > 1 and rises.max() == rises.min()
        fitting.insert(0 if exact else len(fitting), span)
    return next((m for m in fitting if (m + falls <= m / 2).all()), 0)


def on_best_clock(cells: Cells, gains: np.ndarray, clocks: list[Clock]) -> tuple[Trace, list[int]]:
    """The trace, with a note of its times, and the columns that gave them, if any did."""
    if len(gains) < 3:
        return Trace(gains), []
    ordered = [clock for clock in clocks if clock.ordered()]
    fine = [c for c in ordered if 2 * np.count_nonzero(np.diff(c.values)) > len(gains) - 1]
    coarse = [c for c in ordered if c.kind == "time" and not any(c is other for other in fine)]
    placed = [(c, on_times(gains, c.values, c.in_seconds, _REMEDY)) for c in fine]
    if not any(_tells_more(trace, len(gains)) or c.kind == "time" for c, trace in placed):
        # Rows that are numbered after they were sorted or shuffled do not overrule their times.
        for clock in clocks:
            if clock.binding and not clock.ordered() and (clock.kind == "time" or not placed):
                on_times(gains, clock.values, clock.in_seconds, _REMEDY)
        if coarse:
            return _on_coarse_clock(cells, gains, coarse[0]), list(coarse[0].columns)
    if not placed:
        return Trace(gains), []
    clock, trace = placed[0]
    if clock.kind != "time":
        clock, trace = next((p for p in placed if _tells_more(p[1], len(gains))), placed[0])
    used = list(clock.columns)
    note = f"The times are in {cells.named(used)}"
    if trace.times is not None:
        # A counter that keeps in step with a host's clock is free of its jitter.
        for counter, even in placed:
            if even.times is None and even.interval and (rate := _rate(counter, even, clock)):
                trace = Trace(even.gains, None, rate * even.interval, clock.in_seconds)
                note = f"The rows are placed by {cells.named(counter.columns)}, and their rate "
                note += f"is from {cells.named(used)}"
                clock, used = counter, used + list(counter.columns)
                break
    trace.notes.append(note + (f", where the count wraps at {clock.wrap}." if clock.wrap else "."))
    return trace, used


def _tells_more(trace: Trace, rows: int) -> bool:
    return trace.times is not None or len(trace.gains) > rows


def _rate(counter: Clock, even: Trace, clock: Clock) -> float | None:
    """The time for each count, if the two never part by a whole row."""
    counts, times = counter.values - counter.values[0], clock.values - clock.values[0]
    rate, start = np.polyfit(counts, times, 1)
    error = (times - rate * counts - start) / (rate * even.interval)
    # Jitter is forgotten by the next row. An error that lasts is in the times of measuring.
    lasting = np.var(np.diff(error)) < np.var(error)
    return None if lasting or abs(error).max() > 1.5 else float(rate)


def _on_coarse_clock(cells: Cells, gains: np.ndarray, clock: Clock) -> Trace:
    """Several rows share each time, as they do with stamps in whole seconds."""
    ticks, firsts, counts = np.unique(clock.values, return_index=True, return_counts=True)
    name = cells.named(clock.columns)
    if len(ticks) < 2 or (len(ticks) > 3 and _restarts(gains, firsts, counts)):
        on_times(gains, clock.values, clock.in_seconds, _REMEDY)
    tick = np.diff(ticks).min()
    inner = counts[1:-1]
    if np.diff(ticks).max() < 1.5 * tick and (not len(inner) or np.ptp(inner) <= 2):
        interval = float(tick / inner.mean()) if len(inner) else None
        note = f"The times in {name} are too coarse to place a row, and show no gap."
        return Trace(gains, None, interval, clock.in_seconds, notes=[note])
    # The first and last ticks were only partly recorded.
    full = counts.astype(float)
    full[[0, -1]] = np.maximum(full[[0, -1]], np.median(counts))
    within = np.arange(len(gains)) - np.repeat(firsts, counts)
    within[: counts[0]] += int(full[0] - counts[0])
    times = clock.values + tick * within / np.repeat(full, counts)
    trace = on_times(gains, times, clock.in_seconds, _REMEDY)
    trace.notes.append(f"The times in {name} are coarse: rows that share one are spread evenly.")
    return trace


def _restarts(gains: np.ndarray, firsts: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the rows of one time look like its carriers: the gains jump when the time moves."""
    steps = np.nansum(abs(np.diff(gains, axis=0)).reshape(len(gains) - 1, -1) ** 2, axis=1)
    period = int(np.median(counts))
    across = np.nansum(abs(gains[period:] - gains[:-period]) ** 2) / (len(gains) - period)
    return bool(np.median(steps[firsts[1:] - 1]) > 3 * steps.mean() or across < 0.5 * steps.mean())
