# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise, random QPSK and scores, shared by the experiments."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, special

from ..chanpred_python import kernel, ofdm_grid
from ..grids import allocate, serialize

_QPSK = kernel.constellation("qpsk")


def unit_noise(shape: tuple[int, ...], seed: int) -> np.ndarray:
    parts = np.random.default_rng([seed, 1]).standard_normal((*shape, 2), np.float32)
    return (parts * np.float32(0.5**0.5)).view(np.complex64)[..., 0]


def with_noise(clean: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    return clean + noise * 10 ** (-snr_db / 20)


def random_qpsk(grid: ofdm_grid, count: int, seed: int) -> np.ndarray:
    """`count` symbols of the grid, as [symbol, fft_len]."""
    values = sum(len(grid.data_bins(n)) for n in range(count))
    return allocate(np.random.default_rng([seed, 2]).choice(_QPSK.points, values), grid, count)


def nmse(estimate: np.ndarray, truth: np.ndarray) -> float:
    error, power = (np.sum(abs(rows) ** 2, dtype=float) for rows in (estimate - truth, truth))
    return float(error / power)


def prediction_nmse(
    predicted: np.ndarray, truth: np.ndarray, horizons: Sequence[int], skip: int
) -> list[float]:
    """Row n of `predicted`, [time, horizon, ...], against row n + horizon of `truth`."""
    return [
        nmse(predicted[skip:-horizon, index], truth[skip + horizon :])
        for index, horizon in enumerate(horizons)
    ]


def qpsk_ber(equalized: np.ndarray, sent: np.ndarray, grid: ofdm_grid, skip: int = 0) -> float:
    """Each bit is the sign of one axis. `skip` symbols must be whole periods of the grid."""
    got, wanted = (serialize(rows[skip:], grid) for rows in (equalized, sent))
    right = [got.real * wanted.real > 0, got.imag * wanted.imag > 0]
    return float(1 - np.mean(right))


def matched_filter_ber(spread: float, snr_db: float) -> float:
    """The least QPSK BER under Jakes fading: the channel and all other carriers are known.

    `spread` is the Doppler over the carrier spacing. Movement within the symbol gives diversity,
    with the eigenvalues of the gain's covariance as branch powers.
    """
    steps = (np.arange(64) + 0.5) / 64
    covariance = special.j0(2 * np.pi * spread * (steps[:, None] - steps))
    branches = linalg.eigvalsh(covariance).clip(0) / len(steps) * 10 ** (snr_db / 10) / 2
    # Craig's form of the Q function, averaged over each Rayleigh branch.
    sines = np.sin(np.pi / 2 * steps)[:, None] ** 2
    return float(np.prod(sines / (sines + branches), axis=1).mean() / 2)
