# SPDX-License-Identifier: GPL-3.0-or-later
"""Schmidt et al. (2011): error against range for each spectrum, and against SNR and speed."""

from functools import partial
from typing import Any

import numpy as np

from ..channels import doppler_shift, fade_symbols, grid_wiener_limit, path_gains, wiener_limit
from ..estimation import estimate
from ..grids import scattered_grid
from ..prediction import predict
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import prediction_nmse, random_qpsk, unit_noise, with_noise

# The long prefix makes 22 symbols last the paper's 2 ms at its 20 kHz spacing.
GRID = scattered_grid(cp_len=419)
FRAME = 22
MAX_DELAY = 2.6e-6
SCORED_BINS = GRID.used_bins[::7]
SYMBOLS, SKIP = 3000, 1500

DOPPLER = doppler_shift(60, 2e9)
PER_ROW = DOPPLER / GRID.symbol_rate
HORIZONS = [5, 11, 16, 22, 28, 33, 44, 55, 66, 88]
CLEAN_SNR_DB = 80  # stands for the paper's noiseless input, which has no limit to compare with
SPECTRA: dict[str, dict[str, Any]] = {
    "jakes": {"spectrum": "jakes"},
    "flat": {"spectrum": "flat"},
    "wide-band": {"spectrum": "bandpass", "band": (0.5, 1)},
    "narrow-band": {"spectrum": "bandpass", "band": (0.85, 1)},
}
SPEEDS = (3, 10, 30, 60)
SNRS_DB = (0, 10, 20, 30, 40)


def _true_samples(name: str, seed: int) -> Curves:
    truth = path_gains(11_000, PER_ROW, seed=seed, **SPECTRA[name])
    # Each path gets the same SNR, so that the limit of one path holds for all.
    levels = np.sqrt(np.mean(abs(truth) ** 2, axis=0))
    seen = with_noise(truth, unit_noise(truth.shape, seed) * levels, CLEAN_SNR_DB)
    curves = {}
    for method in "dct_bem", "rls", "esprit", "auto", "hold":
        order = 10 if method == "rls" else None
        ahead = predict(seen, HORIZONS, method, PER_ROW, order=order).channel
        curves[method] = prediction_nmse(ahead, truth, HORIZONS, 5500)
    return {name: curves}


def _true_samples_limit(name: str) -> Curves:
    limits = [
        wiener_limit(PER_ROW, CLEAN_SNR_DB, rows, memory=100, **SPECTRA[name]) for rows in HORIZONS
    ]
    return {name: {"wiener_limit": [10 ** (limit / 10) for limit in limits]}}


def _chain_errors(
    received: np.ndarray,
    truth: np.ndarray,
    doppler: float,
    horizons: list[int],
    methods: tuple[str, ...],
    constellation: str | None = None,
) -> dict[str, list[float]]:
    known = estimate(received, GRID, doppler, MAX_DELAY, constellation=constellation)
    gains, scored = known.channel[:, SCORED_BINS], truth[:, SCORED_BINS]
    per_row = doppler / GRID.symbol_rate
    return {
        method: prediction_nmse(
            predict(gains, horizons, method, per_row).channel, scored, horizons, SKIP
        )
        for method in methods
    }


def _pilot_limit(doppler: float, snr_db: float, horizon: int) -> float:
    return 10 ** (grid_wiener_limit(GRID, doppler, snr_db, horizon, memory=15) / 10)


def _estimated(seed: int) -> Curves:
    link = fade_symbols(random_qpsk(GRID, SYMBOLS, seed), GRID, DOPPLER, seed=seed, snr_db=30)
    curves = _chain_errors(*link, DOPPLER, HORIZONS, ("dct_bem", "auto", "hold"))
    curves["auto, decisions"] = _chain_errors(*link, DOPPLER, HORIZONS, ("auto",), "qpsk")["auto"]
    return {"estimated": curves}


def _estimated_limit() -> Curves:
    return {"estimated": {"wiener_limit": [_pilot_limit(DOPPLER, 30, rows) for rows in HORIZONS]}}


def _against_snr(speed: int, seed: int) -> Curves:
    doppler = doppler_shift(speed, 2e9)
    clean, truth = fade_symbols(random_qpsk(GRID, SYMBOLS, seed), GRID, doppler, seed=seed)
    noise = unit_noise(clean.shape, seed)
    curves = empty_curves()
    for snr_db in SNRS_DB:
        received = with_noise(clean, noise, snr_db)
        errors = _chain_errors(received, truth, doppler, [FRAME], ("dct_bem", "hold"))
        for method, error in errors.items():
            curves[f"{speed}-kmh"][method] += error
    return curves


def _against_snr_limit(speed: int) -> Curves:
    limits = [_pilot_limit(doppler_shift(speed, 2e9), snr_db, FRAME) for snr_db in SNRS_DB]
    return {f"{speed}-kmh": {"wiener_limit": limits}}


def _range_panel(title: str) -> Panel:
    wavelengths = [round(rows * PER_ROW, 3) for rows in HORIZONS]
    return Panel(title, "range (wavelengths)", wavelengths, threshold_db=-20)


EXPERIMENTS = [
    *(
        Experiment(
            f"schmidt-{name}",
            {name: _range_panel(f"True samples, {name} spectrum")},
            partial(_true_samples, name),
            trials=6,
            limits=partial(_true_samples_limit, name),
        )
        for name in SPECTRA
    ),
    Experiment(
        "schmidt-estimated",
        {"estimated": _range_panel("Estimated at 30 dB, 60 km/h")},
        _estimated,
        trials=6,
        limits=_estimated_limit,
    ),
    *(
        Experiment(
            f"schmidt-{speed}-kmh",
            {f"{speed}-kmh": Panel(f"2 ms ahead at {speed} km/h", "SNR (dB)", SNRS_DB)},
            partial(_against_snr, speed),
            trials=6,
            limits=partial(_against_snr_limit, speed),
        )
        for speed in SPEEDS
    ),
]
