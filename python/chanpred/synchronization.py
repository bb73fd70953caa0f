# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols of a continuous OFDM signal, from an array of its samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .chanpred_python import kernel, ofdm_grid

__all__ = ["synchronize_grid"]


@dataclass(frozen=True)
class GridSymbols:
    """What `synchronize_grid` found."""

    symbols: np.ndarray
    """[symbol, fft_len], with DC in the middle."""
    numbers: np.ndarray
    """Each row's symbol of the grid. They count up from 0, and jump where symbols were lost."""
    starts: np.ndarray
    """The sample, with its fraction, at which each row's prefix starts."""
    breaks: np.ndarray
    """The rows at which a new timing and phase reference begins."""
    status: dict[str, Any]
    """The block's status at the end. If there are no rows, its `problem` says why."""


def synchronize_grid(
    samples: ArrayLike, grid: ofdm_grid, max_offset: float | None = None
) -> GridSymbols:
    """Run `grid_synchronizer` on complex samples at the grid's rate. `max_offset` is in Hz."""
    samples = np.asarray(samples)
    if samples.ndim != 1:
        raise ValueError(f"samples has the shape {samples.shape}: it must have one axis")
    symbols, numbers, starts, breaks, status = kernel.synchronize_grid(samples, grid, max_offset)
    return GridSymbols(
        symbols[: len(numbers)],
        np.array(numbers, np.int64),
        np.array(starts, float),
        np.array(breaks, np.intp),
        status,
    )
