# SPDX-License-Identifier: GPL-3.0-or-later
"""Arguments that commands share, and types that name their rule when they refuse a value."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Collection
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


def add_case_option(parser: ArgumentParser, names: Collection[str], meaning: str) -> None:
    parser.add_argument(
        "--case",
        nargs="+",
        choices=list(names),
        default=list(names),
        metavar="NAME",
        help=f"{meaning} (default all): {', '.join(names)}",
    )
