# SPDX-License-Identifier: GPL-3.0-or-later
"""The textbook pilot-aided estimator, as the simple baseline for the papers on equalisation."""

import numpy as np

from ..chanpred_python import ofdm_grid


def interpolated_response(received: np.ndarray, grid: ofdm_grid) -> np.ndarray:
    """Least squares at the pilots, interpolated linearly in time and then across carriers.

    It sees later symbols too, and holds the outermost values. Arrays are [symbol, fft_len].
    """
    gains = np.full(received.shape, np.nan, complex)
    for n, row in enumerate(received):
        bins, values = np.array(grid.pilot_bins(n), int), np.array(grid.pilot_values(n))
        sent = values != 0
        gains[n, bins[sent]] = row[bins[sent]] / values[sent]
    measured = np.isfinite(gains)
    symbols, pilot_bins = np.arange(len(received)), np.flatnonzero(measured.any(axis=0))
    for k in pilot_bins:
        gains[:, k] = np.interp(symbols, symbols[measured[:, k]], gains[measured[:, k], k])
    response, used = np.zeros(received.shape, np.complex64), np.array(grid.used_bins)
    response[:, used] = [np.interp(used, pilot_bins, row) for row in gains[:, pilot_bins]]
    return response
