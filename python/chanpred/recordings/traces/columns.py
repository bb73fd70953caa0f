# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV traces: puts a table's gains, carriers and times together, and says how."""

import re

import numpy as np

from .arrays import time_first
from .carrier_rows import find_keys, gather
from .cells import Cells
from .clocks import Clock, find_clocks, on_best_clock
from .evidence import rows_are_lost
from .gain_columns import find_gains
from .limits import check_gains
from .table import Table, read_table
from .text import decimal_mark
from .trace import Trace


def read_csv(
    text: str,
    time_axis: int | None,
    columns: str | None,
    decimal: str | None,
    parts: str | None,
    time_column: int | None,
) -> Trace:
    table = read_table(text)
    cells = Cells(table, _decimal(table, decimal, columns is None and parts is None))
    width = len(cells.heading)
    if time_column is not None and not 0 <= time_column <= width:
        raise ValueError(f"has columns 1 to {width}: --time-column is {time_column}")
    found = find_gains(cells, columns, parts, time_column)
    gains, used, notes = found.values, set(found.columns), [found.note]
    if time_column and (time_axis or time_column - 1 in used):
        raise ValueError("cannot have times in a column of gains: leave out --time-column")
    spare = [column for column in range(width) if column not in used]

    # Listed columns are all that is read, unless the times are named too.
    alone = bool(time_axis) or (columns is not None and not time_column)
    clocks = [] if alone else find_clocks(cells, spare, time_column)
    others = [column for column in spare if column + 1 != time_column]
    keys = [] if alone else find_keys(cells, others, gains, clocks)
    if keys:
        gains, clocks, note = gather(cells, keys, gains, clocks)
        notes.append(note)
    else:
        gains = time_first(
            gains, 0 if time_axis is None and (clocks or found.by_name) else time_axis
        )
        gains, clocks = _without_blank_rows(gains, clocks)

    trace, timing = on_best_clock(cells, gains, clocks)
    if not timing:
        axis = "along the rows" if time_axis else "down the rows"
        hint = "; --time-column names one" if alone and spare and not time_axis else ""
        trace.notes.append(f"Time runs {axis} in even steps, with no column of times{hint}.")
    empty = np.bincount(table.empty, minlength=len(table.rows))
    if empty.any() and (timing or keys or time_axis):
        reason = "the times place the other rows" if timing else "a row is not one time"
        trace.notes.append(f"{_empty_rows(empty)} taken as spacing, because {reason}.")
    elif empty.any() and len(gains) == len(empty):
        _settle_empty_rows(trace, empty)
    left = [c for c in spare if c not in keys + timing and any(cells.texts(c))]
    left_out = [f"The reading leaves out {cells.named(left)}."] if left else []
    trace.notes = [*trace.notes, *notes, *left_out]
    return trace


def _decimal(table: Table, decimal: str | None, unguided: bool) -> str:
    if decimal not in (None, ".", ","):
        raise ValueError(f"cannot be read with --decimal {decimal}: it must be . or ,")
    rows = (table.delimiter.join(row) for row in table.rows)
    named = any(all(heading) for heading in table.headings)
    doubtful = decimal != "." and unguided and not named and len(table.numeric) == 2
    if doubtful and all(re.fullmatch(r"-?\d+,\d+([eE][+-]?\d+)?", row) for row in rows):
        raise ValueError(
            "may be one column of real numbers with decimal commas, and a trace is complex: "
            "if these are re,im pairs, give --decimal ."
        )
    cells = (row[column] for row in table.rows for column in table.numeric)
    return decimal or decimal_mark(cells, table.delimiter)


def _without_blank_rows(gains: np.ndarray, clocks: list[Clock]) -> tuple[np.ndarray, list[Clock]]:
    """A row with neither gains nor a time, as pandas' reindex leaves, is found again as a gap."""
    if not clocks:
        return gains, clocks
    kept = ~(np.isnan(gains).all(axis=1) & np.isnan(clocks[0].values))
    return gains[kept], [clock._replace(values=clock.values[kept]) for clock in clocks]


def _settle_empty_rows(trace: Trace, empty: np.ndarray) -> None:
    lost = rows_are_lost(trace.gains, empty)
    if lost:
        rows = np.cumsum(empty + 1) - 1
        check_gains([rows[-1] + 1, trace.gains.shape[1]])
        gains = np.full((rows[-1] + 1, trace.gains.shape[1]), np.nan, complex)
        gains[rows] = trace.gains
        trace.gains = gains
    verdict = {
        True: "lost, because the gains move on meanwhile",
        False: "spacing, because the gains run straight on",
        None: "spacing, because the gains show no gap; write NaN in a row that is lost",
    }
    trace.notes.append(f"{_empty_rows(empty)} taken as {verdict[lost]}.")


def _empty_rows(empty: np.ndarray) -> str:
    count = empty.sum()
    return "One row of empty cells is" if count == 1 else f"{count} rows of empty cells are"
