# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that writes a channel file."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import ofdm_grid
from ..python_blocks import KeptByFlowgraph
from .channel_file import ChannelWriter

_WORK_DONE = -1


class channel_sink(KeptByFlowgraph, gr.sync_block):
    """Saves channel gains to a channel file, which appears when the flowgraph stops.

    Each run of the flowgraph replaces the file. Times follow the ``rx_time`` and ``lost_symbols``
    tags on input 0, and start from 0 without them.

    - Inputs: 0, vectors of complex gains; with ``variance`` also 1, as many floats.

    :param path: The .npz file to write.
    :param grid: An ``ofdm_grid``, if items are its ``fft_len`` subcarriers. The used ones are
        saved. Without a grid, give the next three arguments.
    :param vlen: Gains per item. Column ``vlen // 2`` is at 0 Hz.
    :param row_rate: Items per second.
    :param carrier_spacing: Hz between columns.
    :param variance: Whether to save the gains' error variance too.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> sink = chanpred.channel_sink("channel.npz", vlen=4, row_rate=1e3, carrier_spacing=15e3)
    >>> graph = gr.top_block()
    >>> graph.connect(blocks.vector_source_c([1j] * 400, vlen=4), sink)
    >>> graph.run()
    >>> channel = chanpred.read_channel("channel.npz")
    """

    def __init__(
        self,
        path: str | Path,
        grid: ofdm_grid | None = None,
        *,
        vlen: int | None = None,
        row_rate: float | None = None,
        carrier_spacing: float | None = None,
        variance: bool = False,
    ) -> None:
        size, self._bins, self._rate, spacing = row_layout(grid, vlen, row_rate, carrier_spacing)
        types = [np.complex64, np.float32] if variance else [np.complex64]
        super().__init__("channel_sink", [(kind, (size,)) for kind in types], None)
        self._log = gr.logger("channel_sink")
        self._path = path
        self._frequencies = (self._bins - size // 2) * spacing
        # Opened here, so that a bad path is refused before the flowgraph runs.
        self._writer: ChannelWriter | None = ChannelWriter(path, self._frequencies)
        self._anchor = (0, 0.0)  # an item's offset and its time
        self._warned = False

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        channel, *variance = (rows[:count, self._bins] for rows in input_items)
        try:
            if self._writer is None:
                self._writer = ChannelWriter(self._path, self._frequencies)
            self._writer.append(channel, self._times(count), *variance)
        except (OSError, ValueError) as error:
            self._log.error(str(error))
            return _WORK_DONE
        return count

    def stop(self) -> bool:
        writer, self._writer = self._writer, None
        try:
            if writer is not None:
                writer.close()
        except OSError as error:
            self._log.error(str(error))
        return True

    def _times(self, count: int) -> np.ndarray:
        first = self.nitems_read(0)
        lost: dict[int, int] = {}
        stamps: dict[int, float] = {}
        for tag in self.get_tags_in_window(0, 0, count):
            key = pmt.symbol_to_string(tag.key) if pmt.is_symbol(tag.key) else ""
            if key not in ("lost_symbols", "rx_time"):
                continue
            match key, pmt.to_python(tag.value):
                case "lost_symbols", int(rows) if rows >= 0:
                    # A tag arrives twice where two branches of a flowgraph meet.
                    lost[tag.offset] = max(rows, lost.get(tag.offset, 0))
                case "rx_time", (int(seconds), float(fraction)) if math.isfinite(fraction):
                    stamps[tag.offset] = seconds + fraction
                case _, value if not self._warned:
                    self._log.warn(f"ignored a malformed {key} tag on item {tag.offset}: {value!r}")
                    self._warned = True

        offsets = first + np.arange(count)
        times = self._time_of(offsets)
        for offset in sorted({*lost, *stamps}):
            if offset in stamps:
                self._anchor = (offset, stamps[offset])
            else:
                self._anchor = (self._anchor[0] - lost[offset], self._anchor[1])
            times[offset - first :] = self._time_of(offsets[offset - first :])
        return times

    def _time_of(self, offsets: np.ndarray) -> np.ndarray:
        return self._anchor[1] + (offsets - float(self._anchor[0])) / self._rate


def row_layout(
    grid: ofdm_grid | None,
    vlen: int | None = None,
    row_rate: float | None = None,
    carrier_spacing: float | None = None,
) -> tuple[int, np.ndarray, float, float]:
    """An item's length, the columns to save, rows per second and the carrier spacing in Hz."""
    if grid is None:
        if not isinstance(vlen, int | np.integer) or vlen < 1:
            raise ValueError(f"vlen is {vlen}: without a grid it must be a whole number from 1")
        rate = _positive("row_rate", row_rate)
        spacing = _positive("carrier_spacing", 1 if carrier_spacing is None else carrier_spacing)
        return int(vlen), np.arange(vlen), rate, spacing
    if not isinstance(grid, ofdm_grid):
        raise ValueError(f"grid is {grid!r}: it must be an ofdm_grid, or None with vlen=")
    if (vlen, row_rate, carrier_spacing) != (None, None, None):
        raise ValueError("give either grid, or vlen, row_rate and carrier_spacing")
    return grid.fft_len, np.array(grid.used_bins), grid.symbol_rate, grid.carrier_spacing


def _positive(name: str, value: float | None) -> float:
    if value is None or not 0 < value < math.inf:
        raise ValueError(f"{name} is {value}: without a grid it must be a finite number above 0")
    return value
