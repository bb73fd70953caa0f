# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a link receiver's reports into numbers to plot."""

import math
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..chanpred_python import frame_format
from ..grids.checks import require_whole
from ..python_blocks import KeptByFlowgraph

_REPORT = pmt.intern("frame_report")
_LOST = pmt.intern("lost_symbols")
MAX_WINDOW = 10000


def _field(message: Any, key: str) -> Any:
    return pmt.to_python(pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL))


class link_meter(KeptByFlowgraph, gr.decim_block):
    """Measures goodput, packet errors, SNR and Doppler, once per frame period.

    What is not known reads 0. ``frames_ok`` and ``frames_lost`` count from the start.

    - Input: the response from ``link_receiver``, with its tags.
    - Outputs (float): 0, goodput in Mbit/s; 1, the share of frames that failed or went missing; 2,
      the SNR per subcarrier in dB; 3, the RMS Doppler spread in Hz.
    - Messages in: ``stats`` from the receiver, which give the Doppler spread, and ``adapter``, for
      the status of a ``link_adapter``.

    :param format: The link's ``frame_format``, which must be the same at both ends.
    :param window: The frame periods that outputs 0 to 2 cover.
    :param show_feedback: Whether to add two outputs from the adapter's latest status: 4, the share
        of feedback that was late, and 5, the feedback delay planned for, in ms.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> receiver, meter = chanpred.link_receiver(format, horizon=20), chanpred.link_meter(format)
    >>> graph = gr.top_block()
    >>> graph.connect(receiver, meter)
    >>> graph.msg_connect(receiver, "stats", meter, "stats")
    >>> for port in range(4):
    ...     graph.connect((meter, port), blocks.probe_signal_f())
    """

    def __init__(
        self, format: frame_format, window: int = 100, show_feedback: bool = False
    ) -> None:
        require_whole("window", window, 1, MAX_WINDOW)
        self._frame_len = format.frame_len
        inputs = [(np.complex64, format.grid.fft_len)]
        outputs = [np.float32] * (6 if show_feedback else 4)
        super().__init__("link_meter", inputs, outputs, self._frame_len)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self._take_stats)
        self.message_port_register_in(pmt.intern("adapter"))
        self.set_msg_handler(pmt.intern("adapter"), self._take_adapter_status)
        self._late_feedback = self._delay_ms = 0.0
        self.frames_ok = self.frames_lost = 0
        self._symbol_rate = format.frame_grid.symbol_rate
        self._doppler = 0.0
        self._next_frame: int | None = None
        # Per period: symbols elapsed, bits delivered, frames ok, frames lost, signal, noise.
        self._periods: deque[np.ndarray] = deque(maxlen=window)
        self._sums = np.zeros(6)
        self._until_fresh_sums = window

    def _take_stats(self, message: Any) -> None:
        spread = _field(message, "doppler_spread") if pmt.is_dict(message) else None
        if isinstance(spread, float) and math.isfinite(spread):
            self._doppler = spread * self._symbol_rate

    def _take_adapter_status(self, message: Any) -> None:
        if not pmt.is_dict(message):
            return
        if isinstance(late := _field(message, "late_feedback"), float):
            self._late_feedback = late
        if isinstance(delay := _field(message, "delay"), int):
            self._delay_ms = 1e3 * delay / self._symbol_rate

    def _count(self, report: Any, response: np.ndarray, period: np.ndarray) -> None:
        if not pmt.is_dict(report) or not _field(report, "header_ok"):
            return  # the next frame number shows that it went missing
        frame, ok = _field(report, "frame"), bool(_field(report, "ok"))
        missing = 0 if self._next_frame is None else max(frame - self._next_frame, 0)
        self._next_frame = frame + 1
        self.frames_ok += ok
        self.frames_lost += missing + (not ok)
        period[1:4] += ok * _field(report, "payload_bits"), ok, missing + (not ok)
        signal = np.vdot(response, response).real / max(np.count_nonzero(response), 1)
        noise = _field(report, "noise_power")
        if math.isfinite(signal + noise):
            period[4:] += signal, noise

    def _slide(self, period: np.ndarray) -> None:
        if len(self._periods) == self._periods.maxlen:
            self._sums -= self._periods[0]
        self._periods.append(period)
        self._sums += period
        self._until_fresh_sums -= 1
        if not self._until_fresh_sums:  # or rounding from a loud spell would stay for ever
            self._sums = np.sum(self._periods, axis=0)
            self._until_fresh_sums = len(self._periods)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        responses, first = input_items[0], self.nitems_read(0)
        periods = np.zeros((len(output_items[0]), 6))
        periods[:, 0] = self._frame_len
        items = len(periods) * self._frame_len
        for tag in self.get_tags_in_window(0, 0, items, _REPORT):
            item = tag.offset - first
            self._count(tag.value, responses[item], periods[item // self._frame_len])
        for tag in self.get_tags_in_window(0, 0, items, _LOST):
            periods[(tag.offset - first) // self._frame_len, 0] += pmt.to_python(tag.value)

        goodput, errors, snr_db, doppler, *feedback = output_items
        for index, period in enumerate(periods):
            self._slide(period)
            symbols, bits, ok, lost, signal, noise = self._sums
            goodput[index] = 1e-6 * bits * self._symbol_rate / symbols
            errors[index] = lost / max(ok + lost, 1)
            snr_db[index] = 10 * math.log10(signal / noise) if min(signal, noise) > 0 else 0
        doppler[:] = self._doppler
        for output, value in zip(feedback, (self._late_feedback, self._delay_ms), strict=False):
            output[:] = value
        return len(periods)
