# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes one trace of a log's packets, and notes each choice."""

from collections import Counter

import numpy as np

from ..limits import check_gains
from ..timing import on_times
from ..trace import Trace
from .levels import undo_agc
from .packets import Log, Packet

_MOST_NAMED = 4
_UNKNOWN_SENDER = "an unknown sender"


def assemble(log: Log, sender: str | None) -> Trace:
    left_out = ", ".join(f"{count} {reason}" for reason, count in log.left_out.most_common())
    if not log.packets:
        detail = f" (records: {left_out})" if left_out else ""
        raise ValueError(f"looks like {log.name}, but has no whole packet with CSI{detail}")
    notes = [f"The file is {log.name} of {len(log.packets)} packets.", *log.notes]
    if left_out:
        notes.append(f"Other records are left out: {left_out}.")
    packets = _of_one_layout(_of_one_sender(log.packets, sender, notes), notes)
    packets, ticks = _in_time_order(packets, log.clock_wraps, notes)

    carriers = np.array(packets[0].layout.carriers)
    gains = np.array([packet.gains for packet in packets])
    _clear_junk(gains, carriers, notes)
    notes.append(undo_agc(gains, np.array([packet.rssi_db for packet in packets], float)))
    trace = on_times(_evenly_spaced(gains, carriers, notes), ticks * log.tick, True)
    trace.notes[:0] = notes
    trace.padded = True
    return trace


def _of_one_sender(packets: list[Packet], wanted: str | None, notes: list[str]) -> list[Packet]:
    counts = Counter(packet.sender or _UNKNOWN_SENDER for packet in packets)
    if wanted is None:
        sender = counts.most_common(1)[0][0]
    elif (sender := wanted.lower().replace("-", ":")) not in counts:
        raise ValueError(f"has no packet from --sender {wanted}: it has {_listed(counts, 'from')}")
    taken = counts.pop(sender)
    if counts:
        why = ", which sent most" if wanted is None else ""
        notes.append(
            f"The {taken} packets from {sender} are taken{why}. Left out: "
            f"{_listed(counts, 'from')}. --sender takes another."
        )
    elif sender == _UNKNOWN_SENDER:
        notes.append("The log names no sender, so all packets are taken to be from one.")
    else:
        notes.append(f"All packets are from {sender}.")
    return [packet for packet in packets if (packet.sender or _UNKNOWN_SENDER) == sender]


def _of_one_layout(packets: list[Packet], notes: list[str]) -> list[Packet]:
    layouts = Counter(packet.layout for packet in packets)
    layout, count = layouts.most_common(1)[0]
    note = f"The layout of {count} packets is {layout.name}."
    if count < len(packets):
        others = Counter(f"({p.layout.name})" for p in packets if p.layout != layout)
        note += f" Packets of another layout are left out: {_listed(others, 'of')}."
    notes.extend(filter(None, (note, layout.remark)))
    return [packet for packet in packets if packet.layout == layout]


def _listed(counts: Counter[str], word: str) -> str:
    named = counts.most_common(_MOST_NAMED)
    rest = counts.total() - sum(count for _, count in named)
    return ", ".join(f"{n} {word} {name}" for name, n in named) + (f", {rest} more" if rest else "")


def _in_time_order(
    packets: list[Packet], wraps: bool, notes: list[str]
) -> tuple[list[Packet], np.ndarray]:
    """The packets whose times can be trusted, and those times in ticks from the first."""
    stamps = np.array([packet.ticks % 2**32 if wraps else packet.ticks for packet in packets])

    def elapsed(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        return (later - earlier + 2**31) % 2**32 - 2**31 if wraps else later - earlier

    # A damaged stamp lies outside its neighbours', which are in order themselves.
    is_back = elapsed(stamps[1:], stamps[:-1]) < 0
    is_stray = np.zeros(len(stamps), bool)
    is_stray[1:-1] = (is_back[:-1] | is_back[1:]) & (elapsed(stamps[2:], stamps[:-2]) >= 0)
    kept = np.flatnonzero(~is_stray)
    steps = elapsed(stamps[kept[1:]], stamps[kept[:-1]])
    kept = max(np.split(kept, np.flatnonzero(steps < 0) + 1), key=len)
    if len(kept) < len(packets):
        notes.append(
            f"The log's clock steps back, so the longest stretch in order is taken, and "
            f"{len(packets) - len(kept)} packets are left out."
        )
    stamps = stamps[kept]
    if len(stamps) > 1 and (stamps == stamps[0]).all():
        raise ValueError("gives every packet the same timestamp, so its rows have no times")
    if (np.diff(stamps) < 0).any():
        notes.append("The 32-bit clock wraps around, which is undone.")
    return [packets[k] for k in kept], np.append(0, np.cumsum(elapsed(stamps[1:], stamps[:-1])))


def _clear_junk(gains: np.ndarray, carriers: np.ndarray, notes: list[str]) -> None:
    """Zero the carriers that firmware overwrites: they stand still, or dwarf all others."""
    if len(gains) < 16:
        return
    sample = gains[:: 1 + len(gains) // 1024]
    level = np.median(np.abs(sample), axis=0).max(axis=0)
    unchanged = np.mean(sample[1:] == sample[:-1], axis=(0, 1))
    is_stuck = (unchanged > 0.9) & (np.median(unchanged) < 0.1) & (level > 0)
    is_junk = is_stuck | (level > 10 * np.quantile(level[level > 0], 0.9) if level.any() else False)
    if is_junk.any():
        gains[..., is_junk] = 0
        listed = ", ".join(map(str, carriers[is_junk]))
        notes.append(f"These carriers hold junk and not channel, and are left out: {listed}.")


def _evenly_spaced(gains: np.ndarray, carriers: np.ndarray, notes: list[str]) -> np.ndarray:
    is_used = gains.any(axis=(0, 1))
    if not is_used.any():
        raise ValueError("has no carrier that holds a channel")
    carriers = carriers[is_used]
    step = int(np.gcd.reduce(np.diff(carriers))) or 1
    places = (carriers - carriers[0]) // step
    shape = (*gains.shape[:2], places[-1] + 1)
    check_gains(shape)
    spaced = np.zeros(shape, np.complex64)
    spaced[..., places] = gains[..., is_used]
    note = f"Each antenna pair has {len(carriers)} carriers, from {carriers[0]} to {carriers[-1]}"
    if shape[2] > len(carriers):
        note += f", with 0 in the {shape[2] - len(carriers)} unused places between them"
    notes.append(note + ".")
    return spaced
