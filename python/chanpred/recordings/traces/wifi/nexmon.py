# SPDX-License-Identifier: GPL-3.0-or-later
"""Nexmon CSI's UDP packets, as tcpdump saves them."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from .packets import DAMAGED, NO_CSI, Bytes, Layout, Log, band

NAME = "a Nexmon CSI log"
# Each mark gives the byte order, and the nanoseconds in the unit of a time's second field.
_PCAP_MARKS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
_PCAPNG_MARK = b"\n\r\r\n"
_LINK_BYTES = {1: 14, 113: 16, 276: 20}  # Ethernet, and the two headers of `tcpdump -i any`
_IP_AND_UDP_BYTES = 28
_PORT = (5500).to_bytes(2, "big")
_MAGIC = b"\x11\x11"
_HEADER_BYTES = 18
_CHIPS = {
    0x0001: "4339",
    0x0065: "43455c0",
    0xA6DC: "43455c0",
    0x0003: "4358",
    0xDEAD: "4358",
    0x006A: "4366c0",
    0xE834: "4366c0",
}
_FLOATING_POINT_CHIPS = ("4358", "4366c0")
_WIDE_CARRIERS = {64: band(28), 128: band(58, 2), 256: band(122, 2)}  # by the size of the FFT
_LONGEST_BURST_NS = 5_000_000


@dataclass
class _Frame:
    """One received frame, which comes as a packet for each core and spatial stream."""

    nanoseconds: int
    identity: bytes  # sender, sequence number, channel and length
    header: bytes
    chip: str
    gains: dict[tuple[int, int], np.ndarray]


def recognises(start: bytes) -> bool:
    return start[:4] in _PCAP_MARKS or (start.startswith(_PCAPNG_MARK) and b"NEXMON" in start)


def read(data: Bytes, log: Log, csiread: ModuleType) -> None:
    log.tick, log.clock_wraps = 1e-9, False
    decoders = cache(lambda chip, size: csiread.Nexmon(None, chip, size * 5 // 16, False))
    frame, unknown = None, None
    for nanoseconds, payload in _payloads(data, log):
        size = (len(payload) - _HEADER_BYTES) // 256 * 64  # some firmware appends a few bytes
        version = int.from_bytes(payload[16:18], "little")
        if size not in _WIDE_CARRIERS or version not in _CHIPS:
            unknown = version if size in _WIDE_CARRIERS else unknown
            log.left_out[DAMAGED] += 1
            continue
        decoder = decoders(_CHIPS[version], size)
        gains = _decode(decoder, payload, size)
        antenna = int(decoder.core[0]), int(decoder.spatial[0])
        identity = payload[4:12] + payload[14:16] + bytes([size // 64])
        if (
            frame is None
            or frame.identity != identity
            or antenna in frame.gains
            or abs(nanoseconds - frame.nanoseconds) > _LONGEST_BURST_NS
        ):
            _add(frame, log)
            frame = _Frame(nanoseconds, identity, payload[:_HEADER_BYTES], _CHIPS[version], {})
        frame.gains[antenna] = gains
    _add(frame, log)
    if unknown is not None and not log.gain_count:
        raise ValueError(
            f"is {NAME} of the chip version {unknown:#06x}, whose number format is unknown: "
            "decode it with csiread, and save the array"
        )


def _payloads(data: Bytes, log: Log) -> Iterator[tuple[int, bytes]]:
    if data[:4] == _PCAPNG_MARK:
        raise ValueError(f"is {NAME} in pcapng format: convert it with editcap -F pcap")
    if len(data) < 24:
        raise ValueError("is a pcap file that is truncated")
    order, unit = _PCAP_MARKS[data[:4]]
    (link,) = struct.unpack_from(order + "I", data, 20)
    if link not in _LINK_BYTES:
        raise ValueError(f"is a pcap file of link type {link}, which holds no Nexmon CSI")
    start = _LINK_BYTES[link] + _IP_AND_UDP_BYTES
    position = 24
    while position + 16 <= len(data):
        seconds, fraction, kept, sent = struct.unpack_from(order + "4I", data, position)
        end = position + 16 + kept
        if end > len(data) or not 0 < kept <= sent or fraction * unit >= 10**9:
            break
        packet, position = data[position + 16 : end], end
        if packet[start - 6 : start - 4] != _PORT or packet[start : start + 2] != _MAGIC:
            log.left_out[NO_CSI] += 1
        elif kept < sent:
            log.left_out["cut short by the capture"] += 1
        else:
            yield seconds * 10**9 + fraction * unit, packet[start:]
    log.ends_at(position, len(data))


def _decode(decoder: Any, payload: bytes, size: int) -> np.ndarray:
    """The gains in the order of the FFT."""
    # The guard carriers hold large junk, to which csiread would scale a floating-point packet.
    words = np.frombuffer(payload, "<u4", size, _HEADER_BYTES) * _is_used(size)
    decoder.pmsg(2 * _MAGIC + payload[4:_HEADER_BYTES] + words.astype("<u4").tobytes())
    return decoder.csi[0].copy()


def _add(frame: _Frame | None, log: Log) -> None:
    if frame is None:
        return
    antennas = tuple(sorted(frame.gains))
    gains = np.array([frame.gains[antenna] for antenna in antennas])
    has_rssi = frame.header[2:4] != _MAGIC
    rssi = int.from_bytes(frame.header[2:3], "little", signed=True) if has_rssi else math.nan
    is_scaled = not has_rssi and frame.chip in _FLOATING_POINT_CHIPS
    layout = _layout(gains.shape[1], *_occupancy(gains), antennas, frame.header[14], is_scaled)
    gains = gains[:, layout.carriers]
    if is_scaled and gains.any():
        gains /= np.sqrt(np.mean(np.abs(gains) ** 2))
    log.add(frame.nanoseconds, frame.header[4:10].hex(":"), layout, gains, rssi)


def _occupancy(gains: np.ndarray) -> tuple[tuple[int, ...], bool]:
    """The 20 MHz channels that a frame fills, and whether it has only 802.11a's carriers in each.

    The chip reports its whole FFT whatever the frame's width, and the header does not tell.
    """
    size = gains.shape[1]
    legacy = gains[:, _legacy_carriers(size)]  # [antenna, channel, carrier]
    power = np.sort(np.sum(np.abs(legacy) ** 2, axis=0))[:, 26]  # the median ignores junk
    turns = np.exp(1j * np.angle(legacy[..., 1:] * legacy[..., :-1].conj()))
    is_noise = np.abs(turns.mean(axis=2)).mean(axis=0) < 0.5
    is_filled = power >= power.max() * np.where(is_noise, 0.1, 0.003)
    channels = tuple(np.flatnonzero(is_filled).tolist())
    carriers = _carriers(size, channels, False)
    extra = _beyond_legacy(size, carriers)
    if not len(extra):
        return channels, True
    edges = np.sum(np.abs(legacy[:, channels][..., [0, -1]]) ** 2, axis=0)
    between = np.sum(np.abs(gains[:, extra]) ** 2, axis=0)
    return channels, bool(_middle(between) < 0.05 * _middle(edges))


def _middle(values: np.ndarray) -> float:
    return float(np.sort(values, axis=None)[(values.size - 1) // 2])


@cache
def _is_used(size: int) -> np.ndarray:
    used = np.zeros(size, bool)
    used[list(_WIDE_CARRIERS[size])] = True
    used[_legacy_carriers(size)] = True
    return used


@cache
def _legacy_carriers(size: int) -> np.ndarray:
    return np.add.outer(np.arange(32 - size // 2, size // 2, 64), band(26))


@cache
def _beyond_legacy(size: int, carriers: tuple[int, ...]) -> np.ndarray:
    return np.setdiff1d(carriers, _legacy_carriers(size))


@cache
def _carriers(size: int, channels: tuple[int, ...], is_legacy: bool) -> tuple[int, ...]:
    span = 64 * len(channels)
    if is_legacy or span not in _WIDE_CARRIERS or channels[-1] - channels[0] >= len(channels):
        return tuple(_legacy_carriers(size)[list(channels)].ravel().tolist())
    centre = 64 * channels[0] + (span - size) // 2
    return tuple(centre + k for k in _WIDE_CARRIERS[span] if _is_used(size)[centre + k])


@cache
def _layout(
    size: int,
    channels: tuple[int, ...],
    is_legacy: bool,
    antennas: tuple[tuple[int, int], ...],
    channel_number: int,
    is_scaled: bool,
) -> Layout:
    name = f"{20 * len(channels)} MHz {'legacy' if is_legacy else 'HT or VHT'} frames"
    if 64 * len(channels) < size:
        name += f" in part {'+'.join(str(k + 1) for k in channels)} of {size * 5 // 16} MHz"
    name += f" on channel {channel_number}"
    if antennas != ((0, 0),):
        name += ", core/stream " + " ".join(f"{core}/{stream}" for core, stream in antennas)
    remark = "The guard and centre carriers, where the chip leaves junk, are left out."
    if is_scaled:
        remark += " Each packet is scaled to unit power, as csiread drops this chip's exponent."
    return Layout(name, _carriers(size, channels, is_legacy), remark)
