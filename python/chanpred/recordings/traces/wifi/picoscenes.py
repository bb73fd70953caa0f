# SPDX-License-Identifier: GPL-3.0-or-later
"""PicoScenes' .csi files, of the segment versions that csiread knows."""

import math
import struct
from collections.abc import Callable
from functools import lru_cache, partial
from types import ModuleType
from typing import Any

import numpy as np

from .packets import DAMAGED, NO_CSI, Bytes, Layout, Log, by_antenna, transmitter
from .tone_plans import TONE_COUNTS, data_carriers, data_places

NAME = "a PicoScenes CSI log"
_MAGIC = struct.pack("<I", 0x20150315)
_FRAME_HEADER = struct.Struct("<I4sHB")
_BASIC_BYTES = {1: 26, 2: 28, 3: 32}
# By version: device, packet format, width, tones, streams, receive antennas and buffer length.
_CSI_HEADERS = {
    1: struct.Struct("<HbH20xHBB2xI"),
    2: struct.Struct("<HbH20xHBB4xI"),
    3: struct.Struct("<HbH20xHBB6xI"),
    4: struct.Struct("<HxbH20xHBB6xI"),
}
_QCA9300, _IWL5300, _USRP, _AX200, _AX210 = 0x9300, 0x5300, 0x1234, 0x2000, 0x2100
_FORMATS = ("legacy", "HT", "VHT", "HE")
_MOST_ANTENNAS = 8
_Segment = tuple[int, bytes]  # version and content


class _UnknownError(ValueError):
    """A frame that may be sound, and that csiread cannot decode."""


def recognises(start: bytes) -> bool:
    return start[4:8] == _MAGIC


def read(data: Bytes, log: Log, csiread: ModuleType) -> None:
    decoders = lru_cache(16)(partial(_decoder, csiread))
    position = 0
    while data[position + 4 : position + 8] == _MAGIC:
        end = position + 4 + int.from_bytes(data[position : position + 4], "little")
        if not position + _FRAME_HEADER.size <= end <= len(data):
            break
        try:
            packet = _parse(data[position:end], decoders)
        except _UnknownError as what:
            log.left_out[str(what)] += 1
        except (ValueError, struct.error):
            log.left_out[DAMAGED] += 1
        else:
            log.add(*packet)
        position = end
    log.ends_at(position, len(data))


def _parse(frame: bytes, decoders: Callable) -> tuple[int, str, Layout, np.ndarray, float]:
    segments, mpdu = _split(frame)
    if not {b"RxSBasic", b"CSI"} <= segments.keys():
        raise _UnknownError(NO_CSI)
    basic, (version, csi) = segments[b"RxSBasic"], segments[b"CSI"]
    if basic[0] not in _BASIC_BYTES or version not in _CSI_HEADERS:
        raise _UnknownError("in a newer format than csiread knows")
    header = _CSI_HEADERS[version]
    device, kind, width, tones, streams, receivers, size = header.unpack_from(csi)
    buffer = csi[header.size :]
    if len(basic[1]) < _BASIC_BYTES[basic[0]] or size > len(buffer):
        raise ValueError(DAMAGED)
    if not (0 < streams <= _MOST_ANTENNAS and 0 < receivers <= _MOST_ANTENNAS):
        raise ValueError(DAMAGED)
    if (kind, width) not in TONE_COUNTS:
        raise _UnknownError("of a packet format that csiread does not know")
    if device != _USRP and tones not in ((30,) if device == _IWL5300 else TONE_COUNTS[kind, width]):
        raise ValueError(DAMAGED)

    def decode(content: bytes, shape: tuple[int, ...]) -> Any:
        return _decode(decoders(shape), basic, (version, content))

    if device in (_QCA9300, _IWL5300) and width <= 40 and kind <= 1:
        # The buffer also holds any extra sounding streams.
        count = (size - 12) // 60 if device == _IWL5300 else size // (tones * 5 // 2)
        streams = count // receivers
        if not 0 < streams <= _MOST_ANTENNAS:
            raise ValueError(DAMAGED)
        record = decode(csi, (tones, receivers, streams))
        gains = by_antenna(record["CSI"]["CSI"])
    elif device in (_AX200, _AX210):
        if size != 4 * tones * streams * receivers:
            raise ValueError(DAMAGED)
        # csiread 1.4.1 takes the wrong tones for the pilots, and shifts every later antenna.
        record = _decode(decoders((0, 0, 0)), basic, (0, b""))
        values = np.frombuffer(buffer, "<i2", size // 2).astype(np.float32).view(np.complex64)
        pairs = values.reshape(streams, receivers, tones).swapaxes(0, 1).reshape(-1, tones)
        gains = pairs[:, data_places(kind, width, tones)]
    elif device == _USRP:
        shape, by_column = _matrix_shape(buffer[2 * tones :], tones)
        record = decode(csi, shape)
        matrix = record["CSI"]["CSI"].ravel().reshape(shape, order="F" if by_column else "C")
        gains = by_antenna(matrix)
        if not np.all(np.abs(gains) < 1e15):
            raise ValueError(DAMAGED)
    else:
        raise _UnknownError("of a device that csiread does not know")

    if device in (_AX200, _AX210):
        carriers = data_carriers(kind, width)
    else:
        carriers = tuple(record["CSI"]["SubcarrierIndex"].tolist())
        if (np.diff(carriers) <= 0).any() or carriers[-1] - carriers[0] > 4 * tones:
            raise ValueError(DAMAGED)
    about = record["RxSBasic"]
    name = f"{width} MHz {_FORMATS[kind]}, {receivers} x {streams} at {about['CenterFreq']} MHz"
    # An SDR's gain is fixed, so there is no AGC to undo.
    rssi = math.nan if device == _USRP else float(about["RSSI"])
    return int(about["Timestamp"]), transmitter(mpdu), _layout(name, carriers), gains, rssi


_layout = lru_cache(64)(Layout)  # so that packets share their list of carriers


def _split(frame: bytes) -> tuple[dict[bytes, _Segment], bytes]:
    """A frame's segments by name, and the 802.11 frame that follows them."""
    _, _, version, count = _FRAME_HEADER.unpack_from(frame)
    if version != 1:
        raise _UnknownError("in a newer format than csiread knows")
    segments, position = {}, _FRAME_HEADER.size
    for _ in range(count):
        length, name_length = struct.unpack_from("<IB", frame, position)
        name, version = struct.unpack_from(f"<{name_length}sH", frame, position + 5)
        start, position = position + 7 + name_length, position + 4 + length
        if not start <= position <= len(frame):
            raise ValueError(DAMAGED)
        segments[name.rstrip(b"\0")] = version, frame[start:position]
    return segments, frame[position:]


def _matrix_shape(matrix: bytes, tones: int) -> tuple[tuple[int, ...], bool]:
    """The shape of an SDR's matrix of complex doubles, and whether it is stored by columns."""
    version, rank = struct.unpack_from("3xcB", matrix)
    if version not in (b"1", b"2") or not 1 <= rank <= 3:
        raise _UnknownError("in a newer format than csiread knows")
    fields = struct.Struct(f"<5x{rank}{'I' if version == b'1' else 'Q'}3xc")
    *shape, order = fields.unpack_from(matrix)
    shape += [1] * (3 - rank)
    if shape[0] != tones or not 0 < 16 * math.prod(shape) <= len(matrix) - fields.size:
        raise ValueError(DAMAGED)
    if max(shape[1:]) > _MOST_ANTENNAS:
        raise ValueError(DAMAGED)
    return tuple(shape), order == b"C"


def _decoder(csiread: ModuleType, shape: tuple[int, ...]) -> Any:
    decoder = csiread.Picoscenes(None, {"CSI": shape}, False)
    decoder.pmsg(bytes(16))  # csiread 1.4.1 exposes its record only after a frame that it rejects
    return decoder


def _decode(decoder: Any, basic: _Segment, csi: _Segment) -> Any:
    """csiread's record of a frame that holds only these segments, which have been checked."""
    body = b""
    for name, (version, content) in ((b"RxSBasic\0", basic), (b"CSI\0", csi)):
        fields = f"<IB{len(name)}sH"
        body += struct.pack(fields, 3 + len(name) + len(content), len(name), name, version)
        body += content
    body += bytes(64)  # it reads an 802.11 header and its own without looking at the length
    decoder.pmsg(_FRAME_HEADER.pack(_FRAME_HEADER.size - 4 + len(body), _MAGIC, 1, 2) + body)
    return decoder.raw[0]
