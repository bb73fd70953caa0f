# SPDX-License-Identifier: GPL-3.0-or-later
"""An LTE downlink as the front end of an analysis."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..chanpred_python import find_lte_cells, kernel, lte_grid
from ..recordings.samples import Gap
from .front_end import Rows, between_gaps, spread_out

#: MHz: resource blocks
BANDWIDTHS = {1.4: 6, 3.0: 15, 5.0: 25, 10.0: 50, 15.0: 75, 20.0: 100}
_LEAST_RATE, _MOST_RATE = 1.92e6, 250e6
#: Hz
DEFAULT_MAX_OFFSET, MOST_OFFSET = 500e3, 2e6
_HIGHEST_BAND = 3.8e9


class LteSearch:
    """`ppm` is the error of the radio's crystal, and `tuned` its frequency in Hz, if known."""

    seconds = 0.04
    thorough_seconds = 0.16
    least_seconds = 0.012
    needs_full_window = True  # from a part, the frequency offset can be 2 kHz out
    other_rates = (
        1.92e6,
        2e6,
        2.048e6,
        2.4e6,
        3.84e6,
        7.68e6,
        10e6,
        15.36e6,
        19.2e6,
        20e6,
        30.72e6,
    )

    def __init__(
        self,
        cell_id: int | None = None,
        bandwidth: float = 1.4,
        max_offset: float | None = None,
        ppm: float = 0,
        tuned: float | None = None,
    ) -> None:
        if max_offset is None:
            unknown = 0 if tuned else abs(ppm) * 1e-6 * _HIGHEST_BAND
            max_offset = min(max(DEFAULT_MAX_OFFSET, unknown), MOST_OFFSET)
        # A fast crystal tunes high, which puts the cell low.
        self._range = (max_offset, ppm, -ppm * 1e-6 * (tuned or 0))
        self.causes = (
            f"tuned over {max_offset / 1e3:g} kHz from a cell's centre (--max-offset, --ppm), "
            "too weak, or an extended cyclic prefix"
        )
        self._cell_id = cell_id
        self._resource_blocks = BANDWIDTHS[bandwidth]
        self.wanted = "LTE cell" if cell_id is None else f"LTE cell {cell_id}"

    def objection(self, samp_rate: float) -> str | None:
        stated = f"its sample rate is {samp_rate / 1e6:g} MS/s"
        if not _LEAST_RATE <= samp_rate <= _MOST_RATE:
            return f"{stated}, and LTE needs 1.92 to 250 MS/s"
        try:
            kernel.lte_front_end(samp_rate, self._resource_blocks)
        except ValueError as error:
            return f"--bandwidth is too wide ({error})"
        return None

    def find(self, samples: np.ndarray, samp_rate: float) -> "LteFrontEnd | None":
        """More samples than a try of `seconds` holds make the search thorough."""
        thorough = len(samples) > round(self.seconds * samp_rate)
        cells = find_lte_cells(samples, samp_rate, self._cell_id, *self._range, thorough)
        return LteFrontEnd(cells, samp_rate, self._resource_blocks) if cells else None

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        if self._cell_id is None:
            return None
        cells = find_lte_cells(samples, samp_rate, None, *self._range)
        names = ", ".join(str(cell["cell_id"]) for cell in cells)
        return f"--cell-id can be {names}" if cells else None


class LteFrontEnd:
    """Follows the first of `cells`.

    The predictor needs evenly spaced rows, so it takes one a slot for FDD, and for TDD one from
    each of subframes 0 and 5.
    """

    def __init__(self, cells: list[dict[str, Any]], samp_rate: float, resource_blocks: int) -> None:
        self._cell, *self._others = cells
        self._samp_rate = samp_rate
        self._resource_blocks = resource_blocks
        self.grid = lte_grid(self._cell["cell_id"], self._cell["duplex"], resource_blocks)
        self._tdd = self._cell["duplex"] == "TDD"
        # TDD cells are synchronised, so the neighbours' broadcast channel falls on symbol 7.
        self.columns = spread_out(self.grid.pilot_bins(11 if self._tdd else 0))
        self.stride = 70 if self._tdd else 7
        self.horizons: tuple[int, ...] = (1, 2, 4, 8) if self._tdd else (1, 2, 4, 10, 20)
        self._last_slot = -np.inf
        self._ports = 1

    def rows(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Generator[Rows, None, None]:
        cell = self._cell
        receiver = kernel.lte_front_end(
            self._samp_rate,
            self._resource_blocks,
            cell["cell_id"],
            DEFAULT_MAX_OFFSET,
            np.clip(cell["clock_ppm"], -500, 500),
            cell["cfo_hz"],
        )

        def receive(samples: np.ndarray, last: bool) -> Iterator[Rows]:
            """One batch of rows for each stretch between breaks."""
            response, variance, pilots, times, _ = receiver.process(samples, last)
            figures = receiver.status() | (receiver.statistics() or {})
            self._ports = max(self._ports, figures["ports"])
            edges = [0, *receiver.broken_rows, len(times)]
            for index, (first, end) in enumerate(pairwise(edges)):
                if end > first:
                    part, later = slice(first, end), len(edges) - 2 - index
                    known = {"breaks": figures["breaks"] - later} if later else figures
                    strided = self._strided(pilots[part], times[part])
                    yield Rows(
                        response[part], variance[part], pilots[part], times[part], strided, known
                    )

        for samples, lost in between_gaps(chunks, gaps):
            yield from receive(samples, lost > 0)
            receiver.skip(lost)
        yield from receive(np.empty(0, np.complex64), True)

    def _strided(self, pilots: np.ndarray, times: np.ndarray) -> np.ndarray:
        taken = pilots[:, self.columns[0]] != 0
        if self._tdd and taken.any():
            # The second slot of a subframe has the fresher estimate.
            slots = times[taken]
            taken[taken.copy()] = np.diff(slots, prepend=self._last_slot) < 1e-3
            self._last_slot = slots[-1]
        return taken

    def identity(self) -> dict[str, Any]:
        return {
            "standard": "lte",
            "cell_id": self._cell["cell_id"],
            "duplex": self._cell["duplex"],
            "ports": self._ports,
            "resource_blocks": self._resource_blocks,
            "other_cells": [cell["cell_id"] for cell in self._others],
        }

    def title(self) -> str:
        others = ", ".join(str(cell["cell_id"]) for cell in self._others)
        return (
            f"LTE cell {self._cell['cell_id']}, {self._cell['duplex']}, the central "
            f"{self._resource_blocks} resource blocks, "
            + ("antenna ports 0 and 1" if self._ports > 1 else "antenna port 0")
            + (f" (also heard: {others})" * bool(others))
        )
