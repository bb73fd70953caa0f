# SPDX-License-Identifier: GPL-3.0-or-later
"""Schmidt et al. (2011): error against range for each spectrum, and against SNR and speed.

The curves "printed", "repaired" and "repaired, fitted" come from papers/schmidt.py.
"""

from functools import cache, partial
from typing import Any

import numpy as np

from ..channels import doppler_shift, fade_symbols, grid_wiener_limit, path_gains, wiener_limit
from ..estimation import estimate
from ..grids import scattered_grid
from ..papers import schmidt as paper
from ..prediction import predict
from .claims import Claim, Reading
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import nmse, prediction_nmse, random_qpsk, unit_noise, with_noise

# The long prefix makes 22 symbols last the paper's 2 ms at its 20 kHz spacing.
# Its 5 % of pilots, 75 across the band, are nearest to every seventh carrier of every third symbol.
PILOT_STEP = 3
GRID = scattered_grid(cp_len=419, carrier_step=7, symbol_step=PILOT_STEP, used_carriers=510)
FRAME = 22
MAX_DELAY = 2.6e-6
SCORED_BINS = GRID.used_bins[::9]
SYMBOLS, SKIP = 3000, 1500

DOPPLER = doppler_shift(60, 2e9)
PER_ROW = DOPPLER / GRID.symbol_rate
HORIZONS = [5, 11, 16, 22, 28, 33, 44, 55, 66, 88]
CLEAN_SNR_DB = 80  # stands for the paper's noiseless input, which has no limit to compare with
# Each spectrum's edge, in units of the maximum Doppler, and its shape within that edge.
SPECTRA: dict[str, tuple[float, dict[str, Any]]] = {
    "jakes": (1, {"spectrum": "jakes"}),
    "flat": (1, {"spectrum": "flat"}),
    "wide-band": (1.5, {"spectrum": "bandpass", "band": (0.5 / 1.5, 1)}),
    "narrow-band": (1.15, {"spectrum": "bandpass", "band": (0.85 / 1.15, 1)}),
}
SPEEDS = (3, 10, 30, 50, 60)
SNRS_DB = (0, 10, 20, 30, 40)
ELAPSED = (110, 220, 330, 440)
REPAIRED, FITTED = "repaired", "repaired, fitted"


@cache
def _repaired_banks(per_row: float, noise: float, horizon: int) -> dict[str, paper.Bank]:
    # The paper gives no T. It must divide the horizon, and a small one does best.
    step = max(step for step in (1, 2, 3, 4) if horizon % step == 0)
    bank = paper.repaired(paper.basis_size(per_row), noise, step, horizon // step)
    return {REPAIRED: bank, FITTED: paper.fitted(bank, per_row, noise)}


def _repaired_errors(
    seen: np.ndarray,
    truth: np.ndarray,
    per_row: float,
    noise: float,
    horizons: list[int],
    skip: int,
    across: np.ndarray,
) -> dict[str, list[float]]:
    """`across` takes the columns of `seen` to those of `truth`."""
    curves: dict[str, list[float]] = {REPAIRED: [], FITTED: []}
    for horizon in horizons:
        for name, bank in _repaired_banks(per_row, noise, horizon).items():
            ahead = paper.predict(seen, bank)[skip:-horizon] @ across
            curves[name].append(nmse(ahead, truth[skip + horizon :]))
    return curves


def _mmse_error(
    seen: np.ndarray, truth: np.ndarray, per_row: float, horizon: int, skip: int
) -> float:
    """The paper's rival: 10 taps, here at twice the Nyquist rate, fitted to `skip` rows."""
    lags = round(0.25 / per_row) * np.arange(10)
    learned, scored = np.arange(lags[-1], skip - horizon), np.arange(skip, len(seen) - horizon)
    past = np.stack([seen[learned - lag].ravel() for lag in lags], axis=1)
    taps = np.linalg.lstsq(past, seen[learned + horizon].ravel(), rcond=None)[0]
    ahead = np.stack([seen[scored - lag] for lag in lags], axis=-1) @ taps
    return nmse(ahead, truth[scored + horizon])


def _start(seed: int) -> Curves:
    truth = path_gains(ELAPSED[-1] + FRAME, PER_ROW, seed=seed)
    banks = {"printed": paper.printed(paper.basis_size(PER_ROW), FRAME // 2, 2)}
    banks |= _repaired_banks(PER_ROW, 10 ** (-CLEAN_SNR_DB / 10), FRAME)
    ahead = {name: paper.predict(truth, bank) for name, bank in banks.items()}
    for method in "dct_bem", "hold":
        ahead[method] = predict(truth, FRAME, method, PER_ROW).channel
    curves = {
        name: [nmse(rows[end - FRAME : end], truth[end : end + FRAME]) for end in ELAPSED]
        for name, rows in ahead.items()
    }
    return {"start": curves}


def _true_samples(name: str, seed: int) -> Curves:
    edge, shape = SPECTRA[name]
    per_row, skip = edge * PER_ROW, 5500
    truth = path_gains(11_000, per_row, seed=seed, **shape)
    # Each path gets the same SNR, so that the limit of one path holds for all.
    levels = np.sqrt(np.mean(abs(truth) ** 2, axis=0))
    seen = with_noise(truth, unit_noise(truth.shape, seed) * levels, CLEAN_SNR_DB)
    noise = 10 ** (-CLEAN_SNR_DB / 10)
    curves = _repaired_errors(seen, truth, per_row, noise, HORIZONS, skip, np.eye(len(levels)))
    curves["mmse"] = [_mmse_error(seen, truth, per_row, horizon, skip) for horizon in HORIZONS]
    for method in "dct_bem", "rls", "esprit", "auto", "hold":
        order = 10 if method == "rls" else None
        ahead = predict(seen, HORIZONS, method, per_row, order=order).channel
        curves[method] = prediction_nmse(ahead, truth, HORIZONS, skip)
    return {name: curves}


def _true_samples_limit(name: str) -> Curves:
    edge, shape = SPECTRA[name]
    limits = [
        wiener_limit(edge * PER_ROW, CLEAN_SNR_DB, rows, memory=100, **shape) for rows in HORIZONS
    ]
    return {name: {"wiener_limit": [10 ** (limit / 10) for limit in limits]}}


def _repaired_chain_errors(
    received: np.ndarray, truth: np.ndarray, doppler: float, snr_db: float, horizons: list[int]
) -> dict[str, list[float]]:
    """The paper's Fig. 5 on each pilot carrier, and then its DCT across the carriers."""
    per_row, noise = doppler / GRID.symbol_rate, 10 ** (-snr_db / 10)
    bins, centre = np.array(GRID.pilot_bins(0)), GRID.fft_len // 2
    pilots = np.zeros((len(received), len(bins)), complex)
    pilots[::PILOT_STEP] = GRID.pilot_values(0)
    estimator = paper.repaired(paper.basis_size(per_row), noise)
    known = paper.estimate(received[:, bins], pilots, estimator)
    across = paper.interpolation(bins - centre, np.array(SCORED_BINS) - centre, GRID.fft_len)
    # The predictor should weigh only the noise that the interpolation lets through.
    noise *= float(np.mean(np.sum(abs(across) ** 2, axis=0)))
    return _repaired_errors(known, truth[:, SCORED_BINS], per_row, noise, horizons, SKIP, across)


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
    curves = _repaired_chain_errors(*link, DOPPLER, 30, HORIZONS)
    curves |= _chain_errors(*link, DOPPLER, HORIZONS, ("dct_bem", "auto", "hold"))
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
        errors = _repaired_chain_errors(received, truth, doppler, snr_db, [FRAME])
        errors |= _chain_errors(received, truth, doppler, [FRAME], ("dct_bem", "hold"))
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
    Experiment(
        "schmidt-start",
        {"start": Panel("True samples, 2 ms ahead at 60 km/h", "symbols seen", ELAPSED)},
        _start,
        trials=6,
    ),
    *(
        Experiment(
            f"schmidt-{name}",
            {name: _range_panel(f"True samples, {name} spectrum")},
            partial(_true_samples, name),
            trials=3,
            limits=partial(_true_samples_limit, name),
        )
        for name in SPECTRA
    ),
    Experiment(
        "schmidt-estimated",
        {"estimated": _range_panel("Estimated at 30 dB, 60 km/h")},
        _estimated,
        trials=4,
        limits=_estimated_limit,
    ),
    *(
        Experiment(
            f"schmidt-{speed}-kmh",
            {f"{speed}-kmh": Panel(f"2 ms ahead at {speed} km/h", "SNR (dB)", SNRS_DB)},
            partial(_against_snr, speed),
            trials=4,
            limits=partial(_against_snr_limit, speed),
        )
        for speed in SPEEDS
    ),
]


def _claim(text: str, claimed: str, panel: str, baseline: str, x: float | None = None) -> Claim:
    """The printed form diverges, so the best working form stands in its column."""
    return Claim(
        text, claimed, *(Reading(panel, name, x) for name in (FITTED, "dct_bem", baseline))
    )


CLAIMS = [
    Claim(
        "The recursion (22) tracks the channel: error 2 ms ahead at 60 km/h, after 440 symbols",
        "under -20 dB",
        *(Reading("start", name, ELAPSED[-1]) for name in ("printed", "dct_bem", "hold")),
    ),
    Claim(
        "Range in wavelengths on true samples, with beta = 1",
        "0.33",
        *(Reading("jakes", name) for name in (REPAIRED, "dct_bem", "wiener_limit")),
    ),
    _claim("Its range beats that of a 10-tap MMSE predictor", "0.33 to 0.25", "jakes", "mmse"),
    _claim("Its range matches that of ESPRIT", "0.33 to 0.32", "jakes", "esprit"),
    *(
        _claim(f"The range is the same for the {name} spectrum", "0.33", name, "wiener_limit")
        for name in ("flat", "wide-band", "narrow-band")
    ),
    _claim("Estimated input at 30 dB shortens the range", "shorter", "estimated", "wiener_limit"),
    *(
        _claim(
            f"Error 2 ms ahead at {speed} km/h and {snr_db} dB",
            "reliable",
            f"{speed}-kmh",
            "wiener_limit",
            snr_db,
        )
        for speed, snr_db in ((3, 20), (30, 20), (60, 20), (60, 30))
    ),
]
