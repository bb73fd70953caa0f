# SPDX-License-Identifier: GPL-3.0-or-later
"""Heidari, Khandani and McAvoy: error against depth, on Jakes fading and with turns.

The carrier, the rate, the SNR, the speeds and the Jakes simulator are the paper's. It does not
describe its ray-traced streets, so rays that turn stand for them. The depths and orders are ours.
"""

from functools import partial

import numpy as np

from ..channels import doppler_shift
from ..papers.heidari import kalman_predictor, linear_predictor
from ..prediction import predict
from .claims import Claim, Reading
from .experiment import Curves, Experiment, Panel
from .signals import prediction_nmse, unit_noise, with_noise

CARRIER = 2.15e9
ROW_RATE = 1500
SNR_DB = 10
OSCILLATORS = 14
RAYS = 14
ROWS, SKIP = 10_000, 4000
ROWS_BETWEEN_TURNS = 5000
DEPTHS = [1, 2, 5, 10, 20, 30, 45, 60]
# curve: (method, order)
PREDICTORS = {
    "sos_kalman": ("sos_kalman", 16),
    "sos_kalman, 8 rays": ("sos_kalman", 8),
    "sos_kalman, 32 rays": ("sos_kalman", 32),
    "linear": ("linear", 16),
    "linear, 48 taps": ("linear", 48),
    "rls": ("rls", 16),
    "auto": ("auto", None),
    "hold": ("hold", None),
}
# curve: order
PRINTED_KALMAN = {"KF as printed": 16, "KF as printed, 8 rays": 8, "KF as printed, 32 rays": 32}
PRINTED_LINEAR = {"LP as printed": 16, "LP as printed, 48 taps": 48}


def jakes_fading(per_row: float, seed: int) -> np.ndarray:
    """Jakes's simulator with Pop and Beaulieu's random phases, which make it stationary.

    Each low-frequency oscillator, and the one at the full Doppler, is a cosine: two rays.
    """
    index = np.arange(OSCILLATORS + 1)
    shifts = per_row * np.cos(2 * np.pi * index / (4 * OSCILLATORS + 2))
    gains = np.where(index, 2, np.sqrt(2)) * np.exp(1j * np.pi * index / OSCILLATORS)
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(index))
    waves = np.cos(2 * np.pi * np.outer(np.arange(ROWS), shifts) + phases)
    return waves @ gains / np.sqrt(2 * OSCILLATORS + 1)


def flat_fading(per_row: float, turns: bool, seed: int) -> np.ndarray:
    """Equal rays from fixed directions. A right-angled turn changes every Doppler at once."""
    rng = np.random.default_rng(seed)
    bearings, phases = rng.uniform(0, 2 * np.pi, (2, RAYS))
    corners = rng.choice([-np.pi / 2, np.pi / 2], ROWS // ROWS_BETWEEN_TURNS) * turns
    heading = np.repeat(np.cumsum(corners), ROWS_BETWEEN_TURNS)
    cycles = np.cumsum(per_row * np.cos(bearings - heading[:, None]), axis=0)
    return np.exp(1j * (2 * np.pi * cycles + phases)).sum(axis=1) / np.sqrt(RAYS)


def _against_depth(road: str, speed: int, seed: int) -> Curves:
    per_row = doppler_shift(speed, CARRIER) / ROW_RATE
    if road == "stationary":
        truth = jakes_fading(per_row, seed)
    else:
        truth = flat_fading(per_row, road == "turns", seed)
    seen = with_noise(truth, unit_noise(truth.shape, seed), SNR_DB)

    ahead = {}
    # Only the Jakes simulator has more than 16 rays.
    most_rays = 32 if road == "stationary" else 16
    for curve, rays in PRINTED_KALMAN.items():
        if rays <= most_rays:
            ahead[curve] = kalman_predictor(seen, DEPTHS, 10 ** (-SNR_DB / 10), rays).ahead
    for curve, taps in PRINTED_LINEAR.items():
        ahead[curve] = linear_predictor(seen, DEPTHS, taps)
    for curve, (method, order) in PREDICTORS.items():
        if method != "sos_kalman" or (order or 0) <= most_rays:
            ahead[curve] = predict(seen, DEPTHS, method, per_row, order=order).channel
    curves = {curve: prediction_nmse(rows, truth, DEPTHS, SKIP) for curve, rows in ahead.items()}
    return {f"{road}-{speed}-kmh": curves}


_TITLES = {"stationary": "Jakes", "turns": "Turns", "rays": f"{RAYS} steady rays"}
EXPERIMENTS = [
    Experiment(
        f"heidari-{road}-{speed}-kmh",
        {f"{road}-{speed}-kmh": Panel(f"{_TITLES[road]}, {speed} km/h", "depth (rows)", DEPTHS)},
        partial(_against_depth, road, speed),
        trials=6,
    )
    for road, speed in (
        ("stationary", 25),
        ("stationary", 100),
        ("turns", 25),
        ("turns", 100),
        ("rays", 100),
    )
]


def _kalman_wins(case: str, claimed: str, panel: str, depth: int, rays: str = "") -> Claim:
    return Claim(
        f"KF against LP: {case}, depth {depth}{rays}",
        claimed,
        printed=Reading(panel, f"KF as printed{rays}", depth),
        ours=Reading(panel, f"sos_kalman{rays}", depth),
        baseline=Reading(panel, "LP as printed", depth),
    )


def _linear(text: str, claimed: str, panel: str, depth: int, taps: str, rival: str) -> Claim:
    return Claim(
        f"{text}, depth {depth}{taps}",
        claimed,
        printed=Reading(panel, f"LP as printed{taps}", depth),
        ours=Reading(panel, f"linear{taps}", depth),
        baseline=Reading(panel, rival, depth),
    )


CLAIMS = [
    _kalman_wins("Jakes, 25 km/h", "far better", "stationary-25-kmh", 20, ", 32 rays"),
    _kalman_wins("Jakes, 100 km/h", "far better", "stationary-100-kmh", 20, ", 32 rays"),
    _kalman_wins("14 steady rays, 100 km/h", "far better", "rays-100-kmh", 20),
    _kalman_wins("Jakes, 100 km/h", "far better", "stationary-100-kmh", 20, ", 8 rays"),
    _kalman_wins("14 steady rays, 100 km/h", "far better", "rays-100-kmh", 20, ", 8 rays"),
    _kalman_wins("turns, 100 km/h", "always better", "turns-100-kmh", 20),
    _kalman_wins("turns, 25 km/h", "always better", "turns-25-kmh", 20),
    _kalman_wins("turns, 25 km/h", "always better", "turns-25-kmh", 1),
    _linear("LP: Jakes, 25 km/h", "fails", "stationary-25-kmh", 60, ", 48 taps", "hold"),
    _linear("LP: Jakes, 100 km/h", "fails", "stationary-100-kmh", 60, ", 48 taps", "hold"),
    _linear(
        "LP against a direct fit: Jakes, 25 km/h", "no figure", "stationary-25-kmh", 5, "", "rls"
    ),
]
