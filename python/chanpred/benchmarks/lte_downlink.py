# SPDX-License-Identifier: GPL-3.0-or-later
"""A synthetic LTE downlink, written from the standard with numpy alone."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import signal

from ..channels import fade_samples

FFT_LENS = {6: 128, 15: 256, 25: 512, 50: 1024, 75: 1536, 100: 2048}


def _recur(start: Sequence[int], taps: Sequence[int], length: int) -> np.ndarray:
    bits = list(start)
    while len(bits) < length:
        bits.append(sum(bits[tap - len(start)] for tap in taps) % 2)
    return np.array(bits)


@cache
def _gold_parts() -> tuple[np.ndarray, np.ndarray]:
    """The first register's output, and the second's for each single bit of its seed."""
    units = np.eye(31, dtype=int).tolist()
    second = [_recur(unit, (0, 1, 2, 3), 2040)[1600:] for unit in units]
    return _recur(units[0], (0, 3), 2040)[1600:], np.array(second)


def reference_signal(
    cell_id: int, slot: int, symbol: int, blocks: int
) -> tuple[np.ndarray, np.ndarray]:
    seed = 1024 * (7 * (slot + 1) + symbol + 1) * (2 * cell_id + 1) + 2 * cell_id + 1
    first, second = _gold_parts()
    signs = 1 - 2 * ((first + (seed >> np.arange(31) & 1) @ second) % 2)
    values = (signs[::2] + 1j * signs[1::2]) / np.sqrt(2)
    return np.arange((cell_id + 3 * (symbol > 0)) % 6, 12 * blocks, 6), values[
        110 - blocks : 110 + blocks
    ]


def _pss(sector: int) -> np.ndarray:
    n = np.delete(np.arange(63), 31)
    return np.exp(-1j * np.pi * (25, 29, 34)[sector] * n * (n + 1) / 63)


def _sss(cell_id: int, second_half: int) -> np.ndarray:
    s, c, z = (1 - 2 * _recur([0, 0, 0, 0, 1], taps, 31) for taps in ((0, 2), (0, 3), (0, 1, 2, 4)))
    pairs = [(m, m + gap) for gap in range(1, 8) for m in range(31 - gap)]
    even, odd = pairs[cell_id // 3][:: -1 if second_half else 1]
    sector = cell_id % 3
    halves = (
        np.roll(s, -even) * np.roll(c, -sector),
        np.roll(s, -odd) * np.roll(c, -sector - 3) * np.roll(z, -(even % 8)),
    )
    return np.stack(halves, 1).ravel()


def _frames(
    cell_id: int, duplex: str, blocks: int, count: int, rng: np.random.Generator
) -> np.ndarray:
    carriers = (rng.choice([-1, 1], (count, 140, 12 * blocks, 2)) @ [1, 1j]) / np.sqrt(2)
    for symbol in range(140):
        if symbol % 7 in (0, 4):
            places, values = reference_signal(cell_id, symbol // 7, symbol % 7, blocks)
            carriers[:, symbol, places] = values
    centre = slice(6 * blocks - 31, 6 * blocks + 31)
    sss_symbol, pss_symbol = (5, 6) if duplex == "FDD" else (13, 16)
    for half in (0, 1):
        carriers[:, 70 * half + sss_symbol, centre] = _sss(cell_id, half)
        carriers[:, 70 * half + pss_symbol, centre] = _pss(cell_id % 3)
        if duplex == "TDD":  # a guard period, then three subframes of a nearby phone's uplink
            carriers[:, 70 * half + 17 : 70 * half + 28] = 0
            uplink = carriers[:, 70 * half + 28 : 70 * half + 70]
            uplink[:] = 2 * np.exp(2j * np.pi * rng.random(uplink.shape))
    return carriers.reshape(-1, 12 * blocks)


def _split_ports(carriers: np.ndarray, cell_id: int, gain: complex) -> list[np.ndarray]:
    """Port 1 sends only its reference signals, and port 0 is silent on those."""
    first, second = carriers.copy(), np.zeros_like(carriers)
    width = carriers.shape[1]
    for symbol in range(140):
        if symbol % 7 in (0, 4):
            places, values = reference_signal(cell_id, symbol // 7, symbol % 7, width // 12)
            places = np.arange((places[0] + 3) % 6, width, 6)
            first[symbol::140, places] = 0
            second[symbol::140, places] = gain * values
    return [first, second]


def _modulate(carriers: np.ndarray, size: int) -> np.ndarray:
    half = carriers.shape[1] // 2
    bins = np.zeros((len(carriers), size), np.complex64)
    bins[:, np.r_[-half:0, 1 : half + 1]] = carriers
    bodies = np.fft.ifft(bins, norm="forward").astype(np.complex64)
    prefixes = [size * (10 if n % 7 == 0 else 9) // 128 for n in range(len(bodies))]
    return np.concatenate(
        [np.r_[body[-n:], body] for body, n in zip(bodies, prefixes, strict=True)]
    )


def downlink(
    cell_id: int,
    duplex: str,
    samp_rate: float,
    seconds: float,
    cfo_hz: float = 0,
    clock_ppm: float = 0,
    snr_db: float = 30,
    *,
    resource_blocks: int = 6,
    doppler: float = 0,
    profile: str | None = None,
    start: float = 0.003,
    seed: int = 0,
    port_1_gain: complex | None = None,
) -> np.ndarray:
    """Samples of RMS about 0.1. A subframe 0 begins `start` seconds in; the SNR is per carrier.

    With `port_1_gain` the cell has a second antenna port, which fades independently.
    """
    rng = np.random.default_rng(seed)
    size, half = 4 * FFT_LENS[resource_blocks], 6 * resource_blocks
    carriers = _frames(cell_id, duplex, resource_blocks, int(seconds * 100) + 3, rng)
    sent = [carriers] if port_1_gain is None else _split_ports(carriers, cell_id, port_1_gain)
    waves = [_modulate(each, size) for each in sent]
    if profile:
        waves = [
            fade_samples(each, 15e3 * size, doppler, profile, seed=seed + 1000 * port)
            for port, each in enumerate(waves)
        ]
    wave = np.sum(waves, axis=0)
    wave = signal.fftconvolve(wave, signal.firwin(129, 2.4 * half / size), "same")

    # Four times oversampled, a cubic through the nearest samples is good to -50 dB.
    times = np.arange(round(seconds * samp_rate)) / samp_rate
    places = (times / (1 + clock_ppm * 1e-6) - start % 0.01 + 0.01) * 15e3 * size
    whole = np.maximum(places.astype(int), 1)
    t = places - whole
    weights = (
        -t * (t - 1) * (t - 2) / 6,
        (t * t - 1) * (t - 2) / 2,
        -t * (t + 1) * (t - 2) / 2,
        t * (t * t - 1) / 6,
    )
    samples = sum(weight * wave[whole + i - 1] for i, weight in enumerate(weights))
    noise = (
        rng.normal(size=(len(times), 2)) @ [1, 1j] * np.sqrt(samp_rate / 30e3 / 10 ** (snr_db / 10))
    )
    received = samples * np.exp(2j * np.pi * cfo_hz * times) + noise
    return (0.1 * received / np.sqrt(2 * half)).astype(np.complex64)
