# SPDX-License-Identifier: GPL-3.0-or-later
"""Grids, channels and received signals to measure on, at any FFT size."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import chanpred_python as native
from ..channels import fade_symbols, path_gains
from ..channels.simulated_link import QPSK
from ..grids import allocate, guarded_grid, scattered_grid

SNR_DB = 30.0
HORIZON = 22  # symbols: 0.14 wavelength in the vehicular scene
_CELLS_PER_PIECE = 1 << 19


@dataclass(frozen=True)
class Scene:
    grid: native.ofdm_grid
    max_doppler: float
    max_delay: float
    channel: dict[str, Any] = field(default_factory=dict)  #: keywords of channel_model

    @property
    def symbol_len(self) -> int:
        return int(self.grid.fft_len + self.grid.cp_len)

    def sent(self, count: int) -> np.ndarray:
        """[count, fft_len]: the pilots, and random QPSK."""
        cells = count * len(self.grid.used_bins)
        picks = np.random.default_rng(0).integers(4, size=cells, dtype=np.uint8)
        return allocate(QPSK.astype(np.complex64)[picks], self.grid)[:count]

    def modulated(self, count: int) -> np.ndarray:
        """[count, symbol_len] samples."""
        bodies = np.fft.ifft(np.fft.ifftshift(self.sent(count), axes=1), norm="ortho")
        return np.hstack([bodies[:, -self.grid.cp_len :], bodies]).astype(np.complex64)

    def received(self, count: int) -> np.ndarray:
        """[count, fft_len], with the interference between carriers."""
        return fade_symbols(
            self.sent(count), self.grid, self.max_doppler, snr_db=SNR_DB, **self.channel
        ).symbols

    def received_slowly(self, count: int) -> np.ndarray:
        """The same for a channel that holds still within a symbol, which is far quicker to make."""
        return np.concatenate(list(self._pieces(count)))

    def _pieces(self, count: int) -> Iterator[np.ndarray]:
        grid, size = self.grid, self.grid.fft_len
        gains = path_gains(count, self.max_doppler, rate=grid.symbol_rate, **self.channel)
        delays = native.channel_model(**self.channel).delays
        carriers = (np.arange(size) - size // 2) * grid.carrier_spacing
        steering = np.exp(-2j * np.pi * np.outer(delays, carriers)).astype(np.complex64)
        sent = self.sent(grid.period * max(1, _CELLS_PER_PIECE // (size * grid.period)))
        rng = np.random.default_rng(1)
        noise = rng.standard_normal(4 * sent.size, np.float32).view(np.complex64)
        noise *= 10 ** (-SNR_DB / 20) / np.sqrt(2)
        for first in range(0, count, len(sent)):
            rows = gains[first : first + len(sent)].astype(np.complex64) @ steering
            start = rng.integers(sent.size)
            yield rows * sent[: len(rows)] + noise[start : start + rows.size].reshape(rows.shape)


def vehicular(fft_len: int) -> Scene:
    """Vehicular A at 60 km/h and 2 GHz, on carriers 20 kHz apart."""
    grid = scattered_grid(fft_len, samp_rate=20e3 * fft_len)
    return Scene(grid, 111.2, 2.6e-6, {"profile": "vehicular_a"})


def fast(fft_len: int) -> Scene:
    """ETU with a Doppler shift of a tenth of the carrier spacing of 802.16e."""
    grid = scattered_grid(fft_len, None, 5.6e6 * fft_len / 512, 7, 1, 3)
    return Scene(grid, 0.1 * grid.carrier_spacing, 5e-6, {"profile": "etu"})


def guarded(fft_len: int) -> Scene:
    """Five equal taps with a Doppler shift of a tenth of the spacing, under guarded pilots."""
    grid = guarded_grid(fft_len)
    taps = {"profile": "custom", "delays": [n * 1e-6 for n in range(5)], "powers_db": [0.0] * 5}
    return Scene(grid, 0.1 * grid.carrier_spacing, 4e-6, taps)
