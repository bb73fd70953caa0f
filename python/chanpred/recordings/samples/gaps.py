# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that a recorder lost, as its counters or time stamps show them."""

from collections.abc import Iterable
from typing import NamedTuple

_LONGEST_SECONDS = 3600  # as in the blocks, which take a longer step for a clock being set


class Gap(NamedTuple):
    sample: int  #: the first stored sample after it
    lost: int  #: samples


def sort_jumps(jumps: Iterable[Gap], samp_rate: float) -> tuple[tuple[Gap, ...], list[str]]:
    """The jumps of a recorder's clock that are gaps, and a note on those that cannot be."""
    longest = _LONGEST_SECONDS * samp_rate or float("inf")
    gaps: list[Gap] = []
    others: list[Gap] = []
    for jump in jumps:
        if jump.lost and jump.sample:
            (gaps if 0 < jump.lost <= longest else others).append(jump)
    if not others:
        return tuple(gaps), []
    return tuple(gaps), [
        f"Its clock goes back, or over an hour ahead, at sample {others[0].sample} "
        f"({len(others)} in all): no samples are taken to be lost there."
    ]
