# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the link's synchroniser and decoder over chunks of samples, and hands back the symbols."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from queue import Queue
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import frame_decoder, frame_format, ofdm_synchronizer
from ..recordings.samples import Gap
from .flowgraph import ChunkSource, RowClock, Tag, TaggedSink, results

_VALUES_PER_BATCH = 1 << 17


@dataclass
class Batch:
    """One row per symbol period; a symbol is all zeros while no frame is there."""

    symbols: np.ndarray
    times: np.ndarray
    frame_starts: np.ndarray  #: bool
    lost: np.ndarray  #: symbols missing before each row
    broken: np.ndarray  #: bool: the row begins a new timing and phase reference
    status: dict[str, Any]  #: the synchroniser's

    def between_breaks(self) -> Iterator["Batch"]:
        """Its parts, in each of which only the first row can be broken."""
        edges = np.unique([0, *np.flatnonzero(self.broken), len(self.times)])
        columns = (self.symbols, self.times, self.frame_starts, self.lost, self.broken)
        for first, end in pairwise(edges):
            symbols, times, starts, lost, broken = (column[first:end] for column in columns)
            yield Batch(symbols, times, starts, lost, broken, self.status)


class LinkSymbols:
    """The counts are complete once `batches` has ended."""

    def __init__(self, format: frame_format) -> None:
        self._format = format
        self.frames = self.good_headers = self.good_frames = 0
        self.rates: Counter[str] = Counter()  #: the headers that named each code rate
        self._clock = RowClock(format.frame_grid.symbol_rate)
        self._parts: list[tuple[np.ndarray, ...]] = []
        self._rows = 0
        self._ready: Queue[Batch] = Queue(4)
        self._synchronizer = ofdm_synchronizer(format.frame_grid)

    def batches(self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()) -> Iterator[Batch]:
        """A break comes only on a batch's first row."""
        grid = self._format.frame_grid
        graph, decoder = gr.top_block(), frame_decoder(self._format)
        source = ChunkSource(chunks, gaps, grid.samp_rate)
        symbols = TaggedSink([(np.complex64, grid.fft_len)], self._take_symbols)
        reports = TaggedSink([(np.complex64, grid.fft_len)], self._take_reports)
        graph.connect(source, self._synchronizer, symbols)
        graph.connect(self._synchronizer, decoder, reports)
        for block in (self._synchronizer, decoder):
            block.set_log_level("off")  # their advice is for a live link
        yield from results(graph, source, self._ready)
        if self._parts:
            yield from self._batch().between_breaks()

    def _take_symbols(self, inputs: list[np.ndarray], tags: list[Tag]) -> None:
        (symbols,) = inputs
        starts, lost = np.zeros(len(symbols), bool), np.zeros(len(symbols), np.int64)
        broken = np.zeros(len(symbols), bool)
        for row, key, value in tags:
            if key == "frame_start":
                starts[row] = True
            elif key == "lost_symbols":
                lost[row] = pmt.to_python(value)
            elif key == "sync_break":
                broken[row] = True
        self.frames += int(starts.sum())
        times = self._clock.times(len(symbols), tags)
        self._parts.append((symbols.copy(), times, starts, lost, broken))
        self._rows += len(symbols)
        if self._rows * symbols.shape[1] >= _VALUES_PER_BATCH:
            for batch in self._batch().between_breaks():
                self._ready.put(batch)

    def _take_reports(self, _: list[np.ndarray], tags: list[Tag]) -> None:
        for report in (pmt.to_python(value) for _, key, value in tags if key == "frame_report"):
            self.good_headers += report["header_ok"]
            self.good_frames += report["ok"]
            if report["header_ok"]:
                self.rates[report["rate"]] += 1

    def _batch(self) -> Batch:
        parts, self._parts, self._rows = self._parts, [], 0
        symbols, times, starts, lost, broken = map(np.concatenate, zip(*parts, strict=True))
        return Batch(symbols, times, starts, lost, broken, self._synchronizer.status())
