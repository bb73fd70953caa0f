# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables of a MAT-file: version 7.3 through h5py, and the earlier ones through scipy."""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, BinaryIO

import numpy as np

from ..faults import size_of
from .limits import check_bytes
from .mat_headers import FILE_HEADER, Leaf, list_variables
from .variables import NOT_NUMBERS, Variable, per_packet

_HDF5_MARK = b"\x89HDF"
_HDF5_OFFSET = 512
_DAMAGE = (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError, zlib.error)


class _StartingAt:
    """The file without the variables before `position`, of which scipy would unpack a part."""

    def __init__(self, file: BinaryIO, position: int) -> None:
        self._file, self._hidden, self._position = file, position - FILE_HEADER, 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, size_of(self._file) - self._hidden)[whence]
        return self._position

    def read(self, count: int) -> bytes:
        self._file.seek(self._position + self._hidden * (self._position >= FILE_HEADER))
        data = self._file.read(count)
        self._position += len(data)
        return data


@contextmanager
def mat_variables(file: BinaryIO) -> Iterator[dict[str, Variable]]:
    """Axes are as MATLAB shows them, and a struct's field is named `struct.field`."""
    start = file.read(_HDF5_OFFSET + len(_HDF5_MARK))
    file.seek(0)
    if start.startswith((b"MATLAB 7.3", _HDF5_MARK)) or start[_HDF5_OFFSET:] == _HDF5_MARK:
        try:
            from .hdf5 import hdf5_variables
        except ImportError:
            raise ValueError("is an HDF5 or MATLAB 7.3 file: install h5py to read it") from None
        with hdf5_variables(file, from_matlab=start.startswith(b"MATLAB")) as variables:
            yield variables
    elif 0 in start[:4]:
        yield _version_4(file)
    else:
        yield _version_5(file)


def _version_4(file: BinaryIO) -> dict[str, Variable]:
    check_bytes(size_of(file))  # it has no compression
    return {
        name: Variable(value.shape, value.dtype, partial(np.asarray, value))
        for name, value in _load(file, None).items()
        if isinstance(value, np.ndarray)
    }


def _version_5(file: BinaryIO) -> dict[str, Variable]:
    try:
        tops = list(list_variables(file))
    except (*_DAMAGE, struct.error) as error:
        raise _damaged(error) from None

    @cache
    def load(name: str, position: int, size: int) -> np.ndarray:
        check_bytes(size)
        return _load(_StartingAt(file, position), [name])[name]

    return {
        ".".join([name, *leaf.fields]): _variable(leaf, partial(load, name, position, size))
        for name, position, size, leaves in tops
        for leaf in leaves
    }


def _variable(leaf: Leaf, load: Callable[[], np.ndarray]) -> Variable:
    def whole() -> np.ndarray:
        found = _follow(load(), leaf.outer)
        if found is None or found.shape != (leaf.counts or leaf.samples[0][0]):
            raise _damaged(ValueError("a variable differs from its header"))
        return found

    if not leaf.counts:
        return Variable(*leaf.samples[0], whole)

    def values() -> Iterator[np.ndarray | None]:
        packets = whole().reshape(-1)
        return (_follow(packets[n : n + 1], leaf.inner) for n in range(len(packets)))

    if all(dtype == NOT_NUMBERS for _, dtype in leaf.samples):
        return Variable(leaf.counts, NOT_NUMBERS, whole)
    return per_packet(leaf.counts, leaf.samples, values)


def _follow(value: Any, path: tuple[str, ...]) -> np.ndarray | None:
    """Open a 1 x 1 struct for each field of the path, and a 1 x 1 cell for each empty name."""
    for key in path:
        if not isinstance(value, np.ndarray) or math.prod(value.shape) != 1:
            return None
        if key and key not in (value.dtype.names or ()):
            return None
        value = (value[key] if key else value).item()
    return value if isinstance(value, np.ndarray) else None


def _load(file: BinaryIO | _StartingAt, names: list[str] | None) -> dict[str, Any]:
    from scipy.io import matlab

    file.seek(0)
    try:
        return dict(matlab.loadmat(file, variable_names=names))
    except (*_DAMAGE, matlab.MatReadError) as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> ValueError:
    return ValueError(f"is truncated, damaged or not a MAT-file ({error})")
