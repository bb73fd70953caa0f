# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel file: a .npz archive of a channel with its times and frequencies."""

from __future__ import annotations

import os
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike

from ..files import OutputFile, cannot_write, check_outputs, write_whole
from .faults import reading
from .numpy_files import Npz

VERSION = 1
VERSION_KEY = "chanpred_channel_version"
_ROW_TYPES = {"times": "<f8", "channel": "<c8", "variance": "<f4"}


class ChannelRecord(NamedTuple):
    """The content of a channel file."""

    channel: np.ndarray  # complex64 [time, k]
    times: np.ndarray  # seconds [time]
    frequencies: np.ndarray  # Hz [k]
    variance: np.ndarray | None  # float32 [time, k]


class ChannelWriter:
    """Write a channel file piece by piece, in constant memory. `frequencies` is in Hz, per column.

    The file appears when the `with` block ends without error, or on `close()`. Until then the
    rows wait in unnamed files in its folder, and an older file of its name is untouched.
    """

    def __init__(self, path: str | Path, frequencies: ArrayLike) -> None:
        self._frequencies = _real("frequencies", frequencies, "<f8").copy()
        if self._frequencies.ndim != 1 or not self._frequencies.size:
            raise ValueError(f"frequencies has shape {self._frequencies.shape}: it must be [k]")
        if not np.isfinite(self._frequencies).all():
            raise ValueError("frequencies holds NaN or infinity: each must be finite")
        check_outputs([OutputFile(path)])
        self._path = Path(os.path.realpath(path))
        folder = self._path.parent
        try:
            self._spools = {name: tempfile.TemporaryFile(dir=folder) for name in _ROW_TYPES}  # noqa: SIM115
        except OSError as error:
            raise cannot_write(path, error) from error
        self._has_variance: bool | None = None
        self.rows = 0

    def __enter__(self) -> ChannelWriter:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            self.discard()

    def append(
        self, channel: ArrayLike, times: ArrayLike, variance: ArrayLike | None = None
    ) -> None:
        """Add rows: `channel` [n, k], `times` [n] in seconds, and `variance` [n, k] or [n].

        Give a variance in every call or in none.
        """
        if not self._spools:
            raise ValueError(f"cannot append to {self._path}: its writer is closed")
        arrays = self._checked(channel, times, variance)
        try:
            for name, array in arrays.items():
                self._spools[name].write(np.ascontiguousarray(array).data)
        except OSError as error:
            self.discard()
            raise cannot_write(self._path, error) from error
        self._has_variance = variance is not None
        self.rows += len(arrays["times"])

    def close(self) -> None:
        """Put the file in place."""
        if not self._spools:
            return
        try:
            with write_whole(self._path) as file, zipfile.ZipFile(file, "w") as archive:
                self._pack(archive)
        finally:
            self.discard()

    def discard(self) -> None:
        """Drop the rows and write nothing."""
        spools, self._spools = self._spools, {}
        for spool in spools.values():
            spool.raw.close()  # not flushed, as the disk may be full

    def _checked(
        self, channel: ArrayLike, times: ArrayLike, variance: ArrayLike | None
    ) -> dict[str, np.ndarray]:
        times = _real("times", times, _ROW_TYPES["times"])
        if times.ndim != 1 or not np.isfinite(times).all():
            raise ValueError(f"times has shape {times.shape}: it must be [n], and all finite")
        shape = (len(times), len(self._frequencies))
        channel = np.asarray(channel, _ROW_TYPES["channel"])
        if channel.shape != shape and (*channel.shape, 1) != shape:
            raise ValueError(
                f"channel has shape {channel.shape}: it must be {shape}, times by frequencies"
            )
        if self._has_variance not in (None, variance is not None):
            raise ValueError("variance must be given in every call to append, or in none")
        arrays = {"times": times, "channel": channel}
        if variance is not None:
            variance = _real("variance", variance, _ROW_TYPES["variance"])
            if variance.shape not in (shape, times.shape):
                raise ValueError(
                    f"variance has shape {variance.shape}: it must be {shape} or {times.shape}"
                )
            columns = variance if variance.ndim == 2 else variance[:, None]
            arrays["variance"] = np.broadcast_to(columns, shape)
        return arrays

    def _pack(self, archive: zipfile.ZipFile) -> None:
        small = {VERSION_KEY: np.array(VERSION, "<i8"), "frequencies": self._frequencies}
        for name, array in small.items():
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, array)
        for name, spool in self._spools.items():
            if name == "variance" and not self._has_variance:
                continue
            shape = (self.rows,) if name == "times" else (self.rows, len(self._frequencies))
            header = {"descr": _ROW_TYPES[name], "fortran_order": False, "shape": shape}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member, spool:
                npy.write_array_header_1_0(member, header)
                spool.seek(0)
                shutil.copyfileobj(spool, member, 1 << 20)


def read_channel(path: str | Path) -> ChannelRecord:
    """Read a channel file of this or any earlier version."""
    with reading(path) as file:
        return unpack_channel(Npz(file))


def unpack_channel(archive: Npz) -> ChannelRecord:
    if VERSION_KEY not in archive.headers:
        raise ValueError(f"is not a channel file: it has no {VERSION_KEY}")
    shape, dtype = archive.headers[VERSION_KEY]
    if shape or dtype.kind not in "iu" or (version := archive.read(VERSION_KEY)) < 1:
        raise ValueError(f"is damaged: its {VERSION_KEY} must be a whole number from 1 up")
    if version > VERSION:
        raise ValueError(
            f"is a channel file of version {version}, and this release reads up to version "
            f"{VERSION}: update gr-chanpred"
        )
    channel = _member(archive, "channel", "c", None)
    shape = channel.shape
    return ChannelRecord(
        channel,
        _member(archive, "times", "f", shape[:1]),
        _member(archive, "frequencies", "f", shape[1:]),
        _member(archive, "variance", "f", shape) if "variance" in archive.headers else None,
    )


def _member(archive: Npz, name: str, kind: str, shape: tuple[int, ...] | None) -> np.ndarray:
    """The array, which must have this kind of type and this shape, or with None any two axes."""
    if name not in archive.headers:
        raise ValueError(f"is damaged: it has no {name}")
    found, dtype = archive.headers[name]
    if dtype.kind != kind or (len(found) != 2 if shape is None else found != shape):
        raise ValueError(f"is damaged: its {name} cannot be {dtype} of shape {found}")
    return archive.read(name)


def _real(name: str, values: ArrayLike, dtype: str) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} has type {array.dtype}: it must hold real numbers")
    return array.astype(dtype, copy=False)
