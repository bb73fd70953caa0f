# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-tap equaliser on arrays."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel, ofdm_grid

if TYPE_CHECKING:
    from gnuradio import digital


@dataclass(frozen=True)
class Equalized:
    """Row n of each array belongs to input symbol n."""

    symbols: NDArray[np.complex64]  # [symbol, fft_len], unsliced
    variance: NDArray[np.float32]  # [symbol, fft_len], of the error in `symbols`
    llr: NDArray[np.float32]  # [symbol, fft_len, bits], positive for 1; 0 off the data carriers
    noise_variance: NDArray[np.float64]  # [symbol], per received carrier


def equalize_one_tap(
    symbols: ArrayLike,
    response: ArrayLike,
    grid: ofdm_grid,
    constellation: "str | digital.constellation" = "qpsk",
    response_variance: ArrayLike | None = None,
) -> Equalized:
    """Divide `symbols` by `response`, as one_tap_equalizer does. Arrays are [symbol, fft_len]."""
    if response_variance is not None and np.iscomplexobj(response_variance):
        raise ValueError("response_variance is complex: it must be real")
    received, channel = (np.asarray(rows, np.complex64) for rows in (symbols, response))
    variance = None if response_variance is None else np.asarray(response_variance, np.float32)
    return Equalized(*kernel.one_tap(received, channel, variance, grid, constellation))
