# SPDX-License-Identifier: GPL-3.0-or-later
"""Digital Radio Mondiale as the front end of an analysis."""

from typing import Any

import numpy as np

from ..chanpred_python import kernel, ofdm_grid
from ..grids import drm_fac_carriers, drm_grid
from ..grids.drm import DRM_BANDWIDTHS
from ..synchronization import synchronize_grid
from .broadcast import BroadcastFrontEnd, Signalling
from .resampler import Resampler

#: Hz
DEFAULT_DRM_OFFSET = 100e3
_PILOT_CYCLES = {"A": 5, "B": 3}
_LEAST_RATE = 5000
# In every mode, the frequency references are steady tones this far above the reference, in Hz.
_TONES = (750, 2250, 3000)
_TONE_RESOLUTION = 5  # Hz; wider than the ionosphere's Doppler spread
_LEAST_TONE = 2.2  # over the spectrum around it; a clean signal gives about 12
_MOST_CANDIDATES = 3
_LEAST_COHERENCE = 0.12
_RESIDUAL_OFFSET = 100  # Hz, for the synchroniser once the tones have been found
_WIDE_RATE = 48000
_QPSK = np.exp(0.25j * np.pi * np.arange(1, 8, 2))


def _band(grid: ofdm_grid) -> tuple[float, float]:
    """Hz from the reference frequency."""
    low, high = (grid.used_bins[end] - grid.fft_len // 2 for end in (0, -1))
    return (low - 0.5) * grid.carrier_spacing, (high + 0.5) * grid.carrier_spacing


def _fits(grid: ofdm_grid, samp_rate: float) -> bool:
    low, high = _band(grid)
    return high - low < 0.98 * samp_rate


def _references(samples: np.ndarray, samp_rate: float, max_offset: float) -> list[float]:
    """The frequencies that have all three tones above them, the clearest first."""
    from scipy import ndimage, signal  # slow to load, and other standards need neither

    length = round(samp_rate / _TONE_RESOLUTION)
    if len(samples) < 4 * length or not np.isfinite(samples).all():
        return []
    frequencies, power = signal.welch(
        samples / (np.abs(samples).max() or 1),
        samp_rate,
        nperseg=length,
        nfft=2 * length,
        detrend=False,
        return_onesided=False,
    )
    floor = ndimage.median_filter(power, 41, mode="wrap")
    height = power / np.maximum(floor, 1e-9 * power.max() + 1e-30)
    tones = [np.roll(height, -round(tone / frequencies[1])) for tone in _TONES]
    # The weakest decides, since one strong carrier proves nothing.
    score = np.where(np.abs(frequencies) <= max_offset, np.min(tones, axis=0), 0)
    peaks = np.flatnonzero(score == ndimage.maximum_filter(score, 9, mode="wrap"))
    best = peaks[np.argsort(-score[peaks])[:_MOST_CANDIDATES]]
    return [float(frequencies[peak]) for peak in best if score[peak] > _LEAST_TONE]


def _coherences(symbols: np.ndarray, grid: ofdm_grid, cycle: int) -> np.ndarray:
    """For each carrier of gain references: up to 1 if they are there, and about 0 if not."""
    pilots = kernel.pilot_extractor(grid).process(symbols.astype(np.complex64)).astype(complex)
    products = pilots[cycle:] * pilots[:-cycle].conj()
    counts = np.count_nonzero(products, axis=0)
    scattered = (counts > 1) & (2 * counts < len(products))
    products, counts = products[:, scattered], counts[scattered]
    sums = np.sum(np.exp(1j * np.angle(products)), axis=0, where=products != 0)
    return np.asarray((np.abs(sums) ** 2 - counts) / (counts * (counts - 1)))


def _bandwidth(
    samples: np.ndarray, samp_rate: float, reference: float, mode: str, starts: np.ndarray
) -> float:
    """The occupancy whose gain references are there. `starts` are the symbols', in seconds."""
    widest = drm_grid(mode, DRM_BANDWIDTHS[-1], _WIDE_RATE)
    low, high = -5000.0, 15000.0
    if high - low > 0.98 * samp_rate:
        low, high = -0.49 * samp_rate - reference, 0.49 * samp_rate - reference
    resampler = Resampler(samp_rate, _WIDE_RATE, (low, high), reference)
    wide = resampler.whole([samples])

    # Evenly spaced windows turn each carrier by the same angle from one pilot to the next.
    numbers, length = np.arange(len(starts)), widest.fft_len
    places = np.polyval(np.polyfit(numbers, starts, 1), numbers) * _WIDE_RATE * resampler.stretch
    places = places + 0.75 * widest.cp_len
    windows = np.take(wide, places.astype(int)[:, None] + np.arange(length), mode="clip")
    turns = np.exp(2j * np.pi * np.outer(places % 1, np.fft.fftfreq(length)))
    symbols = np.fft.fftshift(np.fft.fft(windows) * turns, axes=1)
    coherences = {
        bandwidth: _coherences(symbols, drm_grid(mode, bandwidth, _WIDE_RATE), _PILOT_CYCLES[mode])
        for bandwidth in DRM_BANDWIDTHS
        if _fits(drm_grid(mode, bandwidth), samp_rate)
    }
    present = 0.35 * coherences[DRM_BANDWIDTHS[0]].mean()
    return max(coherences, key=lambda each: float(np.sum(coherences[each] - present)))


def _mode(
    samples: np.ndarray, samp_rate: float, reference: float
) -> tuple[str, float, np.ndarray] | None:
    """The mode, the exact reference frequency, and the times at which its first symbols start."""
    # The narrowest occupancy's carriers are part of every other.
    grids = {mode: drm_grid(mode, DRM_BANDWIDTHS[0]) for mode in _PILOT_CYCLES}
    resampler = Resampler(samp_rate, grids["B"].samp_rate, _band(grids["B"]), reference)
    narrow = resampler.whole([samples])
    for mode, grid in grids.items():
        lock = synchronize_grid(narrow, grid, _RESIDUAL_OFFSET)
        unbroken = lock.breaks[0] if len(lock.breaks) else len(lock.numbers)
        count = np.count_nonzero(lock.numbers[:unbroken] == np.arange(unbroken))
        # The modes share their tones, so a lock alone does not tell them apart.
        if count >= 2 * grid.period and (
            _coherences(lock.symbols[:count], grid, _PILOT_CYCLES[mode]).mean() > _LEAST_COHERENCE
        ):
            starts = lock.starts[:count] / (grid.samp_rate * resampler.stretch)
            return mode, reference + lock.status["cfo_hz"], starts
    return None


class DrmSearch:
    """Looks for a reference frequency up to `max_offset` Hz from the recording's centre."""

    wanted = "DRM signal"
    seconds = 3.2
    least_seconds = 1.6
    needs_full_window = False
    other_rates = (12e3, 20.25e3, 24e3, 32e3, 44.1e3, 48e3, 96e3, 192e3, 250e3)

    def __init__(self, max_offset: float | None = None) -> None:
        self._max_offset = max_offset or DEFAULT_DRM_OFFSET
        self.most_rate = _WIDE_RATE * np.ceil(2.5 * (self._max_offset + 15e3) / _WIDE_RATE)
        self.causes = (
            "an AM station or a weak one, demodulated audio in place of I/Q, or tuned over "
            f"{self._max_offset / 1e3:g} kHz from it (--max-offset)"
        )

    def objection(self, samp_rate: float) -> str | None:
        if samp_rate < _LEAST_RATE:
            return f"its sample rate is {samp_rate:g} S/s, and DRM needs {_LEAST_RATE} or more"
        return None

    def find(self, samples: np.ndarray, samp_rate: float) -> "DrmFrontEnd | None":
        rate = min(samp_rate, self.most_rate)
        for reference in _references(samples, rate, self._max_offset):
            if found := _mode(samples, rate, reference):
                mode, exact, starts = found
                bandwidth = _bandwidth(samples, rate, exact, mode, starts)
                return DrmFrontEnd(mode, bandwidth, samp_rate, exact)
        return None

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        for reference in _references(samples, min(samp_rate, self.most_rate), self._max_offset):
            return (
                f"tones like DRM's frequency references lie above {reference:.0f} Hz, "
                "but no frame of mode A or B: it may be in mode C or D, or too weak, "
                "or --samp-rate is wrong"
            )
        return None


class DrmFrontEnd(BroadcastFrontEnd):
    """`bandwidth` is in kHz, and `reference` is where carrier 0 lies in the recording, in Hz."""

    def __init__(self, mode: str, bandwidth: float, samp_rate: float, reference: float) -> None:
        grid, cycle = drm_grid(mode, bandwidth), _PILOT_CYCLES[mode]
        resampler = Resampler(samp_rate, grid.samp_rate, _band(grid), reference)
        fac = Signalling("FAC", drm_fac_carriers(mode), _QPSK)
        super().__init__(grid, resampler, _RESIDUAL_OFFSET, cycle, fac)
        self.horizons = tuple(cycle * pilots for pilots in (1, 2, 4, 8))
        self._mode = mode
        self._bandwidth = bandwidth

    def identity(self) -> dict[str, Any]:
        found = {"standard": "drm", "mode": self._mode, "bandwidth_hz": 1e3 * self._bandwidth}
        return found | super().identity()

    def title(self) -> str:
        return f"DRM in mode {self._mode}, {self._bandwidth:g} kHz wide"
