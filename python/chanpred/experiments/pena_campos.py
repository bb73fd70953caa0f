# SPDX-License-Identifier: GPL-3.0-or-later
"""Peña-Campos et al. (2013): NMSE and BER against SNR and Doppler, in 802.16e."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..channels import fade_symbols
from ..chanpred_python import ofdm_grid
from ..equalization import equalize, equalize_one_tap
from ..grids import ieee80216e_grid
from .experiment import Curves, Experiment, Panel, empty_curves
from .least_squares import interpolated_response
from .signals import matched_filter_ber, nmse, qpsk_ber, random_qpsk
from .stock import stock_decisions

DELAYS = [path * 1e-6 for path in range(6)]
POWERS_DB = [0, -0.43, -0.87, -1.30, -1.74, -2.17]
SYMBOLS, SKIP = 200, 10
SNRS_DB = (10, 20, 30, 40)
SPREADS = (0.02, 0.05, 0.1, 0.15, 0.2)
# curve: (method, iterations)
RECEIVERS = {
    "prolate, 0 iterations": ("prolate", 0),
    "prolate, 1 iteration": ("prolate", 1),
    "prolate": ("prolate", 2),
    "prolate_ls, 1 iteration": ("prolate_ls", 1),
}


class Point(NamedTuple):
    spread: float  #: Doppler over the carrier spacing
    snr_db: float


def pilot_grid(pilots: int) -> ofdm_grid:
    """The standard's 60 pilots, or 120: those of its odd and even symbols in every symbol."""
    usual = ieee80216e_grid()
    if pilots == 60:
        return usual
    carriers = np.concatenate(usual.pilot_carriers).tolist()
    values = np.concatenate(usual.pilot_symbols).tolist()
    data = sorted(set(usual.occupied_carriers[0]).difference(carriers))
    return ofdm_grid(usual.fft_len, usual.cp_len, usual.samp_rate, [data], [carriers], [values])


def _measure(name: str, pilots: int, points: Sequence[Point], seed: int) -> Curves:
    grid = pilot_grid(pilots)
    sent = random_qpsk(grid, SYMBOLS, seed)
    widest = max(point.spread for point in points)
    curves = empty_curves()
    errors, rates = curves[f"nmse-{name}"], curves[f"ber-{name}"]
    for spread, snr_db in points:
        doppler = spread * grid.carrier_spacing
        received, truth = fade_symbols(
            sent, grid, doppler, seed=seed, snr_db=snr_db, delays=DELAYS, powers_db=POWERS_DB
        )
        decided = {}
        for curve, (method, iterations) in RECEIVERS.items():
            result = equalize(received, grid, doppler, DELAYS[-1], method, iterations=iterations)
            errors[curve].append(nmse(result.response[SKIP:], truth[SKIP:]))
            decided[curve] = result.symbols
        if points[0].spread < widest:
            fixed = equalize(received, grid, widest * grid.carrier_spacing, DELAYS[-1])
            errors[f"prolate, set for {widest}"].append(nmse(fixed.response[SKIP:], truth[SKIP:]))
        decided["one tap, true channel"] = equalize_one_tap(received, truth, grid).symbols
        linear = interpolated_response(received, grid)
        errors["least squares, linear"].append(nmse(linear[SKIP:], truth[SKIP:]))
        decided["least squares, linear"] = equalize_one_tap(received, linear, grid).symbols
        decided["stock"] = stock_decisions(received, truth, grid)
        for curve, symbols in decided.items():
            rates[curve].append(qpsk_ber(symbols, sent, grid, SKIP))
    return curves


def _limits(name: str, points: Sequence[Point]) -> Curves:
    return {f"ber-{name}": {"matched_filter_bound": [matched_filter_ber(*at) for at in points]}}


def _experiment(
    name: str, setting: str, pilots: int, x_label: str, x: Sequence[float], points: list[Point]
) -> Experiment:
    title = f"{setting}, {pilots} pilots"
    return Experiment(
        f"pena-campos-{name}",
        {f"nmse-{name}": Panel(title, x_label, x), f"ber-{name}": Panel(title, x_label, x, "ber")},
        partial(_measure, name, pilots, points),
        trials=16,
        limits=partial(_limits, name, points),
    )


EXPERIMENTS = [
    *(
        _experiment(
            f"{pilots}-pilots",
            f"Doppler {spread}",
            pilots,
            "SNR (dB)",
            SNRS_DB,
            [Point(spread, snr_db) for snr_db in SNRS_DB],
        )
        for spread, pilots in ((0.1, 60), (0.2, 120))
    ),
    _experiment(
        "doppler",
        "30 dB",
        120,
        "Doppler / spacing",
        SPREADS,
        [Point(spread, 30) for spread in SPREADS],
    ),
]
