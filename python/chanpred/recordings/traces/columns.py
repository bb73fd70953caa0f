# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV traces: tells which columns are gains, their real and imaginary parts, or time."""

import math
import re

import numpy as np

from .arrays import time_first
from .table import Table, read_table
from .text import decimal_mark, is_missing, number
from .timing import even_gains, on_times

_WORDS = {
    "re": "re real realpart realteil inphase",
    "im": "im imag imaginary imagpart imaginaerteil quadrature",
    "polar": "mag magnitude abs amp amplitude phase angle arg db dbm deg rad power",
    "carrier": "carrier subcarrier tone bin tap antenna freq frequency",
    "time": "time t timestamp seconds zeit index idx n sample symbol row frame packet step unnamed",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_CHOOSE = "list the gain columns with --columns, such as --columns 2-5"
# A part of a gain seldom rises for this many rows on end.
_ROWS_THAT_PROVE_A_CLOCK = 16

# The columns of one gain: its complex text, or its real and imaginary parts.
Gain = tuple[int, ...]


class _Columns:
    """The values of a table's columns, which count from 0."""

    def __init__(self, table: Table, decimal: str) -> None:
        self._table, self._decimal = table, decimal
        self._cells = {
            column: [
                math.nan if is_missing(row[column]) else number(row[column], decimal)
                for row in table.rows
            ]
            for column in table.numeric
        }
        self.complex = [
            column
            for column, cells in self._cells.items()
            if any(isinstance(cell, complex) for cell in cells)
        ]

    def values(self, column: int) -> np.ndarray:
        cells = self._cells.get(column)
        if cells is None:  # empty or text wherever the table was sampled
            texts = [row[column] for row in self._table.rows]
            cells = [math.nan if is_missing(t) else number(t, self._decimal) for t in texts]
        if None in cells:
            row = cells.index(None)
            raise ValueError(
                f"line {self._table.lines[row]}, column {column + 1}: "
                f"{self._table.rows[row][column][:40]!r} is not a number"
            )
        return np.array(cells)

    def rises(self, column: int) -> bool:
        values = self.values(column).real
        return bool(np.all(values[1:] >= values[:-1]) and values[-1] > values[0])

    def gain(self, gain: Gain) -> np.ndarray:
        values = self.values(gain[0]).astype(complex)
        if len(gain) == 2:
            values.imag = self.values(gain[1])
        return values


def read_csv(
    text: str, time_axis: int | None, columns: str | None, decimal: str | None
) -> np.ndarray:
    if decimal not in (None, ".", ","):
        raise ValueError(f"cannot be read with --decimal {decimal}: it must be . or ,")
    table = read_table(text)
    cells = (row[column] for row in table.rows for column in table.numeric)
    data = _Columns(table, decimal or decimal_mark(cells, table.delimiter))
    clock = None
    if columns is not None:
        gains = _in_order(_listed(columns, len(table.rows[0])), data)
    else:
        gains, clock = _by_name(table, data) or _by_content(table, data, decimal)
        gains = _by_number(gains, table)
    trace = np.stack([data.gain(gain) for gain in gains], axis=1)
    if time_axis is None and (clock is not None or _named(table)):
        time_axis = 0
    trace = time_first(trace, time_axis)
    if clock is None or time_axis:
        return trace
    timed = on_times(trace, data.values(clock).real, False)
    return even_gains(timed, f"to take the rows as they are, {_CHOOSE}")


def _by_number(gains: list[Gain], table: Table) -> list[Gain]:
    """Headings such as h0, h1 and h2, or counted from 1, give the order of the gains."""
    for heading in table.headings:
        found = [re.fullmatch(r"([^\d-]*)(\d+)(\D*)", heading[gain[0]]) for gain in gains]
        numbers = [int(name[2]) for name in found if name]
        stems = {(name[1], name[3]) for name in found if name}
        counts = [list(range(first, first + len(gains))) for first in (0, 1)]
        if len(stems) == 1 and sorted(numbers) in counts:
            return [gain for _, gain in sorted(zip(numbers, gains, strict=True))]
    return gains


def _listed(columns: str, width: int) -> list[int]:
    chosen: list[int] = []
    for entry in columns.split(","):
        found = re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", entry)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= width:
            raise ValueError(
                f"has columns 1 to {width}: --columns is {columns!r}, and must list numbers or "
                "ranges among them"
            )
        chosen += range(first - 1, last)
    return chosen


def _in_order(columns: list[int], data: _Columns) -> list[Gain]:
    if any(column in data.complex for column in columns):
        return [(column,) for column in columns]
    if not columns or len(columns) % 2:
        raise ValueError(
            f"has {len(columns)} column(s) of real numbers: a trace is complex, in re/im pairs or "
            f"as text like 1+2j; if it has those, {_CHOOSE}"
        )
    return list(zip(columns[::2], columns[1::2], strict=True))


def _role(name: str, has_q: bool) -> tuple[str, tuple[str, ...]]:
    """What a heading says of its column, and the rest of its words, which pair re with im."""
    name = re.sub(r"(?i)in[- ]phase", "inphase", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=Re|Im)(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+|\d+", name.lower().replace("\xe4", "ae"))
    roles = _ROLES | ({"i": "re", "q": "im"} if has_q else {"i": "time"})
    for role in _WORDS:
        for index, word in enumerate(words):
            if roles.get(word) == role:
                return role, (*words[:index], *words[index + 1 :])
    return "", ()


def _roles(table: Table) -> dict[int, tuple[str, tuple[str, ...]]]:
    """The roles of the columns, from the heading that tells most."""
    best: dict[int, tuple[str, tuple[str, ...]]] = {}
    for heading in table.headings:
        has_q = any(re.search(r"(?i)(?<![a-z])q(?![a-z])", name) for name in heading)
        roles = {column: _role(name, has_q) for column, name in enumerate(heading)}
        roles = {
            column: role
            for column, role in roles.items()
            if role[0] and (column in table.numeric or role[0] in ("re", "im"))
        }
        if all(heading[column] for column in table.numeric[1:]) and len(roles) >= len(best):
            best = roles
    return best


def _named(table: Table) -> bool:
    return any(role in ("re", "im") for role, _ in _roles(table).values())


def _by_name(table: Table, data: _Columns) -> tuple[list[Gain], int | None] | None:
    roles = _roles(table)
    having = {name: [c for c, (role, _) in roles.items() if role == name] for name in _WORDS}
    if data.complex or not (having["re"] or having["im"] or having["polar"]):
        return None
    if not having["re"] and not having["im"]:
        raise ValueError(
            f"has a magnitude or phase in column {having['polar'][0] + 1}: a trace is complex, "
            f"in re/im pairs or as text like 1+2j; if it has those, {_CHOOSE}"
        )
    gains = _paired(having["re"], having["im"], roles)
    for column in having["carrier"]:
        if len(np.unique(data.values(column))) > 1:
            raise ValueError(
                f"changes carrier or antenna from row to row (column {column + 1}): a row must "
                f"be one time, with columns for each carrier; if it is, {_CHOOSE}"
            )
    return gains, next(iter(having["time"]), None)


def _paired(
    real: list[int], imag: list[int], roles: dict[int, tuple[str, tuple[str, ...]]]
) -> list[Gain]:
    """Match parts by the rest of their names, or else by their order."""
    if len(real) != len(imag):
        raise ValueError(
            f"has {len(real)} real and {len(imag)} imaginary column(s) by their headings: a trace "
            f"is complex, so they must pair up; if they do, {_CHOOSE}"
        )
    partners = {roles[column][1]: column for column in imag}
    if len(partners) == len(imag) and {roles[column][1] for column in real} == set(partners):
        imag = [partners[roles[column][1]] for column in real]
    return list(zip(real, imag, strict=True))


def _by_content(table: Table, data: _Columns, decimal: str | None) -> tuple[list[Gain], int | None]:
    roles = _roles(table)
    clocks = [c for c, (role, _) in roles.items() if role == "time" and c not in data.complex]
    rest = [column for column in table.numeric if column not in clocks]
    if data.complex:
        # A column of plain zeros is an unused carrier.
        others = [c for c in rest if c not in data.complex and np.nan_to_num(data.values(c)).any()]
        for column in others:
            if not data.rises(column):
                raise ValueError(f"has real numbers in column {column + 1}: {_CHOOSE}")
        clocks += others
        rest = [column for column in rest if column not in others]
    elif len(rest) % 2 and len(rest) > 1 and not clocks:
        clocks = [column for column in (rest[0], rest[-1]) if data.rises(column)][:1]
        rest = [column for column in rest if column not in clocks]
    if not data.complex and len(rest) > 1:
        if len(table.rows) >= _ROWS_THAT_PROVE_A_CLOCK and data.rises(rest[0]):
            raise ValueError(
                f"has a column {rest[0] + 1} that only rises, like a time, and no re/im pairs "
                f"beside it: if the trace is complex, {_CHOOSE}"
            )
        if decimal != "." and _may_be_decimal_commas(table):
            raise ValueError(
                "may be one column of real numbers with decimal commas, and a trace is complex: "
                "if these are re,im pairs, give --decimal ."
            )
    return _in_order(rest, data), next(iter(clocks), None)


def _may_be_decimal_commas(table: Table) -> bool:
    rows = (table.delimiter.join(row) for row in table.rows)
    return all(re.fullmatch(r"-?\d+,\d+([eE][+-]?\d+)?", row) for row in rows)
