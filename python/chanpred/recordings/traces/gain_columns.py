# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the columns of a table that hold gains, and joins their parts."""

import re
from typing import NamedTuple

import numpy as np

from .cells import Cells
from .evidence import doubt_of_pairs, fades_like_decibels, phase_unit

PARTS = {
    "re,im": "real and imaginary parts",
    "mag,rad": "linear magnitudes and phases in radians",
    "mag,deg": "linear magnitudes and phases in degrees",
    "db,rad": "magnitudes in dB and phases in radians",
    "db,deg": "magnitudes in dB and phases in degrees",
}
CHOOSE = "list the gain columns with --columns, such as --columns 2-5"
_LABELS = ("time", "counter", "index", "carrier", "antenna")
_MAGNITUDES = ("magnitude", "level unit", "loose magnitude")
_CARRIER_NAME = re.compile(r"(?i)(sub|sc|subc|(sub[-_ ]?)?carrier|tone|bin)[-_ ]*-?\d+")
# A part of a gain seldom rises for this many rows on end.
_ROWS_THAT_PROVE_A_CLOCK = 16

# The columns of one gain: its complex text, or its two parts.
Gain = tuple[int, ...]


class Gains(NamedTuple):
    values: np.ndarray  # [row, gain]
    columns: list[int]
    by_name: bool
    note: str


def find_gains(
    cells: Cells, columns: str | None, parts: str | None, time_column: int | None
) -> Gains:
    if parts is not None and parts not in PARTS:
        raise ValueError(f"cannot be read with --parts {parts}: it must be {' or '.join(PARTS)}")
    named = None
    if columns is not None:
        gains = _in_order(_listed(columns, len(cells.heading)), cells)
    else:
        named = _by_name(cells, parts)
        gains = _by_number(named or _by_content(cells, parts, time_column), cells)
    used = [column for gain in gains for column in gain]
    if len(gains[0]) == 1:
        if parts is not None:
            raise ValueError("holds complex numbers as text: --parts does not apply")
        values, form = cells.stacked(used).astype(complex), "complex numbers"
    else:
        values, form = _joined(cells, gains, parts)
        if not (named or columns or parts):
            form += " in turn, to judge by their signs and spreads"
    note = f"The gains are in {cells.named(used)}, as {form}."
    return Gains(values, used, bool(named or cells.having("re", "im")), note)


def _joined(cells: Cells, gains: list[Gain], parts: str | None) -> tuple[np.ndarray, str]:
    first, second = (cells.stacked(columns).real for columns in zip(*gains, strict=True))
    polar = all(cells.role(gain[1]).kind in ("phase", "angle unit") for gain in gains)
    if parts == "re,im" or not (parts or polar):
        values = first.astype(complex)
        values.imag = second
        return values, PARTS["re,im"]
    if parts:
        scale, unit = parts.split(",")
    else:
        scale = _scale(cells, [gain[0] for gain in gains], first)
        unit = _unit(cells, [gain[1] for gain in gains], second, scale)
    form = PARTS[f"{scale},{unit}"]
    if scale == "mag" and (first < 0).any():
        raise ValueError(f"has negative magnitudes: if they are in dB, give --parts db,{unit}")
    with np.errstate(over="ignore", invalid="ignore"):
        if scale == "db":
            first = 10 ** (first / 20)
        elif not parts and all("power" in cells.role(gain[0]).words for gain in gains):
            first, form = np.sqrt(first), form.replace("magnitudes", "powers")
        return first * np.exp(1j * (np.radians(second) if unit == "deg" else second)), form


def _scale(cells: Cells, columns: list[int], levels: np.ndarray) -> str:
    roles = [cells.role(column) for column in columns]
    if any(role.says("level unit") for role in roles):
        return "db"
    if any({"lin", "linear"} & set(role.words) for role in roles):
        return "mag"
    if (levels < 0).any():
        return "db"
    if fades_like_decibels(levels):
        raise ValueError(
            f"has magnitudes in {cells.named(columns)} that name no unit and fade as if in dB: "
            "say what they are with --parts, such as --parts db,rad or --parts mag,deg"
        )
    return "mag"


def _unit(cells: Cells, columns: list[int], phases: np.ndarray, scale: str) -> str:
    roles = [cells.role(column) for column in columns]
    said = {w[:3] for r in roles if r.says("angle unit") for w in r.words} & {"rad", "deg"}
    unit = None if len(said) > 1 else said.pop() if said else phase_unit(phases)
    if unit is None:
        raise ValueError(
            f"has phases in {cells.named(columns)} that may be radians or degrees: "
            f"give --parts {scale},rad or --parts {scale},deg"
        )
    return unit


def _by_number(gains: list[Gain], cells: Cells) -> list[Gain]:
    """Headings such as h0, h1 and h2, or counted from 1, give the order of the gains."""
    for heading in cells.table.headings:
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


def _in_order(columns: list[int], cells: Cells) -> list[Gain]:
    if not set(columns).isdisjoint(cells.complex):
        return [(column,) for column in columns]
    if not columns or len(columns) % 2:
        raise ValueError(
            f"has {len(columns)} column(s) of real numbers: a trace is complex, in re/im pairs or "
            f"as text like 1+2j; if it has those, {CHOOSE}"
        )
    return list(zip(columns[::2], columns[1::2], strict=True))


def _by_name(cells: Cells, parts: str | None) -> list[Gain] | None:
    if cells.complex:
        return None
    real, imag = cells.having("re"), cells.having("im")
    phases = cells.having("phase") or cells.having("angle unit")
    if (real or imag) and not (phases and parts not in (None, "re,im")):
        return _paired(cells, real, imag, "real", "imaginary")
    if phases:
        # A table may also hold a receiver's gain or an RSSI in dB, which have no phase.
        rests = {cells.role(column).rest for column in phases}
        choices = [cells.having(kind) for kind in _MAGNITUDES]
        matched = [[c for c in choice if cells.role(c).rest in rests] for choice in choices]
        fitting = (choice for choice in matched + choices if len(choice) == len(phases))
        levels = next(fitting, cells.having(*_MAGNITUDES))
        return _paired(cells, levels, phases, "magnitude", "phase")
    levels = cells.having("magnitude", "level unit")
    if levels and parts is None:
        raise ValueError(
            f"has amplitudes in {cells.named(levels)} and no phases: a trace is complex, and "
            f"amplitudes alone are not predicted; if it has complex gains, {CHOOSE}"
        )
    return None


def _paired(cells: Cells, first: list[int], second: list[int], *names: str) -> list[Gain]:
    """Match parts by the rest of their names, or else by their order."""
    if len(first) != len(second):
        raise ValueError(
            f"has {len(first)} {names[0]} and {len(second)} {names[1]} column(s) by their "
            f"headings: a trace is complex, so they must pair up; if they do, {CHOOSE}"
        )
    partners = {cells.role(column).rest: column for column in second}
    if len(partners) == len(second) and {cells.role(c).rest for c in first} == set(partners):
        second = [partners[cells.role(column).rest] for column in first]
    return list(zip(first, second, strict=True))


def _by_content(cells: Cells, parts: str | None, time_column: int | None) -> list[Gain]:
    labels = {column for column in cells.having(*_LABELS) if _is_label(cells, column)}
    labels = (labels | {(time_column or 0) - 1}) - {-1, *cells.complex}
    rest = [column for column in cells.table.numeric if column not in labels]
    if cells.complex:
        return [(column,) for column in rest if _is_complex_gain(cells, column)]
    if len(rest) % 2 and len(rest) > 1:
        spare = [column for column in (rest[0], rest[-1]) if cells.rises(column)][:1]
        rest = [column for column in rest if column not in spare]
    if len(rest) > 1 and len(cells.table.rows) >= _ROWS_THAT_PROVE_A_CLOCK and cells.rises(rest[0]):
        raise ValueError(
            f"has a column {rest[0] + 1} that only rises, like a time, and no re/im pairs "
            f"beside it: if the trace is complex, {CHOOSE}"
        )
    gains = _in_order(rest, cells)
    if parts is None and (doubt := _doubt(cells, rest)):
        raise ValueError(
            f"has real numbers in {cells.named(rest)} that may not be I and Q: {doubt}. "
            "A trace is complex, and amplitudes alone are not predicted; if the columns are "
            "pairs, say of what with --parts, such as --parts re,im or --parts mag,rad"
        )
    return gains


def _is_label(cells: Cells, column: int) -> bool:
    """A numbered name, such as sample3, is one of many gains, and so may a letter be."""
    name = cells.heading[column]
    if len(name) == 1 and name.lower() in "fks" and cells.holds_numbers(column):
        return cells.rises(column) or 2 * len(np.unique(cells.values(column))) <= len(
            cells.table.rows
        )
    return "unnamed" in cells.role(column).words or not re.search(r"\d", name)


def _doubt(cells: Cells, columns: list[int]) -> str | None:
    names = {cells.heading[column] for column in columns}
    if len(names) == len(columns) and all(map(_CARRIER_NAME.fullmatch, names)):
        return "their headings give each carrier one column"
    steps = np.diff(cells.values(columns[0]))
    if len(steps) >= _ROWS_THAT_PROVE_A_CLOCK and np.mean(steps == 1) >= 0.5:
        return f"column {columns[0] + 1} counts, like a carrier's number"
    return doubt_of_pairs(cells.stacked(columns))


def _is_complex_gain(cells: Cells, column: int) -> bool:
    # A column of plain zeros is an unused carrier.
    if column in cells.complex or not np.nan_to_num(cells.values(column)).any():
        return True
    if cells.rises(column) or re.fullmatch(r"\D{3,}", cells.heading[column]):
        return False
    raise ValueError(f"has real numbers in column {column + 1}: {CHOOSE}")
