# SPDX-License-Identifier: GPL-3.0-or-later
"""Peña-Campos et al. (2013): NMSE and BER against SNR and Doppler, in 802.16e.

As in the paper, the Doppler f_D is in cycles per symbol with its prefix. Two things depart from it.
NMSE is that of each symbol's mean response, where (43) scores the taps at every sample. And the
paths lie at their exact delays, where the paper cuts the impulse response to 29 taps.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..channels import fade_symbols
from ..chanpred_python import ofdm_grid
from ..equalization import equalize, equalize_one_tap
from ..grids import ieee80216e_grid
from ..papers import pena_campos as paper
from .claims import Claim, Reading
from .experiment import Curves, Experiment, Panel, empty_curves
from .least_squares import interpolated_response
from .signals import matched_filter_ber, nmse, qpsk_ber, random_qpsk
from .stock import stock_decisions
from .true_channel import mmse_equalize, true_paths

DELAYS = [path * 1e-6 for path in range(6)]
POWERS_DB = [0, -0.43, -0.87, -1.30, -1.74, -2.17]
SYMBOLS = 80
SCORED = slice(6, -2)  # whole periods of the grid, clear of both ends
SNRS_DB = (10, 20, 30, 40)
SPREADS = (0.02, 0.05, 0.1, 0.15, 0.2)
# curve: (method, iterations)
RECEIVERS = {
    "prolate, 0 iterations": ("prolate", 0),
    "prolate, 1 iteration": ("prolate", 1),
    "prolate": ("prolate", 2),
    "prolate_ls, 1 iteration": ("prolate_ls", 1),
}
PRINTED = ("as printed, 0 iterations", "as printed, 1 iteration", "as printed")
# At f_D 0.1 the paper's figures use one more sequence in time than its rule gives.
PRINTED_LARGER = ("as printed, R 3, 0 iterations", "as printed, R 4, 1 iteration")
TRUE_MMSE = "MMSE, true channel"


class Point(NamedTuple):
    spread: float  #: f_D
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


def paper_link(grid: ofdm_grid, spread: float, delay: float, noise: float) -> paper.Link:
    """What the reference is told of a grid, with the delay in seconds."""
    pilots = np.zeros((grid.period, grid.fft_len), complex)
    is_data = np.zeros(pilots.shape, bool)
    for n in range(grid.period):
        pilots[n, grid.pilot_bins(n)] = grid.pilot_values(n)
        is_data[n, grid.data_bins(n)] = True
    return paper.Link(pilots, is_data, grid.cp_len, spread, delay * grid.samp_rate, noise)


def _measure(name: str, pilots: int, points: Sequence[Point], seed: int) -> Curves:
    grid = pilot_grid(pilots)
    sent = random_qpsk(grid, SYMBOLS, seed)
    widest = max(point.spread for point in points)
    curves = empty_curves()
    for spread, snr_db in points:
        doppler, noise = spread * grid.symbol_rate, 10 ** (-snr_db / 10)
        received, truth = fade_symbols(
            sent, grid, doppler, seed=seed, snr_db=snr_db, delays=DELAYS, powers_db=POWERS_DB
        )
        link = paper_link(grid, spread, DELAYS[-1], noise)
        mmse = partial(mmse_equalize, received, grid=grid, noise=noise, rows=sent != 0)
        responses, decided = {}, {}

        printed: dict[tuple[str, ...], paper.Estimator] = {PRINTED: paper.Estimator(link)}
        if pilots == 60:
            printed[PRINTED_LARGER] = paper.Estimator(link, orders=(3, 4))
        for names, estimator in printed.items():
            passes = paper.equalize(estimator, received, len(names) - 1, mmse)
            for curve, (symbols, channel) in zip(names, passes, strict=True):
                responses[curve], decided[curve] = channel.mean_response(), symbols

        for curve, (method, iterations) in RECEIVERS.items():
            result = equalize(received, grid, doppler, DELAYS[-1], method, iterations=iterations)
            responses[curve], decided[curve] = result.response, result.symbols
        if points[0].spread < widest:
            fixed = equalize(received, grid, widest * grid.symbol_rate, DELAYS[-1])
            responses[f"prolate, set for {widest}"] = fixed.response
            estimator = paper.Estimator(link._replace(doppler=widest))
            last = paper.equalize(estimator, received, 1, mmse)[-1]
            responses[f"as printed, 1 iteration, set for {widest}"] = last.channel.mean_response()

        paths = true_paths(grid, SYMBOLS, doppler, seed, DELAYS, powers_db=POWERS_DB)
        decided[TRUE_MMSE] = mmse(*paths)
        decided["one tap, true channel"] = equalize_one_tap(received, truth, grid).symbols
        linear = responses["least squares, linear"] = interpolated_response(received, grid)
        decided["least squares, linear"] = equalize_one_tap(received, linear, grid).symbols
        decided["stock"] = stock_decisions(received, truth, grid)
        for curve, response in responses.items():
            curves[f"nmse-{name}"][curve].append(nmse(response[SCORED], truth[SCORED]))
        for curve, symbols in decided.items():
            curves[f"ber-{name}"][curve].append(qpsk_ber(symbols[SCORED], sent[SCORED], grid))
    return curves


def _limits(name: str, points: Sequence[Point]) -> Curves:
    grid = ieee80216e_grid()
    to_spacings = grid.symbol_rate / grid.carrier_spacing
    bound = [matched_filter_ber(spread * to_spacings, snr_db) for spread, snr_db in points]
    return {f"ber-{name}": {"matched_filter_bound": bound}}


def _experiment(
    name: str, setting: str, pilots: int, x_label: str, x: Sequence[float], points: list[Point]
) -> Experiment:
    title = f"{setting}, {pilots} pilots"
    return Experiment(
        f"pena-campos-{name}",
        {f"nmse-{name}": Panel(title, x_label, x), f"ber-{name}": Panel(title, x_label, x, "ber")},
        partial(_measure, name, pilots, points),
        trials=10,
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
        "Doppler (cycles per symbol)",
        SPREADS,
        [Point(spread, 30) for spread in SPREADS],
    ),
]


def _claim(text: str, claimed: str, panel: str, x: float, *curves: str) -> Claim:
    printed, ours, baseline = (Reading(panel, curve, x) for curve in curves)
    return Claim(text, claimed, printed, ours, baseline)


CLAIMS = [
    _claim(
        "BER with no iteration: f_D 0.1, 60 pilots, 20 dB",
        "near the true channel's",
        "ber-60-pilots",
        20,
        PRINTED_LARGER[0],
        "prolate, 0 iterations",
        TRUE_MMSE,
    ),
    _claim(
        "BER with no iteration: f_D 0.1, 60 pilots, 40 dB",
        "far below one tap's",
        "ber-60-pilots",
        40,
        PRINTED_LARGER[0],
        "prolate, 0 iterations",
        "least squares, linear",
    ),
    *(
        _claim(
            f"BER after one iteration with {order}: f_D 0.1, 60 pilots, 40 dB",
            "up to 10 times lower",
            "ber-60-pilots",
            40,
            curve,
            "prolate, 1 iteration",
            TRUE_MMSE,
        )
        for order, curve in (("R 3, by (17)", PRINTED[1]), ("R 4", PRINTED_LARGER[1]))
    ),
    *(
        _claim(
            f"BER after two iterations: f_D 0.2, 120 pilots, {snr_db} dB",
            claimed,
            "ber-120-pilots",
            snr_db,
            PRINTED[2],
            "prolate",
            TRUE_MMSE,
        )
        for snr_db, claimed in ((10, "near the true channel's"), (40, "under 1e-4"))
    ),
    *(
        _claim(
            f"NMSE of a basis made for {basis}: f_D {spread}, 120 pilots, 30 dB",
            "similar for both bases",
            "nmse-doppler",
            spread,
            PRINTED[1] + suffix,
            "prolate" + suffix,
            "least squares, linear",
        )
        for spread in (0.1, 0.02)
        for basis, suffix in ((spread, ""), (0.2, ", set for 0.2"))
    ),
]
