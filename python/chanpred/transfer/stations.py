# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that join a file's sender and receiver to the link.

Each reads a stream of the link as its clock. So waits are in air time, and a slow disk holds a
simulated link back.
"""

import threading
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import frame_builder, frame_format
from ..python_blocks import KeptByFlowgraph
from .receiver import FileReceiver
from .sender import FileSender

_PACKETS = pmt.intern("packets")
_FRAME_NUMBER = pmt.intern("frame_number")
# Half of the builder's limits in packets and, for the largest pieces, in bytes.
_QUEUED_PACKETS = 512
# Twice the largest transmit buffer of a USRP, which must empty before the flowgraph stops.
_TAIL_SAMPLES = 1 << 18
_MOST_HISTORY = 2000


class Feeder:
    """Keeps the builder's queue supplied, and never so full that it would refuse a packet."""

    def __init__(self, builder: frame_builder, packets: Iterator[bytes]) -> None:
        self._builder, self._packets = builder, packets
        self.frames_needed: int | None = None  #: set once the last packet is in a frame
        self.feed()

    def feed(self) -> None:
        if self.frames_needed is not None:
            return
        waiting = self._builder.nmsgs(_PACKETS) + self._builder.queued_packets()
        for packet in islice(self._packets, max(_QUEUED_PACKETS - waiting, 0)):
            content = pmt.init_u8vector(len(packet), list(packet))
            self._builder._post(_PACKETS, pmt.cons(pmt.PMT_NIL, content))
            waiting += 1
        if not waiting:
            self.frames_needed = self._builder.frames_built()


class Station(KeptByFlowgraph, gr.sync_block):
    """`done` is set at the end of the transfer, or with an `error` for the main thread to raise."""

    def __init__(self, name: str, item: Any, item_rate: float) -> None:
        super().__init__(name, [item], None)
        self._item_rate = item_rate
        self.done = threading.Event()
        self.error: Exception | None = None
        self.seconds = 0.0

    def share_done(self) -> float:
        raise NotImplementedError

    def _advance(self, items: int) -> None:
        raise NotImplementedError

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        items = len(inputs[0])
        if not self.done.is_set():
            self.seconds += items / self._item_rate
        self._guarded(lambda: self._advance(items))
        return items

    def _guarded(self, step: Callable[[], None]) -> None:
        try:
            if not self.done.is_set():
                step()
        except Exception as error:  # it would end this thread alone
            self.error = error
            self.done.set()


class SendingStation(Station):
    """Sends every piece `copies` times, a whole file apart. Its input is the samples sent."""

    def __init__(
        self, format: frame_format, builder: frame_builder, sender: FileSender, copies: int
    ) -> None:
        grid = format.frame_grid
        super().__init__("sending station", np.complex64, grid.samp_rate)
        self._frame_samples = format.frame_len * grid.samp_rate / grid.symbol_rate
        self._sender, self._copies = sender, copies
        self._feeder = Feeder(builder, chain.from_iterable(sender.round() for _ in range(copies)))

    def share_done(self) -> float:
        return self._sender.pieces_sent / max(self._copies * self._sender.offer.pieces, 1)

    def _advance(self, items: int) -> None:
        self._feeder.feed()
        frames = self._feeder.frames_needed
        if frames and self.nitems_read(0) > frames * self._frame_samples + _TAIL_SAMPLES:
            self.done.set()


class ReceivingStation(Station):
    """Takes a link_receiver's response and packets, until the file is complete or falls silent.

    `history` holds pairs of air time and bytes received.
    """

    def __init__(self, format: frame_format, receiver: FileReceiver, patience: float) -> None:
        grid = format.frame_grid
        super().__init__("receiving station", (np.complex64, grid.fft_len), grid.symbol_rate)
        self._receiver, self._patience = receiver, patience
        self._heard_at = 0.0
        self._history_step = 1 / grid.symbol_rate
        self.history = [(0.0, 0)]
        self.message_port_register_in(_PACKETS)
        self.set_msg_handler(_PACKETS, self._on_packet)

    def share_done(self) -> float:
        offer = self._receiver.offer
        return self._receiver.bytes_received / max(offer.size, 1) if offer else 0.0

    def _on_packet(self, pdu: Any) -> None:
        self._guarded(lambda: self._take(bytes(pmt.u8vector_elements(pmt.cdr(pdu)))))

    def _signs_of_life(self) -> int:
        return self._receiver.packets_heard

    def _take(self, packet: bytes) -> None:
        before = self._signs_of_life()
        self._receiver.take(packet)
        if self._signs_of_life() > before:
            self._heard_at = self.seconds
        if self._receiver.complete:
            self.done.set()

    def _advance(self, items: int) -> None:
        if self.seconds >= self.history[-1][0] + self._history_step:
            self.history.append((self.seconds, self._receiver.bytes_received))
        if len(self.history) > _MOST_HISTORY:
            self.history, self._history_step = self.history[::2], 2 * self._history_step
        if self.seconds - self._heard_at > self._patience:
            self.done.set()


class ResendingStation(ReceivingStation):
    """Both ends: once a round has crossed the link, the next one sends what it lost."""

    def __init__(
        self,
        format: frame_format,
        builder: frame_builder,
        sender: FileSender,
        receiver: FileReceiver,
        patience: float,
    ) -> None:
        super().__init__(format, receiver, patience)
        self._builder, self._sender = builder, sender
        self._feeder = Feeder(builder, sender.round())

    def _signs_of_life(self) -> int:
        """Offers may keep arriving on a link that is too poor for any piece."""
        return self._receiver.bytes_received

    def _advance(self, items: int) -> None:
        super()._advance(items)
        if (frames := self._feeder.frames_needed) is not None:
            tags = self.get_tags_in_window(0, 0, items, _FRAME_NUMBER)
            if any(pmt.to_python(tag.value) > frames for tag in tags):
                self._feeder = Feeder(self._builder, self._sender.round(self._receiver.has))
        self._feeder.feed()
