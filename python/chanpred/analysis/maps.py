# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a channel of any length, each of a bounded size."""

import numpy as np
from scipy import fft

_TIME_CELLS = 1000
_MOST_CARRIERS = 1200
_BLOCK_ROWS = 512


class PowerMap:
    """Mean power over time and frequency."""

    def __init__(self, frequencies: np.ndarray, seconds: float, row_seconds: float) -> None:
        self._every = -(-len(frequencies) // _MOST_CARRIERS)
        self.frequencies = frequencies[:: self._every]
        cells = int(np.clip(seconds / row_seconds / 1.01, 1, _TIME_CELLS))
        self.edges = np.linspace(0, seconds, cells + 1)
        self._sums = np.zeros((cells, len(self.frequencies)))
        self._counts = np.zeros(cells)

    def add(self, response: np.ndarray, times: np.ndarray) -> None:
        cells, starts, counts = np.unique(
            np.searchsorted(self.edges[1:-1], times), return_index=True, return_counts=True
        )
        power = np.square(np.abs(response[:, :: self._every]), dtype=np.float64)
        self._sums[cells] += np.add.reduceat(power, starts)
        self._counts[cells] += counts

    def decibels(self) -> np.ndarray:
        """[time, frequency], about the mean; NaN where nothing was received."""
        with np.errstate(divide="ignore", invalid="ignore"):
            power = self._sums / self._counts[:, None]
            return 10 * np.log10(power / np.nanmean(power))


class DelayDopplerMap:
    """The scattering function: windowed two-dimensional spectra of blocks of rows, averaged."""

    def __init__(
        self, carriers: np.ndarray, spacing: float, seconds: float, row_seconds: float
    ) -> None:
        """`carriers` are the columns' numbers from DC."""
        self._chosen = np.abs(carriers - np.median(carriers)) <= _MOST_CARRIERS / 2
        self._carriers = carriers[self._chosen] - carriers[self._chosen][0]
        self._row_seconds = row_seconds
        width = self._carriers[-1] + 1
        length = int(np.clip(0.9 * seconds / row_seconds, 4, _BLOCK_ROWS))
        self._block = np.zeros((length, width), np.complex64)
        self._filled = 0
        self._last_time = -np.inf
        self._sum = np.zeros((2 * length, fft.next_fast_len(max(2 * width, 512))))
        self.dopplers = fft.fftshift(fft.fftfreq(self._sum.shape[0], row_seconds))
        self.delays = fft.fftshift(fft.fftfreq(self._sum.shape[1], spacing))

    def add(self, response: np.ndarray, times: np.ndarray) -> None:
        """Rows that are `row_seconds` apart. A gap ends a block."""
        for row, time in zip(response[:, self._chosen], times, strict=True):
            if self._filled == len(self._block) or time - self._last_time > 1.5 * self._row_seconds:
                self._end_block()
            self._block[self._filled, self._carriers] = row
            self._filled += 1
            self._last_time = time

    def decibels(self) -> np.ndarray:
        """[Doppler, delay], below the peak."""
        self._end_block()
        power = fft.fftshift(self._sum) / (self._sum.max() or 1)
        return 10 * np.log10(np.maximum(power, 1e-12))

    def _end_block(self) -> None:
        block, self._filled = self._block[: self._filled], 0
        # A short block has broad peaks, so it serves only for want of a better one.
        if not len(block) or (2 * len(block) < len(self._block) and self._sum.any()):
            return
        # An empty carrier, such as DC, would spread each path over all delays.
        for hole in np.setdiff1d(np.arange(block.shape[1]), self._carriers):
            above = self._carriers[np.searchsorted(self._carriers, hole)]
            below = block[:, hole - 1]
            block[:, hole] = below + (block[:, above] - below) / (above - hole + 1)
        window = np.outer(*(np.hanning(size + 2)[1:-1] for size in block.shape))
        by_delay = fft.ifft(block * window, self._sum.shape[1], axis=1)
        self._sum += np.abs(fft.fft(by_delay, self._sum.shape[0], axis=0)) ** 2
