# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/internals/antenna-arrays.md: build/run /usr/bin/python3 THIS_FILE"""

import itertools
import time
from collections.abc import Sequence

import numpy as np
from compare_predictors import print_row
from compare_short_records import db
from gnuradio import chanpred

PANEL = (2, 4, 4)
HISTORY = 16
HORIZONS = (1, 2, 3, 4)
SNRS_DB = range(0, 26, 5)


def draw(model: str, spread_ns: int, speed: int, snr_db: int, rows: int, seed: int) -> np.ndarray:
    """[truth or seen, report, antenna, carrier], at the settings of CSI-4CAST's TDD task."""
    truth = chanpred.cdl_channel(
        rows,
        f"cdl_{model}",
        delay_spread=spread_ns * 1e-9,
        speed_mps=speed,
        frequency=2.4e9,
        interval=2.35e-3,
        carriers=np.arange(300) - 375,
        carrier_spacing=30e3,
        array=PANEL,
        seed=seed,
        travel_zenith=None,
    )
    truth /= np.mean(abs(truth) ** 2) ** 0.5
    noise = np.random.default_rng(seed).normal(size=(*truth.shape, 2)) @ [1, 1j]
    return np.stack([truth, truth + noise * (10 ** (-snr_db / 10) / 2) ** 0.5]).astype(np.complex64)


def compare(models: str, spreads_ns: Sequence[int], speed: int) -> np.ndarray:
    """Hold, no layout and the panel by the benchmark's score; the variance's excess; seconds."""
    scores, stated, actual, seconds = [], 0.0, 0.0, 0.0
    for seed, case in enumerate(itertools.product(models, spreads_ns, SNRS_DB)):
        model, spread_ns, snr_db = case
        truth, seen = draw(model, spread_ns, speed, snr_db, HISTORY + 4, 1000 * speed + seed)
        history, future = seen[:HISTORY], truth[HISTORY:]
        start = time.process_time()
        found = chanpred.forecast(history, HORIZONS, PANEL)
        seconds += time.process_time() - start
        guesses = history[-1], chanpred.forecast(history, HORIZONS).channel, found.channel
        errors = np.array([np.sum(abs(guess - future) ** 2, -1) for guess in guesses])
        scores.append(np.mean(errors / np.sum(abs(future) ** 2, -1), (1, 2)))
        stated, actual = stated + found.variance.sum(), actual + errors[-1].sum()
    return np.r_[np.mean(scores, 0), db(stated / actual), seconds / len(scores)]


def compare_streams(speed: int) -> None:
    """The NMSE one report ahead, early in a stream and later."""
    spans = slice(12, 32), slice(100, 199)
    errors = np.zeros((3, len(spans)))
    for seed, model in enumerate("abc"):
        truth, seen = draw(model, 100, speed, 15, 200, seed)[..., ::6]
        guesses = seen, *(chanpred.predict(seen, 1, array=array).channel for array in (None, PANEL))
        for row, guess in zip(errors, guesses, strict=True):
            row += [np.mean(abs(guess[span] - truth[1:][span]) ** 2) / 3 for span in spans]
    print_row(speed, *(db(error) for error in errors.T.ravel()))


if __name__ == "__main__":
    for models, spreads_ns, speeds in (
        ("acd", (30, 100, 300), (1, 10, 30)),
        ("be", (50, 200, 400), (3, 20, 45)),
    ):
        table = [compare(models, spreads_ns, speed) for speed in speeds]
        for speed, row in zip((*speeds, "All"), (*table, np.mean(table, 0)), strict=True):
            scores = (f"{score:.3f}" for score in row[:3])
            print_row(", ".join(models.upper()), speed, *scores, f"{row[3]:.1f}", f"{row[4]:.3f}")
    for speed in (10, 30):
        compare_streams(speed)
