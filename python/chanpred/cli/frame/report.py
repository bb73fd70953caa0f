# SPDX-License-Identifier: GPL-3.0-or-later
"""What a subcommand returns, and its two printed forms."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def printable(text: str) -> str:
    """Spell out control characters and undecodable bytes, so that a name stays on one line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


@dataclass
class Table:
    """Floats print with one decimal, and None or NaN as a dash. Columns of words align left."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        columns = []
        for title, *values in zip(self.header, *self.rows, strict=True):
            cells = [_cell(value) for value in values]
            has_words = any(cell[:1].isalpha() for cell in cells if cell != "inf")
            align = str.ljust if has_words else str.rjust
            width = max(map(len, [title, *cells]))
            columns.append([align(cell, width) for cell in [title, *cells]])
        return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


@dataclass
class Report:
    """The result of a subcommand.

    `text` holds the lines and tables for people, and `data` the object that --json prints.
    `draw` fills an empty matplotlib figure, and is called only for --plot.
    """

    text: Sequence[str | Table]
    data: Mapping[str, Any]
    draw: Callable[[Figure], None] | None = None
    exit_status: int = 0

    def as_text(self) -> str:
        return "\n".join(
            str(part) if isinstance(part, Table) else printable(part) for part in self.text
        )

    def as_json(self) -> str:
        return json.dumps(_plain(self.data), allow_nan=False)


def _native(value: Any) -> Any:
    # numpy is not imported, since `doctor` must run without it.
    return value.tolist() if hasattr(value, "tolist") else value


def _cell(value: object) -> str:
    value = _native(value)
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.1f}"
    return "-" if value is None else printable(str(value))


def _plain(value: Any) -> Any:
    """Turn numpy values into Python's, and what JSON has no number for into null."""
    value = _native(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
