# SPDX-License-Identifier: GPL-3.0-or-later
"""From a file to packets."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .packets import MOST_PIECE_BYTES, MOST_PIECES, Offer, Piece, digest_of

_PIECES_BETWEEN_OFFERS = 64


class FileSender:
    """Reads each piece only when it is asked for. Open one with `open_sender`."""

    def __init__(self, file: BinaryIO, name: str, piece_bytes: int) -> None:
        self._file, self._name = file, name
        self._state = self._current_state()
        size = self._state[0]
        if size > MOST_PIECES * MOST_PIECE_BYTES:
            raise ValueError(
                f"{name} has {size} bytes: the limit is {MOST_PIECES * MOST_PIECE_BYTES}"
            )
        piece_bytes = max(piece_bytes, -(-size // MOST_PIECES))
        self.offer = Offer(os.fsencode(Path(name).name), size, piece_bytes, digest_of(file))
        if file.tell() != size:
            raise ValueError(
                f"cannot send {name}: it does not hold the {size} bytes that it states"
            )
        self.rounds = self.pieces_sent = 0

    def round(self, arrived: Callable[[int], bool] = lambda index: False) -> Iterator[bytes]:
        """Every piece that has not arrived, with the offer before, among and after them."""
        self.rounds += 1
        offer = self.offer
        yield offer.pack()
        wanted = (index for index in range(offer.pieces) if not arrived(index))
        for count, index in enumerate(wanted, 1):
            content = os.pread(
                self._file.fileno(), offer.length_of(index), index * offer.piece_bytes
            )
            if self._current_state() != self._state:
                raise ValueError(f"{self._name} changed while it was being sent")
            self.pieces_sent += 1
            yield Piece(offer.transfer, index, content).pack()
            if count % _PIECES_BETWEEN_OFFERS == 0:
                yield offer.pack()
        yield offer.pack()

    def _current_state(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns


@contextmanager
def open_sender(name: str, piece_bytes: int) -> Iterator[FileSender]:
    if not 1 <= piece_bytes <= MOST_PIECE_BYTES:
        raise ValueError(f"a piece has {piece_bytes} bytes: it must have 1 to {MOST_PIECE_BYTES}")
    # A pipe cannot be read twice, and opening one would wait for its writer.
    if not stat.S_ISREG(os.stat(name).st_mode):
        raise ValueError(f"cannot send {name}: it is not a regular file")
    with open(name, "rb") as file:
        yield FileSender(file, name, piece_bytes)
