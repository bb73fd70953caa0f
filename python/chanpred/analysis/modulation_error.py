# SPDX-License-Identifier: GPL-3.0-or-later
"""The modulation error ratio (MER) of signalling cells, and the baseline to set it beside."""

from collections.abc import Mapping

import numpy as np


def interpolate_linearly(pilots: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Least-squares gains, joined by straight lines in time and then in frequency: [n, bins].

    The mean delay is taken out first, as a well-timed receiver's would be.
    """
    rows, sounded = np.arange(len(pilots)), np.flatnonzero(pilots.any(axis=0))
    above = np.searchsorted(sounded, bins).clip(1, len(sounded) - 1)
    low, high = sounded[above - 1], sounded[above]

    def in_time(columns: np.ndarray) -> np.ndarray:
        gains = pilots[:, columns].T
        return np.array([np.interp(rows, rows[each != 0], each[each != 0]) for each in gains]).T

    below_gains, above_gains = in_time(low), in_time(high)
    spacing = np.median(high - low)
    usual = high - low == spacing
    slope = np.angle(np.vdot(below_gains[:, usual], above_gains[:, usual])) / spacing
    share = (bins - low) / (high - low)
    from_below = (1 - share) * np.exp(1j * slope * (bins - low)) * below_gains
    return from_below + share * np.exp(1j * slope * (bins - high)) * above_gains


class ModulationError:
    """Each cell is equalised with a method's channel, and compared with the nearest of `points`.

    The equaliser is the one-tap MMSE one. With a plain division, the few cells at which an estimate
    happens to pass through zero would decide the unweighted figure.
    """

    def __init__(self, points: np.ndarray, methods: tuple[str, ...]) -> None:
        self._points = points
        self.cells = 0
        # The error's energy after the equaliser and before it, and the channel's energy.
        self._sums = {method: np.zeros(3) for method in methods}

    def add(
        self, received: np.ndarray, channels: Mapping[str, np.ndarray], noise_power: float
    ) -> None:
        """All methods are scored on the same cells: those where each has a channel."""
        usable = np.all(
            [np.isfinite(row) & (row != 0) for row in (received, *channels.values())], 0
        )
        self.cells += int(usable.sum())
        for method, channel in channels.items():
            gains = channel[usable].astype(complex)
            cells, weights = received[usable] / gains, np.abs(gains) ** 2
            decided = self._points[np.abs(cells[:, None] - self._points).argmin(axis=1)]
            errors = np.abs(cells * weights / (weights + noise_power) - decided) ** 2
            faded = np.abs(cells - decided) ** 2 @ weights
            self._sums[method] += errors.sum(), faded, weights.sum()

    def mer_db(self, weighted: bool = False) -> dict[str, float]:
        """For points of unit power; NaN without cells."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                method: float(10 * np.log10(weights / faded if weighted else self.cells / plain))
                for method, (plain, faded, weights) in self._sums.items()
            }
