# SPDX-License-Identifier: GPL-3.0-or-later
"""Layouts derived from another: one that starts later, and a frame with sync words."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..chanpred_python import ofdm_grid
from .checks import require_period, require_whole

Entry = TypeVar("Entry")


def _cycled(entries: list[Entry], first: int, count: int) -> list[Entry]:
    return [entries[index % len(entries)] for index in range(first, first + count)]


def advanced_grid(grid: ofdm_grid, first_symbol: int) -> ofdm_grid:
    """The same layout, with symbol `first_symbol` of its pattern as symbol 0."""
    require_whole("first_symbol", first_symbol, 0)
    lists = (grid.cp_lens, grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols)
    cp_lens, *sets = (_cycled(entries, first_symbol, len(entries)) for entries in lists)
    return ofdm_grid(grid.fft_len, cp_lens, grid.samp_rate, *sets)


def framed_grid(grid: ofdm_grid, sync_words: ArrayLike, data_symbols: int) -> ofdm_grid:
    """A repeating frame: the sync words as all-pilot symbols, then `data_symbols` of `grid`.

    `sync_words` is [words, fft_len] with DC in the middle, as the stock allocator takes them.
    Their zeros on used carriers are pilots of value 0. A cycling prefix starts with the first word.
    For frames that vary in length, give the longest, and restart the pattern with a frame tag.
    """
    require_whole("data_symbols", data_symbols, 0)
    rule = f"it must be [words, {grid.fft_len}], with at least one word"
    try:
        words = np.asarray(sync_words, np.complex64)
    except (TypeError, ValueError):
        raise ValueError(f"sync_words is not an array of numbers: {rule}") from None
    if words.ndim != 2 or words.shape[1] != grid.fft_len or not len(words):
        raise ValueError(f"sync_words has shape {words.shape}: {rule}")
    if not np.isfinite(words).all():
        raise ValueError("sync_words holds NaN or infinity: every value must be finite")
    length = len(words) + data_symbols
    require_period(length, grid.fft_len, f"data_symbols {data_symbols}")

    bins = [np.union1d(grid.used_bins, np.flatnonzero(word)) for word in words]
    carriers = [(row - grid.fft_len // 2).tolist() for row in bins]
    values = [word[row].tolist() for word, row in zip(words, bins, strict=True)]
    return ofdm_grid(
        grid.fft_len,
        _cycled(grid.cp_lens, 0, length) if len(grid.cp_lens) > 1 else grid.cp_len,
        grid.samp_rate,
        [[]] * len(words) + _cycled(grid.occupied_carriers, 0, data_symbols),
        carriers + _cycled(grid.pilot_carriers, 0, data_symbols),
        values + _cycled(grid.pilot_symbols, 0, data_symbols),
    )
