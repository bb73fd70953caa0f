# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files: version 7.3 through h5py, and the earlier ones through scipy."""

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .arrays import choose_variable

_HDF5_MARK = b"\x89HDF"
_HDF5_OFFSET = 512
_DAMAGE = (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError, zlib.error)


def read_mat(file: BinaryIO, variable: str | None) -> np.ndarray:
    """The array with its axes as MATLAB shows them. A struct's field is named `struct.field`."""
    start = file.read(_HDF5_OFFSET + len(_HDF5_MARK))
    file.seek(0)
    if start.startswith((b"MATLAB 7.3", _HDF5_MARK)) or start[_HDF5_OFFSET:] == _HDF5_MARK:
        return _read_hdf5(file, variable, from_matlab=not start.startswith(_HDF5_MARK))

    from scipy.io import matlab

    try:
        content = matlab.loadmat(file)
    except (*_DAMAGE, matlab.MatReadError) as error:
        raise _damaged(error) from None
    arrays = dict(entry for name, value in content.items() for entry in _leaves(name, value))
    headers = {name: (array.shape, array.dtype) for name, array in arrays.items()}
    return arrays[choose_variable(headers, variable)]


def _leaves(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if name.startswith("__") or not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _leaves(f"{name}.{field}", value[field].item())
    else:
        yield name, np.empty(value.shape, "V1") if value.dtype.hasobject else value


def _read_hdf5(file: BinaryIO, variable: str | None, from_matlab: bool) -> np.ndarray:
    try:
        import h5py
    except ImportError:
        raise ValueError("is a MATLAB 7.3 file: install h5py, or save it with -v7") from None

    # MATLAB stores its axes in reverse.
    order = slice(None, None, -1 if from_matlab else 1)
    headers = {}

    def note(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and not name.startswith("#"):
            dtype = np.dtype(complex) if node.dtype.names == ("real", "imag") else node.dtype
            paths[name.replace("/", ".")] = name
            headers[name.replace("/", ".")] = ((node.shape or ())[order], dtype)

    paths: dict[str, str] = {}
    try:
        with h5py.File(file, "r") as content:
            content.visititems(note)
    except _DAMAGE as error:
        raise _damaged(error) from None
    path = paths[choose_variable(headers, variable)]
    try:
        with h5py.File(file, "r") as content:
            array = np.asarray(content[path][()])
    except _DAMAGE as error:
        raise _damaged(error) from None
    if array.dtype.names == ("real", "imag"):
        parts = array
        array = np.empty(parts.shape, np.result_type(parts["real"], np.complex64))
        array.real, array.imag = parts["real"], parts["imag"]
    return array.T if from_matlab else array


def _damaged(error: Exception) -> ValueError:
    return ValueError(f"is truncated, damaged or not a MAT-file ({error})")
