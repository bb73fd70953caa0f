# SPDX-License-Identifier: GPL-3.0-or-later
"""Between serial data and [symbol, fft_len] arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import ofdm_grid
from .checks import require_whole


def _data_cells(grid: ofdm_grid, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The row and the bin of each data value of `count` symbols, in the order that data fills."""
    cycle = [np.array(grid.data_bins(n), np.intp) for n in range(min(count, grid.period))]
    bins = [cycle[n % len(cycle)] for n in range(count)]
    rows = np.repeat(np.arange(count), np.array([len(row) for row in bins], np.intp))
    return rows, np.concatenate([np.empty(0, np.intp), *bins])


def _symbols_holding(grid: ofdm_grid, values: int) -> int:
    if not values:
        return 0
    filled = np.cumsum([len(grid.data_bins(n)) for n in range(grid.period)])
    if not filled[-1]:
        raise ValueError(f"data holds {values} values: the grid must have a data carrier for them")
    periods, last = divmod(values - 1, int(filled[-1]))
    return periods * len(filled) + int(np.searchsorted(filled, last, "right")) + 1


def allocate(data: ArrayLike, grid: ofdm_grid, count: int | None = None) -> NDArray[np.complex64]:
    """Lay serial `data` and the pilots out as [symbol, fft_len].

    The result has `count` symbols, by default the fewest that hold the data. Data carriers
    that are left over are 0.
    """
    values = np.asarray(data, np.complex64)
    if values.ndim != 1:
        raise ValueError(f"data has shape {values.shape}: it must be one-dimensional")
    needed = _symbols_holding(grid, len(values))
    count = needed if count is None else count
    require_whole("count", count, needed)
    symbols = np.zeros((count, grid.fft_len), np.complex64)
    rows, bins = _data_cells(grid, needed)
    symbols[rows[: len(values)], bins[: len(values)]] = values
    for n in range(min(count, grid.period)):
        symbols[n :: grid.period, grid.pilot_bins(n)] = grid.pilot_values(n)
    return symbols


def serialize(symbols: ArrayLike, grid: ofdm_grid) -> NDArray[Any]:
    """The data carriers of [symbol, fft_len, ...] in order, as [value, ...]: undoes `allocate`."""
    cells = np.asarray(symbols)
    if cells.ndim < 2 or cells.shape[1] != grid.fft_len:
        raise ValueError(
            f"symbols has shape {cells.shape}: it must be [symbol, {grid.fft_len}, ...]"
        )
    return cells[_data_cells(grid, len(cells))]
