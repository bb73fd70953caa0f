"""A continuous OFDM signal through paths and a mistuned radio, made with numpy alone."""

import numpy as np

FINE = 16  # points per sample, between which a straight line is good to -50 dB


def cells(grid, count, seed=0):
    """[symbol, fft_len], with QPSK on the data carriers."""
    rng = np.random.default_rng(seed)
    sent = np.zeros((count, grid.fft_len), np.complex64)
    for place in range(min(grid.period, count)):
        rows, data = sent[place :: grid.period], grid.data_bins(place)
        rows[:, data] = np.exp(0.5j * np.pi * (rng.integers(0, 4, (len(rows), len(data))) + 0.5))
        rows[:, grid.pilot_bins(place)] = grid.pilot_values(place)
    return sent


def starts(grid, count):
    """Where each symbol's prefix starts, and where the last symbol ends."""
    return np.r_[0, np.cumsum(np.resize(grid.cp_lens, count) + grid.fft_len)]


def receive(grid, sent, paths=((0, 1),), doppler=0, offset=0, ppm=0, snr_db=30, late=0, seed=0):
    """Paths are (delay in samples, amplitude). `doppler` and `offset` are in carrier spacings.

    With a Doppler, each path fades on its own. The radio starts `late` samples into the signal.
    """
    rng, size, edges = np.random.default_rng(seed), grid.fft_len, starts(grid, len(sent))
    padded = np.zeros((len(sent), FINE * size), np.complex64)
    padded[:, np.arange(size) - size // 2] = sent
    bodies = (np.fft.ifft(padded) * (FINE * size**0.5)).astype(np.complex64)
    sample = np.arange(int((edges[-1] - late - 1) * (1 + ppm * 1e-6)))
    knots = np.arange(0, len(sample) + size, size // 8)
    heard = np.zeros(len(sample), complex)
    for delay, amplitude in paths:
        time = np.maximum(late + sample / (1 + ppm * 1e-6) - delay, 0)
        symbol = np.searchsorted(edges, time, "right") - 1
        whole, part = np.divmod(FINE * (time - edges[symbol + 1]), 1)
        below, above = (bodies[symbol, (whole.astype(int) + i) % (FINE * size)] for i in (0, 1))
        gain = amplitude
        if doppler:
            shifts = doppler / size * np.cos(rng.uniform(0, np.pi, 16))
            rays = np.exp(2j * np.pi * (np.outer(knots, shifts) + rng.random(16)))
            gain = amplitude * np.interp(sample, knots, rays.sum(1) / 4)
        heard += gain * (below + part * (above - below))
    heard *= np.exp(2j * np.pi * offset / size * sample)
    return (heard + noise(rng, len(heard)) * 10 ** (-snr_db / 20)).astype(np.complex64)


def noise(rng, count):
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)
