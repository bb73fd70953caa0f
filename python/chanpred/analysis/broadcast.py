# SPDX-License-Identifier: GPL-3.0-or-later
"""A continuous OFDM signal with staggered pilots as the front end of an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..chanpred_python import kernel, ofdm_grid
from ..recordings.samples import Gap
from .front_end import Rows, spread_out
from .grid_symbols import GridSymbols, Run
from .modulation_error import ModulationError, interpolate_linearly
from .primed_estimator import PrimedEstimator, reversed_grid
from .resampler import Resampler

MER_METHODS = ("look_ahead", "estimator", "least_squares")


@dataclass
class Signalling:
    """Cells whose modulation is fixed and robust, so that their errors can be measured."""

    name: str
    carriers: Sequence[Sequence[int]]  #: for each symbol of the pattern
    points: np.ndarray


class BroadcastFrontEnd(ABC):
    """`pilot_cycle` is the number of symbols after which a carrier has its next pilot."""

    stride = 1
    horizons: tuple[int, ...]

    def __init__(
        self,
        grid: ofdm_grid,
        resampler: Resampler,
        max_offset: float | None,
        pilot_cycle: int,
        signalling: Signalling,
    ) -> None:
        self.grid = grid
        self._resampler = resampler
        self._symbols = GridSymbols(grid, max_offset)
        self._pilot_cycle = pilot_cycle
        counts = np.zeros(grid.fft_len, int)
        cells = np.zeros((grid.period, grid.fft_len), bool)
        for symbol, carriers in enumerate(signalling.carriers):
            counts[grid.pilot_bins(symbol)] += 1
            cells[symbol, np.array(carriers, int) + grid.fft_len // 2] = True
        # Interpolating between a carrier's rare pilots would make the baseline look poor.
        self._regular = counts * pilot_cycle >= grid.period
        # Predictions are scored on the scattered pilots, whose last values all have the same age.
        self._scattered = counts * pilot_cycle == grid.period
        # The outermost carriers often lie on the slope of the radio's filter.
        self.columns = spread_out([k for k in grid.pilot_bins(0) if self._scattered[k]][1:-1])
        self._cell_bins = np.flatnonzero(cells.any(axis=0))
        self._cells = cells[:, self._cell_bins]
        self.signalling = signalling.name
        self.modulation_error = ModulationError(signalling.points, MER_METHODS)

    def rows(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Generator[Rows, None, None]:
        extractor = kernel.pilot_extractor(self.grid)
        forward = PrimedEstimator(self.grid, self._pilot_cycle)
        backward = PrimedEstimator(reversed_grid(self.grid), self._pilot_cycle)
        resampler, breaks = self._resampler, 0
        with closing(self._runs(resampler.chunks(chunks, gaps), resampler.gaps(gaps))) as runs:
            for run in runs:
                if run.breaks > breaks:
                    breaks = run.breaks
                    forward.restart()
                    backward.restart()
                extractor.restart_pattern()
                extractor.skip(run.first)
                pilots = extractor.process(run.symbols)
                response, variance = forward.process(pilots, run.first)
                later = backward.process(pilots[::-1], -run.first - len(pilots))
                noise = forward.noise_power()
                self._score(run, pilots * self._regular, (response, variance), later, noise)
                pilots *= self._scattered
                figures = forward.statistics() | {
                    "cfo_hz": resampler.reference + run.cfo_hz * resampler.stretch,
                    "clock_ppm": (1e6 + run.clock_ppm) / resampler.stretch - 1e6,
                    "breaks": breaks,
                }
                times = run.times / resampler.stretch
                yield Rows(response, variance, pilots, times, np.ones(len(times), bool), figures)

    def identity(self) -> dict[str, Any]:
        return {
            "cell_id": None,
            "duplex": None,
            "ports": None,
            "mer_cells": self.signalling,
            "mer_db": self.modulation_error.mer_db(),
            "weighted_mer_db": self.modulation_error.mer_db(weighted=True),
        }

    @abstractmethod
    def title(self) -> str: ...

    def _runs(self, chunks: Iterator[np.ndarray], gaps: list[Gap]) -> Generator[Run, None, None]:
        with closing(self._symbols.runs(chunks, gaps)) as runs:
            yield from (run for run in runs if isinstance(run, Run))

    def _score(
        self,
        run: Run,
        pilots: np.ndarray,
        forward: tuple[np.ndarray, np.ndarray],
        backward: tuple[np.ndarray, np.ndarray],
        noise_power: float,
    ) -> None:
        bins, edge = self._cell_bins, self._pilot_cycle
        cells = self._cells[(run.first + np.arange(len(pilots))) % self.grid.period]
        # Only there does the baseline have a pilot on each side.
        cells[:edge] = cells[-edge:] = False
        if not cells.any() or np.count_nonzero(pilots.any(axis=0)) < 2:
            return
        early, early_variance = (values[:, bins] for values in forward)
        late, late_variance = (values[::-1, bins] for values in backward)
        # The two passes' errors are nearly independent (the two-filter smoother).
        with np.errstate(invalid="ignore"):
            joined = early + (late - early) * (early_variance / (early_variance + late_variance))
        channels = zip(
            MER_METHODS, (joined, early, interpolate_linearly(pilots, bins)), strict=True
        )
        self.modulation_error.add(
            run.symbols[:, bins][cells],
            {name: channel[cells] for name, channel in channels},
            noise_power,
        )
