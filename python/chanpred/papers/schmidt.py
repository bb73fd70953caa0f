# SPDX-License-Identifier: GPL-3.0-or-later
"""Schmidt, Cousseau, Wichman and Werner (2011): the recursive DCT estimator and predictor.

`printed` is (19) to (24) to the letter, and diverges, for two reasons. (20) is the gain K for a
state that has already advanced, but (21) takes the error before it advances, which needs A K. And
each resonator's own Riccati equation has it correct 0.83 of the error, while all G of them correct
the same error: even with A K, three resonators diverge at the symbol rate.

`repaired` is the best working form that we found. It keeps the matrices of (18), the rule (5) and
the paper's s2, and changes three things:

- One Riccati equation serves the whole bank, which (18) drives from one input. Its measurement
  noise is the real noise, where (19) has d^2 sigma_h^2.
- The resonators alternate in sign, as the DCT filters (9) do, so that their skirts partly cancel.
- The state advances by A every T symbols, before the error is taken, and A^L is applied only to the
  output. (22) advances by A^L with a gain that was designed for A.

With beta = 1, as in the paper's simulations, it reaches well under half of the paper's range.
`fitted` takes beta from (16), aimed at the horizon, and comes near that range.

Readings taken: sigma_h^2 in (6) is the energy of the block, which gives the paper's G = 6 at
30 km/h. The paper gives no s2 for the predictor, so it is s2^T, which scales the bandwidths as the
frequencies. H_DCT in (14) is 1 within the band. The delays are centred before the DCT across
carriers, since 32 cosines cannot otherwise span 27 taps.

Also tried, with G from 6 to 9, s2 from 0.5 to 0.9999 and T from 1 to the horizon: the gain A^L K
in place of K; d or 1 in place of d^2; the gains divided by G; an error of its own for each
resonator; and a joint Riccati equation without the signs. Many are stable, but with beta = 1 none
passed -10 dB at 0.22 wavelength. With beta fitted, some do as well as `fitted` if s2 and T
are tuned.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg, special

M = 264  #: the length of the DCT, 12 frames of 22 symbols
S2 = 0.9978  #: the paper's "typical value"


def basis_size(doppler: float, length: int = M) -> int:
    """G by (5) to (7), for a Jakes spectrum of `doppler` cycles per symbol."""
    correlation = linalg.toeplitz(special.j0(2 * np.pi * doppler * np.arange(length)))
    variances = np.diag(fft.dctn(correlation, norm="ortho"))  # (7)
    leakage = np.cumsum(variances[::-1])[::-1] / length  # (6)
    sizes = np.arange(1, length)
    spread = np.maximum((length - sizes) * leakage[1:], 1e-12)
    return int(sizes[np.argmin(abs(1 - 1 / spread))])  # (5)


def resonator(i: int, step: int = 1, s2: float = S2) -> tuple[np.ndarray, ...]:
    """A, b, c and d of filter i in (18), scaled up in frequency by T = `step` as under (22)."""
    s2 = s2**step
    s1 = -np.cos(np.pi * i * step / M)
    c1, c2 = np.sqrt(1 - s1**2), np.sqrt(1 - s2**2)
    if i == 0:
        parts = [[0, s2], [1, 0]], [1, 0], [0, 1 - s2], (1 - s2) / 2
    else:
        parts = [[-s1, -s2 * c1], [c1, -s2 * s1]], [c2 * c1, c2 * s1], [0, -c2], 1 - s2
    return tuple(np.array(part, float) for part in parts)


def kalman_gain(a: np.ndarray, b: np.ndarray, c: np.ndarray, noise: float) -> np.ndarray:
    """(19) and (20), or (23) and (24), with sigma_h^2 divided out."""
    p = linalg.solve_discrete_are(a.T, c[:, None], np.outer(b, b), [[noise]])
    return p @ c / (c @ p @ c + noise)


@dataclass(frozen=True)
class Bank:
    """x[m] = transition x[m - stride] + gain h[m], which is (21) or (22) with the error written
    out. The channel at m + horizon is taken to be beta @ outputs @ x[m]."""

    transition: np.ndarray  #: [2G, 2G]
    gain: np.ndarray  #: [2G]
    outputs: np.ndarray  #: [G, 2G]
    beta: np.ndarray  #: [G]
    stride: int
    horizon: int

    @property
    def pole_radius(self) -> float:
        """The recursion is stable if this is under 1."""
        return float(abs(linalg.eigvals(self.transition)).max())


def printed(size: int, step: int = 1, ahead: int = 1, s2: float = S2) -> Bank:
    """(22) to (24), with G = `size`, T = `step` and L = `ahead`. T = L = 1 is (19) to (21)."""
    filters = [resonator(i, step, s2) for i in range(size)]
    gain = np.concatenate([kalman_gain(a, b, c, float(d**2)) for a, b, c, d in filters])
    advance = np.linalg.matrix_power(linalg.block_diag(*(a for a, *_ in filters)), ahead)
    outputs = linalg.block_diag(*(c for _, _, c, _ in filters))
    transition = advance - np.outer(gain, outputs.sum(axis=0))
    return Bank(transition, gain, outputs, np.ones(size), step * ahead, step * ahead)


def repaired(size: int, noise: float, step: int = 1, ahead: int = 0, s2: float = S2) -> Bank:
    """The working form. `noise` is over the channel's power, and `ahead` = 0 is the estimator."""
    filters = [resonator(i, step, s2) for i in range(size)]
    a = linalg.block_diag(*(a for a, *_ in filters))
    b = np.concatenate([(-1) ** i * b for i, (_, b, _, _) in enumerate(filters)])
    outputs = linalg.block_diag(*(c for _, _, c, _ in filters))
    c = outputs.sum(axis=0)
    power = c @ linalg.solve_discrete_lyapunov(a, np.outer(b, b)) @ c
    gain = kalman_gain(a, b, c, noise * power)
    extrapolated = outputs @ np.linalg.matrix_power(a, ahead)
    return Bank(a - np.outer(gain, c @ a), gain, extrapolated, np.ones(size), step, step * ahead)


def fitted(bank: Bank, doppler: float, noise: float) -> Bank:
    """`bank` with beta by (16) for a Jakes spectrum, with the horizon and the noise added."""
    shifts = doppler * special.roots_chebyt(64)[0]  # each carries an equal share of the power
    delays = np.exp(-2j * np.pi * shifts * bank.stride)
    identity = np.eye(len(bank.gain))
    states = [np.linalg.solve(identity - delay * bank.transition, bank.gain) for delay in delays]
    responses = bank.outputs @ np.transpose(states)
    from_noise = linalg.solve_discrete_lyapunov(bank.transition, np.outer(bank.gain, bank.gain))
    phi = (responses @ responses.conj().T).real / len(shifts)
    phi += noise * bank.outputs @ from_noise @ bank.outputs.T
    alpha = (responses @ np.exp(-2j * np.pi * shifts * bank.horizon)).real / len(shifts)
    return replace(bank, beta=linalg.lstsq(phi, alpha)[0])


def predict(gains: np.ndarray, bank: Bank) -> np.ndarray:
    """(22) on [symbol, ...]. Row m is for symbol m + bank.horizon, from rows up to m."""
    # Each phase l of the stride has its own state, so a stride's rows go side by side.
    padded = np.concatenate([gains, np.zeros((-len(gains) % bank.stride, *gains.shape[1:]))])
    strides = padded.reshape(len(padded) // bank.stride, -1).astype(complex).view(float)
    state = np.zeros((len(bank.gain), strides.shape[1]))
    gain, weights = bank.gain[:, None], bank.beta @ bank.outputs
    found = np.empty_like(strides)
    for m, rows in enumerate(strides):
        state = bank.transition @ state + gain * rows
        found[m] = weights @ state
    return found.view(complex).reshape(padded.shape)[: len(gains)]


def estimate(received: np.ndarray, pilots: np.ndarray, bank: Bank) -> np.ndarray:
    """(21) on [symbol, carrier], for a bank of stride 1. Where `pilots` is 0, QPSK is decided."""
    state = np.zeros((len(bank.gain), received.shape[1]), complex)
    found = np.zeros(received.shape, complex)
    gain, weights = bank.gain[:, None], bank.beta @ bank.outputs
    for m, row in enumerate(received):
        matched = row * found[m - 1].conj()
        decided = (np.sign(matched.real) + 1j * np.sign(matched.imag)) / np.sqrt(2)
        sent = np.where(pilots[m] != 0, pilots[m], decided)
        state = bank.transition @ state + gain * (sent.conj() * row)
        found[m] = weights @ state
    return found


def interpolation(
    pilots: np.ndarray, carriers: np.ndarray, fft_len: int, taps: int = 27
) -> np.ndarray:
    """The truncated DCT of section V, as a [pilot, carrier] matrix. Both count from DC."""

    def basis(where: np.ndarray) -> np.ndarray:
        angles = np.pi * (where[:, None] + (fft_len + 1) / 2) / fft_len
        centring = np.exp(-1j * np.pi * where[:, None] * (taps - 1) / fft_len)
        return centring * np.cos(angles * np.arange(int(1.2 * taps)))

    return (basis(carriers) @ linalg.pinv(basis(pilots))).T
