# SPDX-License-Identifier: GPL-3.0-or-later
"""A KiwiSDR's WAV file: many short data chunks, each after a `kiwi` chunk with its GPS time."""

import os
import struct
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import IO

from .gaps import Gap, sort_jumps
from .recording import Recording

_STAMP = struct.Struct("<BxII")  # age of the last fix; seconds of the GPS week; nanoseconds
_NO_FIX = 255
_WEEK_NS = 7 * 86400 * 10**9
_MOST_CLOCK_ERROR = 0.01


def with_kiwi_chunks(recording: Recording) -> Recording:
    """`recording` has the encoding and the nominal rate of the header."""
    with recording.open_data() as file:
        spans, stamps, notes = _chunks(recording.name, file, recording.encoding.sample_bytes)
    recording = replace(recording, spans=tuple(spans), container="KiwiSDR WAV", notes=tuple(notes))
    # From stamp to stamp: the later one's sample, the samples between them, and the seconds.
    steps = [
        (b, b - a, ((late - early + _WEEK_NS // 2) % _WEEK_NS - _WEEK_NS // 2) / 1e9)
        for (a, early), (b, late) in pairwise(stamps)
        if late != early
    ]
    nominal = recording.samp_rate
    even = [(n, s) for _, n, s in steps if abs(s * nominal - n) < _MOST_CLOCK_ERROR * n]
    if not even:
        return recording
    # A new fix may move the clock a little, which says nothing of the rate.
    usual = median(n / s for n, s in even)
    even = [(n, s) for n, s in even if abs(s * usual - n) < 0.5] or even
    rate = sum(n for n, _ in even) / sum(s for _, s in even)
    if abs(rate - nominal) > 1e-6 * nominal:
        notes.append(f"Its header gives the nominal rate, {nominal:.9g} S/s.")
        recording = replace(recording, samp_rate=rate, rate_source="its GPS times")
    # Whole chunks are lost, so a smaller step is the clock's.
    least = median(n for n, _ in even) / 2
    jumps = (Gap(sample, round(s * rate) - n) for sample, n, s in steps)
    gaps, remarks = sort_jumps((jump for jump in jumps if abs(jump.lost) > least), rate)
    return replace(recording, gaps=gaps, notes=(*notes, *remarks))


def _chunks(
    name: str, file: IO[bytes], sample_bytes: int
) -> tuple[list[tuple[int, int]], list[tuple[int, int]], list[str]]:
    """The spans, the sample and the nanoseconds of each valid stamp, and notes."""
    spans, stamps = [], []
    place, end, sample = 12, os.path.getsize(name), 0
    while place + 8 <= end:
        file.seek(place)
        label, size = struct.unpack("<4sI", file.read(8))
        if not (label.isascii() and label.decode().isprintable()):
            raise ValueError(f"{name} has a damaged KiwiSDR chunk at byte {place}")
        held = min(size, end - place - 8)
        if label == b"data":
            spans.append((place + 8, held if held == size else held - held % sample_bytes))
            sample += held // sample_bytes
        elif label == b"kiwi" and held >= _STAMP.size:
            age, seconds, nanoseconds = _STAMP.unpack(file.read(_STAMP.size))
            if age != _NO_FIX and (seconds or nanoseconds):
                stamps.append((sample, seconds * 10**9 + nanoseconds))
        place += 8 + size + size % 2
    notes = [] if place == end else ["Its last chunk is cut short."]
    return spans, [stamp for stamp in stamps if stamp[0] < sample], notes
