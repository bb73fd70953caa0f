# SPDX-License-Identifier: GPL-3.0-or-later
"""Wong and Evans (2006): error one frame ahead against SNR, at 30 and 75 km/h."""

from functools import partial

import numpy as np

from ..channels import doppler_shift, path_gains
from ..chanpred_python import channel_model
from ..prediction import predict
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import nmse, unit_noise, with_noise

CARRIER = 2.6e9
SAMP_RATE = 5.7e6
FRAME_RATE = 500
PILOT_FREQUENCIES = (np.arange(142) - 71) * 3 * SAMP_RATE / 512
PREFIX = 16
FRAMES, SKIP = 600, 100
SNRS_DB = (0, 5, 10, 20, 30, 40)


def _responses(speed: int, seed: int) -> np.ndarray:
    """[frame, pilot] of Vehicular A with 16 rays a path. Its Dopplers and delays both drift."""
    doppler = doppler_shift(speed, CARRIER)
    gains = path_gains(FRAMES, doppler, spectrum="rays", seed=seed, rate=FRAME_RATE, rays=16)
    bearings = np.random.default_rng(seed).uniform(0, 2 * np.pi, gains.shape[1])
    drift = np.outer(np.arange(FRAMES) / FRAME_RATE, doppler / CARRIER * np.cos(bearings))
    delays = channel_model("vehicular_a").delays + drift
    shapes = np.exp(-2j * np.pi * delays[..., None] * PILOT_FREQUENCIES)
    return np.einsum("np,npk->nk", gains, shapes)


def _tap_basis() -> np.ndarray:
    """PREFIX orthonormal responses across the prefix. Plain IFFT taps would leak and floor."""
    delays = np.linspace(-0.5, PREFIX - 1, 4 * PREFIX) / SAMP_RATE
    shapes = np.exp(-2j * np.pi * np.outer(delays, PILOT_FREQUENCIES))
    return np.linalg.svd(shapes, full_matrices=False)[2][:PREFIX]


def _against_snr(speed: int, seed: int) -> Curves:
    truth = _responses(speed, seed)
    noise = unit_noise(truth.shape, seed)
    per_row = doppler_shift(speed, CARRIER) / FRAME_RATE
    basis = _tap_basis()
    curves = empty_curves()
    for snr_db in SNRS_DB:
        seen = with_noise(truth, noise, snr_db)
        taps = predict(seen @ basis.conj().T, 1, "rls", per_row, order=32).channel
        predictions = {
            "esprit": predict(seen, 1, "esprit", per_row).channel,
            "rls": taps @ basis,
            "auto": predict(seen, 1, "auto", per_row).channel,
            "hold": seen,
        }
        for method, ahead in predictions.items():
            curves[f"{speed}-kmh"][method].append(nmse(ahead[SKIP:-1], truth[SKIP + 1 :]))
    return curves


EXPERIMENTS = [
    Experiment(
        f"wong-{speed}-kmh",
        {f"{speed}-kmh": Panel(f"2 ms ahead at {speed} km/h", "SNR (dB)", SNRS_DB)},
        partial(_against_snr, speed),
        trials=6,
    )
    for speed in (30, 75)
]
