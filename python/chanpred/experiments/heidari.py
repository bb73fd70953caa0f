# SPDX-License-Identifier: GPL-3.0-or-later
"""Heidari, Khandani and McAvoy: error against depth, on a straight road and with turns."""

from functools import partial

import numpy as np

from ..channels import doppler_shift
from ..prediction import predict
from .experiment import Curves, Experiment, Panel
from .signals import prediction_nmse, unit_noise, with_noise

CARRIER = 2.15e9
ROW_RATE = 1500
SNR_DB = 20
RAYS = 14
ROWS, SKIP = 20_000, 4000
ROWS_BETWEEN_TURNS = 5000
DEPTHS = [1, 2, 5, 10, 20, 30, 45, 60]
# curve: (method, order)
PREDICTORS = {
    "sos_kalman": ("sos_kalman", 16),
    "sos_kalman, 8 rays": ("sos_kalman", 8),
    "linear": ("linear", 16),
    "linear, 48 taps": ("linear", 48),
    "auto": ("auto", None),
    "hold": ("hold", None),
}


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
    truth = flat_fading(per_row, road == "turns", seed)
    seen = with_noise(truth, unit_noise(truth.shape, seed), SNR_DB)
    curves = {}
    for curve, (method, order) in PREDICTORS.items():
        ahead = predict(seen, DEPTHS, method, per_row, order=order).channel
        curves[curve] = prediction_nmse(ahead, truth, DEPTHS, SKIP)
    return {f"{road}-{speed}-kmh": curves}


EXPERIMENTS = [
    Experiment(
        f"heidari-{road}-{speed}-kmh",
        {f"{road}-{speed}-kmh": Panel(f"{road.title()}, {speed} km/h", "depth (rows)", DEPTHS)},
        partial(_against_depth, road, speed),
        trials=6,
    )
    for road in ("stationary", "turns")
    for speed in (25, 100)
]
