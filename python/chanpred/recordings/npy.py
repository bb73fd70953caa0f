# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel traces in numpy's .npy format."""

import math
import os
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy


def read_npy_trace(path: str | Path) -> np.ndarray:
    """Read complex gains of shape [time] or [time, k]. Nothing is ever unpickled.

    Any other content raises a ValueError that names the file and its fault.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path} is not a regular file")
    with open(path, "rb") as file:
        try:
            _check(file)
        except ValueError as fault:
            raise ValueError(f"{path} {fault}") from None
        file.seek(0)
        trace = npy.read_array(file, allow_pickle=False)
    return trace.astype(trace.dtype.newbyteorder("="), copy=False)


def _header(file: BinaryIO) -> tuple[tuple[int, ...], np.dtype]:
    start = file.read(len(npy.MAGIC_PREFIX))
    if not start:
        raise ValueError("is empty")
    if start.startswith(b"PK"):
        raise ValueError("is a zip or .npz archive: save one array with numpy.save")
    if start != npy.MAGIC_PREFIX:
        raise ValueError("is not a .npy file (pickles are not read): save it with numpy.save")
    file.seek(0)
    try:
        major, _ = npy.read_magic(file)
        read = {1: npy.read_array_header_1_0, 2: npy.read_array_header_2_0}[min(major, 2)]
        shape, _, dtype = read(file)
    except (ValueError, KeyError, TypeError, SyntaxError, TokenError):
        raise ValueError("has a truncated or damaged header") from None
    return shape, dtype


def _check(file: BinaryIO) -> None:
    """Judge the file by its header, before any memory is set aside for what that claims."""
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise ValueError("holds pickled objects, which are not read: save a complex array")
    if dtype.kind != "c":
        content = f"real numbers ({dtype})" if dtype.kind in "fiu" else f"values of type {dtype}"
        raise ValueError(f"holds {content}: a trace is complex, I + 1j * Q")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise ValueError(f"has shape {shape}: a trace is [time] or [time, k], and not empty")
    needed = math.prod(shape) * dtype.itemsize
    present = os.fstat(file.fileno()).st_size - file.tell()
    if present < needed:
        raise ValueError(f"is truncated: shape {shape} needs {needed} bytes, it has {present}")
    if present > needed:
        raise ValueError(f"has {present - needed} bytes after its array: save one array a file")
