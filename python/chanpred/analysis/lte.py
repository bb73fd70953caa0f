# SPDX-License-Identifier: GPL-3.0-or-later
"""An LTE downlink as the front end of an analysis."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from queue import Queue
from typing import Any

import numpy as np
from gnuradio import gr

from ..chanpred_python import find_lte_cells, kernel, lte_front_end, lte_grid
from ..recordings.samples import Gap
from .flowgraph import ChunkSource, RowClock, Tag, TaggedSink, results
from .front_end import Rows, spread_out

#: MHz: resource blocks
BANDWIDTHS = {1.4: 6, 3.0: 15, 5.0: 25, 10.0: 50, 15.0: 75, 20.0: 100}
_LEAST_RATE, _MOST_RATE = 1.92e6, 250e6


class LteSearch:
    seconds = 0.04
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
    causes = "tuned over 100 kHz from a cell's centre, too weak, or an extended cyclic prefix"

    def __init__(self, cell_id: int | None = None, bandwidth: float = 1.4) -> None:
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
        cells = find_lte_cells(samples, samp_rate, self._cell_id)
        return LteFrontEnd(cells, samp_rate, self._resource_blocks) if cells else None

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        cells = [] if self._cell_id is None else find_lte_cells(samples, samp_rate)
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
        self.columns = spread_out(self.grid.pilot_bins(0))
        self._tdd = self._cell["duplex"] == "TDD"
        self.stride = 70 if self._tdd else 7
        self.horizons: tuple[int, ...] = (1, 2, 4, 8) if self._tdd else (1, 2, 4, 10, 20)
        self._last_slot = -np.inf

    def rows(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Generator[Rows, None, None]:
        # Only the block takes rx_time. The kernel alone needs no threads, so its figures repeat.
        yield from self._through_block(chunks, gaps) if gaps else self._through_kernel(chunks)

    def _through_block(self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap]) -> Iterator[Rows]:
        receiver = lte_front_end(self._samp_rate, self._resource_blocks, self._cell["cell_id"])
        receiver.set_log_level("off")  # its advice is for a live receiver
        clock = RowClock(self.grid.symbol_rate)
        ready: Queue[Rows] = Queue(4)

        def take(inputs: list[np.ndarray], tags: list[Tag]) -> None:
            response, variance, pilots = (values.copy() for values in inputs)
            times = clock.times(len(pilots), tags)
            strided = self._strided(pilots, times)
            ready.put(Rows(response, variance, pilots, times, strided, receiver.status()))

        kinds = (np.complex64, np.float32, np.complex64)
        graph, source = gr.top_block(), ChunkSource(chunks, gaps, self._samp_rate)
        sink = TaggedSink([(kind, self.grid.fft_len) for kind in kinds], take)
        graph.connect(source, receiver)
        for port in range(len(kinds)):
            graph.connect((receiver, port), (sink, port))
        yield from results(graph, source, ready)

    def _through_kernel(self, chunks: Iterable[np.ndarray]) -> Iterator[Rows]:
        receiver = kernel.lte_front_end(
            self._samp_rate, self._resource_blocks, self._cell["cell_id"]
        )

        def receive(samples: np.ndarray, last: bool) -> Generator[Rows, None, None]:
            response, variance, pilots, times, _ = receiver.process(samples, last)
            if len(times):
                figures = receiver.status() | (receiver.statistics() or {})
                yield Rows(response, variance, pilots, times, self._strided(pilots, times), figures)

        for chunk in chunks:
            yield from receive(chunk, False)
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
            "resource_blocks": self._resource_blocks,
            "other_cells": [cell["cell_id"] for cell in self._others],
        }

    def title(self) -> str:
        others = ", ".join(str(cell["cell_id"]) for cell in self._others)
        return (
            f"LTE cell {self._cell['cell_id']}, {self._cell['duplex']}, the central "
            f"{self._resource_blocks} resource blocks" + (f" (also heard: {others})" * bool(others))
        )
