# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's arrays as their headers describe them, before any is loaded."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from .limits import check_bytes, check_gains

Shape = tuple[int, ...]
NOT_NUMBERS = np.dtype("V1")
#: This many packets that are not empty describe the fields of all.
DESCRIBED_PACKETS = 16


@dataclass
class Variable:
    """An array in a file. Its name joins those of its structs or groups with dots."""

    shape: Shape
    dtype: np.dtype
    load: Callable[[], np.ndarray]
    packets: bool = False  #: axis 0 counts the elements of a struct or cell array, or records
    labels: tuple[str, ...] = ()  #: the names of the axes, if the file has any
    unit: str = ""
    notes: list[str] = field(default_factory=list)  #: what loading found

    def read(self) -> np.ndarray:
        check_gains(self.shape)
        check_bytes(math.prod(self.shape) * self.dtype.itemsize)
        return self.load()


def words(name: str) -> list[str]:
    """The lower-case words of a name, such as `rxTime_us` or `HRe2`."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)]


def listed(variables: Mapping[str, Variable]) -> str:
    kinds = {"c": "complex", "f": "real", "i": "real", "u": "real", "O": "pickled objects"}
    entries = [
        f"{name} ({kinds.get(entry.dtype.kind, 'not numbers')}, "
        f"{'x'.join(map(str, entry.shape)) or 1})"
        for name, entry in variables.items()
    ]
    return ", ".join(entries[:12] + ["..."] * (len(entries) > 12)) or "nothing"


def split_records(name: str, whole: Variable) -> Iterator[tuple[str, Variable]]:
    """The variable itself, or each field if it is a structured array or an HDF5 compound."""
    if not whole.dtype.names:
        yield name, whole
        return
    read = cache(whole.read)
    for key in whole.dtype.names:
        dtype = whole.dtype[key]
        part = Variable(
            whole.shape + dtype.shape,
            dtype.base,
            lambda key=key: read()[key],  # type: ignore[misc]
            packets=whole.packets or len(whole.shape) == 1,
            labels=whole.labels,
        )
        yield from split_records(f"{name}.{key}" if name else key, part)


def without_ones(shape: Iterable[int]) -> Shape:
    return tuple(length for length in shape if length != 1)


def per_packet(
    counts: Shape,
    samples: list[tuple[Shape, np.dtype]],
    values: Callable[[], Iterable[np.ndarray | None]],
) -> Variable:
    """Stack a field of a struct or cell array of shape `counts`, of which `samples` are headers.

    A packet whose value is absent, empty or of another shape than the usual one becomes NaN.
    """
    shape = Counter(without_ones(shape) for shape, _ in samples).most_common(1)[0][0]
    dtypes = {dtype for _, dtype in samples if dtype.kind in "cfiu"}
    dtype = np.result_type(*dtypes) if dtypes else NOT_NUMBERS

    def load() -> np.ndarray:
        rows = list(values())
        present = {n: row for n, row in enumerate(rows) if row is not None and row.size}
        kept = {
            n: row
            for n, row in present.items()
            if row.dtype.kind in "cfiu" and without_ones(row.shape) == shape
        }
        if 2 * len(kept) <= len(present):
            raise ValueError(
                f"has packets of several shapes, and only {len(kept)} of {len(present)} have the "
                f"shape {shape} of the first ones: save those of one shape"
            )
        # MATLAB stores a complex value with no imaginary part as a real one.
        common = np.result_type(*{row.dtype for row in kept.values()})
        if len(kept) == len(rows):
            stack = np.empty((len(rows), *shape), common)
        else:
            stack = np.full((len(rows), *shape), np.nan, np.result_type(common, np.float32))
            stacked.notes.append(
                f"Of {len(rows)} packets, {len(rows) - len(present)} are empty and "
                f"{len(present) - len(kept)} have another shape than {shape}. They count as lost."
            )
        for n, row in kept.items():
            stack[n] = row.reshape(shape)
        return stack.reshape(stacked.shape)

    stacked = Variable(without_ones(counts) + shape, dtype, load, len(without_ones(counts)) == 1)
    return stacked
