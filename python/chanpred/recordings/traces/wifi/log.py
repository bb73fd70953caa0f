# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells which tool wrote a log, and reads it."""

import mmap
from types import ModuleType
from typing import BinaryIO

from ...faults import size_of
from ...private_packages import import_private
from .. import limits
from ..trace import Trace
from . import atheros, esp32, intel, nexmon, picoscenes
from .assembly import assemble
from .packets import Log

_FORMATS = (nexmon, picoscenes, intel, atheros, esp32)
_FEWEST_BYTES_PER_GAIN = 2
_START_BYTES = 1 << 16  # room for what an ESP32 prints while it boots


def is_csi_log(file: BinaryIO) -> bool:
    return _format_of(file) is not None


def read_csi_log(file: BinaryIO, sender: str | None = None) -> Trace:
    """One sender's gains as [time, antenna, carrier]; by default the sender with most packets."""
    tool = _format_of(file)
    if tool is None:
        raise ValueError("is not a Wi-Fi CSI log")
    limits.check_bytes(size_of(file))
    csiread = import_private("csiread", "reading a Wi-Fi CSI log", "python3-pip")
    log = Log(tool.NAME)
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        # No header gives the size, so a log that could be too large is first only counted.
        if len(data) > _FEWEST_BYTES_PER_GAIN * limits.MOST_GAINS:
            tool.read(data, Log(tool.NAME, only_counts=True), csiread)
        tool.read(data, log, csiread)
    return assemble(log, sender)


def _format_of(file: BinaryIO) -> ModuleType | None:
    start = file.read(_START_BYTES)
    file.seek(0)
    return next((tool for tool in _FORMATS if tool.recognises(start)), None)
