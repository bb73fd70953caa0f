# SPDX-License-Identifier: GPL-3.0-or-later
"""The values and the names of a table's columns, which count from 0."""

import contextlib
import math
from collections.abc import Iterable

import numpy as np

from .headings import Role, best_heading
from .table import Table
from .text import is_missing, number


class Cells:
    def __init__(self, table: Table, decimal: str) -> None:
        self.table, self._decimal = table, decimal
        self.heading, self.roles = best_heading(table)
        self._values: dict[int, np.ndarray] = {}
        self._first_faults: dict[int, int] = {}
        self.complex = [c for c in table.numeric if self._parsed(c).dtype.kind == "c"]

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.table.rows]

    def values(self, column: int) -> np.ndarray:
        if not self.holds_numbers(column):
            row = self._first_faults[column]
            raise ValueError(
                f"line {self.table.lines[row]}, column {column + 1}: "
                f"{self.table.rows[row][column][:40]!r} is not a number"
            )
        return self._parsed(column)

    def stacked(self, columns: Iterable[int]) -> np.ndarray:
        return np.stack([self.values(column) for column in columns], axis=1)

    def holds_numbers(self, column: int) -> bool:
        self._parsed(column)
        return column not in self._first_faults

    def rises(self, column: int) -> bool:
        values = self.values(column).real
        values = values[~np.isnan(values)]
        return len(values) > 1 and bool(np.all(np.diff(values) >= 0) and values[-1] > values[0])

    def having(self, *kinds: str) -> list[int]:
        return [column for column, role in self.roles.items() if role.kind in kinds]

    def role(self, column: int) -> Role:
        return self.roles.get(column, Role(""))

    def named(self, columns: Iterable[int]) -> str:
        """Such as "columns 2-5 (re0 to im1) and 7 (snr)", counted from 1 as in the options."""
        runs: list[list[int]] = []
        for column in sorted(set(columns)):
            if runs and runs[-1][-1] == column - 1:
                runs[-1].append(column)
            else:
                runs.append([column])
        entries = []
        for run in runs:
            ends = sorted({run[0], run[-1]})
            names = [self.heading[column][:30] for column in (run if len(run) < 5 else ends)]
            label = f" ({(', ' if len(run) < 5 else ' to ').join(names)})" if all(names) else ""
            entries.append("-".join(str(column + 1) for column in ends) + label)
        if len(entries) > 8:
            entries[7:] = [f"{sum(map(len, runs[7:]))} more"]
        listed = " and ".join(filter(None, [", ".join(entries[:-1]), entries[-1]]))
        return f"column{'s' * (sum(map(len, runs)) > 1)} {listed}"

    def _parsed(self, column: int) -> np.ndarray:
        if column not in self._values:
            self._values[column] = self._parse(column)
        return self._values[column]

    def _parse(self, column: int) -> np.ndarray:
        texts = self.texts(column)
        # Most columns are plain numbers, which float() reads many times faster.
        if self._decimal == "." and "_" not in "".join(texts):
            with contextlib.suppress(ValueError):
                return np.array([float(text or "nan") for text in texts])
        cells = [math.nan if is_missing(text) else number(text, self._decimal) for text in texts]
        if None in cells:
            self._first_faults[column] = cells.index(None)
        return np.array([math.nan if cell is None else cell for cell in cells])
