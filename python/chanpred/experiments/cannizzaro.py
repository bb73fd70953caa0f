# SPDX-License-Identifier: GPL-3.0-or-later
"""Cannizzaro, Banelli and Leus (2006): convergence, and the estimators against SNR."""

import numpy as np

from ..channels import fade_symbols
from ..channels.fading import FadedSymbols
from ..equalization import equalize
from ..equalization.ici import IciEqualized
from ..grids import guarded_grid
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import matched_filter_ber, nmse, qpsk_ber, random_qpsk, unit_noise, with_noise
from .stock import stock_decisions

GRID = guarded_grid()
DELAYS = [tap / GRID.samp_rate for tap in range(5)]
SNRS_DB = (0, 15, 30, 45)

# Doppler over the carrier spacing
BEFORE, AFTER, STEADY = 0.25, 0.3, 0.256
STEP_AT, LENGTH, AVERAGED = 600, 900, 50
SYMBOLS, SKIP = 600, 300


def _fade(sent: np.ndarray, spread: float, seed: int) -> FadedSymbols:
    return fade_symbols(sent, GRID, spread * GRID.carrier_spacing, seed=seed, delays=DELAYS)


def _from_pilots(received: np.ndarray, spread: float, method: str) -> IciEqualized:
    doppler = spread * GRID.carrier_spacing
    return equalize(received, GRID, doppler, DELAYS[-1], method, iterations=0, time_order=3)


def doppler_step(seed: int) -> FadedSymbols:
    """A seed is one road, so the faster drive takes over where it has come equally far."""
    sent = random_qpsk(GRID, LENGTH, seed)
    lead = round(STEP_AT * BEFORE / AFTER)
    slow, fast = _fade(sent[:STEP_AT], BEFORE, seed), _fade(sent[STEP_AT - lead :], AFTER, seed)
    return FadedSymbols(*(np.vstack([a, b[lead:]]) for a, b in zip(slow, fast, strict=True)))


def _convergence(seed: int) -> Curves:
    clean, truth = doppler_step(seed)
    noise = unit_noise(clean.shape, seed)
    power = np.mean(abs(truth) ** 2)
    curves = empty_curves()
    for snr_db in SNRS_DB:
        received = with_noise(clean, noise, snr_db)
        responses = {
            method: _from_pilots(received, BEFORE, method).response for method in ("kalman", "mrls")
        }
        responses["lmmse"] = np.vstack(
            [
                _from_pilots(received[:STEP_AT], BEFORE, "lmmse").response,
                _from_pilots(received, AFTER, "lmmse").response[STEP_AT:],
            ]
        )
        for method, response in responses.items():
            errors = (abs(response - truth) ** 2).reshape(LENGTH // AVERAGED, -1).mean(axis=1)
            curves[f"step-{snr_db}-db"][method] = (errors / power).tolist()
    return curves


def _against_snr(seed: int) -> Curves:
    sent = random_qpsk(GRID, SYMBOLS, seed)
    clean, truth = _fade(sent, STEADY, seed)
    noise = unit_noise(clean.shape, seed)
    curves = empty_curves()
    for snr_db in SNRS_DB:
        received = with_noise(clean, noise, snr_db)
        results = {
            method: _from_pilots(received, STEADY, method)
            for method in ("kalman", "mrls", "lmmse", "ls")
        }
        results["kalman, decisions"] = equalize(
            received, GRID, STEADY * GRID.carrier_spacing, DELAYS[-1], "kalman"
        )
        for curve, result in results.items():
            curves["nmse"][curve].append(nmse(result.response[SKIP:], truth[SKIP:]))
            curves["ber"][curve].append(qpsk_ber(result.symbols, sent, GRID, SKIP))
        stock = stock_decisions(received[SKIP:], truth[SKIP:], GRID)
        curves["ber"]["stock"].append(qpsk_ber(stock, sent[SKIP:], GRID))
    return curves


def _against_snr_limit() -> Curves:
    return {"ber": {"matched_filter_bound": [matched_filter_ber(STEADY, snr) for snr in SNRS_DB]}}


EXPERIMENTS = [
    Experiment(
        "cannizzaro-step",
        {
            f"step-{snr_db}-db": Panel(
                f"Doppler {BEFORE} to {AFTER} at symbol {STEP_AT}, {snr_db} dB",
                "symbol",
                range(AVERAGED // 2, LENGTH, AVERAGED),
            )
            for snr_db in SNRS_DB
        },
        _convergence,
        trials=16,
    ),
    Experiment(
        "cannizzaro-snr",
        {
            "nmse": Panel(f"Doppler {STEADY}", "SNR (dB)", SNRS_DB),
            "ber": Panel(f"Doppler {STEADY}", "SNR (dB)", SNRS_DB, "ber"),
        },
        _against_snr,
        trials=16,
        limits=_against_snr_limit,
    ),
]
