# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds chunks of samples to a receiver's blocks as a radio would, and collects their output."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from queue import Empty, Queue
from threading import Thread
from typing import Any, TypeVar

import numpy as np
import pmt
from gnuradio import gr

from ..python_blocks import KeptByFlowgraph
from ..recordings.samples import Gap

Result = TypeVar("Result")
#: Row, key and value.
Tag = tuple[int, str, Any]


class ChunkSource(KeptByFlowgraph, gr.sync_block):
    """The first sample is at time 0, and the one after each gap has its own `rx_time`."""

    def __init__(self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap], samp_rate: float) -> None:
        super().__init__("chunk source", None, [np.complex64])
        self._chunks = iter(chunks)
        self._left: np.ndarray = np.empty(0, np.complex64)
        self._gaps = deque([Gap(0, 0), *gaps])
        self._lost = 0
        self._samp_rate = samp_rate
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
        while self._gaps and self._gaps[0].sample < self.nitems_written(0) + count:
            gap = self._gaps.popleft()
            self._lost += gap.lost
            seconds, fraction = divmod((gap.sample + self._lost) / self._samp_rate, 1)
            time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
            self.add_item_tag(0, gap.sample, pmt.intern("rx_time"), time)
        return count


class TaggedSink(KeptByFlowgraph, gr.sync_block):
    """Gives `take` the items of each input, and the first input's tags in order."""

    def __init__(
        self,
        inputs: Sequence[type | tuple[type, int]],
        take: Callable[[list[np.ndarray], list[Tag]], None],
    ) -> None:
        super().__init__("tagged sink", list(inputs), None)
        self._take = take

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        first, count = self.nitems_read(0), len(inputs[0])
        tags = sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset)
        self._take(inputs, [(tag.offset - first, str(tag.key), tag.value) for tag in tags])
        return count


class RowClock:
    """Counts symbol periods on from each `rx_time`."""

    def __init__(self, symbol_rate: float) -> None:
        self._period = 1 / symbol_rate
        self._next = 0.0

    def times(self, rows: int, tags: list[Tag]) -> np.ndarray:
        times = self._next + self._period * np.arange(rows)
        for row, key, value in tags:
            if key == "rx_time":
                times[row:] += sum(pmt.to_python(value)) - times[row]
        self._next = times[-1] + self._period
        return times


def results(graph: gr.top_block, source: ChunkSource, ready: Queue[Result]) -> Iterator[Result]:
    """Runs the flowgraph, and yields what its sinks put in `ready`."""

    def drain() -> Iterator[Result]:
        while waiter.is_alive() or not ready.empty():
            try:
                yield ready.get(timeout=0.005)
            except Empty:
                continue

    graph.start()
    waiter = Thread(target=graph.wait)
    waiter.start()
    try:
        yield from drain()
    finally:
        source.stopping = True
        for _ in drain():
            pass
    if source.error:
        raise source.error
