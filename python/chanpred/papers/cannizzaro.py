# SPDX-License-Identifier: GPL-3.0-or-later
"""Cannizzaro, Banelli and Leus (2006): the LMMSE, Kalman and modified RLS estimators of a BEM.

    link = Link(doppler=0.25, noise=5e-3)
    coefficients = kalman(link, link.observe(received))
    taps = link.taps(coefficients)

Every tap has power 1, as in section IV. That matters, since the first line of (27) depends on the
level. Where the text is damaged or silent, these readings are taken:

- The GCE-BEM's exponentials are 1 / `oversampling` of a carrier apart. The paper gives no value.
- The MBAE-SOE-2 window is the sum of five exponentials that keeps most of a fading carrier's
  energy within the band of B + 1 bins.
- The Kalman filter's initialisation (25) is missing. It starts from (17) and (22), as section IV
  says, and so does MRLS unless `from_identity` asks for (28).
- Q in (22) needs the adjoint of R_cross. A in (27) is R_cross Phi, and M^H in (26) is M^A.
- The first line of (29) has lost the brackets around 1 - K e^H e. The noise power in K is the
  trace of R_n, as in (30).
- Both forgetting factors are kept at 0.9 or more, the range that the text asks for.
- The multi-block LMMSE is only cited. Here it is (16) on the stacked observations of a block and
  those before it, so that it is causal like the Kalman filter that it is meant to bound.
"""

import numpy as np
from scipy import linalg, special

N, CP, ACTIVE = 256, 4, 244
Q, B, L = 2, 4, 4
PILOTS = np.array([-102, -51, 0, 51, 102])  #: the middle of each block of 2B + 1 carriers
LEAST_MEMORY = 0.9

_TIME = np.arange(N)
_CARRIERS = _TIME - N // 2
_F = np.exp(-2j * np.pi * np.outer(_CARRIERS, _TIME) / N) / np.sqrt(N)
_F_L = np.sqrt(N) * _F[:, : L + 1]
_OBSERVED = (PILOTS[:, None] + np.arange(-B // 2, B // 2 + 1)).ravel() + N // 2


def _jakes(doppler: float, blocks: int = 0) -> np.ndarray:
    """(2), between the samples of a block and those of the one that many `blocks` before."""
    lags = np.arange(1 - N, N) + blocks * (N + CP)
    return special.j0(2 * np.pi * doppler * lags / N)[_TIME[:, None] - _TIME + N - 1]


def _window(doppler: float) -> np.ndarray:
    tones = np.exp(2j * np.pi * np.outer(_TIME - (N - 1) / 2, np.arange(-B // 2, B // 2 + 1)) / N)
    in_band = tones.conj().T @ (_jakes(doppler) * (tones @ tones.conj().T)) @ tones
    return (tones @ linalg.eigh(in_band.real)[1][:, -1]).real


class Link:
    """The system of section IV. `doppler` is v_D, and `noise` the power of n_T.

    The window is designed for `window_doppler`, which defaults to `doppler`.
    """

    def __init__(
        self,
        doppler: float,
        noise: float,
        window_doppler: float | None = None,
        oversampling: float = 2,
    ) -> None:
        self.doppler = doppler
        self.window = _window(doppler if window_doppler is None else window_doppler)
        tones = np.exp(2j * np.pi * np.outer(_TIME, np.arange(-Q, Q + 1)) / (oversampling * N))
        self.basis, mixing = np.linalg.qr(self.window[:, None] * tones)  # (6)
        self._unwindowed = tones @ np.linalg.inv(mixing)

        # (10) to (14)
        rows = _F[_OBSERVED]
        c = np.array([rows * function @ _F.conj().T for function in self.basis.T])
        pilots = np.sqrt(2 * B + 1) * np.isin(_CARRIERS, PILOTS)
        self.p = np.hstack(list(c * pilots @ _F_L))
        self._front_end = rows * self.window @ _F.conj().T
        self.r_n = noise * self._front_end @ self._front_end.conj().T

        # (17)
        is_data = (_CARRIERS >= -ACTIVE // 2) & (_CARRIERS < ACTIVE // 2)
        is_data &= abs(_CARRIERS[:, None] - PILOTS).min(axis=1) > B
        leaks = c[:, :, is_data]
        mixed = np.tensordot(self._r_doppler(0), leaks, (0, 0))
        self.r_i = self.r_n + (L + 1) * (mixed @ leaks.conj().swapaxes(1, 2)).sum(axis=0)

    def _r_doppler(self, blocks: int) -> np.ndarray:
        projection = self.basis.conj().T * self.window
        return projection @ _jakes(self.doppler, blocks) @ projection.conj().T

    def r_h(self, blocks: int = 0) -> np.ndarray:
        """E(h_k h_{k - blocks}^H), by (17)."""
        return np.kron(self._r_doppler(blocks), np.eye(L + 1))

    def observe(self, received: np.ndarray) -> np.ndarray:
        """y of (14) for each block, from unwindowed [block, N] carriers with DC at N / 2."""
        return received @ self._front_end.T

    def taps(self, h: np.ndarray) -> np.ndarray:
        """(4) without the window, as [block, N, L + 1]."""
        return self._unwindowed @ h.reshape(-1, 2 * Q + 1, L + 1)

    def response(self, h: np.ndarray) -> np.ndarray:
        """The mean over each block of the channel at each carrier, as [block, N]."""
        return self._unwindowed.mean(axis=0) @ h.reshape(-1, 2 * Q + 1, L + 1) @ _F_L.T

    def nmse(self, h: np.ndarray, true_taps: np.ndarray) -> float:
        """(15), against [block, N, L + 1] taps."""
        errors = np.mean(abs(self.taps(h) - true_taps) ** 2, axis=(0, 2))
        return float(np.average(errors, weights=self.window**2))


def lmmse(link: Link, y: np.ndarray, blocks: int = 1) -> np.ndarray:
    """(16), on each block and the `blocks` - 1 before it. The first blocks use those they have."""
    lags = range(blocks)
    r_h = np.block([[link.r_h(column - row) for column in lags] for row in lags])
    p, r_i = (np.kron(np.eye(blocks), part) for part in (link.p, link.r_i))
    weights = (r_h @ p.conj().T @ np.linalg.inv(p @ r_h @ p.conj().T + r_i))[: link.p.shape[1]]
    h = np.hstack([np.roll(y, lag, axis=0) for lag in lags]) @ weights.T
    if blocks > 1:
        h[: blocks - 1] = lmmse(link, y[: blocks - 1], blocks - 1)
    return h


def _updated_inverse(inverse: np.ndarray, x: np.ndarray, memory: float) -> np.ndarray:
    """The last line of (27) and the second of (29), in a form that allows a memory of 1."""
    gain = inverse @ x
    step = (1 - memory) / (memory + (1 - memory) * np.vdot(x, gain).real)
    inverse = (inverse - step * np.outer(gain, gain.conj())) / memory
    # Rounding errors that are not Hermitian would grow by 1 / memory at every step.
    return (inverse + inverse.conj().T) / 2


def kalman(link: Link, y: np.ndarray, learns: bool = True) -> np.ndarray:
    """(26) and (27). Unless it `learns`, it is (21), which keeps the model that it starts with."""
    p, r_n = link.p, link.r_n
    m, r_cross = link.r_h(), link.r_h(1)
    phi, power = np.linalg.inv(m), np.trace(m).real
    a = r_cross @ phi  # (22)
    q = m - a @ r_cross.conj().T
    h = np.zeros(len(m), complex)
    estimates = np.empty((len(y), len(h)), complex)
    for k, observed in enumerate(y):
        # (26)
        before = h
        forward = a @ m @ a.conj().T + q
        seen = p @ forward
        gain = np.linalg.solve(r_n + seen @ p.conj().T, seen).conj().T
        h = estimates[k] = a @ before + gain @ (observed - p @ (a @ before))
        m = forward - gain @ seen
        m = (m + m.conj().T) / 2
        if not learns:
            continue
        # (27)
        memory = np.clip(1 - m.trace().real / (power * r_n.trace().real), LEAST_MEMORY, 1)
        power = memory * power + (1 - memory) * np.vdot(h, h).real
        r_cross = memory * r_cross + (1 - memory) * np.outer(h, before.conj())
        a = r_cross @ phi
        v = h - a @ before
        q = memory * q + (1 - memory) * np.outer(v, v.conj())
        phi = _updated_inverse(phi, h, memory)
    return estimates


def mrls(link: Link, y: np.ndarray, alpha: float = 0.5, from_identity: bool = False) -> np.ndarray:
    """(28) and (29)."""
    p, r_n = link.p, link.r_n
    p_dagger = np.linalg.pinv(p)
    r_y = np.eye(len(p)) if from_identity else p @ link.r_h() @ p.conj().T + link.r_i
    psi = np.linalg.inv(r_y)
    big_k = 1 / (100 * r_n.trace().real)
    memory, error = 1.0, np.zeros(len(p))
    estimates = np.empty((len(y), p.shape[1]), complex)
    for k, observed in enumerate(y):
        wanted = 1 - big_k * np.vdot(error, error).real
        memory = max(alpha * memory + (1 - alpha) * wanted, LEAST_MEMORY)
        psi = _updated_inverse(psi, observed, memory)
        estimates[k] = p_dagger @ (observed - r_n @ (psi @ observed))
        error = observed - p @ estimates[k]
    return estimates
