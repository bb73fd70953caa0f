# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the grid synchroniser over chunks of samples, and hands back the symbols."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from queue import Queue

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import grid_synchronizer, ofdm_grid
from ..recordings.samples import Gap
from .flowgraph import ChunkSource, RowClock, Tag, TaggedSink, results

_SYMBOLS_PER_RUN = 300


@dataclass
class Run:
    """Consecutive symbols with one timing and phase reference."""

    symbols: np.ndarray
    times: np.ndarray
    first: int  #: the first one's number, which counts the lost ones and starts with the pattern
    breaks: int  #: how many came before
    cfo_hz: float
    clock_ppm: float


class GridSymbols:
    def __init__(self, grid: ofdm_grid, max_offset: float | None) -> None:
        self._grid = grid
        self._synchronizer = grid_synchronizer(grid, max_offset)
        self._synchronizer.set_log_level("off")  # its advice is for a live receiver
        self._clock = RowClock(grid.symbol_rate)
        self._rows: list[tuple[np.ndarray, float, float, float]] = []
        self._next = self._breaks = 0
        self._ready: Queue[Run | bytes] = Queue(2)

    def runs(
        self,
        chunks: Iterable[np.ndarray],
        gaps: Sequence[Gap] = (),
        receiver: gr.basic_block | None = None,
    ) -> Generator[Run | bytes, None, None]:
        """A `receiver` is given the same samples, and its bytes come between the runs."""
        graph, source = gr.top_block(), ChunkSource(chunks, gaps, self._grid.samp_rate)
        symbols = TaggedSink([(np.complex64, self._grid.fft_len)], self._take_symbols)
        graph.connect(source, self._synchronizer, symbols)
        if receiver is not None:
            graph.connect(source, receiver, TaggedSink([np.uint8], self._take_bytes))
        yield from results(graph, source, self._ready)
        if self._rows:
            yield self._run()

    def _take_bytes(self, inputs: list[np.ndarray], _: list[Tag]) -> None:
        self._ready.put(inputs[0].tobytes())

    def _take_symbols(self, inputs: list[np.ndarray], tags: list[Tag]) -> None:
        symbols = inputs[0].copy()
        times = self._clock.times(len(symbols), tags)
        status = self._synchronizer.status()
        offsets = status["cfo_hz"], status["clock_ppm"]
        lost = {row: pmt.to_python(value) for row, key, value in tags if key == "lost_symbols"}
        broken = {row for row, key, _ in tags if key == "sync_break"}
        for row, (symbol, time) in enumerate(zip(symbols, times, strict=True)):
            interrupted = lost.get(row) or row in broken
            if self._rows and (interrupted or len(self._rows) == _SYMBOLS_PER_RUN):
                self._ready.put(self._run())
            self._next += lost.get(row, 0) + 1
            self._breaks += row in broken
            self._rows.append((symbol, time, *offsets))

    def _run(self) -> Run:
        rows, self._rows = self._rows, []
        symbols, times, offsets, clocks = map(np.array, zip(*rows, strict=True))
        offset, clock = float(np.median(offsets)), float(np.median(clocks))
        return Run(symbols, times, self._next - len(rows), self._breaks, offset, clock)
