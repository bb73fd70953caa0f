# SPDX-License-Identifier: GPL-3.0-or-later
"""The two kinds of packet that carry a file, laid out in docs/internals/files-and-datagrams.md."""

import hashlib
import struct
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

# Together these bound the receiver's memory, which holds a byte for each piece.
MOST_PIECES = 1 << 24
MOST_PIECE_BYTES = (1 << 16) - 1

_OFFER_MARK, _PIECE_MARK = b"F1o", b"F1p"
_OFFER = struct.Struct(">3sQH32s")
_PIECE = struct.Struct(">3s4sI")


@dataclass(frozen=True)
class Offer:
    """Describes a file. `digest` is its SHA-256."""

    name: bytes
    size: int
    piece_bytes: int
    digest: bytes

    @property
    def pieces(self) -> int:
        return -(-self.size // self.piece_bytes)

    @cached_property
    def transfer(self) -> bytes:
        """Marks the pieces. It depends on the offer alone, so a second sending fills gaps."""
        return hashlib.sha256(self.pack()).digest()[:4]

    def length_of(self, index: int) -> int:
        return min(self.piece_bytes, self.size - index * self.piece_bytes)

    def pack(self) -> bytes:
        return _OFFER.pack(_OFFER_MARK, self.size, self.piece_bytes, self.digest) + self.name


@dataclass(frozen=True)
class Piece:
    transfer: bytes
    index: int
    content: bytes

    def pack(self) -> bytes:
        return _PIECE.pack(_PIECE_MARK, self.transfer, self.index) + self.content


def unpack(packet: bytes) -> Offer | Piece | None:
    """None for any other traffic on the link."""
    if packet.startswith(_PIECE_MARK) and 0 < len(packet) - _PIECE.size <= MOST_PIECE_BYTES:
        _, transfer, index = _PIECE.unpack_from(packet)
        return Piece(transfer, index, packet[_PIECE.size :])
    if packet.startswith(_OFFER_MARK) and len(packet) >= _OFFER.size:
        _, size, piece_bytes, digest = _OFFER.unpack_from(packet)
        if piece_bytes and size <= piece_bytes * MOST_PIECES:
            return Offer(packet[_OFFER.size :], size, piece_bytes, digest)
    return None


def digest_of(file: BinaryIO) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.digest()
