# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables of an HDF5 file, which may be a MAT-file of version 7.3."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO

import h5py
import numpy as np

from .limits import check_bytes
from .parts import join
from .variables import DESCRIBED_PACKETS, NOT_NUMBERS, Shape, Variable, per_packet, split_records

_MATLAB_COMPLEX = ("real", "imag")
_MOST_EMPTY_PACKETS = 10_000
_BYTES_PER_REFERENCE = 128


@contextmanager
def hdf5_variables(file: BinaryIO, from_matlab: bool) -> Iterator[dict[str, Variable]]:
    """A dataset in a group is named `group.dataset`. Links to other files are not followed."""
    with _naming_damage():
        content = h5py.File(file, "r")
    with content:
        with _naming_damage():
            variables = dict(_Lister(content, from_matlab).variables())
        yield variables


class _Lister:
    def __init__(self, content: h5py.File, from_matlab: bool) -> None:
        self._content, self._from_matlab = content, from_matlab

    def variables(self) -> Iterator[tuple[str, Variable]]:
        for top, node in _members(self._content):
            if top.startswith("#"):  # MATLAB keeps the elements of all cells there
                continue
            for path, dataset in _datasets(node):
                name = ".".join([top, *path])
                if h5py.check_dtype(ref=dataset.dtype) is h5py.Reference and dataset.size:
                    yield from self._packets(name, dataset)
                    continue
                whole = Variable(
                    *self._header(dataset),
                    partial(self._load, dataset),
                    labels=() if self._from_matlab else _labels(dataset),
                    unit=_text(dataset.attrs.get("units", dataset.attrs.get("unit", ""))),
                )
                yield from split_records(name, whole)

    def _packets(self, name: str, references: h5py.Dataset) -> Iterator[tuple[str, Variable]]:
        """A cell array, and a field of a struct array, are references to their elements."""
        counts = self._header(references)[0]
        samples: dict[tuple[str, ...], list[tuple[Shape, np.dtype]]] = {}
        corner = tuple(
            slice(_MOST_EMPTY_PACKETS if n == max(counts) else 1) for n in references.shape
        )
        described = 0
        for reference in np.ravel(references[corner])[:_MOST_EMPTY_PACKETS]:
            found = _datasets(self._content[reference]) if reference else ()
            headers = {path: self._header(dataset) for path, dataset in found}
            headers = {path: header for path, header in headers.items() if math.prod(header[0])}
            for path, header in headers.items():
                samples.setdefault(path, []).append(header)
            described += bool(headers)
            if described == DESCRIBED_PACKETS:
                break
        for path, seen in samples.items():
            values = partial(self._values, references, "/".join(path))
            yield ".".join([name, *path]), per_packet(counts, seen, values)

    def _values(self, references: h5py.Dataset, path: str) -> Iterator[np.ndarray | None]:
        size = references.size * _BYTES_PER_REFERENCE
        check_bytes(size)
        for reference in self._load(references).reshape(-1):
            with _naming_damage():
                node = self._content[reference] if reference else None
                if path:
                    node = node.get(path) if isinstance(node, h5py.Group) else None
            if isinstance(node, h5py.Dataset) and node.size and "MATLAB_empty" not in node.attrs:
                size += node.size * node.dtype.itemsize
                check_bytes(size)
                yield self._load(node)
            else:
                yield None

    def _header(self, dataset: h5py.Dataset) -> tuple[Shape, np.dtype]:
        dtype, shape = dataset.dtype, dataset.shape
        if shape is None or "MATLAB_empty" in dataset.attrs:
            return (0, 0), NOT_NUMBERS
        if dtype.names == _MATLAB_COMPLEX and not dtype[0].shape:
            dtype = np.result_type(dtype[0], np.complex64)
        elif dtype.kind == "O" or _text(dataset.attrs.get("MATLAB_class", "")) == "char":
            dtype = NOT_NUMBERS
        shape += dtype.shape
        # MATLAB stores its axes in reverse.
        return shape[::-1] if self._from_matlab else shape, dtype.base

    def _load(self, dataset: h5py.Dataset) -> np.ndarray:
        check_bytes(math.prod(dataset.chunks or ()) * dataset.dtype.itemsize)
        if not dataset.id.get_storage_size() and not dataset.is_virtual:
            raise ValueError(f"has no data in {dataset.name}: it was made, but never written")
        with _naming_damage():
            array = np.asarray(dataset[()])
        if array.dtype.names == _MATLAB_COMPLEX and not array.dtype[0].shape:
            array = join(array["real"], array["imag"])
        return array.T if self._from_matlab else array


def _members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield name, group[name]


def _datasets(node: Any) -> list[tuple[tuple[str, ...], h5py.Dataset]]:
    """The node itself, or each dataset below it with its path."""
    found = [("", node)]
    if isinstance(node, h5py.Group):
        node.visititems(lambda *entry: found.append(entry))
    return [
        (tuple(filter(None, path.split("/"))), member)
        for path, member in found
        if isinstance(member, h5py.Dataset)
    ]


def _labels(dataset: h5py.Dataset) -> tuple[str, ...]:
    if not {"DIMENSION_LABELS", "DIMENSION_LIST"} & set(dataset.attrs):
        return ()
    return tuple(
        axis.label or " ".join(scale.name.rpartition("/")[2] for scale in axis.values())
        for axis in dataset.dims
    )


def _text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError) as error:
        raise ValueError(f"is truncated, damaged or not an HDF5 or MAT-file ({error})") from None
