# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that an ESP32 prints: the ESP32 CSI Tool's, and those of Espressif's esp-csi."""

import math
import re
from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from .packets import DAMAGED, Bytes, Layout, Log, band

NAME = "an ESP32 CSI log"
_RADIO = (
    "mac rssi rate sig_mode mcs bandwidth smoothing not_sounding aggregation stbc fec_coding sgi "
    "noise_floor ampdu_cnt channel secondary_channel local_timestamp ant sig_len rx_state"
)
_TOOL_NAMES = f"type role {_RADIO} real_time_set real_timestamp len".split()
_ESPRESSIF_NAMES = f"type id {_RADIO} len first_word".split()
_SHORT_RADIO = "mac rssi rate noise_floor fft_gain agc_gain channel local_timestamp sig_len"
_SHORT_NAMES = f"type id {_SHORT_RADIO} rx_state len first_word".split()
# For a log with no heading, by the number of cells before the gains.
_NAMES = {len(names): names for names in (_TOOL_NAMES, _ESPRESSIF_NAMES, _SHORT_NAMES)}
_NEEDED = {"mac", "rssi", "local_timestamp", "len"}
_START = re.compile(rb'CSI_DATA[" ]*[,;\t][^\[\n]{20,400}\[')
_HEADING = re.compile(rb'[\w,;\t" ]{0,400}local_timestamp[\w,;\t" ]{0,400}')
_LINE = re.compile(rb'CSI_DATA(?:[" ]*([,;\t])([^\[\r\n]{1,400})\1[" ]*\[([-\d ,]{1,20000})\])?')
_LIST = re.compile(rb"\[(?:-?\d{1,4}[ ,]{1,2}){32}")
_GAINS = re.compile(r"-?\d{1,4}(?: -?\d{1,4})+")
_MAC = re.compile(r"[0-9a-f]{2}(?::[0-9a-f]{2}){5}")
_FIRST_FIELD = 64  # gains


def recognises(start: bytes) -> bool:
    text = _as_ascii(start)
    return bool(_START.search(text) or (text.find(b"local_timestamp") >= 0 and _LIST.search(text)))


def read(data: Bytes, log: Log, csiread: ModuleType) -> None:
    decoder = csiread.ESP32(None, if_report=False)
    data = _as_ascii(data)
    heading, position = _heading(data)
    for cells, numbers in _lines(data, position):
        names = heading if len(heading) == len(cells) else _NAMES.get(len(cells), [])
        try:
            packet = _parse(names, cells, numbers, decoder)
        except ValueError:
            log.left_out["damaged, or not in the form that the tool prints"] += 1
        else:
            log.add(*packet)


def _as_ascii(data: Bytes) -> Bytes:
    """PowerShell saves a program's output as UTF-16."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data[:].decode("utf-16", "replace").encode("ascii", "replace")
    return data


def _heading(data: Bytes) -> tuple[list[str], int]:
    """The names from a line's mark up to its gains, and where the heading ends."""
    start = data[: 1 << 16]
    middle = start.find(b"local_timestamp")
    found = _HEADING.search(start, max(middle - 400, 0)) if middle >= 0 else None
    names = re.findall(r"\w+", found[0].decode()) if found else []
    last = next((k for k, name in enumerate(names) if name in ("data", "CSI_DATA")), 0)
    if not found or "type" not in names[:last]:
        return [], 0
    is_first = _START.search(start, 0, found.start()) is None
    return names[names.index("type") : last], found.end() if is_first else 0


def _lines(data: Bytes, position: int) -> Iterator[tuple[list[str], str]]:
    """Each line's cells and its list of gains, which is empty if the line is broken."""
    while line := _LINE.search(data, position):  # finditer would keep the file's map from closing
        position = line.end()
        separator, about, numbers = (part.decode("latin-1") for part in line.groups(b""))
        yield ["CSI_DATA", *(cell.strip('" ') for cell in about.split(separator or ","))], numbers


def _parse(
    names: list[str], cells: list[str], numbers: str, decoder: Any
) -> tuple[int, str, Layout, np.ndarray, float]:
    about = dict(zip(names, cells, strict=True))
    parts = numbers.replace(",", " ").split()
    numbers = " ".join(parts)
    if not (about.keys() >= _NEEDED and _GAINS.fullmatch(numbers)):
        raise ValueError(DAMAGED)
    sender = about["mac"].lower()
    # The ESP32 CSI Tool may print only the first field, and still give the length of all.
    lengths = (int(about["len"]), min(int(about["len"]), 2 * _FIRST_FIELD))
    if len(parts) % 2 or len(parts) not in lengths or not _MAC.fullmatch(sender):
        raise ValueError(DAMAGED)
    if names == _TOOL_NAMES:
        whole = [str(int(cell)) for cell in cells[3:23]]
        decoder.pmsg(",".join([*cells[:3], *whole, "0", str(len(parts)), f"[{numbers}]\n"]))
        gains = decoder.csi[0]
    else:  # csiread has no parser for Espressif's lines
        values = np.array(parts, float)
        gains = values[1::2] + 1j * values[::2]
    first_is_junk = about.get("first_word", about.get("first_word_invalid", "1")) != "0"
    mode = tuple(
        (name, int(about[name]))
        for name in ("channel", "sig_mode", "bandwidth", "secondary_channel", "stbc", "ant")
        if name in about
    )
    layout, places = _layout(len(gains), _starts_at_centre(gains), first_is_junk, mode)
    rssi = int(about["rssi"])
    ticks = int(about["local_timestamp"]) % 2**32
    return ticks, sender, layout, gains[np.newaxis, places], rssi if -128 <= rssi < 0 else math.nan


def _starts_at_centre(gains: np.ndarray) -> bool:
    """Whether the order is the FFT's. It depends on chip and channel, and the nulls show it."""
    if len(gains) % _FIRST_FIELD:
        return bool(len(gains) % 2 and gains[0] == 0 and gains[len(gains) // 2] != 0)
    return bool(np.abs(gains[[29, 30, 34, 35]]).sum() < np.abs(gains[[2, 3, 61, 62]]).sum())


@cache
def _layout(
    count: int, starts_at_centre: bool, first_is_junk: bool, mode: tuple[tuple[str, int], ...]
) -> tuple[Layout, np.ndarray]:
    """The layout, and the place of each of its carriers in a line."""
    if count % _FIRST_FIELD:
        size, carriers = count, np.arange(count) - count // 2
        remark = f"A line's {count} gains are taken to be adjacent carriers."
    else:
        size, carriers = _FIRST_FIELD, np.array(band(26))
        remark = "The gains are those of each line's first training field, less its guard carriers."
    places = carriers % size if starts_at_centre else carriers + size // 2
    if first_is_junk:
        carriers, places = carriers[places > 1], places[places > 1]
        remark += " A line's first two gains are not channel, and are left out."
    name = ", ".join([f"{count} gains", *(f"{name} {value}" for name, value in mode)])
    return Layout(name, tuple(carriers.tolist()), remark), places
