# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the table in a text file: its delimiter, its headings and its rows."""

import bisect
import csv
import re
from collections import Counter
from typing import NamedTuple

from .limits import check_gains
from .text import is_missing, is_number

# A comma comes after those that go with decimal commas. "\n" stands for a single column.
_DELIMITERS = "\t;|, \n"
_LINES_SAMPLED = 40
_FILLERS = ' \t,;|"'
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|```)")


class Table(NamedTuple):
    delimiter: str
    headings: list[list[str]]  # the lines above the rows that have a cell for each column
    rows: list[list[str]]
    lines: list[int]  # of each row, from 1
    numeric: list[int]  # the columns that hold numbers
    empty: list[int]  # for each row of empty cells within the table, the row that follows it


def read_table(text: str) -> Table:
    _check_size(text)
    every = list(enumerate(re.split(r"\r*\n|\r", text), 1))
    lines = [(index, line) for index, line in every if line.strip(_FILLERS)]
    body = [line for _, line in lines if not _COMMENT.match(line)]
    # The later half is clear of titles.
    later = body[len(body) // 2 :]
    sample = later[:: len(later) // _LINES_SAMPLED + 1]
    delimiter = max(_DELIMITERS, key=lambda mark: _fit(sample, mark))
    sampled = [_split(line, delimiter) for line in sample]
    width = max(Counter(map(len, sampled)).most_common(1), default=(0, 0))[0]
    numeric = [
        column
        for column, cells in enumerate(zip(*(r for r in sampled if len(r) == width), strict=True))
        if any(map(is_number, cells))
    ]
    if not numeric:
        raise ValueError("has no rows of numbers")

    table = Table(delimiter, [], [], [], numeric, [])
    for index, line in lines:
        comment = _COMMENT.match(line)
        cells = _split(line[comment.end() :] if comment else line, delimiter)
        if not table.rows and (comment or not _is_data(cells, numeric, width)):
            if len(cells) > numeric[-1]:
                table.headings.append((cells + [""] * width)[:width])
        elif not comment and cells not in table.headings:
            if len(cells) <= numeric[-1] or any(map(is_number, cells[width:])):
                raise ValueError(
                    f"line {index} has {len(cells)} cells where others have {width}: "
                    "the file is truncated, or that line is not a row of the table"
                )
            table.rows.append((cells + [""] * width)[:width])
            table.lines.append(index)
    if not table.rows:
        raise ValueError("has no rows of numbers")
    if _starts_with_column_numbers(table):
        table.headings.append(table.rows.pop(0))
        del table.lines[0]
    for column in set(range(width)) - set(numeric):
        # A carrier may be lost wherever the table was sampled.
        cells = [row[column] for row in table.rows if not is_missing(row[column])]
        if cells and all(map(is_number, cells)):
            bisect.insort(numeric, column)
    # A blank line has no cells. pandas writes "" for the empty cell of a single column.
    marks = '"' if delimiter in " \n" else delimiter
    for index, line in every[table.lines[0] : table.lines[-1]]:
        if marks in line and not line.strip(_FILLERS):
            table.empty.append(bisect.bisect(table.lines, index))
    return table


def _check_size(text: str) -> None:
    """Judge a long text by its count of lines and the numbers in a few, before it is split."""
    middle = text[len(text) // 2 : len(text) // 2 + 2**18]
    lines = [line for line in middle.splitlines()[1:-1] if line.strip(_FILLERS)]
    if len(text) < 2**20 or not lines:
        return
    sample = lines[:_LINES_SAMPLED]
    delimiter = max(_DELIMITERS, key=lambda mark: _fit(sample, mark))
    cells = [cell for cell in _split(sample[0], delimiter) if is_number(cell)]
    width = sum(cell.rstrip(")")[-1] in "ijm" for cell in cells) or len(cells) // 2
    filled = len(lines) / (len(middle.splitlines()) - 2)
    check_gains([round(filled * max(text.count("\n"), text.count("\r"))), width])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == "\n":
        return [line.strip().strip('"')]
    if delimiter == " ":
        # MATLAB and Julia put spaces around the sign of the imaginary part.
        line = re.sub(r"(?<=\S) ([+-]) +(?=\S)", r"\1", line.replace("\t", " ").strip())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _fit(lines: list[str], delimiter: str) -> tuple[bool, float]:
    """Whether the delimiter yields numbers and leaves none broken, and the share of numbers."""
    rows = [_split(line, delimiter) for line in lines]
    if delimiter != "\n" and 2 * sum(len(row) > 1 for row in rows) <= len(rows):
        return False, 0
    cells = [cell for row in rows for cell in row if not is_missing(cell)]
    others = [cell for cell in cells if not is_number(cell)]
    broken = sum(bool(re.fullmatch(r"[-+\d.,;|\seij()]+", cell)) for cell in others)
    numbers = len(cells) - len(others)
    return numbers > 0 and 4 * broken < len(lines), numbers / max(len(cells), 1)


def _is_data(cells: list[str], numeric: list[int], width: int) -> bool:
    """True also for a damaged row, which must not pass for a title."""
    present = [cells[column] for column in numeric if column < len(cells)]
    numbers = [is_number(cell) for cell in present]
    if all(is_missing(cell) for cell in present):
        return len(cells) == width and all(present)
    labelled = re.fullmatch(r"[^\W\d][^\d]*", present[0]) and not is_missing(present[0])
    return 2 * sum(numbers) > len(numeric) or (any(numbers) and not labelled)


def _starts_with_column_numbers(table: Table) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    first = table.rows[0]
    names = first[1:] if first[0] == "" else first
    if table.headings or names != [str(column) for column in range(len(names))]:
        return False
    whole = all(cell.lstrip("-").isdigit() for row in table.rows[1:9] for cell in row)
    return first[0] == "" or not whole
