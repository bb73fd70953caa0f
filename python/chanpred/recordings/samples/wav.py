# SPDX-License-Identifier: GPL-3.0-or-later
"""I/Q WAV: I in the left channel and Q in the right.

The standard library reads neither floats nor RF64, and scipy cannot stream, so the few header
fields are read here.
"""

import os
import struct
from dataclasses import replace
from typing import IO

from .encoding import Encoding
from .kiwi import with_kiwi_chunks
from .recording import Recording, opener

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MOST_CHUNKS = 1000


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def open_wav(name: str) -> Recording:
    with open(name, "rb") as file:
        try:
            headers, size = _headers(file)
            tag, channels, rate, _, block, _ = struct.unpack_from("<HHIIHH", headers[b"fmt "])
            if tag == _EXTENSIBLE:
                (tag,) = struct.unpack_from("<H", headers[b"fmt "], 24)
            if b"ds64" in headers:
                (size,) = struct.unpack_from("<Q", headers[b"ds64"], 8)
        except (struct.error, KeyError):
            raise ValueError(f"{name} has a truncated or damaged WAV header") from None
        offset = file.tell()
    encoding = _encoding(name, tag, channels, block)
    recording = Recording(name, (name,), opener(name), (), encoding, rate, container="WAV")
    if b"kiwi" in headers:
        return with_kiwi_chunks(recording)

    present = os.path.getsize(name) - offset
    notes = []
    if size != present and _is_left_open(size):
        notes.append("Its header leaves the length open: it is read to the end of the file.")
        size = present - present % encoding.sample_bytes
    elif (present - size) % (1 << 32) == 0:  # some recorders let the size wrap past 4 GB
        size = present
    if size > present:
        raise ValueError(
            f"{name} is truncated: its header promises {size} bytes of samples, it has {present}"
        )
    if not _chunk_or_end(name, offset + size + size % 2):
        notes.append(f"Its header leaves out the last {present - size} bytes, which are not read.")
    return replace(recording, spans=((offset, size),), notes=tuple(notes))


def _is_left_open(size: int) -> bool:
    """A writer to a pipe cannot go back, so it puts 0 or about the most that fits in 31 or 32 bits.

    SoX rounds 0x7FFFF000 down to whole samples, and arecord puts 0x80000000.
    """
    return size in (0, (1 << 64) - 1) or any(
        0 <= (1 << bits) - size <= 1 << 16 for bits in (31, 32)
    )


def _chunk_or_end(name: str, place: int) -> bool:
    with open(name, "rb") as file:
        file.seek(place)
        start = file.read(8)
    return len(start) < 8 or (start[:4].isascii() and start[:4].decode().isprintable())


def _headers(file: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    """The start of each chunk before the samples, and their size. Leaves `file` at them."""
    headers: dict[bytes, bytes] = {}
    file.seek(12)
    for _ in range(_MOST_CHUNKS):
        label, size = struct.unpack("<4sI", file.read(8))
        if label == b"data":
            return headers, size
        end = file.tell() + size + size % 2
        headers[label] = file.read(min(size, 40))
        file.seek(end)
    raise KeyError("data")


def _encoding(name: str, tag: int, channels: int, block: int) -> Encoding:
    if channels == 1:
        raise ValueError(f"{name} holds real-only samples (one channel): I and Q are both needed")
    if channels != 2:
        raise ValueError(f"{name} has {channels} channels: an I/Q WAV file has two")
    width = block // 2
    if tag == _PCM and width in (1, 2, 3, 4):
        return Encoding("u" if width == 1 else "i", width)
    if tag == _FLOAT and width in (4, 8):
        return Encoding("f", width)
    raise ValueError(f"{name} has WAV format {tag} at {8 * width} bits: it must be PCM or float")
