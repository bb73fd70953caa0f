# SPDX-License-Identifier: GPL-3.0-or-later
"""Wong and Evans (2006): error one frame ahead against SNR, at 30 and 75 km/h.

It departs from the paper in three ways. There are fewer trials than its 20. Every fifth of the 500
frames is scored, since the reference is slow. The rival works on 16 delay components and not on
IFFT taps, which would leak. The paper gives no rates of drift, so one experiment varies them.
"""

from functools import partial

import numpy as np

from ..channels import doppler_shift, path_gains
from ..chanpred_python import channel_model
from ..papers import wong
from ..prediction import predict
from .claims import Claim, Reading
from .experiment import Curves, Experiment, Panel, empty_curves
from .signals import nmse, unit_noise, with_noise

CARRIER = 2.6e9
SAMP_RATE = 5.7e6
FRAME_RATE = 500
PILOT_FREQUENCIES = (np.arange(142) - 71) * 3 * SAMP_RATE / 512
PREFIX = 16
FRAMES, SKIP, EVERY = 600, 100, 5
SNRS_DB = (0, 5, 10, 20, 30, 40)
DRIFTS = (0, 0.1, 1)
TURN = 1e-3  # of the fastest ray, in radians per wavelength


def _responses(speed: int, seed: int, drift: float = 1) -> np.ndarray:
    """[frame, pilot] of Vehicular A with 16 rays a path. Its Dopplers and delays both drift.

    With a `drift` of 1, the delays change as fast as the terminal's motion makes them.
    """
    doppler = doppler_shift(speed, CARRIER)
    gains = path_gains(
        FRAMES, doppler, spectrum="rays", seed=seed, rate=FRAME_RATE, rays=16, drift=drift * TURN
    )
    bearings = np.random.default_rng(seed).uniform(0, 2 * np.pi, gains.shape[1])
    moved = np.outer(np.arange(FRAMES) / FRAME_RATE, doppler / CARRIER * np.cos(bearings))
    delays = channel_model("vehicular_a").delays + drift * moved
    shapes = np.exp(-2j * np.pi * delays[..., None] * PILOT_FREQUENCIES)
    return np.einsum("np,npk->nk", gains, shapes)


def _tap_basis() -> np.ndarray:
    """PREFIX orthonormal responses across the prefix. Plain IFFT taps would leak and floor."""
    delays = np.linspace(-0.5, PREFIX - 1, 4 * PREFIX) / SAMP_RATE
    shapes = np.exp(-2j * np.pi * np.outer(delays, PILOT_FREQUENCIES))
    return np.linalg.svd(shapes, full_matrices=False)[2][:PREFIX]


def _errors(speed: int, snr_db: int, drift: float, seed: int, refit: bool) -> dict[str, float]:
    truth = _responses(speed, seed, drift)
    seen = with_noise(truth, unit_noise(truth.shape, seed), snr_db)
    per_row = doppler_shift(speed, CARRIER) / FRAME_RATE
    basis = _tap_basis()
    taps = seen @ basis.conj().T
    rival = partial(wong.linear_predictor, taps, per_row, 10 ** (-snr_db / 10))
    predictions = {
        "esprit": predict(seen, 1, "esprit", per_row).channel,
        "printed": wong.predict(seen, every=EVERY),
        **({"printed_refit": wong.predict(seen, refit=True, every=EVERY)} if refit else {}),
        "rls_100": rival(rls=True) @ basis,
        "lms_100": rival(rls=False) @ basis,
        "rls": predict(taps, 1, "rls", per_row, order=32).channel @ basis,
        "auto": predict(seen, 1, "auto", per_row).channel,
        "hold": seen,
    }
    return {
        method: nmse(ahead[SKIP:-1:EVERY], truth[SKIP + 1 :: EVERY])
        for method, ahead in predictions.items()
    }


def _against_snr(speed: int, seed: int) -> Curves:
    curves = empty_curves()
    for snr_db in SNRS_DB:
        for method, error in _errors(speed, snr_db, 1, seed, refit=False).items():
            curves[f"{speed}-kmh"][method].append(error)
    return curves


def _against_drift(seed: int) -> Curves:
    curves = empty_curves()
    for drift in DRIFTS:
        for method, error in _errors(75, 20, drift, seed, refit=True).items():
            curves["drift"][method].append(error)
    return curves


EXPERIMENTS = [
    Experiment(
        f"wong-{speed}-kmh",
        {f"{speed}-kmh": Panel(f"2 ms ahead at {speed} km/h", "SNR (dB)", SNRS_DB)},
        partial(_against_snr, speed),
        trials=3,
    )
    for speed in (30, 75)
] + [
    Experiment(
        "wong-drift",
        {"drift": Panel("2 ms ahead at 75 km/h and 20 dB", "Rate of drift", DRIFTS)},
        _against_drift,
        trials=3,
    )
]


def _error_claim(case: str, claimed: str, panel: str, x: float, printed: str = "printed") -> Claim:
    at = partial(Reading, panel, x=x)
    text = f"Error beside the linear predictor {case}"
    return Claim(text, claimed, at(printed), at("esprit"), at("rls_100"))


def _cost_claims() -> list[Claim]:
    counts = wong.Operations()
    tracking, prediction = counts.tracking(), counts.prediction()
    return [
        Claim(
            "Operations per frame to track, by Table III",
            "a little over LMS, far under RLS",
            f"{tracking['esprit']} ({counts.trackers()} by Table II)",
            "see bench",
            f"{tracking['lms']} (LMS), {tracking['rls']} (RLS)",
        ),
        Claim(
            "Operations per frame to predict, by Table III",
            "fewer",
            str(prediction["esprit"]),
            "see bench",
            str(prediction["linear"]),
        ),
    ]


CLAIMS = [
    _error_claim("at 30 km/h and 0 dB", "higher", "30-kmh", 0),
    _error_claim("at 30 km/h and 20 dB", "lower", "30-kmh", 20),
    _error_claim("at 75 km/h and 20 dB", "lower", "75-kmh", 20),
    _error_claim("at 75 km/h and 20 dB, with no drift", "lower", "drift", 0),
    _error_claim(
        "at 75 km/h and 20 dB, with no drift and without (22)", "lower", "drift", 0, "printed_refit"
    ),
    _error_claim(
        "at 75 km/h and 20 dB, with a tenth of the drift and without (22)",
        "lower",
        "drift",
        0.1,
        "printed_refit",
    ),
    *_cost_claims(),
]
