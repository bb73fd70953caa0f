# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a column of dates or times of day into seconds."""

import datetime
import functools
import re

import numpy as np

from .text import is_missing

_DAY = 86400
_STAMP = re.compile(
    r"(?i)\[?(?P<date>.*?)[ T_]*(?<![\d:])(?:(?P<h>\d\d?):(?=\d\d:|\d\d ?[ap]m|\d\d$))?"
    r"(?P<m>\d\d?)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)? ?"
    r"(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?\]?"
)
_TIME_OF_DAY = re.compile(r"\d:\d\d")
_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%Y", "%d %b %Y"),
    *("%b %d %Y", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
)


def seconds_of(texts: list[str]) -> np.ndarray | None:
    """Seconds from the first stamp, NaN for an empty cell; None if the cells are not stamps."""
    known = [row for row, text in enumerate(texts) if not is_missing(text) and text != "NaT"]
    stamps = []
    for row in known:
        stamp = _stamp(texts[row])
        if stamp is None:
            return None
        stamps.append(stamp)
    if not stamps:
        return None
    dates, whole, fractions = zip(*stamps, strict=True)
    # Whole seconds are kept apart, so that the date does not round the fraction.
    seconds = np.array(whole) - whole[0]
    if any(dates):
        days = _days(dates)
        if days is None:
            return None
        seconds += _DAY * (days - days[0])
    else:
        seconds[1:] += _DAY * np.cumsum(np.diff(seconds) < -0.9 * _DAY)
    result = np.full(len(texts), np.nan)
    result[known] = seconds + (np.array(fractions) - fractions[0])
    return result


def _stamp(text: str) -> tuple[str, int, float] | None:
    """The date as it is written, the whole seconds of that day, and their fraction."""
    if len(text) > 64:
        return None
    if not _TIME_OF_DAY.search(text):
        return (text, 0, 0) if any(_day(text, form) for form in _DATES) else None
    found = _STAMP.fullmatch(text)
    if found is None:
        return None
    hours = int(found["h"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].lower() == "pm")
    minutes = 60 * hours + int(found["m"])
    if found["sign"]:
        minutes -= int(found["sign"] + "1") * (
            60 * int(found["zone_h"]) + int(found["zone_m"] or 0)
        )
    whole, _, fraction = (found["s"] or "0").replace(",", ".").partition(".")
    return found["date"].replace(",", ""), 60 * minutes + int(whole), float("0." + fraction)


def _days(dates: tuple[str, ...]) -> np.ndarray | None:
    """Of 01/02 as day or month first, the reading that spans less time is taken."""
    distinct = set(dates)
    if len(distinct) == 1:
        return np.zeros(len(dates), int)
    readings = [{date: _day(date, form) for date in distinct} for form in _DATES]
    readings = [days for days in readings if all(days.values())]
    if not readings:
        return None
    days = min(readings, key=lambda days: max(days.values()) - min(days.values()))
    return np.array([days[date] for date in dates])


@functools.lru_cache(maxsize=256)
def _day(date: str, form: str) -> int:
    """The number of the day, or 0 if the date is not in this form."""
    if elapsed := re.fullmatch(r"(\d+) days?", date):  # pandas' Timedelta
        return int(elapsed[1]) + 1
    try:
        return datetime.datetime.strptime(date, form).toordinal()
    except ValueError:
        return 0
