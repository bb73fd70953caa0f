# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of a log, in the same terms for every tool."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from mmap import mmap
from typing import NamedTuple

import numpy as np

from ..limits import check_gains

Bytes = bytes | mmap
DAMAGED = "damaged"
NO_CSI = "without CSI"


@dataclass(frozen=True)
class Layout:
    """What packets must share to be rows of one trace."""

    name: str  #: such as "20 MHz, 2 x 2"
    carriers: tuple[int, ...]  #: each gain's distance from the centre, in carriers; ascending
    remark: str = ""  #: a sentence for the notes, if this layout is taken


class Packet(NamedTuple):
    ticks: int
    sender: str  #: a MAC address, or "" if the log has none
    layout: Layout
    gains: np.ndarray  #: [antenna, carrier]
    rssi_db: float  #: received power, from any fixed reference; NaN if the log has none


@dataclass
class Log:
    name: str
    tick: float = 1e-6  #: seconds
    clock_wraps: bool = True  #: after 2^32 ticks
    packets: list[Packet] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  #: records, by the reason
    notes: list[str] = field(default_factory=list)
    gain_count: int = 0
    only_counts: bool = False  #: no packet is kept

    def add(
        self, ticks: int, sender: str, layout: Layout, gains: np.ndarray, rssi_db: float
    ) -> None:
        self.gain_count += gains.size
        check_gains([self.gain_count])
        if self.only_counts:
            return
        if gains.any():
            self.packets.append(Packet(ticks, sender, layout, gains.astype(np.complex64), rssi_db))
        else:
            self.left_out[NO_CSI] += 1

    def ends_at(self, position: int, size: int) -> None:
        """Note where the chain of records ended, if that is not the end of the file."""
        if position < size:
            self.notes.append(
                f"The log is cut short or damaged at byte {position}, so its last "
                f"{size - position} bytes are left out."
            )


@cache
def band(edge: int, first: int = 1) -> tuple[int, ...]:
    """The carriers from `first` to `edge` on both sides of the centre."""
    return (*range(-edge, 1 - first), *range(first, edge + 1))


def by_antenna(csi: np.ndarray) -> np.ndarray:
    """csiread's [carrier, receive antenna, stream] as [antenna pair, carrier]."""
    return csi.reshape(len(csi), -1).T


def transmitter(frame: bytes) -> str:
    """The second address of an 802.11 header."""
    return frame[10:16].hex(":") if len(frame) >= 16 else ""
