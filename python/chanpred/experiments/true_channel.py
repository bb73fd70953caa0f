# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear MMSE equaliser over all carriers, given the true channel: the ICI papers' yardstick.

A channel here is a sum of components, each a gain that moves within the symbol times a fixed
response: G = sum over c of F diag(gains[c]) F^H diag(responses[c]). Paths are such components, and
so are the functions of a basis expansion.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from ..channels import path_gains
from ..chanpred_python import ofdm_grid

_MOST_STEPS = 400


def true_paths(
    grid: ofdm_grid, count: int, doppler: float, seed: int, delays: Sequence[float], **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The gains and responses of the channel that `fade_symbols` draws from the same arguments."""
    size, lengths = grid.fft_len, grid.fft_len + np.resize(grid.cp_lens, count)
    gains = path_gains(
        int(lengths.sum()), doppler, seed=seed, rate=grid.samp_rate, delays=delays, **options
    )
    samples = np.cumsum(lengths)[:, None] + np.arange(-size, 0)
    frequencies = (np.arange(size) - size // 2) * grid.carrier_spacing
    return gains[samples].swapaxes(1, 2), np.exp(-2j * np.pi * np.outer(delays, frequencies))


def mmse_equalize(
    received: np.ndarray,
    gains: np.ndarray,
    responses: np.ndarray,
    grid: ofdm_grid,
    noise: float,
    rows: np.ndarray | None = None,
) -> np.ndarray:
    """(G^H G + noise I)^-1 G^H y for data of unit power, once the pilots are subtracted from y.

    received: [symbol, fft_len], starting the grid's pattern. So is the result, 0 off the data.
    gains: [symbol, component, sample of the FFT window].
    responses: [component, fft_len], or one such for each symbol.
    rows: the received carriers to use, as a mask like `received`; all if None.

    Conjugate gradients solve all symbols side by side, so that no matrix is built.
    """
    pilots, is_data = np.zeros(received.shape, np.complex64), np.zeros(received.shape, bool)
    for n in range(len(received)):
        pilots[n, grid.pilot_bins(n)] = grid.pilot_values(n)
        is_data[n, grid.data_bins(n)] = True
    seen = np.ones_like(is_data) if rows is None else rows
    gains = gains.astype(np.complex64, order="C")
    responses = np.broadcast_to(responses, gains.shape).astype(np.complex64, order="C")
    gains_h, responses_h = gains.conj(), responses.conj() * is_data[:, None]

    # The mixing is a circular convolution across carriers, so it does not matter where DC is.
    def forward(x: np.ndarray, at: Any) -> np.ndarray:
        return fft.fft((gains[at] * fft.ifft(responses[at] * x[:, None])).sum(1)) * seen[at]

    def adjoint(y: np.ndarray, at: Any) -> np.ndarray:
        return (responses_h[at] * fft.fft(gains_h[at] * fft.ifft(y)[:, None])).sum(1)

    def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.einsum("nk,nk->n", a.view(np.float32), b.view(np.float32))[:, None]

    covariance = gains @ gains_h.swapaxes(1, 2) / grid.fft_len
    scale = 1 / ((responses * (covariance @ responses_h)).real.sum(1) + np.float32(noise))
    result = np.zeros_like(pilots)
    # A few symbols at a time stay in the cache.
    for at in (slice(first, first + 8) for first in range(0, len(received), 8)):
        left = adjoint(received[at].astype(np.complex64) * seen[at] - forward(pilots[at], at), at)
        direction = scale[at] * left
        energy = inner(left, direction)
        for _ in range(_MOST_STEPS):
            if energy.max() < 1e-3 * noise:
                break
            image = adjoint(forward(direction, at), at) + np.float32(noise) * direction
            step = energy / (inner(direction, image) + np.float32(1e-30))
            result[at] += step * direction
            left -= step * image
            scaled = scale[at] * left
            before, energy = energy, inner(left, scaled)
            direction = scaled + energy / (before + np.float32(1e-30)) * direction
    return result
