# SPDX-License-Identifier: GPL-3.0-or-later
"""From packets to a file, or to a list of what is missing."""

import itertools
import os
import re
import shutil
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..files import Draft, cannot_write, open_draft
from .packets import Offer, Piece, digest_of, unpack

_PIECES_KEPT_BEFORE_AN_OFFER = 512
# File systems allow 255, and a number and ".partial" may be added.
_MOST_NAME_BYTES = 230


def safe_name(name: bytes) -> str:
    """A plain, visible file name, whatever came over the air."""
    last = re.split(rb"[/\\]", name)[-1].decode(errors="replace")
    plain = "".join(c if c.isprintable() and c not in ':*?"<>|\ufffd' else "_" for c in last)
    stem, suffix = os.path.splitext(plain.lstrip(".- "))
    if len(suffix) > 16:
        stem, suffix = stem + suffix, ""
    room = _MOST_NAME_BYTES - len(suffix.encode())
    return stem.encode()[:room].decode(errors="ignore") + suffix or "received"


@dataclass(frozen=True)
class Delivery:
    """`missing` has a row for each gap: its first byte, and the one after its last."""

    whole: bool
    path: Path | None
    missing: np.ndarray


class FileReceiver:
    """Collects the first file that is offered. Open one with `open_receiver`."""

    def __init__(self, folder: Path, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        self._early: deque[Piece] = deque(maxlen=_PIECES_KEPT_BEFORE_AN_OFFER)
        self._arrived = np.zeros(0, bool)
        self.offer: Offer | None = None
        self.bytes_received = 0
        self.packets_heard = 0  #: of this file, repeated ones included

    @property
    def complete(self) -> bool:
        return self.offer is not None and self.bytes_received == self.offer.size

    def has(self, index: int) -> bool:
        return self.offer is not None and bool(self._arrived[index])

    def take(self, packet: bytes) -> None:
        content = unpack(packet)
        if isinstance(content, Piece):
            self._store(content)
        elif content is not None:
            if self.offer is None:
                self._accept(content)
            self.packets_heard += content == self.offer

    def finish(self) -> Delivery:
        """Names the file. Only one whose digest holds gets the name that was offered."""
        if self.offer is None:
            return Delivery(False, None, np.zeros((0, 2), int))
        edges = np.flatnonzero(np.diff(self._arrived, prepend=True, append=True))
        missing = np.minimum(edges * self.offer.piece_bytes, self.offer.size).reshape(-1, 2)
        if not self.complete and not self.bytes_received:
            return Delivery(False, None, missing)
        with self._writing():
            self._draft.file.truncate(self.offer.size)
            whole = self.complete and digest_of(self._draft.file) == self.offer.digest
            stem, suffix = os.path.splitext(safe_name(self.offer.name))
            suffix += "" if whole else ".partial"
            numbered = (f"{stem}.{number}{suffix}" for number in itertools.count(1))
            path = self._draft.publish(itertools.chain([stem + suffix], numbered))
        return Delivery(whole, path, missing)

    def _accept(self, offer: Offer) -> None:
        if offer.size > (free := shutil.disk_usage(self._folder).free):
            raise ValueError(
                f"{safe_name(offer.name)} has {offer.size} bytes, but {self._folder} has room "
                f"for {free}"
            )
        self._arrived = np.zeros(offer.pieces, bool)
        self.offer = offer
        while self._early:
            self._store(self._early.popleft())

    def _store(self, piece: Piece) -> None:
        offer = self.offer
        if offer is None:
            self._early.append(piece)
            return
        if piece.transfer != offer.transfer or len(piece.content) != offer.length_of(piece.index):
            return
        self.packets_heard += 1
        if not self._arrived[piece.index]:
            with self._writing():
                self._draft.file.seek(piece.index * offer.piece_bytes)
                self._draft.file.write(piece.content)
            self._arrived[piece.index] = True
            self.bytes_received += len(piece.content)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise cannot_write(f"into {self._folder}", error) from error


@contextmanager
def open_receiver(folder: str | Path) -> Iterator[FileReceiver]:
    """Unless `finish` is called, nothing is left in the folder."""
    if not os.path.isdir(folder):
        raise ValueError(f"cannot write into {folder}: there is no such folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write into {folder}: permission denied")
    with open_draft(Path(folder)) as draft:
        yield FileReceiver(Path(folder), draft)
