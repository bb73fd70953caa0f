"""Fading traces made with numpy alone, and their scores, for the predictors' QA."""

import numpy as np
from scipy import linalg, special


def db(power):
    return 10 * np.log10(power)


def noisy(rng, clean, snr_db):
    noise = rng.normal(size=(*clean.shape, 2)) @ [1, 1j]
    return (clean + noise * 10 ** (-snr_db / 20) / np.sqrt(2)).astype(np.complex64)


def jakes(rng, rows, columns, doppler):
    """Gaussian columns of unit power: random FFT bins under the Jakes spectrum."""
    size = 2 * rows
    edges = (np.arange(size + 1) - size // 2 - 0.5) / size
    powers = np.fft.ifftshift(np.diff(np.arcsin(np.clip(edges / doppler, -1, 1)))) / np.pi
    bins = rng.normal(size=(size, columns, 2)) @ [1, 1j] * np.sqrt(powers / 2)[:, None]
    return np.fft.ifft(bins, axis=0, norm="forward")[:rows]


def rays(rng, rows, columns, doppler, count):
    """Columns of unit power, each a few equal rays from random directions."""
    shifts = doppler * np.cos(rng.uniform(0, 2 * np.pi, (columns, count)))
    turns = np.arange(rows)[:, None, None] * shifts + rng.random((columns, count))
    return np.exp(2j * np.pi * turns).sum(-1) / np.sqrt(count)


def errors(prediction, truth, horizon):
    """Squared errors, row n of the prediction against row n + horizon of the truth."""
    return abs(prediction[: len(truth) - horizon] - truth[horizon:]) ** 2


def nmse_db(prediction, truth, horizon, start=None):
    start = len(truth) // 2 if start is None else start
    return db(errors(prediction, truth, horizon)[start:].mean() / np.mean(abs(truth[start:]) ** 2))


def jakes_limit_db(doppler, snr_db, horizon):
    """The Wiener filter's error, from eight wavelengths of the past."""
    lags = np.arange(round(8 / doppler))
    past = linalg.toeplitz(special.j0(2 * np.pi * doppler * lags))
    ahead = special.j0(2 * np.pi * doppler * (lags + horizon))
    return db(1 - ahead @ linalg.solve(past + 10 ** (-snr_db / 10) * np.eye(len(lags)), ahead))


def limit_at_times_db(times, horizon, doppler, snr_db, memory=160, count=100):
    """The same for rows at these times, averaged over the last of them."""
    found = []
    for end in range(len(times) - count, len(times)):
        past = times[max(end - memory, 0) : end]
        seen = special.j0(2 * np.pi * doppler * (past[:, None] - past))
        ahead = special.j0(2 * np.pi * doppler * (past[-1] + horizon - past))
        seen += 10 ** (-snr_db / 10) * np.eye(len(past))
        found.append(1 - ahead @ linalg.solve(seen, ahead, assume_a="pos"))
    return db(np.mean(found))


def carriers(rng, rows, count, doppler):
    """A response of unit power from four Gaussian paths."""
    paths = np.exp(-2j * np.pi * np.outer([0, 0.05, 0.13, 0.27], np.arange(count)))
    return jakes(rng, rows, 4, doppler) * np.sqrt([0.4, 0.3, 0.2, 0.1]) @ paths


def aligned_nmse_db(guess, truth):
    """The error once each row has the phase and the timing that fit the truth best."""
    match = abs(np.fft.fft(truth * guess.conj(), 64 * truth.shape[1])).max(1).sum()
    return db((np.sum(abs(guess) ** 2 + abs(truth) ** 2) - 2 * match) / np.sum(abs(truth) ** 2))
