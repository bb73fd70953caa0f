# SPDX-License-Identifier: GPL-3.0-or-later
"""The least error with which any method can predict a Gaussian channel.

The Doppler spectrum is replaced by quadrature lines that match its correlation over the whole
memory. The lines' amplitudes are then the only unknowns, however many rows observe them.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg, special

from ..chanpred_python import channel_model, ofdm_grid

MOST_PERIODS = 10**6
MOST_PHASES = 16


def wiener_limit(
    max_doppler: float,
    snr_db: float,
    horizon: float,
    spectrum: str = "jakes",
    *,
    step: int = 1,
    memory: float = 40.0,
    **options: Any,
) -> float:
    """The least NMSE in dB for one path, `horizon` rows after it was last seen.

    The path is seen every `step` rows at `snr_db`, and has been for `memory` wavelengths.
    `max_doppler` is in cycles per row. Further keywords are those of channel_model.
    """
    if not 0 < step < math.inf:
        raise ValueError(f"step is {step}: it must be a positive number of rows")
    _check(max_doppler, snr_db, horizon, memory)
    model = channel_model("single_path", spectrum, **options)
    seen = np.full((1, 1, 1), 10 ** (snr_db / 10))
    return _limit(model, np.ones((1, 1)), seen, max_doppler * step, horizon / step, memory)


def grid_wiener_limit(
    grid: ofdm_grid,
    max_doppler: float,
    snr_db: float,
    horizon: float,
    profile: str = "vehicular_a",
    spectrum: str = "jakes",
    *,
    memory: float = 40.0,
    **options: Any,
) -> float:
    """The least NMSE in dB over the used carriers, `horizon` symbols ahead, from pilots alone.

    It assumes known delays and powers, and no interference between carriers. `max_doppler` is in
    Hz, and `snr_db` is the SNR of a carrier sent with unit power.
    """
    _check(max_doppler, snr_db, horizon, memory)
    model = channel_model(profile, spectrum, **options)
    frequencies = (np.arange(grid.fft_len) - grid.fft_len // 2) * grid.carrier_spacing
    shapes = np.exp(-2j * np.pi * np.outer(frequencies, model.delays))
    used = shapes[grid.used_bins]
    seen = []
    for symbol in range(_pilot_power_period(grid)):
        pilots = shapes[grid.pilot_bins(symbol)] * np.abs(grid.pilot_values(symbol))[:, None]
        seen.append(pilots.conj().T @ pilots * 10 ** (snr_db / 10))
    scored = used.conj().T @ used / len(used)
    return _limit(model, scored, np.array(seen), max_doppler / grid.symbol_rate, horizon, memory)


def _check(max_doppler: float, snr_db: float, horizon: float, memory: float) -> None:
    for name, value in ("max_doppler", max_doppler), ("horizon", horizon):
        if not 0 <= value < math.inf:
            raise ValueError(f"{name} is {value}: it must be finite and not negative")
    if not -100 <= snr_db <= 80:
        raise ValueError(f"snr_db is {snr_db}: the Wiener limit needs -100 to 80 dB")
    if not 0 < memory <= 200:
        raise ValueError(f"memory is {memory}: it must be above 0 and at most 200 wavelengths")


def _pilot_power_period(grid: ofdm_grid) -> int:
    """Symbols until the pilots' places and powers repeat; their phases tell nothing more."""
    keys = [
        hash((*grid.pilot_bins(symbol), *np.abs(grid.pilot_values(symbol)).round(5)))
        for symbol in range(grid.period)
    ]
    return next(n for n in range(1, len(keys) + 1) if len(keys) % n == 0 and keys[n:] == keys[:-n])


def _lines(model: channel_model, wavelengths: float) -> tuple[np.ndarray, np.ndarray]:
    """Shifts over max_doppler, and powers, with the right correlation up to `wavelengths`."""
    if model.spectrum == "rays":
        raise ValueError("spectrum is 'rays': only Gaussian channels have a Wiener limit")
    if model.clustered:
        raise ValueError("profile is a CDL, a sum of rays: only Gaussian ones have a Wiener limit")
    if wavelengths > 500:
        raise ValueError(
            f"memory, horizon and pilot period span {wavelengths:g} wavelengths: at most 500"
        )
    low, high = model.band if model.spectrum == "bandpass" else (-1, 1)
    count = math.ceil(1.6 * (high - low) * wavelengths) + 16
    jakes = model.spectrum in ("jakes", "rician")
    nodes, powers = special.roots_chebyt(count) if jakes else special.roots_legendre(count)
    shifts = low + (high - low) * (nodes + 1) / 2
    if model.spectrum == "bandpass":
        shifts, powers = np.r_[shifts, -shifts], np.r_[powers, powers]
    return shifts, powers / powers.sum()


def _unknowns(
    model: channel_model, scored: np.ndarray, wavelengths: float
) -> tuple[np.ndarray, np.ndarray]:
    """Independent unit-power amplitudes: their shifts, and their [path, unknown] gains."""
    shifts, powers = _lines(model, wavelengths)
    # Paths too close to tell apart merge into fewer components with the same spectrum.
    scattered = np.sqrt(model.powers * (1 - model.direct_shares))
    strengths, vectors = linalg.eigh(scattered[:, None] * scored * scattered)
    components = scattered[:, None] * vectors[:, strengths > 1e-10 * strengths[-1]]
    direct = np.sqrt(model.powers * model.direct_shares)
    return (
        np.r_[np.tile(shifts, components.shape[1]), model.los_doppler],
        np.c_[np.kron(components, np.sqrt(powers)), direct],
    )


def _limit(
    model: channel_model,
    scored: np.ndarray,
    seen: np.ndarray,
    doppler: float,
    horizon: float,
    memory: float,
) -> float:
    """`seen[row]` is a row's information about the paths, cycling; `scored` weighs their errors."""
    period = len(seen)
    periods = math.ceil(memory / max(doppler * period, memory / MOST_PERIODS))
    shifts, gains = _unknowns(model, scored, doppler * ((periods + 1) * period + horizon))
    turns = 2 * np.pi * doppler * shifts

    def gains_at(row: float) -> np.ndarray:
        return gains * np.exp(1j * turns * row)

    def information(row: int) -> np.ndarray:
        return gains_at(row).conj().T @ seen[row] @ gains_at(row)

    # Earlier periods repeat this one with each unknown turned back: a geometric series.
    half = np.angle(np.exp(1j * period * (turns[:, None] - turns))) / 2
    series = periods * np.sinc(periods * half / np.pi) / np.sinc(half / np.pi)
    known = sum(map(information, range(period))) * series * np.exp(1j * (periods + 1) * half)
    known[np.diag_indices_from(known)] += 1

    errors = []
    chosen = np.linspace(0, period - 1, min(period, MOST_PHASES)).round()
    for row in range(period):
        known += information(row)
        if row in chosen:
            ahead = gains_at(row + horizon)
            covariance = ahead @ linalg.lu_solve(linalg.lu_factor(known), ahead.conj().T)
            errors.append(np.trace(scored @ covariance).real)
    return 10 * math.log10(np.mean(errors))
