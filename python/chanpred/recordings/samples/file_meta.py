# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments of samples, each with a header.

The headers lie between the segments, or are detached in a file whose name ends in .hdr.
"""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import IO

import pmt
from gnuradio.blocks import parse_file_metadata

from .encoding import Encoding
from .gaps import Gap, sort_jumps
from .recording import Recording, opener

_DETACHED = ".hdr"
_HEADER_BYTES = parse_file_metadata.HEADER_LENGTH
_KEYS = ("version", "rx_rate", "rx_time", "size", "type", "cplx", "strt", "bytes")
_ENCODINGS = {
    "bytes": Encoding("i", 1),
    "short": Encoding("i", 2),
    "int": Encoding("i", 4),
    "long": Encoding("i", 4),
    "long long": Encoding("i", 8),
    "float": Encoding("f", 4),
    "double": Encoding("f", 8),
}
_MOST_EXTRA_BYTES = 16 << 20


@dataclass(frozen=True)
class _Segment:
    offset: int  #: bytes
    size: int  #: bytes
    item: tuple[str, int, bool]  #: type, bytes, and whether it is complex
    rate: float
    time: tuple[int, float]
    frequency: float | None

    @property
    def count(self) -> int:
        return self.size // self.item[1]

    def seconds_after(self, other: "_Segment") -> float:
        return (self.time[0] - other.time[0]) + (self.time[1] - other.time[1])


def find_file_meta(name: str) -> tuple[str, str] | None:
    """The files of the headers and of the samples, if `name` is one of them."""
    if _begins_with_header(name):
        return name, name.removesuffix(_DETACHED)
    if _begins_with_header(name + _DETACHED):
        return name + _DETACHED, name
    return None


def open_file_meta(headers: str, data: str) -> Recording:
    """The arguments are a result of find_file_meta."""
    if not os.path.isfile(data):
        raise ValueError(
            f"{headers} is only File Meta Sink headers: its samples, {data}, are missing"
        )
    notes: list[str] = []
    with open(headers, "rb") as file:
        every = _segments(headers, file, os.path.getsize(data), headers == data, notes)
        segments = _until_a_change([segment for segment in every if segment.size], notes)
    if not segments:
        raise ValueError(f"{data} holds no samples after its File Meta Sink header")
    first = segments[0]
    rate, source = first.rate, "its header"
    if paced := _rate_of_times(segments):
        notes.append(f"Its header says {rate:.9g} S/s, which leaves out the sink's relative rate.")
        rate, source = paced, "its headers' times"
    gaps, remarks = sort_jumps(_jumps(segments, rate), rate)
    return Recording(
        data,
        tuple(dict.fromkeys((data, headers))),
        opener(data),
        tuple((segment.offset, segment.size) for segment in segments),
        _encoding(data, *first.item),
        rate,
        first.frequency,
        notes=(*notes, *remarks),
        container=f"File Meta Sink ({'inline' if headers == data else 'detached'} headers)",
        rate_source=source,
        gaps=gaps,
    )


def _is_header(start: bytes) -> bool:
    # The tags of a serialised dictionary (or, before GNU Radio 3.9, a pair), a pair and a symbol.
    return start[:3] in (b"\x09\x07\x02", b"\x07\x07\x02") and any(
        b"\x02\x00" + bytes([len(key)]) + key.encode() in start for key in _KEYS
    )


def _begins_with_header(name: str) -> bool:
    if not os.path.isfile(name):
        return False
    with open(name, "rb") as file:
        return _is_header(file.read(_HEADER_BYTES))


def _header(name: str, file: IO[bytes]) -> _Segment:
    """Reads one, with its extras. The offset is that of the byte after it."""
    place = file.tell()
    try:
        text = file.read(_HEADER_BYTES)
        fields = pmt.deserialize_str(text) if _is_header(text) else pmt.make_dict()
        # The parser would end the process for a missing key.
        if not all(pmt.dict_has_key(fields, pmt.intern(key)) for key in _KEYS):
            raise KeyError
        info = parse_file_metadata.parse_header(fields)
        time = info["rx_time_secs"], info["rx_time_fracs"]
        if not (
            0 <= info["extra_len"] <= _MOST_EXTRA_BYTES
            and info["size"] > 0
            and math.isfinite(info["rx_rate"] * time[1])
        ):
            raise ValueError
        frequency = None
        if info["has_extra"]:
            extras = pmt.deserialize_str(file.read(info["extra_len"]))
            value = pmt.dict_ref(extras, pmt.intern("rx_freq"), pmt.PMT_NIL)
            if pmt.is_real(value) or pmt.is_integer(value):
                frequency = pmt.to_double(value)
    except (ArithmeticError, LookupError, MemoryError, RuntimeError, TypeError, ValueError):
        raise ValueError(
            f"{name} has a truncated or damaged File Meta Sink header at byte {place}"
        ) from None
    item = info["type"], info["size"], info["cplx"]
    return _Segment(file.tell(), info["nbytes"], item, info["rx_rate"], time, frequency)


def _segments(
    name: str, file: IO[bytes], data_bytes: int, inline: bool, notes: list[str]
) -> Iterator[_Segment]:
    header_bytes, end = os.path.getsize(name), 0
    while file.tell() < header_bytes:
        segment = _header(name, file)
        after = segment.offset
        if not inline:
            segment = replace(segment, offset=end)
        left = data_bytes - segment.offset
        # The sink fills in a segment's size when it ends, so a killed one leaves the last at 0.
        if not segment.size and left and not _is_header(file.read(_HEADER_BYTES)):
            notes.append(
                "The sink was not closed: its last segment is read to the end of the file."
            )
            yield replace(segment, size=left - left % segment.item[1])
            return
        if segment.size > left:
            raise ValueError(
                f"{name} is truncated: a File Meta Sink header promises {segment.size} bytes of "
                f"samples, and {left} are left"
            )
        yield segment
        end = segment.offset + segment.size
        file.seek(end if inline else after)
    if end < data_bytes:
        raise ValueError(
            f"{name} is truncated: its File Meta Sink headers describe {end} of {data_bytes} bytes"
        )


def _until_a_change(segments: list[_Segment], notes: list[str]) -> list[_Segment]:
    for index, (before, segment) in enumerate(pairwise(segments), 1):
        retunes = before.frequency not in (None, segment.frequency)
        if retunes or (segment.rate, segment.item) != (before.rate, before.item):
            count = sum(each.count for each in segments[:index])
            change = "it retunes" if retunes else "its rate or type changes"
            notes.append(f"Read up to sample {count}, where {change}.")
            return segments[:index]
    return segments


def _encoding(name: str, kind: str, size: int, is_complex: bool) -> Encoding:
    encoding = _ENCODINGS[kind]
    if size == encoding.sample_bytes:
        return encoding
    if size == encoding.width and not is_complex:
        raise ValueError(
            f"{name} holds real-only samples (File Meta Sink, {kind}): I and Q are both needed"
        )
    raise ValueError(
        f"{name} has File Meta Sink items of {size} bytes ({kind}): each must be one I and one Q"
    )


def _rate_of_times(segments: Sequence[_Segment]) -> float | None:
    """The rate behind a resampler, if the header's is the one before it.

    With no tags from a radio, the sink counts time from 0 at its rate times its relative rate, but
    writes the rate alone.
    """
    steps = [(a.count, b.seconds_after(a)) for a, b in pairwise(segments)]
    if segments[0].time != (0, 0) or len(steps) < 2 or steps[0][1] <= 0:
        return None
    rate = float(f"{steps[0][0] / steps[0][1]:.12g}")
    even = all(count == steps[0][0] and abs(step * rate - count) < 0.5 for count, step in steps)
    return rate if even and not 0.9 * rate < segments[0].rate < 1.1 * rate else None


def _jumps(segments: Sequence[_Segment], rate: float) -> Iterator[Gap]:
    """Only a time that came from an rx_time tag says anything.

    Any other tag starts a segment with the time of the one before, and the sink counts on from
    that stale time when a segment is full.
    """
    anchor, anchor_sample, sample = segments[0], 0, 0
    for before, segment in pairwise(segments):
        sample += before.count
        step = segment.seconds_after(before) * rate
        if step and abs(step - before.count) >= 0.5:
            yield Gap(sample, round(segment.seconds_after(anchor) * rate) - sample + anchor_sample)
            anchor, anchor_sample = segment, sample
