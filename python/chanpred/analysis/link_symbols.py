# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the link's synchroniser and decoder over chunks of samples, and hands back the symbols."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from queue import Empty, Queue
from threading import Thread
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import frame_decoder, frame_format, ofdm_synchronizer
from ..python_blocks import KeptByFlowgraph

_VALUES_PER_BATCH = 1 << 17


@dataclass
class Batch:
    """One row per symbol period; a symbol is all zeros while no frame is there."""

    symbols: np.ndarray
    times: np.ndarray
    frame_starts: np.ndarray  #: bool
    status: dict[str, Any]  #: the synchroniser's


class _Source(KeptByFlowgraph, gr.sync_block):
    def __init__(self, chunks: Iterable[np.ndarray]) -> None:
        super().__init__("chunk source", None, [np.complex64])
        self._chunks = iter(chunks)
        self._left: np.ndarray = np.empty(0, np.complex64)
        self.stopping = False
        self.error: Exception | None = None

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            if not len(self._left):
                self._left = next(self._chunks, self._left)
        except Exception as error:  # it would end this thread alone
            self.error = error
        if self.stopping or not len(self._left):
            return -1
        count = min(len(self._left), len(outputs[0]))
        outputs[0][:count], self._left = self._left[:count], self._left[count:]
        return count


class _Sink(KeptByFlowgraph, gr.sync_block):
    """Gives `take` the items, and their tags as (row, key, value)."""

    def __init__(self, vlen: int, take: Callable[[np.ndarray, list[Any]], None]) -> None:
        super().__init__("tagged sink", [(np.complex64, vlen)], None)
        self._take = take

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        first, count = self.nitems_read(0), len(inputs[0])
        tags = self.get_tags_in_window(0, 0, count)
        self._take(inputs[0], [(tag.offset - first, str(tag.key), tag.value) for tag in tags])
        return count


class LinkSymbols:
    """The counts are complete once `batches` has ended."""

    def __init__(self, format: frame_format) -> None:
        self._format = format
        self.frames = self.good_headers = self.good_frames = 0
        self._next_time = 0.0
        self._parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._rows = 0
        self._ready: Queue[Batch] = Queue(4)
        self._synchronizer = ofdm_synchronizer(format.frame_grid)

    def batches(self, chunks: Iterable[np.ndarray]) -> Iterator[Batch]:
        size = self._format.grid.fft_len
        graph, source, decoder = gr.top_block(), _Source(chunks), frame_decoder(self._format)
        symbols, reports = _Sink(size, self._take_symbols), _Sink(size, self._take_reports)
        graph.connect(source, self._synchronizer, symbols)
        graph.connect(self._synchronizer, decoder, reports)
        for block in (self._synchronizer, decoder):
            block.set_log_level("off")  # their advice is for a live link
        graph.start()
        waiter = Thread(target=graph.wait)
        waiter.start()
        try:
            yield from self._drain(waiter)
        finally:
            source.stopping = True
            for _ in self._drain(waiter):
                pass
        if source.error:
            raise source.error
        if self._parts:
            yield self._batch()

    def _drain(self, waiter: Thread) -> Iterator[Batch]:
        while waiter.is_alive() or not self._ready.empty():
            try:
                yield self._ready.get(timeout=0.005)
            except Empty:
                continue

    def _take_symbols(self, symbols: np.ndarray, tags: list[Any]) -> None:
        period = 1 / self._format.frame_grid.symbol_rate
        times = self._next_time + period * np.arange(len(symbols))
        starts = np.zeros(len(symbols), bool)
        for row, key, value in sorted(tags, key=lambda tag: tag[0]):
            if key == "frame_start":
                starts[row] = True
            elif key == "rx_time":
                times[row:] += sum(pmt.to_python(value)) - times[row]
        self._next_time = times[-1] + period
        self.frames += int(starts.sum())
        self._parts.append((symbols.copy(), times, starts))
        self._rows += len(symbols)
        if self._rows * symbols.shape[1] >= _VALUES_PER_BATCH:
            self._ready.put(self._batch())

    def _take_reports(self, _: np.ndarray, tags: list[Any]) -> None:
        for report in (pmt.to_python(value) for _, key, value in tags if key == "frame_report"):
            self.good_headers += report["header_ok"]
            self.good_frames += report["ok"]

    def _batch(self) -> Batch:
        parts, self._parts, self._rows = self._parts, [], 0
        symbols, times, starts = map(np.concatenate, zip(*parts, strict=True))
        return Batch(symbols, times, starts, self._synchronizer.status())
