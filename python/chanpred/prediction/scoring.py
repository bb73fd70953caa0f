# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors of predictions against a trace's rows, as they are or after alignment."""

import math

import numpy as np
import scipy.fft

_LEAST_NMSE = 1e-15
_OVERSAMPLING = 8
_NEWTON_PASSES = 3
_BINS_PER_PASS = 1 << 20


def measured(gains: np.ndarray) -> np.ndarray:
    """False for the gains that the predictors count as lost."""
    rows = gains.reshape(len(gains), -1)
    used = np.nan_to_num(rows).any(axis=0)
    zero = (rows == 0) & used
    # A few zeros are gains that were rounded. Those between staggered pilots are half or more.
    sparse = 2 * zero.sum(axis=1, keepdims=True) >= used.sum()
    return (np.isfinite(rows) & ~(zero & sparse)).reshape(gains.shape)


class Scores:
    """Errors against `truth`, [rows], [rows, k] or [rows, antenna, k], less its lost gains.

    With an `alignment` of "phase" or "phase_timing", each antenna of each predicted row is first
    given the phase, or the phase and the slope across the carriers, that fit its target best.
    """

    def __init__(self, truth: np.ndarray, alignment: str = "none") -> None:
        self.alignment = alignment
        self._carriers = truth.shape[-1] if truth.ndim > 1 else 1
        truth = truth.reshape(len(truth), -1)
        self.known = measured(truth)
        self.truth = np.where(self.known, truth, 0)
        self.missing = int(np.count_nonzero(~self.known))
        power = self._power(self.truth)
        self._row_power = power.sum(axis=1)
        self.column = int(power.sum(axis=0).argmax())  #: the strongest, which is sampled
        self._row_error: dict[str, np.ndarray] = {}
        self.sample: dict[str, np.ndarray] = {}
        self.nmse_db: dict[str, float] = {}
        self.power_ratio: dict[str, float] = {}  #: of each method's predictions to the truth

    def add(self, method: str, predicted: np.ndarray) -> None:
        predicted = predicted.reshape(self.truth.shape)
        if self.alignment != "none":
            by_antenna = predicted.reshape(-1, self._carriers)
            with_slope = self.alignment == "phase_timing"
            turned = _turned_to(self.truth.reshape(by_antenna.shape), by_antenna, with_slope)
            predicted = turned.reshape(self.truth.shape)
        self._row_error[method] = self._power(predicted - self.truth).sum(axis=1)
        self.sample[method] = predicted[:, self.column].copy()
        self.nmse_db[method] = float(self.nmse_db_by_stretch(method, np.array([0]))[0])
        self.power_ratio[method] = float(self._power(predicted).sum() / self._row_power.sum())

    @property
    def best(self) -> str:
        """The method with the least error, and among equals the last to be added."""
        return min(reversed(self.nmse_db), key=self.nmse_db.__getitem__)

    def nmse_db_by_stretch(self, method: str, starts: np.ndarray) -> np.ndarray:
        error = np.add.reduceat(self._row_error[method], starts)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = error / np.add.reduceat(self._row_power, starts)
        return 10 * np.log10(np.maximum(ratio, _LEAST_NMSE))

    def flattery_db(self) -> float:
        """How much of a small white error the alignment takes away."""
        if self.alignment == "none":
            return 0.0
        carriers = np.count_nonzero(self.truth.reshape(-1, self._carriers), axis=1)
        fitted = np.minimum(carriers, 2 if self.alignment == "phase_timing" else 1)
        return -10 * math.log10(1 - fitted.sum() / (2 * carriers.sum()))

    def _power(self, gains: np.ndarray) -> np.ndarray:
        return np.square(np.where(self.known, np.abs(gains), 0), dtype=np.float64)


def _turned_to(target: np.ndarray, rows: np.ndarray, with_slope: bool) -> np.ndarray:
    """Each of the [n, k] `rows`, with the phase and slope that bring it nearest its target."""
    turned = np.empty_like(rows)
    place = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    step = max(1, _BINS_PER_PASS // (_OVERSAMPLING * len(place)))
    for first in range(0, len(rows), step):
        part = slice(first, first + step)
        guess = rows[part].astype(np.complex128)
        if with_slope:
            guess *= np.exp(1j * _slopes(target[part] * guess.conj(), place)[:, None] * place)
        match = np.sum(target[part] * guess.conj(), axis=1, keepdims=True)
        turned[part] = guess * np.exp(1j * np.angle(match))
    return turned


def _slopes(products: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Radians per carrier at the peak of each row's periodogram."""
    size = scipy.fft.next_fast_len(_OVERSAMPLING * len(place))
    spacing = 2 * np.pi / size
    slopes = spacing * abs(scipy.fft.fft(products, size)).argmax(axis=1)
    powers = np.vander(place, 3, increasing=True)
    for _ in range(_NEWTON_PASSES):
        m0, m1, m2 = ((products * np.exp(-1j * slopes[:, None] * place)) @ powers).T
        curvature = (m0.conj() * m2).real - abs(m1) ** 2
        change = (m0.conj() * m1).imag / np.where(curvature > 0, curvature, np.inf)
        slopes += np.clip(change, -spacing, spacing)
    return slopes
