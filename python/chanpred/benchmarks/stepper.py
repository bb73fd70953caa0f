# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph in steps, and reads the CPU time that chosen blocks spend on each."""

import queue
import threading
import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from gnuradio import blocks, gr

from ..python_blocks import KeptByFlowgraph
from . import resources

_NAME_LENGTH = 10  # this much of a block's name survives in its thread's
_FIRST_PAUSE, _LONGEST_PAUSE = 5e-5, 5e-3


class _Feeder(KeptByFlowgraph, gr.sync_block):
    """Sends each array that is put in `requests`, and then says so in `sent`. None ends it."""

    def __init__(self, vlen: int) -> None:
        gr.sync_block.__init__(self, "feeder", None, [(np.complex64, (vlen,))])
        self.requests: queue.SimpleQueue[np.ndarray | None] = queue.SimpleQueue()
        self.sent: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._left: np.ndarray | None = np.empty((0, vlen), np.complex64)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._left is not None and not len(self._left):
            self.sent.put(threading.get_native_id())
            self._left = self.requests.get()
        if self._left is None:
            return -1
        count = min(len(self._left), len(outputs[0]))
        outputs[0][:count] = self._left[:count].reshape(outputs[0][:count].shape)
        self._left = self._left[count:]
        return count


class Stepper:
    """A context that runs the blocks of `chain` in a row, and times the blocks in `timed`.

    The feed also goes to each of the `side_inputs`. Buffers hold twice `largest_step` values.
    If the first block is a source, the feed sets its pace.
    The timed blocks must not share a name with the others.
    """

    def __init__(
        self,
        chain: Sequence[gr.basic_block],
        timed: Sequence[gr.basic_block],
        side_inputs: Sequence[tuple[gr.basic_block, int]],
        largest_step: int,
    ) -> None:
        if chain[0].input_signature().max_streams() == 0:
            source, *rest = chain
            pacer = blocks.add_cc(source.output_signature().sizeof_stream_item(0) // 8)
            chain, paced = [pacer, *rest], (source, (pacer, 1))
        else:
            paced = None
        self._vlen = chain[0].input_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
        self._feeder = _Feeder(self._vlen)
        self._names = tuple(block.name()[:_NAME_LENGTH] for block in timed)
        self._graph = gr.top_block("bench")
        stages = [self._feeder, *chain]
        has_output = chain[-1].output_signature().max_streams() != 0
        for stage in stages if has_output else stages[:-1]:
            item = stage.output_signature().sizeof_stream_item(0)
            stage.set_min_output_buffer(0, 2 * largest_step * 8 // max(item, 8) + 1)
        for source, sink in pairwise([*stages, blocks.null_sink(item)] if has_output else stages):
            self._graph.connect(source, (sink, int((sink, 0) in side_inputs)))
        if paced:
            self._graph.connect(*paced)
        for port in side_inputs:
            self._graph.connect(self._feeder, port)

    def __enter__(self) -> "Stepper":
        older = resources.thread_ids()
        self._graph.start()
        feeder = self._feeder.sent.get()
        self._threads = resources.thread_ids() - older - {feeder}
        self._settle()
        self._timed = [t for t in self._threads if resources.thread_name(t).startswith(self._names)]
        if len(self._timed) != len(self._names):
            self.__exit__()
            raise OSError("timing needs GNU Radio's thread-per-block scheduler")
        return self

    def __exit__(self, *_: object) -> None:
        self._feeder.requests.put(None)
        self._graph.stop()
        self._graph.wait()
        self._graph.disconnect_all()

    def step(self, values: np.ndarray) -> float:
        """Send `values`, wait until every block is idle, and return the CPU seconds taken."""
        before = resources.cpu_seconds(self._timed)
        self._feeder.requests.put(values.reshape(-1, self._vlen))
        self._feeder.sent.get()
        self._settle()
        return resources.cpu_seconds(self._timed) - before

    def _settle(self) -> None:
        # One thread may wake another during the look, but not without using the CPU.
        pause = _FIRST_PAUSE
        while True:
            time.sleep(pause)
            used = resources.cpu_seconds(self._threads)
            asleep = all(map(resources.is_asleep, self._threads))
            if asleep and used == resources.cpu_seconds(self._threads):
                return
            pause = min(2 * pause, _LONGEST_PAUSE)
