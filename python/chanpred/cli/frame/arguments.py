# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument types that name their rule when they refuse a value."""

import math
from argparse import ArgumentTypeError
from contextlib import suppress


def _whole_number(text: str, least: int) -> int:
    with suppress(ValueError):
        if int(text) >= least:
            return int(text)
    raise ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")


def non_negative_int(text: str) -> int:
    return _whole_number(text, 0)


def positive_int(text: str) -> int:
    return _whole_number(text, 1)


def positive_float(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a finite number above 0")
