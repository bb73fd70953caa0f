# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording, whatever its container."""

import hashlib
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from gzip import BadGzipFile
from typing import IO

import numpy as np

from .encoding import Encoding

ARCHIVE_ERRORS = (
    EOFError,
    BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def opener(name: str) -> Opener:
    return lambda: open(name, "rb")


@dataclass(frozen=True)
class Recording:
    """Where the samples are and what they mean. It holds no samples and no open file."""

    name: str
    files: tuple[str, ...]  #: every file that belongs to it
    open_data: Opener
    spans: tuple[tuple[int, int], ...]  #: offset and length in bytes of each run of samples
    encoding: Encoding
    samp_rate: float  #: Hz; 0 until known
    center_frequency: float | None = None  #: Hz
    sha512: str | None = None  #: of the spans; checked when they are read from first to last
    swap_iq: bool = False
    notes: tuple[str, ...] = ()  #: what a user should know about how it is read

    def __len__(self) -> int:
        return sum(size // self.encoding.sample_bytes for _, size in self.spans)

    @property
    def seconds(self) -> float:
        return len(self) / self.samp_rate

    def chunks(
        self, start: int = 0, count: int | None = None, size: int = 1 << 17
    ) -> Iterator[np.ndarray]:
        """`count` complex64 samples from sample `start` on, at most `size` at a time."""
        stop = len(self) if count is None else min(start + count, len(self))
        digest = hashlib.sha512() if self.sha512 and (start, stop) == (0, len(self)) else None
        try:
            for data in self._bytes(start, stop, size):
                if digest:
                    digest.update(data)
                samples = self.encoding.decode(data)
                if self.swap_iq:
                    samples.real, samples.imag = samples.imag.copy(), samples.real.copy()
                yield samples
        except ARCHIVE_ERRORS as error:
            raise ValueError(f"{self.name} is truncated or damaged: {error}") from None
        if digest and digest.hexdigest() != self.sha512:
            raise ValueError(
                f"{self.name} is truncated or damaged: its samples do not match core:sha512"
            )

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """The same samples as `chunks`, in one array."""
        return np.concatenate([np.empty(0, np.complex64), *self.chunks(start, count)])

    def _bytes(self, start: int, stop: int, size: int) -> Iterator[bytes]:
        step = self.encoding.sample_bytes
        with self.open_data() as file:
            for offset, length in self.spans:
                held = length // step
                for first in range(max(start, 0), min(stop, held), size):
                    wanted = (min(first + size, stop, held) - first) * step
                    file.seek(offset + first * step)
                    data = file.read(wanted)
                    if len(data) < wanted:
                        raise EOFError("it ends early")
                    yield data
                start, stop = start - held, stop - held
