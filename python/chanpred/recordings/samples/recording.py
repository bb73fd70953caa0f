# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording, whatever its container."""

import hashlib
import lzma
import tarfile
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from gzip import BadGzipFile
from itertools import accumulate
from typing import IO

import numpy as np

from .encoding import Encoding
from .gaps import Gap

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
    container: str = "raw samples"  #: the kind of file
    rate_source: str = "its header"  #: where samp_rate is from
    gaps: tuple[Gap, ...] = ()  #: in order; lengths and indexes count stored samples only

    def __len__(self) -> int:
        return self._starts[-1]

    @property
    def seconds(self) -> float:
        """From the first sample to the end, with the gaps."""
        return self.time_of(len(self))

    def time_of(self, sample: int) -> float:
        """Seconds after the first sample."""
        return (
            sample + sum(gap.lost for gap in self.gaps if gap.sample <= sample)
        ) / self.samp_rate

    def sample_at(self, seconds: float) -> int:
        """The first stored sample at or after that time."""
        sample = round(seconds * self.samp_rate)
        for gap in self.gaps:
            if sample > gap.sample:
                sample = max(sample - gap.lost, gap.sample)
        return sample

    def read_as(self, encoding: Encoding) -> "Recording":
        """The same bytes, taken for another type."""
        old, new = self.encoding.sample_bytes, encoding.sample_bytes
        gaps = tuple(Gap(gap.sample * old // new, gap.lost * old // new) for gap in self.gaps)
        return replace(self, encoding=encoding, gaps=gaps)

    def chunks(
        self, start: int = 0, count: int | None = None, size: int = 1 << 17
    ) -> Iterator[np.ndarray]:
        """`count` complex64 samples from sample `start` on, at most `size` at a time."""
        stop = len(self) if count is None else min(start + count, len(self))
        digest = hashlib.sha512() if self.sha512 and (start, stop) == (0, len(self)) else None
        with self._reading() as file:
            for data in self._bytes(file, start, stop, size):
                if digest:
                    digest.update(data)
                yield self._decode(data)
        if digest and digest.hexdigest() != self.sha512:
            raise ValueError(
                f"{self.name} is truncated or damaged: its samples do not match core:sha512"
            )

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """The same samples as `chunks`, in one array."""
        return np.concatenate([np.empty(0, np.complex64), *self.chunks(start, count)])

    def gaps_within(self, start: int, stop: int) -> list[Gap]:
        """Those between these samples, with their places counted from `start`."""
        return [Gap(at - start, lost) for at, lost in self.gaps if start < at < stop]

    def excerpts(self, starts: Iterable[int], count: int) -> Iterator[np.ndarray]:
        """`count` samples from each of `starts`. If they ascend, an archive is unpacked once."""
        with self._reading() as file:
            for start in starts:
                stop = min(start + count, len(self))
                yield self._decode(b"".join(self._bytes(file, start, stop, count)))

    @cached_property
    def _starts(self) -> list[int]:
        """The first sample of each span, and then the length."""
        return [0, *accumulate(size // self.encoding.sample_bytes for _, size in self.spans)]

    @contextmanager
    def _reading(self) -> Iterator[IO[bytes]]:
        try:
            with self.open_data() as file:
                yield file
        except ARCHIVE_ERRORS as error:
            raise ValueError(f"{self.name} is truncated or damaged: {error}") from None

    def _decode(self, data: bytes) -> np.ndarray:
        samples = self.encoding.decode(data)
        if self.swap_iq:
            samples.real, samples.imag = samples.imag.copy(), samples.real.copy()
        return samples

    def _bytes(self, file: IO[bytes], start: int, stop: int, size: int) -> Iterator[bytes]:
        step, starts = self.encoding.sample_bytes, self._starts
        for first in range(max(start, 0), stop, size):
            place, last, parts = first, min(first + size, stop), []
            while place < last:
                span = bisect_right(starts, place) - 1
                count = min(last, starts[span + 1]) - place
                file.seek(self.spans[span][0] + (place - starts[span]) * step)
                parts.append(file.read(count * step))
                if len(parts[-1]) < count * step:
                    raise EOFError("it ends early")
                place += count
            yield b"".join(parts)
