# SPDX-License-Identifier: GPL-3.0-or-later
"""Heidari, Khandani and McAvoy: the D-step linear predictor (LP) and the Kalman predictor (KF).

Both follow the pseudo-code of Appendix B on one flat channel, at the rate of its samples, with
T_s = 1. Row n of a result predicts sample n + D, and is 0 until the first window is full.

Readings:

- (17) pairs the error e_n with the regressor h_n, which holds the very sample that was predicted.
  The regressor here is the one that made the prediction, h_(n-1).
- Section II-C tracks a^(D) by (18), and Appendix B by (16) at every sample. `exact` selects the
  second. G^(D) is recalculated only at an acquisition, as Appendix A allows.
- (24) prints a transpose. It must be the conjugate transpose, or P is no covariance.
- The acquisition is only said to be "an FFT". Here it takes the highest local maxima of a
  zero-padded FFT. A Hann window was tried too, and did no better.
- Appendix B predicts (L5) before it tracks (L7), but (34) needs the step of L7, so that is
  calculated first.

The paper gives no value for T_AR, mu_AR, Q, mu_KF, N_win, E_Thr, T_Acq or the first P. The defaults
are the best of a coarse search on the channels of `experiments.heidari`, which have unit power.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg


def yule_walker(window: np.ndarray, order: int) -> np.ndarray:
    """The one-step coefficients a of (11), by the Levinson-Durbin recursion."""
    lags = np.array([np.vdot(window[: len(window) - k], window[k:]) for k in range(order + 1)])
    return linalg.solve_toeplitz(lags[:-1], lags[1:])


def transition_matrix(a: np.ndarray) -> np.ndarray:
    """B of (7)."""
    return np.vstack([a, np.eye(len(a) - 1, len(a))])


def d_step_coefficients(a: np.ndarray, depth: int) -> np.ndarray:
    """a^(D) of (16): the first row of B^D."""
    return np.linalg.matrix_power(transition_matrix(a), depth)[0]


def tracking_matrix(a: np.ndarray, depth: int) -> np.ndarray:
    """G^(D) of (46), from the first row of (43)."""
    b = transition_matrix(a)
    power, total = np.eye(len(a)), np.zeros_like(b)
    for _ in range(depth):  # Horner's rule for the sum of B^(i-1)[0, 0] B^(D-i)
        total = total @ b + power[0, 0] * np.eye(len(a))
        power = power @ b
    return total.T


def linear_predictor(
    seen: np.ndarray,
    depths: Sequence[int],
    order: int = 16,
    window: int = 1000,
    step: float = 1e-4,
    exact: bool = False,
) -> np.ndarray:
    """LP, as [sample, depth]. `order` is N_AR, `window` T_AR and `step` mu_AR."""
    seen = np.asarray(seen, complex)
    ahead = np.zeros((len(seen), len(depths)), complex)
    for start in range(window, len(seen), window):
        a = yule_walker(seen[start - window : start], order)
        a_d = np.array([d_step_coefficients(a, depth) for depth in depths])
        g = np.array([tracking_matrix(a, depth) for depth in depths])
        for n in range(start, min(start + window, len(seen))):
            past = seen[n - order : n][::-1]
            change = step * past.conj() * (seen[n] - a @ past)
            a = a + change  # (17)
            if exact:
                a_d = np.array([d_step_coefficients(a, depth) for depth in depths])
            else:
                a_d = a_d + g @ change  # (18)
            ahead[n] = a_d @ seen[n - order + 1 : n + 1][::-1]  # (12)
    return ahead


def acquire(window: np.ndarray, rays: int) -> tuple[np.ndarray, np.ndarray]:
    """Section III-C2: each ray's frequency in radians per sample, and its value at the end."""
    size = 8 * len(window)
    spectrum = np.fft.fft(window, size) / len(window)
    height = abs(spectrum)
    peaks = np.flatnonzero((height >= np.roll(height, 1)) & (height >= np.roll(height, -1)))
    peaks = peaks[np.argsort(-height[peaks])[:rays]]
    omega = 2 * np.pi * np.fft.fftfreq(size)[peaks]
    return omega, spectrum[peaks] * np.exp(1j * omega * (len(window) - 1))


@dataclass(frozen=True)
class KalmanRun:
    ahead: np.ndarray  #: [sample, depth]
    omega: np.ndarray  #: [sample, ray] radians per sample, as in Fig. 4
    trend: np.ndarray  #: [sample] E_n, as in Fig. 6
    acquisitions: list[int]  #: the samples at which the model was acquired


def kalman_predictor(
    seen: np.ndarray,
    depths: Sequence[int],
    noise: float,
    rays: int = 16,
    window: int = 1000,
    process_noise: float = 1e-5,
    step: float = 3e-4,
    threshold: float = 1.5,
    pause: int = 500,
) -> KalmanRun:
    """KF. `noise` is sigma_v^2, `rays` N_ray, `window` N_win, `step` mu_KF and `pause` T_Acq.

    Q is `process_noise` times the identity, and E_Thr is `threshold` times `noise`.
    """
    seen = np.asarray(seen, complex)
    states = np.zeros((len(seen), rays), complex)
    omegas, drifts = np.zeros((2, len(seen), rays))
    trends = np.zeros(len(seen))
    acquisitions: list[int] = []
    q = process_noise * np.eye(rays)
    clip = 4 * np.sqrt(noise)  # T_epsilon
    forgetting = 0.01 ** (1 / window)  # (36)
    trend, lost = 0.0, True
    for n in range(window, len(seen)):
        if lost:
            omega, x = acquire(seen[n - window : n], rays)
            p = noise / rays * np.eye(rays, dtype=complex)
            acquisitions.append(n)
        turn = np.exp(1j * omega)  # the diagonal of (21)
        x = turn * x  # (23)
        p = turn[:, None] * p * turn.conj() + q  # (24)
        row_sums = p.sum(1)  # P m^H, as m is all ones (22)
        gain = row_sums / (row_sums.sum().real + noise)  # (25)
        innovation = seen[n] - x.sum()
        if abs(innovation) > clip:
            innovation *= clip / abs(innovation)
        x = x + gain * innovation  # (26)
        p = p - gain[:, None] * p.sum(0)  # (27)
        error = seen[n] - x.sum()  # (29), (30)
        drift = step * (x.conj() * error).imag  # (28), (34)
        trend = forgetting * trend + (1 - forgetting) * abs(error) ** 2  # (35)
        states[n], omegas[n], drifts[n], trends[n] = x, omega, drift, trend
        lost = trend >= threshold * noise and n - acquisitions[-1] >= pause
        omega = omega + drift

    ahead = [  # (32), (33)
        (states * np.exp(1j * (depth * omegas + depth * (depth + 1) / 2 * drifts))).sum(1)
        for depth in depths
    ]
    return KalmanRun(np.stack(ahead, 1), omegas, trends, acquisitions)
