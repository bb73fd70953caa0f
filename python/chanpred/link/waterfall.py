# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt display of the channel over time and frequency."""

import html
import threading
from typing import Any

import numpy as np
from gnuradio import gr

from ..chanpred_python import ofdm_grid
from ..grids.checks import require_whole
from ..python_blocks import KeptByFlowgraph

MAX_SYMBOLS = 10**6
_MAX_ROWS = 400
_RANGE_DB = (-25, 8)
_REDRAW_MS = 100


class channel_waterfall(KeptByFlowgraph, gr.sync_block):
    """Shows a channel's gain over time and frequency, in dB about its mean.

    The stock Time Raster Sink drops the rows between its redraws, which hides how a channel moves.

    - Input: a response, ``fft_len`` complex values per symbol.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param symbols: The number of symbols in view.
    :param title: The text above the picture.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> from PyQt5 import QtWidgets
    >>> application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    >>> grid = chanpred.scattered_grid()
    >>> waterfall = chanpred.channel_waterfall(grid, symbols=900, title="Estimate")
    >>> graph = gr.top_block()
    >>> graph.connect(chanpred.dct_bem_estimator(grid), waterfall)
    """

    def __init__(self, grid: ofdm_grid, symbols: int = 900, title: str = "") -> None:
        require_whole("symbols", symbols, 2, MAX_SYMBOLS)
        super().__init__("channel_waterfall", [(np.complex64, grid.fft_len)], None)
        self._grid, self._title = grid, title
        self._step = -(-symbols // _MAX_ROWS)
        self._rows = np.zeros((symbols // self._step, grid.fft_len), np.float32)
        self._written = 0
        self._lock = threading.Lock()
        self._widget: Any = None

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        first = -self.nitems_read(0) % self._step
        levels = np.abs(input_items[0][first :: self._step][-len(self._rows) :])
        with self._lock:
            self._rows[(self._written + np.arange(len(levels))) % len(self._rows)] = levels
            self._written += len(levels)
        return len(input_items[0])

    def gains_db(self) -> np.ndarray:
        """[time, bin], oldest first, as drawn. NaN stands for no channel."""
        with self._lock:
            power = np.roll(self._rows, -self._written, axis=0).astype(float) ** 2
        known = np.isfinite(power) & (power > 0)
        power[~known] = np.nan
        return 10 * np.log10(power / power[known].mean()) if known.any() else power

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
        widget.setLabel("bottom", "Time", "s")
        widget.setLabel("left", "Frequency", "Hz")
        image = pyqtgraph.ImageItem(np.zeros(self._rows.shape), axisOrder="col-major")
        span = len(self._rows) * self._step / self._grid.symbol_rate
        lowest = -(self._grid.fft_len // 2 + 0.5) * self._grid.carrier_spacing
        area = QtCore.QRectF(-span, lowest, span, self._grid.samp_rate)
        image.setRect(area)
        widget.addItem(image)
        widget.setRange(area, padding=0)
        scale = pyqtgraph.ColorBarItem(_RANGE_DB, colorMap="viridis", label="dB", interactive=False)
        scale.setImageItem(image, insert_in=widget.getPlotItem())
        for plot in (widget, scale):
            for side in ("left", "bottom", "right"):
                plot.getAxis(side).setTextPen("k")

        def redraw() -> None:
            gains = np.nan_to_num(self.gains_db(), nan=_RANGE_DB[0])
            image.setImage(gains, autoLevels=False)

        timer = QtCore.QTimer(widget)
        timer.timeout.connect(redraw)
        timer.start(_REDRAW_MS)
        return widget
