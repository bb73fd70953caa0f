# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers everything that is reported about a front end's rows."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .front_end import FrontEnd, Rows
from .maps import DelayDopplerMap, PowerMap
from .scores import HorizonScore, NextPilotScore

FIGURES = ("cfo_hz", "clock_ppm", "snr_db", "delay_spread", "doppler_spread")
_PARTS = 10
_MOST_SETTLING_ROWS = 2000


class Survey:
    """`seconds` is the length of the samples, and `horizons` are in rows of the predictor."""

    def __init__(
        self, front: FrontEnd, seconds: float, horizons: Sequence[int], method: str, maps: bool
    ) -> None:
        grid = front.grid
        self._front = front
        self.bins = np.array(grid.used_bins)
        carriers = self.bins - grid.fft_len // 2
        self.frequencies = carriers * grid.carrier_spacing
        self.row_seconds = front.stride / grid.symbol_rate
        settling = min(int(seconds / self.row_seconds / 4), _MOST_SETTLING_ROWS)
        self.settling_seconds = settling * self.row_seconds
        self.symbols = 0
        self.breaks = 0
        self._power = np.zeros(len(self.bins))
        self.next_pilots = NextPilotScore(len(self.bins), seconds, _PARTS)
        self.prediction = HorizonScore(len(front.columns), horizons, method, settling)
        self.maps: tuple[PowerMap, DelayDopplerMap] | None = None
        if maps:
            self.maps = (
                PowerMap(self.frequencies, seconds, 1 / grid.symbol_rate),
                DelayDopplerMap(carriers, grid.carrier_spacing, seconds, self.row_seconds),
            )
        self._figures: dict[str, list[float]] = defaultdict(list)
        self._last_row: tuple[int, float] | None = None  # the predictor's: number and time

    def add(self, rows: Rows) -> None:
        if (breaks := int(rows.figures.get("breaks", 0))) > self.breaks:
            self.breaks = breaks
            self.prediction.restart()
        response = rows.response[:, self.bins]
        self.next_pilots.add(response, rows.pilots[:, self.bins], rows.times)
        self._predict(rows)
        self._power += np.square(np.abs(response[rows.strided]), dtype=np.float64).sum(axis=0)
        if self.maps:
            self.maps[0].add(response, rows.times)
            self.maps[1].add(response[rows.strided], rows.times[rows.strided])
        self.symbols += len(rows.times)
        for name in FIGURES:
            if np.isfinite(value := rows.figures.get(name, np.nan)):
                self._figures[name].append(value)

    def figures(self) -> dict[str, float]:
        """Medians over the recording, less the first quarter."""
        settled = {name: values[len(values) // 4 :] for name, values in self._figures.items()}
        return {name: float(np.median(settled.get(name, np.nan))) for name in FIGURES}

    def has_empty_edges(self) -> bool:
        """Whether the signal is plainly narrower than the grid."""
        edge = max(len(self.bins) // 16, 1)
        outer = max(np.median(self._power[:edge]), np.median(self._power[-edge:]))
        return bool(outer < 0.03 * self._power.mean())

    def _predict(self, rows: Rows) -> None:
        columns = self._front.columns
        response, variance, pilots = (
            values[:, columns] for values in (rows.response, rows.variance, rows.pilots)
        )
        taken = rows.strided
        times = rows.times[taken]
        if not len(times):
            return
        # Counting from row to row keeps a clock error from adding up.
        number, time = self._last_row or (-1, times[0] - self.row_seconds)
        steps = np.maximum(np.rint(np.diff(times, prepend=time) / self.row_seconds), 1)
        places = number + np.cumsum(steps.astype(np.int64))
        self._last_row = places[-1], times[-1]
        self.prediction.add(places, response[taken], variance[taken], pilots[taken])
