# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/internals/choosing-a-predictor.md.

Usage: build/run /usr/bin/python3 THIS_FILE
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import chanpred

COLUMNS = 8
SEEDS = (1, 2, 3)


def independent(rows: int, doppler: float, seed: int, **model: object) -> np.ndarray:
    gains = chanpred.path_gains(rows, doppler, seed=seed, delays=[0] * COLUMNS, **model)
    return gains * np.sqrt(COLUMNS)


def carriers(rows: int, doppler: float, seed: int, count: int = 48, **model: object) -> np.ndarray:
    """Across 8.64 MHz of Vehicular A."""
    delays = chanpred.channel_model("vehicular_a").delays
    responses = np.exp(-2j * np.pi * np.outer(delays, 8.64e6 / count * np.arange(count)))
    return chanpred.path_gains(rows, doppler, seed=seed, **model) @ responses


def nmse_db(make: Callable[[int], np.ndarray], snr_db: float, horizon: int, method: str) -> float:
    errors = []
    for seed in SEEDS:
        truth = make(seed)
        noise = np.random.default_rng(seed).normal(size=(*truth.shape, 2)) @ [1, 1j]
        guess = chanpred.predict(truth + noise * 10 ** (-snr_db / 20) / 2**0.5, horizon, method)
        half = len(truth) // 2
        miss = guess.channel[half:-horizon] - truth[half + horizon :]
        errors.append(np.mean(abs(miss) ** 2) / np.mean(abs(truth) ** 2))
    return float(10 * np.log10(np.mean(errors)))


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|")


def rich(seed: int) -> np.ndarray:
    return independent(6000, 0.02, seed)


def compare_methods() -> None:
    cases: dict[str, tuple[Callable[[int], np.ndarray], int]] = {
        "Rich scattering, 0.2": (rich, 10),
        "48 carriers of Vehicular A, 0.2": (lambda seed: carriers(6000, 0.02, seed), 10),
        "8 steady rays, 1": (lambda s: independent(6000, 0.1, s, spectrum="rays", drift=0), 10),
        "8 drifting rays, 1": (lambda s: independent(6000, 0.1, s, spectrum="rays"), 10),
        "Those on each path, 48 carriers, 1": (partial(carriers, 6000, 0.1, spectrum="rays"), 10),
        "The same, 144 carriers": (partial(carriers, 6000, 0.1, count=144, spectrum="rays"), 10),
    }
    print_row("Channel, wavelengths ahead", *(f"`{m}`" for m in chanpred.PREDICTOR_METHODS))
    for name, (make, horizon) in cases.items():
        print_row(name, *(nmse_db(make, 20, horizon, m) for m in chanpred.PREDICTOR_METHODS))


def tabulate_range() -> None:
    horizons = (5, 10, 15, 25)
    print_row("SNR", *(f"{0.02 * horizon:g}" for horizon in horizons))
    print_row("hold, 30 dB", *(nmse_db(rich, 30, horizon, "hold") for horizon in horizons))
    for snr in (10, 20, 30, 40):
        cells = (
            f"{nmse_db(rich, snr, h, 'auto'):.1f} ({chanpred.wiener_limit(0.02, snr, h):.1f})"
            for h in horizons
        )
        print_row(f"{snr} dB", *cells)


if __name__ == "__main__":
    compare_methods()
    print()
    tabulate_range()
