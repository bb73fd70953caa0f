# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the trace among a file's arrays, and its time axis."""

import math
from collections.abc import Mapping

import numpy as np

from ..numpy_files import Header

_MOST_ANTENNAS = 4
_FEWEST_STEPS = 64


def choose_variable(headers: Mapping[str, Header], variable: str | None) -> str:
    """The named array, or else the only complex one."""
    if variable is not None:
        if variable not in headers:
            raise ValueError(f"has no variable {variable!r}: it holds {_listed(headers)}")
        return variable
    found = {
        name: (shape, dtype)
        for name, (shape, dtype) in headers.items()
        if dtype.kind == "c" and math.prod(shape) > 1
    }
    if len(found) > 1:
        raise ValueError(f"holds several complex arrays, {_listed(found)}: choose with --variable")
    if not found:
        raise ValueError(f"has no complex array (I + 1j * Q): it holds {_listed(headers)}")
    return next(iter(found))


def _listed(headers: Mapping[str, Header]) -> str:
    kinds = {"c": "complex", "f": "real", "i": "real", "u": "real", "O": "pickled objects"}
    entries = [
        f"{name} ({kinds.get(dtype.kind, 'not numbers')}, {'x'.join(map(str, shape)) or 1})"
        for name, (shape, dtype) in headers.items()
    ]
    return ", ".join(entries[:12] + ["..."] * (len(entries) > 12)) or "nothing"


def time_first(array: np.ndarray, time_axis: int | None) -> np.ndarray:
    """The array as [time] or [time, k], with all other axes as columns."""
    shape, dtype = array.shape, array.dtype
    if dtype.kind != "c":
        content = f"real numbers ({dtype})" if dtype.kind in "fiu" else f"values of type {dtype}"
        raise ValueError(f"holds {content}: a trace is complex, I + 1j * Q")
    if not shape or not array.size:
        raise ValueError(f"has shape {shape}: a trace is [time] or [time, k], and not empty")
    if time_axis is None:
        axes = [axis for axis, length in enumerate(shape) if length > 1] or [0]
        # Beside two axes as short as a MIMO link's antennas, a long one can only be time.
        longer = [axis for axis in axes if shape[axis] > _MOST_ANTENNAS]
        if len(axes) > 2 and len(longer) == 1 and shape[longer[0]] >= _FEWEST_STEPS:
            axes = longer
        time_axis = axes[0]
        if len(axes) > 2 or (len(axes) == 2 and shape[axes[1]] >= shape[time_axis]):
            choices = " or ".join(f"--time-axis {axis} ({shape[axis]} steps)" for axis in axes)
            raise ValueError(f"has shape {shape}: say which axis is time, with {choices}")
    elif not 0 <= time_axis < len(shape):
        raise ValueError(f"has shape {shape}: --time-axis is {time_axis}, and counts from 0")
    if len(shape) > 1:
        array = np.moveaxis(array, time_axis, 0).reshape(shape[time_axis], -1)
    return np.ascontiguousarray(array, dtype.newbyteorder("="))
