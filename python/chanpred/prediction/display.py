# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt display of the true, the stale and the predicted channel."""

import html
import math
import threading
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..grids.checks import require_whole
from ..python_blocks import KeptByFlowgraph

MAX_ROWS = 10**6
_PREDICTED, _TRUE, _STALE = range(3)
_COLORS = {"true": "k", "stale": "#d55e00", "predicted": "#0072b2"}
_LOST = pmt.intern("lost_symbols")
_REDRAW_MS = 100


class prediction_plot(KeptByFlowgraph, gr.sync_block):
    """Plots the magnitude of one channel gain over time: true, stale and predicted.

    Delay none of the inputs. The predicted and the stale gain are drawn ``horizon`` rows later,
    when they would be used, so a perfect prediction covers the true curve. A ``lost_symbols`` tag
    on the prediction leaves a gap.

    - Inputs, each ``vlen`` complex values per row and in the order of ``nmse_probe``: the
      prediction, the true channel, and the predictor's input.

    :param vlen: The number of gains in a row (a stream item).
    :param horizon: The predictor's horizon, in rows.
    :param index: Which gain of a row to show. Subcarrier k of a grid is ``fft_len // 2 + k``.
    :param rows: The number of rows in view.
    :param row_rate: Rows per second, for the time axis.
    :param title: The text above the plot.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> gains = blocks.vector_source_c([1j ** (n / 25) for n in range(1000)])
    >>> plot = chanpred.prediction_plot(1, horizon=10, row_rate=2000)
    >>> graph = gr.top_block()
    >>> graph.connect(gains, chanpred.long_range_predictor(1, 10), plot)
    >>> graph.connect(gains, (plot, 1))
    >>> graph.connect(gains, (plot, 2))
    >>> graph.run()
    >>> plot.traces()["predicted"].shape
    (800,)
    """

    def __init__(
        self,
        vlen: int,
        horizon: int,
        index: int = 0,
        rows: int = 800,
        row_rate: float = 1.0,
        title: str = "",
    ) -> None:
        require_whole("vlen", vlen, 1)
        require_whole("horizon", horizon, 0, MAX_ROWS)
        require_whole("index", index, 0, vlen - 1)
        require_whole("rows", rows, 2, MAX_ROWS)
        if not 0 < row_rate < math.inf:
            raise ValueError(f"row_rate is {row_rate!r}: it must be above 0 rows per second")
        super().__init__("prediction_plot", [(np.complex64, (vlen,))] * 3, None)
        self._index, self._rows, self._row_rate, self._title = index, rows, row_rate, title
        self._history = np.full((rows + horizon, 3), np.nan, np.float32)  # [time, input]
        self._lock = threading.Lock()
        self._widget: Any = None

    def horizon(self) -> int:
        """The horizon, in rows."""
        return len(self._history) - self._rows

    def set_horizon(self, horizon: int) -> None:
        """A new horizon clears the stale and predicted curves, which were made for the old one."""
        require_whole("horizon", horizon, 0, MAX_ROWS)
        with self._lock:
            if horizon != self.horizon():
                history = np.full((self._rows + horizon, 3), np.nan, np.float32)
                history[horizon:, _TRUE] = self._history[-self._rows :, _TRUE]
                self._history = history

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        levels = np.abs([rows.reshape(count, -1)[:, self._index] for rows in input_items]).T
        start = 0
        with self._lock:
            for tag in sorted(self.get_tags_in_window(0, 0, count, _LOST), key=lambda t: t.offset):
                lost = pmt.to_python(tag.value)
                if isinstance(lost, int) and lost > 0:
                    at = tag.offset - self.nitems_read(0)
                    self._append(levels[start:at])
                    self._append(np.full((min(lost, len(self._history)), 3), np.nan))
                    start = at
            self._append(levels[start:])
        return count

    def _append(self, levels: np.ndarray) -> None:
        levels = levels[-len(self._history) :]
        kept = len(self._history) - len(levels)
        self._history[:kept] = self._history[len(levels) :]
        self._history[kept:] = levels

    def traces(self) -> dict[str, np.ndarray]:
        """The "true", "stale" and "predicted" magnitudes as drawn, oldest first. NaN is a gap."""
        with self._lock:
            return {
                "true": self._history[-self._rows :, _TRUE].copy(),
                "stale": self._history[: self._rows, _STALE].copy(),
                "predicted": self._history[: self._rows, _PREDICTED].copy(),
            }

    def qwidget(self) -> Any:
        """The display, which needs a QApplication."""
        if self._widget is None:
            self._widget = self._make_widget()
        return self._widget

    def _make_widget(self) -> Any:
        from PyQt5 import QtCore  # first, so that pyqtgraph takes GNU Radio's Qt

        # isort: split
        import pyqtgraph

        widget = pyqtgraph.PlotWidget(background="w")
        widget.setMinimumSize(320, 240)
        widget.setMouseEnabled(False, False)
        widget.setTitle(html.escape(self._title), color="k", bold=True)
        for side in ("left", "bottom"):
            widget.getAxis(side).setTextPen("k")
        widget.setLabel("bottom", "Time", "s")
        widget.setLabel("left", "Magnitude")
        widget.addLegend(offset=(10, 1), labelTextColor="k", colCount=3)
        times = np.arange(1 - self._rows, 1) / self._row_rate
        widget.setXRange(times[0], 0, padding=0)
        curves = {
            name: widget.plot(name=name.capitalize(), pen=pyqtgraph.mkPen(color, width=2))
            for name, color in _COLORS.items()
        }
        top = 0.0

        def redraw() -> None:
            nonlocal top
            for name, levels in self.traces().items():
                known = np.isfinite(levels)
                if not known.any():
                    curves[name].setData([], [])
                    continue
                curves[name].setData(times, levels, connect="finite")
                if name == "true":  # The scale falls slowly, so that it does not jump with a fade.
                    top = max(0.99 * top, 1.25 * float(levels[known].max()))
                    widget.setYRange(0, top or 1, padding=0)

        timer = QtCore.QTimer(widget)
        timer.timeout.connect(redraw)
        timer.start(_REDRAW_MS)
        return widget
