# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns bytes into text, and text into numbers, as programs and spreadsheets write them."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = {0x2212: "-", 0x2013: "-", 0x2019: "'", 0xFEFF: None, 0x200B: None, 0x1A: None}
_MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
_PART = r"(?:(?:\d[\d.,']*|[.,]\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_PART})"
    rf"|(?:(?P<first>[+-]?{_PART})\s*(?=[+-]))?"
    rf"(?P<signs>(?:[+-]\s*){{0,2}})(?P<imag>{_PART})?\s*\*?(?:[ij]|im)",
    re.ASCII,
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}']\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def decode(content: bytes) -> str:
    """Without a mark, any 8-bit code page will do: only names can differ between them."""
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if encoding is None:
        start = content[:4096]
        even, odd = start[::2].count(0), start[1::2].count(0)
        wide = max(even, odd) > len(start) / 4
        encoding = "utf-8" if not wide else "utf-16-be" if even > odd else "utf-16-le"
    text = content.decode(encoding, errors="replace")
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """True for a real or complex number with either decimal mark."""
    return any(number(cell, mark) is not None for mark in ".,")


def number(cell: str, decimal: str) -> float | complex | None:
    """The cell's value, which is complex only if it is written so, or None."""
    cell = cell.lower().removeprefix("'")
    bracketed = cell.startswith("(") and cell.endswith(")")
    if bracketed:
        cell = cell[1:-1].strip()
    found = _NUMBER.fullmatch(cell)
    if found is None or cell in ("i", "j", "im"):
        return None
    try:
        if found["real"]:
            value = _real(found["real"], decimal)
            # Python brackets complex numbers only, and spreadsheets negative ones.
            if bracketed:
                return -value if cell[0].isdigit() and "," not in cell else None
            return value
        imag = _real(found["imag"] or "1", decimal) * (-1) ** found["signs"].count("-")
        return complex(_real(found["first"] or "0", decimal), imag)
    except ValueError:
        return None


def _real(text: str, decimal: str) -> float:
    grouping = _OTHER_MARK[decimal]
    if grouping in text or "'" in text:
        whole, _, fraction = text.lstrip("+-").partition(decimal)
        if not _GROUPED[grouping].fullmatch(whole) or grouping in fraction:
            raise ValueError(text)
        text = text.replace(grouping, "").replace("'", "")
    return float(text.replace(decimal, "."))


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark of the first number that can be read only one way."""
    ambiguous = None
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
            if marks and not (delimiter == "," and "." in cell):
                ambiguous = ambiguous or cell
    if ambiguous:
        raise ValueError(
            f"has numbers like {ambiguous!r}, whose mark may be decimal or group thousands: "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    return "."
