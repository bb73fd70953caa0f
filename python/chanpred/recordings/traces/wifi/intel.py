# SPDX-License-Identifier: GPL-3.0-or-later
"""The Linux 802.11n CSI Tool's log, of an Intel 5300."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from types import ModuleType
from typing import Any

from .packets import DAMAGED, Bytes, Layout, Log, by_antenna, transmitter

NAME = "an Intel 5300 CSI log"
_CSI, _FRAME = 0xBB, 0xC1
_HEADER_BYTES = 21  # with the record's code
_RATE_40_MHZ = 0x800
# The grouped carriers of IEEE 802.11n's CSI report.
_CARRIERS = {
    20: (*range(-28, 0, 2), *range(-1, 28, 2), 28),
    40: tuple(range(-58, 59, 4)),
}


def recognises(start: bytes) -> bool:
    for record in islice(_records(start), 64):
        if record[0] != _FRAME:
            return record[0] == _CSI and _is_whole(record)
    return False


def read(data: Bytes, log: Log, csiread: ModuleType) -> None:
    decoder = csiread.Intel(None, 3, 3, if_report=False)
    position, sender = 0, ""
    # Where frames are logged too, each is next to its CSI, on the side that the log begins with.
    frame_leads = data[2] == _FRAME
    awaits_frame = False
    for record in _records(data):
        if record[0] == _FRAME:
            sender = transmitter(record[1:])
            if awaits_frame:
                log.packets[-1] = log.packets[-1]._replace(sender=sender)
            awaits_frame = False
        elif record[0] == _CSI and _is_whole(record):
            count = len(log.packets)
            _add(record, sender if frame_leads else "", log, decoder)
            sender, awaits_frame = "", not frame_leads and len(log.packets) > count
        else:
            break  # a record has no mark by which to find the next one
        position += 2 + len(record)
    log.ends_at(position, len(data))


def _records(data: Bytes) -> Iterator[bytes]:
    position = 0
    while length := int.from_bytes(data[position : position + 2], "big"):
        position += 2 + length
        if position > len(data):
            return
        yield data[position - length : position]


def _is_whole(record: bytes) -> bool:
    if len(record) < _HEADER_BYTES:
        return False
    receivers, streams = record[9:11]
    size = int.from_bytes(record[17:19], "little")
    return (
        1 <= receivers <= 3
        and 1 <= streams <= 3
        and size == 60 * receivers * streams + 12 == len(record) - _HEADER_BYTES
    )


def _add(record: bytes, sender: str, log: Log, decoder: Any) -> None:
    receivers, streams = record[9:11]
    antennas = tuple(sorted({record[16] >> 2 * chain & 3 for chain in range(receivers)}))
    if len(antennas) < receivers or antennas[-1] > 2:
        log.left_out[DAMAGED] += 1
        return
    decoder.pmsg(record)
    width = 40 if decoder.rate[0] & _RATE_40_MHZ else 20
    levels = (decoder.rssi_a[0], decoder.rssi_b[0], decoder.rssi_c[0])
    power = sum(10 ** (level / 10) for level in levels if level)
    log.add(
        int(decoder.timestamp_low[0]),
        sender,
        _layout(width, antennas, streams),
        by_antenna(decoder.csi[0][:, antennas, :streams]),
        10 * math.log10(power) - decoder.agc[0] if power else math.nan,
    )


@cache
def _layout(width: int, antennas: tuple[int, ...], streams: int) -> Layout:
    letters = "".join("ABC"[antenna] for antenna in antennas)
    name = f"{width} MHz, {len(antennas)} x {streams} on the antennas {letters}"
    return Layout(name, _CARRIERS[width])
