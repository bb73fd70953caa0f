# SPDX-License-Identifier: GPL-3.0-or-later
"""Wong and Evans (2006): adaptive two-step ESPRIT, and the linear predictor that it is set against.

Readings taken:

- (22) does not hold: a change of frequency multiplies row q of a Vandermonde column by
  exp(j q change), and not the whole column by one phase. As printed, each column keeps the shape
  that it had when its sinusoid appeared. That is the default; `refit=True` builds (21) anew.
- The paper does not say how sinusoids are paired from frame to frame. The nearest are paired.
- The start from the block method, its reference [6], is not spelt out. Delays start from the SVD
  of the first N_t frames. These hold only one Doppler snapshot, so block ESPRIT runs on their
  halves, and the tracker starts from the rays found. A path that appears later starts likewise.
- (12) prints Upsilon v where (11) requires Upsilon^H v. The latter is taken.
- Step 11 of Table II gives complex numbers, of which the magnitudes are taken.
- A QR decomposition stands for each sequence of Givens rotations. It differs only in phases.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special


class BiSvd:
    """The subspace tracker of Table II, with the noise power (7) and the recursion (17)."""

    def __init__(self, data: np.ndarray, rank: int, beta: float, count: int) -> None:
        """Start from the covariance `data @ data^H`, which stands for `count` snapshots."""
        vectors, values, _ = np.linalg.svd(data, full_matrices=False)
        self.beta, self.count = beta, count
        self.v, self.sigma = vectors[:, :rank], values[:rank]
        self.r_a = self.r_b = np.diag(self.sigma).astype(complex)
        self.theta = np.eye(rank, dtype=complex)
        self.noise = np.sum(values[rank:] ** 2) / (len(data) - rank)
        self.upsilon = self.v[:-1].conj().T @ self.v[1:]  # (18)

    def update(self, h: np.ndarray) -> None:
        beta, (size, rank) = self.beta, self.v.shape
        d = h @ self.v.conj()  # step 1
        h_perp = h - self.v @ d  # step 2
        length = np.linalg.norm(h_perp)
        big_d = self.r_b @ self.theta  # step 3
        stacked = np.vstack([(1 - beta) ** 0.5 * d.conj(), beta**0.5 * big_d])
        self.r_b = np.linalg.qr(stacked, "r")  # step 4
        inverse = linalg.lapack.ztrtri(self.r_b)[0]
        d_r = d.conj() @ inverse  # step 5
        t = np.triu(self.r_a @ big_d @ inverse)  # steps 6 and 7
        image = (1 - beta) * np.outer(np.append(d, length), d_r)
        image[:rank] += beta * t
        g_h, r_a = np.linalg.qr(image, "complete")  # step 8; g_h is G_A^H
        self.r_a = r_a[:rank]
        wide = np.column_stack([self.v, h_perp / length])
        self.v = wide @ g_h[:, :rank]  # step 9
        self.theta = g_h[:rank, :rank]  # step 10
        self.sigma = abs(np.diag(self.r_b @ self.theta))  # step 11

        self.count += 1
        self.noise = beta * self.noise + (1 - beta) * length**2 / (size - rank)  # (7)
        bordered = np.empty_like(g_h)
        bordered[:rank, :rank] = self.upsilon
        bordered[:, rank] = (wide[1:, rank].conj() @ wide[:-1]).conj()
        bordered[rank] = wide[:-1, rank].conj() @ wide[1:]
        self.upsilon = (g_h.conj().T @ bordered @ g_h)[:rank, :rank]  # (17)

    def order(self) -> int:
        size, rank = self.v.shape
        eigenvalues = np.append(self.sigma**2, np.full(size - rank, self.noise))  # (8)
        return mdl_order(eigenvalues, (1 - self.beta**self.count) / (1 - self.beta), rank)

    def frequencies(self) -> np.ndarray:
        """In radians from one entry of a snapshot to the next."""
        order = self.order()
        upsilon, v = self.upsilon[:order, :order], self.v[-1, :order].conj()  # (19), (10)

        phi = upsilon + np.outer(v, v.conj() @ upsilon) / (1 - np.vdot(v, v).real)  # (12)
        return np.angle(np.linalg.eigvals(phi))


def mdl_order(eigenvalues: np.ndarray, snapshots: float, most: int) -> int:
    """(9)."""
    size, mu = len(eigenvalues), np.arange(1, most + 1)
    log_geometric = np.cumsum(np.log(eigenvalues[::-1]))[::-1][mu] / (size - mu)
    arithmetic = np.cumsum(eigenvalues[::-1])[::-1][mu] / (size - mu)
    misfit = snapshots * (size - mu) * (np.log(arithmetic) - log_geometric)
    return int(mu[np.argmin(misfit + mu * (2 * size - mu) * np.log(snapshots) / 2)])


def vandermonde(frequencies: np.ndarray, size: int) -> np.ndarray:
    """(21)."""
    return np.vander(np.exp(1j * frequencies), size, increasing=True).T


class Sinusoids:
    """Table I: the sinusoids in a tracker's snapshots, and their amplitudes."""

    def __init__(self, tracker: BiSvd, refit: bool) -> None:
        self.tracker, self.refit = tracker, refit
        self.frequencies = tracker.frequencies()
        self.e = vandermonde(self.frequencies, len(tracker.v))

    def read(self) -> dict[int, int]:
        """Update the frequencies and E. Returns {new index: old index} of those that go on."""
        found = self.tracker.frequencies()
        delta = np.exp(1j * (found[:, None] - self.frequencies))
        new, old = optimize.linear_sum_assignment(abs(delta - 1))
        e = vandermonde(found, len(self.e))
        if not self.refit:
            e[:, new] = self.e[:, old] * delta[new, old]  # (22)
        self.frequencies, self.e = found, e
        return dict(zip(new, old, strict=True))

    def amplitudes(self, snapshots: np.ndarray) -> np.ndarray:
        """(20) and (23)."""
        q, r = np.linalg.qr(self.e)
        return np.linalg.solve(r, q.conj().T @ snapshots)


def _start_dopplers(gains: np.ndarray, rank: int, beta: float) -> BiSvd:
    runs = np.lib.stride_tricks.sliding_window_view(gains, len(gains) // 2).T
    runs = np.hstack([runs, runs[::-1].conj()]) / (2 * runs.shape[1]) ** 0.5
    block = BiSvd(runs, rank, beta, runs.shape[1])
    e = vandermonde(block.frequencies(), len(gains))
    rays = e * abs(np.linalg.lstsq(e, gains, rcond=None)[0])
    return BiSvd(np.hstack([rays, block.noise**0.5 * np.eye(len(gains))]), rank, beta, len(gains))


def predict(
    rows: np.ndarray,
    horizon: int = 1,
    *,
    window: int = 100,
    most_paths: int = 10,
    most_rays: int = 20,
    beta: float = 0.99,
    refit: bool = False,
    every: int = 1,
) -> np.ndarray:
    """Row n predicts row n + horizon of the noisy [frame, pilot] `rows`. Defaults are Table IV's.

    The first `window` frames initialise. From there the trackers take every frame, and every
    `every`-th is predicted from. The other rows are NaN.
    """
    rows = np.asarray(rows, complex)
    predicted = np.full_like(rows, np.nan)
    delays = Sinusoids(BiSvd(rows[:window].T / window**0.5, most_paths, beta, window), refit)
    paths: dict[int, Sinusoids] = {}
    gains = np.empty((0, window))  # [path, frame]
    for n in range(window, len(rows)):
        delays.tracker.update(rows[n])
        before = {new: old for new, old in delays.read().items() if old in paths}
        latest = delays.amplitudes(rows[n])
        old_paths, old_gains = paths, gains
        paths, gains = {}, np.empty((len(latest), window), complex)
        for p, gain in enumerate(latest):
            if p in before:
                gains[p] = np.append(old_gains[before[p], 1:], gain)
                paths[p] = old_paths[before[p]]
                paths[p].tracker.update(gains[p])
            else:
                gains[p] = delays.amplitudes(rows[n + 1 - window : n + 1].T)[p]
                paths[p] = Sinusoids(_start_dopplers(gains[p], most_rays, beta), refit)
        if (n - window) % every == 0:
            ahead = []
            for p, rays in paths.items():
                rays.read()
                turns = np.exp(1j * rays.frequencies * (window - 1 + horizon))
                ahead.append(turns @ rays.amplitudes(gains[p]))
            predicted[n] = vandermonde(delays.frequencies, rows.shape[1]) @ ahead  # (1)
    return predicted


def linear_predictor(
    taps: np.ndarray, doppler: float, noise: float, rls: bool, order: int = 100, beta: float = 0.99
) -> np.ndarray:
    """The rival, the paper's reference [5]: row n predicts row n + 1 of the [frame, tap] `taps`.

    Each tap starts from the MMSE filter for a Jakes spectrum of `doppler` cycles per frame, in
    noise of power `noise`, and is then tracked by RLS or by normalised LMS. The paper gives no
    step size for LMS; it is 0.5 here. The first `order` rows are NaN.
    """
    predicted = np.full(taps.shape, np.nan, complex)
    shape = special.j0(2 * np.pi * doppler * np.arange(order + 1))
    for k, tap in enumerate(np.asarray(taps, complex).T):
        power = max(np.mean(abs(tap[:order]) ** 2) - noise, 0.01 * noise)
        inverse = np.linalg.inv(linalg.toeplitz(power * shape[:-1]) + noise * np.eye(order))
        weights = (inverse @ (power * shape[:0:-1])).astype(complex)
        # The inverse correlation matrix is p / scale, so that it need not be rescaled each frame.
        p, scale = np.asfortranarray((1 - beta) * inverse, complex), 1.0
        for n in range(order, len(tap)):
            past = tap[n - order : n]
            if rls:
                scale *= beta
                direction = linalg.blas.zhemv(1, p, past)
                step = 1 / (scale + np.vdot(past, direction).real)
                p = linalg.blas.zher(-step, direction, a=p, overwrite_a=True)
            else:
                direction, step = past, 0.5 / np.vdot(past, past).real
            weights += step * np.conj(tap[n] - np.vdot(weights, past)) * direction
            predicted[n, k] = np.vdot(weights, tap[n + 1 - order : n + 1])
    return predicted


@dataclass(frozen=True)
class Operations:
    """Operations per frame, by the paper's formulas. The defaults are Table IV's."""

    carriers: int = 512  #: N
    pilots: int = 142  #: N_f
    window: int = 100  #: N_t
    prefix: int = 16  #: N_cp
    most_paths: int = 10
    most_rays: int = 20
    paths: int = 6
    rays: int = 16

    def tracking(self) -> dict[str, int]:
        """Table III, whose orders of growth leave out the constants."""
        return {
            "esprit": self.pilots * self.most_paths + self.window * self.paths * self.most_rays,
            "lms": self.prefix * self.window,
            "rls": self.prefix * self.window**2,
        }

    def prediction(self) -> dict[str, int]:
        """Table III."""
        return {
            "esprit": self.paths * (self.carriers + self.rays),
            "linear": round(self.carriers * np.log2(self.carriers)) + self.prefix * self.window,
        }

    def trackers(self) -> int:
        """The sum of Table II, constants included, for the delays and for each path's Dopplers."""

        def table_ii(size: int, rank: int) -> float:
            return 10 * size * rank + 3 * rank**3 + 4.5 * rank**2

        dopplers = self.paths * table_ii(self.window, self.most_rays)
        return round(table_ii(self.pilots, self.most_paths) + dopplers)
