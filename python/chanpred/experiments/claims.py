# SPDX-License-Identifier: GPL-3.0-or-later
"""A paper's claim, and the points of the experiments that bear on it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """One point of a curve or a limit. With no `x`, it is the x at which the curve reaches the
    panel's threshold."""

    panel: str
    curve: str
    x: float | None = None


@dataclass(frozen=True)
class Claim:
    """A figure that comes from no experiment, such as an operation count, is given as text."""

    text: str  #: what is claimed, and in which case
    claimed: str  #: the paper's own figure or word
    printed: Reading | str  #: the paper's method as printed
    ours: Reading | str
    baseline: Reading | str  #: a fair rival, or the limit
