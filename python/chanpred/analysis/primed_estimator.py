# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator as a recording allows it to be run: settled from the start, and in reverse too."""

from typing import Any

import numpy as np
from scipy import fft

from ..chanpred_python import kernel, ofdm_grid

# Staggered pilots tell aliased delays apart only over several symbols. Until the estimator knows
# which delays are idle, a fast model would make it diverge, so it begins with a slow one.
_FIRST_DOPPLER = 0.004  # cycles per symbol
_SLOW_SYMBOLS = 30
_LONG_AGO = 10**7  # periods, after which nothing is known of the gains
_INTERFERED = 4  # a carrier's change over the median, from which its pilots count less
_LEAST_CYCLES = 8  # of pilots, to judge a carrier or a path by
_WEAKEST_PATH = 2e-3  # of the strongest one's power
_FIXED_DOPPLERS = (0.1, 0.07, 0.045, 0.03, 0.015)  # tried where aliases may mislead the learning
_FIXED_PENALTY = 1.25  # on their error, since a fixed limit cannot follow a change


def reversed_grid(grid: ofdm_grid) -> ofdm_grid:
    """Symbol n of `grid` is symbol -1 - n of this one."""
    lists = (grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols)
    return ofdm_grid(grid.fft_len, grid.cp_len, grid.samp_rate, *(sets[::-1] for sets in lists))


def interference_weights(pilots: np.ndarray, pilot_cycle: int) -> np.ndarray:
    """Per bin: 1, or less where the pilots change far more from cycle to cycle than elsewhere.

    The estimator's own errors would not do: a carrier that it fits badly would count ever less.
    """
    later, earlier = pilots[pilot_cycle:], pilots[:-pilot_cycle]
    paired = (later != 0) & (earlier != 0)
    energy = np.square(np.abs(later - earlier), dtype=np.float64).sum(axis=0, where=paired)
    weights = np.ones(len(energy), np.float32)
    if (known := (energy > 0) & np.isfinite(energy)).any():
        change = energy[known] / paired.sum(axis=0)[known]
        usual = np.median(change)
        weights[known] = np.where(change > _INTERFERED * usual, usual / change, 1).clip(1e-4)
    return weights


def last_delay(pilots: np.ndarray, grid: ofdm_grid, pilot_cycle: int) -> int:
    """The latest path within the prefix, in samples.

    One symbol's pilots show each path at several delays. From one symbol to the next, the false
    ones turn by multiples of 1 / `pilot_cycle` of a cycle, and the true one hardly does.
    """
    first, last = grid.used_bins[0], grid.used_bins[-1]
    taper = np.zeros(grid.fft_len, np.float32)
    taper[first : last + 1] = np.hanning(last - first + 1)
    # Continual and rare pilots would break the pattern.
    taper[np.abs(np.mean(pilots != 0, axis=0) * pilot_cycle - 1) > 0.3] = 0
    taps = fft.ifft(pilots * taper, axis=1)[:, : grid.cp_len + 1].astype(complex)
    turns = np.mean(taps[1:] * taps[:-1].conj(), axis=0)
    strength = np.abs(turns)
    chance = 4 * np.mean(np.abs(taps) ** 2, axis=0) / np.sqrt(len(taps))
    paths = (strength > _WEAKEST_PATH * strength.max()) & (strength > np.median(chance))
    paths &= np.abs(np.angle(turns)) < 0.8 * np.pi / pilot_cycle
    return int(np.flatnonzero(paths).max(initial=0))


class PrimedEstimator:
    """Learns the channel's statistics on the first pilots that it gets, and then starts over.

    It keeps no gains from that pass, so each row still comes from its own and earlier pilots.
    `pilot_cycle` is the number of symbols after which a carrier has its next pilot.
    """

    def __init__(self, grid: ofdm_grid, pilot_cycle: int) -> None:
        self._grid = grid
        self._pilot_cycle = pilot_cycle
        # The delays that one symbol's pilots tell apart, in samples.
        self._unaliased = grid.fft_len / np.median(np.diff(grid.pilot_bins(1)))
        self._window = 0.0
        self._estimator: Any = None
        self._next: int | None = None

    def restart(self) -> None:
        self._window = 0.0

    def statistics(self) -> dict[str, float]:
        return dict(self._estimator.statistics())

    def noise_power(self) -> float:
        return float(self._estimator.noise_power())

    def process(self, pilots: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        """The responses and variances from symbol number `first` on. A step back forgets gains."""
        grid, last = self._grid, 0
        if len(pilots) >= _LEAST_CYCLES * self._pilot_cycle:
            last = last_delay(pilots, grid, self._pilot_cycle)
        if last > self._window or not self._window:
            # As short a window as holds the paths keeps fast fading apart from aliases.
            self._window = min(max(1.15 * last + 2, 0.6 * self._unaliased), grid.cp_len)
            self._estimator = kernel.dct_bem_estimator(grid, None, self._window / grid.samp_rate)
            aliased = self._window > self._unaliased
            self._prime(pilots, first, self._best_doppler(pilots, first) if aliased else None)
        response, variance = self._follow(pilots, first)
        with np.errstate(over="ignore", invalid="ignore"):
            diverged = not np.abs(response).max() <= 4 * np.abs(pilots).max()
        if diverged:
            self._prime(pilots, first, self._best_doppler(pilots, first))
            response, variance = self._follow(pilots, first)
        self._weigh(pilots)
        return response, variance

    def _follow(self, pilots: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        if self._next is not None and first >= self._next:
            self._estimator.skip(first - self._next)
        else:
            self._estimator.restart_pattern()
            self._estimator.skip(_LONG_AGO * self._grid.period + first % self._grid.period)
        self._next = first + len(pilots)
        response, variance = self._estimator.process(pilots)
        return response, variance

    def _best_doppler(self, pilots: np.ndarray, first: int) -> float | None:
        """The limit that fits the next pilots best, in cycles per symbol; None to learn it."""

        def error(doppler: float | None) -> float:
            self._prime(pilots, first, doppler)
            errors = (pilots[1:] - self._follow(pilots, first)[0][:-1])[pilots[1:] != 0]
            size = float(np.nan_to_num(np.linalg.norm(errors.astype(complex)), nan=np.inf))
            return size if doppler is None else _FIXED_PENALTY * size

        return min((None, *_FIXED_DOPPLERS), key=error)

    def _prime(self, pilots: np.ndarray, first: int, doppler: float | None) -> None:
        slow = _FIRST_DOPPLER * self._grid.symbol_rate
        head = _SLOW_SYMBOLS if self._window > self._unaliased else 0
        self._weigh(pilots)
        self._next = None
        self._estimator.reset()
        self._estimator.set_max_doppler(slow)
        self._follow(pilots[:head], first)
        if doppler is None:
            self._estimator.learn_max_doppler_from(slow)
        else:
            self._estimator.set_max_doppler(doppler * self._grid.symbol_rate)
        self._estimator.process(pilots[head:])
        self._next = None

    def _weigh(self, pilots: np.ndarray) -> None:
        if len(pilots) >= _LEAST_CYCLES * self._pilot_cycle:
            self._estimator.set_pilot_weights(interference_weights(pilots, self._pilot_cycle))
