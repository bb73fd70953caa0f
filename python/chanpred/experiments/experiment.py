# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment is."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

# {panel: {curve: one value for each x}}, as plain ratios and never in dB.
Curves = dict[str, dict[str, list[float]]]


def empty_curves() -> Curves:
    return defaultdict(lambda: defaultdict(list))


@dataclass(frozen=True)
class Panel:
    """One plot of a paper. With `threshold_db`, the x at which each curve rises to it is stated."""

    title: str
    x_label: str
    x: Sequence[float]
    metric: Literal["nmse_db", "ber"] = "nmse_db"
    threshold_db: float | None = None


@dataclass(frozen=True)
class Experiment:
    """`measure` runs one trial from a seed, and `limits` gives the curves that theory sets.

    Both are sent to other processes, so they must be functions of a module, or partials of them.
    """

    name: str
    panels: Mapping[str, Panel]
    measure: Callable[[int], Curves]
    trials: int
    limits: Callable[[], Curves] | None = None
