# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays in numpy's .npy and .npz formats. Nothing is ever unpickled."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy

Header = tuple[tuple[int, ...], np.dtype]


def read_npy(file: IO[bytes], size: int) -> np.ndarray:
    """Judge a file of `size` bytes by its header before setting memory aside, then read it."""
    shape, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("holds pickled objects, which are not read: save a complex array")
    needed = math.prod(shape) * dtype.itemsize
    present = size - file.tell()
    if present < needed:
        raise ValueError(f"is truncated: shape {shape} needs {needed} bytes, it has {present}")
    if present > needed:
        raise ValueError(f"has {present - needed} bytes after its array: save one array a file")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


class Npz:
    """The arrays of an archive, read one at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self.headers: dict[str, Header] = {}
        with _naming_damage():
            self._archive = zipfile.ZipFile(file)
            for name in self._archive.namelist():
                if name.endswith(".npy"):
                    with self._archive.open(name) as member:
                        self.headers[name.removesuffix(".npy")] = read_header(member)

    def read(self, name: str) -> np.ndarray:
        entry = self._archive.getinfo(f"{name}.npy")
        with _naming_damage(), self._archive.open(entry) as member:
            return read_npy(member, entry.file_size)


def write_npz(file: IO[bytes], **arrays: np.ndarray) -> None:
    """As numpy.savez, which after a failed write leaves its archive open to fail again."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"is truncated, damaged or not a .npz archive ({error})") from None


def read_header(file: IO[bytes]) -> Header:
    try:
        major, _ = npy.read_magic(file)
        read = {1: npy.read_array_header_1_0, 2: npy.read_array_header_2_0}[min(major, 2)]
        shape, _, dtype = read(file)
    except (ValueError, KeyError, TypeError, SyntaxError, TokenError):
        raise ValueError("has a truncated or damaged header") from None
    return shape, dtype
