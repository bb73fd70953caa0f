# SPDX-License-Identifier: GPL-3.0-or-later
"""Peña-Campos et al. (2013): least squares on a two-dimensional prolate basis, and its detector.

Numbers in brackets are the paper's equations. Symbols are [time, N], with DC at N // 2, and the
data is unit-power 4-QAM. Where the text is damaged or ambiguous, these readings are taken:

- The kernels of (9), (10) and (16) are mis-scaled. As printed, (10) has a half-bandwidth of 11.5
  cycles per sample, and (16) one of 0.3 or more. They are B / 2 and the Doppler, over the sample
  rate, which is what (11) and (17) count.
- (44) has R_w where the inverse of the noise covariance belongs.
- G_d of (44) is "the columns" at the data carriers, but y_d is sampled at them too. All used rows
  are kept. With the data rows alone (`data_rows_only`), the BER floors near 1e-3 at f_D 0.2.
- (33) subtracts from the received symbol. Subtracting from the last iteration's, as printed, would
  remove the interference twice.
- R_ext is (17) in the first pass, and one more in the iterations. With the larger one from the
  start, four sequences on three symbols, the first decisions are too poor to build on.
- The paper's simulations use one function more than (11) gives, and so does `delay_order`. At f_D
  0.1 they also use one more than (17). `orders` sets those: (3, 4) diverges with 60 pilots.
- (33) cleans each symbol's pilots with that symbol's own estimate, so `equalize` looks one more
  symbol ahead in each iteration. The paper also claims a latency of one symbol. `equalize_stream`
  keeps to that, as `prolate_ls` does, by deciding later symbols from the current window's fit.

The paper does not treat the ends of a record. There R_ext is at most the symbols that are left.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.signal import windows


class Link(NamedTuple):
    """What the receiver is told."""

    pilots: np.ndarray  #: [period, N], 0 off the pilots
    is_data: np.ndarray  #: [period, N]
    prefix: int  #: N_g
    doppler: float  #: f_D, in cycles per symbol with its prefix
    delay: float  #: tau_max, in samples
    noise: float  #: per carrier


class Channel(NamedTuple):
    """(31) as R products: G = sum over r of F diag(gains[r]) F^H diag(responses[r])."""

    gains: np.ndarray  #: [..., R, N], v_r within the symbol
    responses: np.ndarray  #: [..., R, N], the sum over q of rho_{r,q} gamma_q, across carriers

    def apply(self, sent: np.ndarray) -> np.ndarray:
        samples = np.fft.ifft(self.responses * sent[..., None, :])
        return np.fft.fft((self.gains * samples).sum(-2))

    def matrix(self) -> np.ndarray:
        """(32), for one symbol."""
        mixings = np.fft.fft(self.gains, norm="forward")
        pairs = zip(mixings, self.responses, strict=True)
        return np.sum([linalg.circulant(mixing) * response for mixing, response in pairs], axis=0)

    def mean_response(self) -> np.ndarray:
        """The diagonal of G."""
        return (self.gains.mean(-1, keepdims=True) * self.responses).sum(-2)


class Result(NamedTuple):
    symbols: np.ndarray  #: from (44), 0 off the data
    channel: Channel


def time_order(doppler: float, symbols: int) -> int:
    """(17)"""
    return math.ceil(2 * doppler * symbols) + 1


def delay_order(bandwidth: float, delay: float) -> int:
    """(11), plus 1. The bandwidth is over the sample rate."""
    return math.ceil(bandwidth * delay) + 2


class Estimator:
    """Section III, with N_L = N_R = `window`. `orders` is R_ext in the first pass, and after it."""

    def __init__(self, link: Link, window: int = 1, orders: tuple[int, int] | None = None) -> None:
        self.link, self.window = link, window
        size, symbols = link.pilots.shape[1], 2 * window + 1
        rule = time_order(link.doppler, symbols)
        self.orders = orders or (rule, rule + 1)
        length = symbols * (size + link.prefix)
        v = windows.dpss(length, link.doppler * symbols, max(self.orders))  # (16)
        self.v = v.reshape(len(v), symbols, -1)[..., link.prefix :].swapaxes(0, 1)  # (18)

        self.is_used = (link.is_data | (link.pilots != 0)).any(0)
        bandwidth = (np.ptp(np.flatnonzero(self.is_used)) + 1) / size
        taps = math.ceil(link.delay - 1e-6) + 1
        gamma = windows.dpss(taps, taps * bandwidth / 2, delay_order(bandwidth, link.delay))  # (10)
        self.gamma = np.fft.fftshift(np.fft.fft(gamma, size), axes=1) * self.is_used
        self._stored: dict[tuple[int, range, int], np.ndarray] = {}

    def pilot_matrix(self, n: int, place: int, order: int) -> np.ndarray:
        """(26): Lambda of symbol n, when that is the window's symbol `place`."""
        pilots = self.link.pilots[n % len(self.link.pilots)]
        theta_x = np.fft.fft(self.v[place, :order, None] * np.fft.ifft(self.gamma * pilots))  # (22)
        return theta_x[..., pilots != 0].reshape(order * len(self.gamma), -1).T

    def fit(self, received: np.ndarray, n: int, order: int) -> np.ndarray:
        """(30) on the window around symbol n. Returns Channel.responses."""
        first, period = n - self.window, len(self.link.pilots)
        places = range(max(0, -first), min(len(self.v), len(received) - first))
        if len(places) < len(self.v):
            order = min(order, len(places))
        if (key := (n % period, places, order)) not in self._stored:
            stacked = np.vstack([self.pilot_matrix(first + s, s, order) for s in places])  # (27)
            self._stored[key] = np.linalg.solve(stacked.conj().T @ stacked, stacked.conj().T)
        y_p = [received[first + s, self.link.pilots[(first + s) % period] != 0] for s in places]
        rho = np.zeros((self.v.shape[1], len(self.gamma)), complex)
        rho[:order] = (self._stored[key] @ np.concatenate(y_p)).reshape(order, -1)
        return rho @ self.gamma


def detect(
    link: Link, received: np.ndarray, channel: Channel, n: int, data_rows_only: bool = False
) -> np.ndarray:
    """(44) for symbol n."""
    pilots, is_data = link.pilots[n % len(link.pilots)], link.is_data[n % len(link.pilots)]
    rows = is_data if data_rows_only else (link.is_data | (link.pilots != 0)).any(0)
    g = channel.matrix()[rows]
    g_d, y_d = g[:, is_data], received[rows] - g @ pilots
    normal = g_d.conj().T @ g_d / link.noise + np.eye(g_d.shape[1])
    symbols = np.zeros(len(received), complex)
    symbols[is_data] = np.linalg.solve(normal, g_d.conj().T @ y_d / link.noise)
    return symbols


def clean(received: np.ndarray, channel: Channel, symbols: np.ndarray) -> np.ndarray:
    """(33)"""
    return received - channel.apply((np.sign(symbols.real) + 1j * np.sign(symbols.imag)) / 2**0.5)


def equalize(
    estimator: Estimator,
    received: np.ndarray,
    iterations: int = 2,
    detect_all: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
) -> list[Result]:
    """The results of the first pass and of each iteration.

    `detect_all(gains, responses)` may stand in for `detect`, to solve (44) for all symbols at once.
    """
    results, cleaned, times = [], received, range(len(received))
    for iteration in range(iterations + 1):
        order = estimator.orders[iteration > 0]
        responses = np.array([estimator.fit(cleaned, n, order) for n in times])
        gains = estimator.v[estimator.window]
        channel = Channel(np.broadcast_to(gains, responses.shape), responses)
        if detect_all:
            symbols = detect_all(*channel)
        else:
            each = [Channel(gains, response) for response in responses]
            symbols = np.array([detect(estimator.link, received[n], each[n], n) for n in times])
        results.append(Result(symbols, channel))
        cleaned = clean(received, channel, symbols)
    return results


def equalize_stream(estimator: Estimator, received: np.ndarray, iterations: int = 2) -> Result:
    """As `equalize`, but symbol n is finished with no symbol later than n + window."""
    cleaned, window = received.astype(complex), estimator.window
    symbols, responses = np.zeros_like(cleaned), []
    for n in range(len(received)):
        pending = range(n, min(n + window + 1, len(received)))
        cleaned[pending] = received[pending]
        for iteration in range(iterations + 1):
            fitted = estimator.fit(cleaned, n, estimator.orders[iteration > 0])
            for m in pending if iteration < iterations else [n]:
                channel = Channel(estimator.v[window + m - n], fitted)
                symbols[m] = detect(estimator.link, received[m], channel, m)
                if iterations:
                    cleaned[m] = clean(received[m], channel, symbols[m])
        responses.append(fitted)
    gains = np.broadcast_to(estimator.v[window], np.shape(responses))
    return Result(symbols, Channel(gains, np.array(responses)))
