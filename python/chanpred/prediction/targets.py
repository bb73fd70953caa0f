# SPDX-License-Identifier: GPL-3.0-or-later
"""Pairs each prediction with the measured row that it is scored against."""

import numpy as np

# In usual intervals: how far from the horizon an uneven row may lie.
REACH = 0.5


class Targets:
    """The prediction from row `sources[i]` is scored against row `rows[i]`.

    With uneven `times`, counted in usual intervals, that is the later row nearest the horizon,
    and the prediction is made for its very time. Interpolating the rows instead would smooth
    their noise, mix rows of different phases, and put the source row into its own target.
    """

    def __init__(self, count: int, times: np.ndarray | None, horizon: int, skip: int) -> None:
        self.horizon = horizon
        #: what `predict` must be asked for
        self.horizons: list[float] = [horizon]
        self.unmatched = 0  #: predictions with no row near their horizon
        self._offsets: np.ndarray | None = None
        if times is None or horizon == 0:
            self.sources = np.arange(skip, max(skip, count - horizon))
            self.rows = self.sources + horizon
            return
        sources = np.arange(min(skip, count), count)
        wanted = times[sources] + horizon
        after = np.minimum(np.searchsorted(times, wanted), count - 1)
        rows = after - (wanted - times[after - 1] < times[after] - wanted)
        offsets = (times[rows] - wanted) / REACH
        near = abs(offsets) <= 1
        self.sources, self.rows, self._offsets = sources[near], rows[near], offsets[near]
        self.unmatched = int(np.count_nonzero(~near & (wanted <= times[-1])))
        self.horizons = [horizon, horizon - REACH, horizon + REACH]

    def predictions(self, channel: np.ndarray) -> np.ndarray:
        """From [time, horizons, ...] predictions, those for the times of `rows`."""
        middle = channel[self.sources, 0]
        if self._offsets is None:
            return middle
        early, late = channel[self.sources, 1] - middle, channel[self.sources, 2] - middle
        x = self._offsets.astype(np.float32).reshape(-1, *[1] * (middle.ndim - 1))
        # The parabola through the three horizons.
        return middle + x * (x - 1) / 2 * early + x * (x + 1) / 2 * late
