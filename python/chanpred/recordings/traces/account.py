# SPDX-License-Identifier: GPL-3.0-or-later
"""How a trace was read, in figures and in sentences."""

from dataclasses import dataclass

import numpy as np

from .trace import Trace


@dataclass(frozen=True)
class Account:
    even: bool  #: the rows are evenly spaced
    interval: float | None  #: the usual time from row to row
    row_rate: float | None  #: rows a second, if the times are known to be seconds
    lost_rows: int  #: rows with no measured gain
    antennas: int
    used_columns: int  #: those with any measured gain, over all the antennas
    smoothed: bool
    notes: list[str]  #: the reader's own notes, and then all of the above


def account_of(trace: Trace) -> Account:
    rows = trace.gains.reshape(len(trace.gains), -1)
    present = np.isfinite(rows) & (rows != 0)
    lost = int(np.count_nonzero(~present.any(axis=1)))
    used = int(np.count_nonzero(present.any(axis=0)))
    antennas = trace.gains.shape[1] if trace.gains.ndim == 3 else 1
    rate = 1 / trace.interval if trace.interval and trace.in_seconds else None
    notes = [*trace.notes, _rows(trace, rate, lost), _columns(rows.shape[1], antennas, used)]
    even = trace.times is None
    return Account(even, trace.interval, rate, lost, antennas, used, trace.smoothed, notes)


def _rows(trace: Trace, rate: float | None, lost: int) -> str:
    count = len(trace.gains)
    losses = f"{lost or 'None'} of them {'are' if lost > 1 else 'is'} lost."
    if trace.interval is None:
        return f"The {count} rows are taken as evenly spaced, at an unknown rate. {losses}"
    step = f"{trace.interval:.4g} apart in the file's unit of time"
    if rate:
        step = f"{trace.interval:.4g} s apart ({rate:.5g} a second)"
    if trace.times is None:
        return f"The {count} rows are evenly spaced, {step}. {losses}"
    gaps = np.diff(trace.times) / trace.interval
    return (
        f"The {count} rows keep their uneven times. They are usually {step}, and from "
        f"{gaps.min():.2g} to {gaps.max():.3g} times that.{f' {losses}' if lost else ''}"
    )


def _columns(columns: int, antennas: int, used: int) -> str:
    shape = f"{columns} gain{'s' if columns > 1 else ''}"
    if antennas > 1:
        shape += f", {columns // antennas} for each of {antennas} antennas"
    if used == columns:
        return f"A row has {shape}."
    return f"A row has {shape}: {used} used, and {columns - used} left out as always 0 or lost."
