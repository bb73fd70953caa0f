# SPDX-License-Identifier: GPL-3.0-or-later
"""The Atheros CSI Tool's log, in the byte order of the machine that wrote it."""

import math
import struct
from functools import cache
from types import ModuleType

from .packets import DAMAGED, NO_CSI, Bytes, Layout, Log, band, by_antenna, transmitter

NAME = "an Atheros CSI log"
_HEADER_BYTES = 25
_CARRIERS = {56: band(28), 114: band(58, 2)}
_NO_RSSI = 128
# Later versions of the tool begin with a byte that tells the order.
_BEGINNINGS = ((b"", "little"), (b"", "big"), (b"\x00", "little"), (b"\xff", "big"))


def recognises(start: bytes) -> bool:
    return _beginning(start) is not None


def read(data: Bytes, log: Log, csiread: ModuleType) -> None:
    position, order = _beginning(data) or (0, "little")
    decoder = csiread.Atheros(None, 3, 3, tones=114, if_report=False)
    while record := _record(data, position, order):
        position += 2 + len(record)
        size = _csi_bytes(record, order)
        if not _is_consistent(record, size):
            log.left_out[DAMAGED if size else NO_CSI] += 1
            continue
        decoder.pmsg(record + bytes(4), order)  # it reads ahead
        tones, receivers, streams = record[16:19]
        rssi = int(decoder.rssi[0])
        log.add(
            int(decoder.timestamp[0]),
            transmitter(record[_HEADER_BYTES + size :]),
            _layout(tones, receivers, streams, int(decoder.tx_channel[0])),
            by_antenna(decoder.csi[0, :tones, :receivers, :streams]),
            rssi if 0 < rssi < _NO_RSSI else math.nan,
        )
    log.ends_at(position, len(data))


def _beginning(data: Bytes) -> tuple[int, str] | None:
    """The first record's position and byte order, if the records lead to a packet with CSI."""
    for mark, order in _BEGINNINGS:
        position = len(mark)
        while data[: len(mark)] == mark and (record := _record(data, position, order)):
            if _is_consistent(record, _csi_bytes(record, order)):
                return len(mark), order
            position += 2 + len(record)
    return None


def _record(data: Bytes, position: int, order: str) -> bytes:
    """The record at `position`; empty unless it is whole and its three lengths agree."""
    if position + 2 + _HEADER_BYTES > len(data):
        return b""
    fields = "<H8xH13xH" if order == "little" else ">H8xH13xH"
    length, csi, payload = struct.unpack_from(fields, data, position)
    end = position + 2 + length
    is_whole = length == _HEADER_BYTES + csi + payload and end <= len(data)
    return data[position + 2 : end] if is_whole else b""


def _csi_bytes(record: bytes, order: str) -> int:
    return int.from_bytes(record[8:10], "little" if order == "little" else "big")


def _is_consistent(record: bytes, size: int) -> bool:
    tones, receivers, streams = record[16:19]
    fits = 20 * tones * receivers * streams <= 8 * size  # 10 bits for each part of a gain
    return tones in _CARRIERS and 1 <= receivers <= 3 and 1 <= streams <= 3 and fits


@cache
def _layout(tones: int, receivers: int, streams: int, megahertz: int) -> Layout:
    name = f"{20 if tones == 56 else 40} MHz, {receivers} x {streams} at {megahertz} MHz"
    return Layout(name, _CARRIERS[tones])
