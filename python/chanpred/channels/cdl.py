# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel reports of an antenna panel, from the clustered delay lines of 3GPP TR 38.901."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..chanpred_python import channel_model, kernel
from .fading import SPEED_OF_LIGHT, require_fits

PROFILES = ("cdl_a", "cdl_b", "cdl_c", "cdl_d", "cdl_e")
MOST_CARRIERS = 2**16
MOST_REPORTS = 2**20
# Each antenna sums some 480 rays in each report, however few the carriers.
MOST_ANTENNA_REPORTS = 2**22
# Double precision holds a phase to a microradian over this many cycles.
MOST_CYCLES = 1e9


def cdl_channel(
    reports: int,
    profile: str = "cdl_a",
    *,
    delay_spread: float = 100e-9,
    speed_mps: float = 10.0,
    frequency: float = 2.4e9,
    interval: float = 2.5e-3,
    carriers: ArrayLike = 48,
    carrier_spacing: float = 30e3,
    array: Sequence[int] = (2, 4, 4),
    seed: int = 0,
    **options: Any,
) -> np.ndarray:
    """The noiseless response as a complex64 [report, antenna, carrier] array of unit mean power.

    `profile` is `cdl_a` to `cdl_e`, and `array` is the panel's (polarisations, columns, rows).
    Reports are `interval` seconds apart, from a terminal that moves at `speed_mps` metres a second.
    `carriers` is a count, with DC at `carriers // 2`, or a list of numbers counted from DC.
    `frequency` and `carrier_spacing` are in Hz. Further keywords are those of channel_model.
    """
    if profile not in PROFILES:
        raise ValueError(f"profile is {profile!r}: it must be one of {', '.join(PROFILES)}")
    if not isinstance(reports, Integral) or not 0 <= reports <= MOST_REPORTS:
        raise ValueError(f"reports is {reports}: it must be a whole number, 0 to {MOST_REPORTS}")
    if not 0 <= speed_mps < math.inf:
        raise ValueError(f"speed_mps is {speed_mps}: it must be finite and not negative")
    positives = {"frequency": frequency, "interval": interval, "carrier_spacing": carrier_spacing}
    for name, value in positives.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} is {value}: it must be positive and finite")
    model = channel_model(profile, seed=seed, delay_spread=delay_spread, array=array, **options)
    numbers = _carrier_numbers(carriers)
    require_fits(reports=int(reports), antennas=model.antennas, carriers=len(numbers))
    if int(reports) * model.antennas > MOST_ANTENNA_REPORTS:
        raise ValueError(
            f"reports is {reports} and array has {model.antennas} antennas: "
            f"their product must be at most {MOST_ANTENNA_REPORTS}"
        )

    step = speed_mps * interval * frequency / SPEED_OF_LIGHT
    if not step * reports <= MOST_CYCLES:
        raise ValueError(
            f"speed_mps, interval and frequency give {step:g} wavelengths a report: "
            f"all reports must span at most {MOST_CYCLES:g}"
        )
    widest = float(abs(numbers).max()) * carrier_spacing
    if not widest * float(model.delays.max()) <= MOST_CYCLES:
        raise ValueError(
            f"carriers and carrier_spacing reach {widest:g} Hz: "
            f"that times the longest delay must be at most {MOST_CYCLES:g}"
        )
    return kernel.cdl_response(model, step * np.arange(reports), carrier_spacing * numbers)


def _carrier_numbers(carriers: ArrayLike) -> np.ndarray:
    given = np.asarray(carriers)
    if given.ndim == 0 and given.dtype.kind in "iu" and 1 <= int(given) <= MOST_CARRIERS:
        return np.arange(int(given), dtype=float) - int(given) // 2
    is_list = given.ndim == 1 and given.dtype.kind in "iuf" and 1 <= given.size <= MOST_CARRIERS
    if is_list and np.isfinite(given).all():
        return given.astype(float)
    raise ValueError(
        f"carriers is {np.array2string(given, threshold=6)}: it must be a count from 1 to "
        f"{MOST_CARRIERS}, or a list of that many finite carrier numbers"
    )
