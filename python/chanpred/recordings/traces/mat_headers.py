# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists a version 5 MAT-file's arrays from their headers.

scipy's whosmat tells neither which are complex, nor what a struct holds, nor its unpacked size.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from ..faults import size_of
from .variables import DESCRIBED_PACKETS, NOT_NUMBERS, Shape

FILE_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OPAQUE = 1, 2, 17
_NUMBERS = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
_COMPLEX_FLAG = 0x800
_PIECE = 1 << 20
_MOST_EMPTY_PACKETS = 100_000
_BYTES_PER_ARRAY = 128  # what numpy takes for each element of a cell, and each field of a struct


@dataclass
class Leaf:
    """An array, or one field of all the elements of a struct or cell array.

    A path has the name of each field on the way, and an empty name for each cell.
    """

    samples: list[tuple[Shape, np.dtype]]  #: its header, or those of the first elements
    outer: tuple[str, ...] = ()  #: the path to it, or to the struct or cell array
    counts: Shape = ()  #: the shape of that array, if there is one
    inner: tuple[str, ...] = ()  #: the path from each element on

    @property
    def fields(self) -> list[str]:
        return [key for key in self.outer + self.inner if key]


def list_variables(file: BinaryIO) -> Iterator[tuple[str, int, int, list[Leaf]]]:
    """Each variable's name, its offset, the bytes that it takes in memory, and its arrays."""
    order = {b"IM": "<", b"MI": ">"}.get(file.read(FILE_HEADER)[FILE_HEADER - 2 :])
    if order is None:
        raise ValueError("its header is unknown")
    position = FILE_HEADER
    while position < size_of(file):
        file.seek(position)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if position + 8 + size > size_of(file) or kind not in (_MATRIX, _COMPRESSED):
            raise ValueError(f"no whole variable is at byte {position}")
        if kind == _MATRIX:
            file.seek(position)
        walk = _Walk(file, order, kind == _COMPRESSED)
        name, unpacked, leaves = walk.matrix()
        if name:
            yield name, position, unpacked + walk.arrays * _BYTES_PER_ARRAY, leaves
        position += 8 + size


class _Walk:
    """Goes through one variable, in constant memory, and unpacks no more than it must."""

    def __init__(self, file: BinaryIO, order: str, compressed: bool) -> None:
        self._file, self._order, self._start = file, order, file.tell()
        self._inflater = zlib.decompressobj() if compressed else None
        self._position = self._inflated = 0
        self.arrays = 0

    def matrix(self) -> tuple[str, int, list[Leaf]]:
        _, size = struct.unpack(f"{self._order}II", self._read(8))
        end = self._position + size
        name, leaves = self._content() if size else ("", [])
        self._position = end
        return name, size, leaves

    def _content(self) -> tuple[str, list[Leaf]]:
        flags = self._integers()[0]
        kind = flags & 0xFF
        shape = (1, 1) if kind == _OPAQUE else self._integers()
        name = self._element().decode("latin-1")
        if kind == _CELL:
            return name, self._members(shape, [""])
        if kind == _STRUCT:
            width, text = self._integers()[0], self._element().decode("latin-1")
            keys = [text[n : n + width].partition("\0")[0] for n in range(0, len(text), width or 1)]
            return name, self._members(shape, keys)
        dtype = np.dtype(_NUMBERS.get(kind, NOT_NUMBERS))
        if kind in _NUMBERS and flags & _COMPLEX_FLAG:
            dtype = np.result_type(dtype, np.complex64)
        return name, [Leaf([(shape, dtype)])]

    def _members(self, shape: Shape, keys: list[str]) -> list[Leaf]:
        count = math.prod(shape)
        self.arrays += count * len(keys)
        if count == 1:
            return [
                replace(leaf, outer=(key, *leaf.outer)) for key in keys for leaf in self.matrix()[2]
            ]
        found: dict[tuple[str, ...], Leaf] = {}
        described, most_inside = 0, 0
        for _ in range(min(count, _MOST_EMPTY_PACKETS)):
            before, filled = self.arrays, False
            for key in keys:
                for leaf in self.matrix()[2]:
                    size = math.prod(leaf.samples[0][0])
                    if size and not leaf.counts:
                        path = (key, *leaf.outer)
                        found.setdefault(path, Leaf([], (), shape, path)).samples += leaf.samples
                        filled |= size > 1 or len(keys) == 1
            most_inside, self.arrays = max(most_inside, self.arrays - before), before
            described += filled
            if described == DESCRIBED_PACKETS:
                break
        self.arrays += count * most_inside
        return list(found.values()) or [Leaf([(shape, NOT_NUMBERS)])]

    def _integers(self) -> tuple[int, ...]:
        data = self._element()
        return struct.unpack(f"{self._order}{len(data) // 4}I", data)

    def _element(self) -> bytes:
        tag = self._read(8)
        kind, size = struct.unpack(f"{self._order}II", tag)
        if kind >> 16:  # up to four bytes lie in the tag itself
            return tag[4 : 4 + (kind >> 16)]
        if size > _PIECE:
            raise ValueError(f"a header has {size} bytes")
        data = self._read(size)
        self._position += -size % 8
        return data

    def _read(self, count: int) -> bytes:
        if self._inflater is None:
            self._file.seek(self._start + self._position)
            data = self._file.read(count)
        else:
            while self._inflated < self._position:
                self._inflate(min(self._position - self._inflated, _PIECE))
            data = self._inflate(count)
        self._position += count
        return data

    def _inflate(self, count: int) -> bytes:
        assert self._inflater is not None
        data = bytearray()
        while len(data) < count:
            packed = self._inflater.unconsumed_tail or self._file.read(8192)
            piece = self._inflater.decompress(packed, count - len(data))
            if not piece and (self._inflater.eof or not packed):
                raise ValueError("a compressed variable ends early")
            data += piece
        self._inflated += count
        return bytes(data)
