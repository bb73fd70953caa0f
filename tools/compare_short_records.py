# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/internals/spectral-predictor.md.

Usage: build/run /usr/bin/python3 THIS_FILE
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from compare_predictors import carriers, independent, print_row
from gnuradio import chanpred
from scipy import linalg, special

HORIZON = 6
RECORDS = 100
NOISE = 0.01


def db(power: float) -> float:
    return float(10 * np.log10(power))


def noisy(truth: np.ndarray, seed: int) -> np.ndarray:
    noise = np.random.default_rng(seed).normal(size=(*truth.shape, 2)) @ [1, 1j]
    return (truth + noise * (NOISE / 2) ** 0.5).astype(np.complex64)


def wiener_db(rows: int, doppler: float, powers: np.ndarray) -> float:
    """The error of the filter that knows the Jakes spectrum and the power of each component."""
    past = linalg.toeplitz(special.j0(2 * np.pi * doppler * np.arange(rows)))
    ahead = special.j0(2 * np.pi * doppler * (np.arange(rows) + HORIZON))
    errors = [1 - ahead @ linalg.solve(past + NOISE / p * np.eye(rows), ahead) for p in powers]
    return db(np.average(errors, weights=powers))


def carrier_powers(count: int = 48) -> np.ndarray:
    """The eigenvalues of the covariance across the carriers."""
    model = chanpred.channel_model("vehicular_a")
    paths = np.exp(-2j * np.pi * np.outer(model.delays, 8.64e6 / count * np.arange(count)))
    return linalg.svdvals(np.sqrt(model.powers)[:, None] * paths) ** 2


def compare(
    name: str, make: Callable[..., np.ndarray], powers: np.ndarray, doppler: float, rows: int
) -> None:
    errors, stated, power = np.zeros(3), 0.0, 0.0
    for seed in range(RECORDS):
        truth = make(rows + HORIZON, doppler, seed)
        seen = noisy(truth[:rows], seed)
        found = chanpred.forecast(seen, HORIZON)
        stream = chanpred.predict(seen, HORIZON, "spectral").channel[-1]
        errors += np.mean(abs(np.stack([seen[-1], stream, found.channel]) - truth[-1]) ** 2, 1)
        stated, power = stated + found.variance.mean(), power + np.mean(abs(truth[-1]) ** 2)
    figures = (db(error / power) for error in (*errors, stated))
    print_row(name, f"{doppler:g}", rows, *figures, wiener_db(rows, doppler, powers))


def milliseconds(work: Callable[[], object]) -> float:
    """The least CPU time of several runs."""
    spent = []
    for _ in range(5):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return 1e3 * min(spent)


def tabulate_cost() -> None:
    print_row("Carriers", "First 128 rows (ms)", "Each later row (µs)", "`forecast`, 64 rows (ms)")
    for count in (1, 16, 48, 450):
        seen = noisy(carriers(2128, 0.03, 1, count), 1)
        first, whole, hold_first, hold_whole = (
            milliseconds(partial(chanpred.predict, part, HORIZON, method))
            for method in ("spectral", "hold")
            for part in (seen[:128], seen)
        )
        later = (whole - first - hold_whole + hold_first) / 2
        once = milliseconds(partial(chanpred.forecast, seen[:64], HORIZON))
        print_row(count, first - hold_first, later, once)


if __name__ == "__main__":
    print_row("Channel", "Doppler", "Rows", "Hold", "`spectral`", "`forecast`", "Stated", "Wiener")
    for doppler, rows in ((0.03, 8), (0.03, 16), (0.03, 32), (0.03, 64), (0.003, 16), (0, 16)):
        compare("48 carriers", carriers, carrier_powers(), doppler, rows)
    for doppler, rows in ((0.03, 16), (0.03, 64), (0.003, 16), (0, 16)):
        compare("8 independent columns", independent, np.ones(1), doppler, rows)
    print()
    tabulate_cost()
