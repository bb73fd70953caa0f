# SPDX-License-Identifier: GPL-3.0-or-later
"""The ICI equalisers on arrays."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel, ofdm_grid
from .one_tap import Equalized

if TYPE_CHECKING:
    from gnuradio import digital

EQUALIZER_METHODS: tuple[str, ...] = tuple(kernel.ici_equalizer.methods())


@dataclass(frozen=True)
class IciEqualized(Equalized):
    """Row n of each array belongs to input symbol n."""

    response: NDArray[np.complex64]  # [symbol, fft_len], the channel's mean over each symbol
    # [symbol], the limits that it was equalised with, in Hz and seconds
    max_doppler: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    max_delay: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))


def equalize(
    symbols: ArrayLike,
    grid: ofdm_grid,
    max_doppler: float | None = None,
    max_delay: float | None = None,
    method: str = "prolate",
    constellation: "str | digital.constellation" = "qpsk",
    iterations: int | None = None,
    *,
    window: int | None = None,
    time_order: int | None = None,
    delay_order: int | None = None,
    threads: int = 1,
) -> IciEqualized:
    """Equalise symbols whose channel moves within a symbol, as the equaliser blocks do.

    symbols: [time, fft_len] with DC at fft_len // 2, starting the grid's pattern.
    max_doppler, max_delay: the largest Doppler shift in Hz, and the longest delay in seconds.
        Each is learned from the signal if None.
    method: one of EQUALIZER_METHODS.
    iterations: new estimates from the decided data.
    window: symbols used on each side. It and the orders are chosen if None.
    threads: share the prolate fit of a wide grid; the results stay the same.
    """
    equalizer = kernel.ici_equalizer(
        grid,
        max_doppler,
        max_delay,
        method,
        constellation,
        iterations,
        window,
        time_order,
        delay_order,
        threads,
    )
    return IciEqualized(*equalizer.process(np.asarray(symbols, np.complex64), limits=True))
