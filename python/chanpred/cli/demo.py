# SPDX-License-Identifier: GPL-3.0-or-later
"""Predict the channel of a simulated vehicular link.

A flowgraph sends QPSK on 512 carriers through ITU Vehicular A at 2 GHz, estimates the channel from
the pilots and predicts it. The prediction is scored against the true channel, beside hold (the
latest estimate, used as it is) and the Wiener limit (the least error that these pilots allow).
The receiver is told nothing about the channel.
"""

from __future__ import annotations

import argparse
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..channels import doppler_shift, grid_wiener_limit
from ..channels.simulated_link import SimulatedLink
from ..grids import scattered_grid
from .frame import OutputFile, Progress, Report, Table, non_negative_int, positive_float

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..chanpred_python import ofdm_grid

PROFILE = "vehicular_a"
FREQUENCY = 2e9
PLOTTED_CARRIER = 51
PLOTTED_WAVELENGTHS = 6
MOST_PLOTTED_SYMBOLS = 3000
MOST_HORIZON = 2000
SYMBOLS_RANGE = (100, 10**7)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, kind, default, unit, meaning in (
        ("--speed", positive_float, 60.0, "KMH", "speed in km/h"),
        ("--snr", float, 30.0, "DB", "signal-to-noise ratio per carrier"),
        ("--horizon", non_negative_int, 36, "SYMBOLS", "how far to predict, at 56.25 us each"),
        ("--method", str, "auto", "NAME", "the predictor"),
        ("--seed", non_negative_int, 0, "N", "picks the channel, the noise and the bits"),
        ("--symbols", non_negative_int, 20_000, "N", "length; the first fifth is not scored"),
    ):
        parser.add_argument(
            flag, type=kind, default=default, metavar=unit, help=f"{meaning} (default {default})"
        )
    parser.add_argument(
        "--no-plot", dest="plot", action="store_const", const=None, help="save no demo.png"
    )
    parser.set_defaults(plot=OutputFile("demo.png"))


def run(args: argparse.Namespace) -> Report:
    _check(args)
    grid = scattered_grid()
    doppler = doppler_shift(args.speed, FREQUENCY)
    _check_speed(args.speed, doppler, grid)
    per_symbol = doppler / grid.symbol_rate
    skip = args.symbols // 5
    plotted = math.ceil(PLOTTED_WAVELENGTHS / max(per_symbol, 1e-9))
    link = SimulatedLink(
        grid,
        profile=PROFILE,
        max_doppler=doppler,
        snr_db=args.snr,
        horizon=args.horizon,
        method=args.method,
        seed=args.seed,
        symbols=args.symbols,
        skip=skip,
        kept=min(min(plotted, MOST_PLOTTED_SYMBOLS) + args.horizon, args.symbols - skip),
    )
    limit = grid_wiener_limit(grid, doppler, args.snr, args.horizon, PROFILE)
    with Progress("Simulating", args.symbols - skip - args.horizon) as progress:
        link.simulate(progress.update)

    scores = {
        args.method: link.probe.total_nmse_db(),
        "hold": link.probe.total_hold_nmse_db(),
    }
    rows = [
        (f"predicted ({args.method})", scores[args.method]),
        ("hold (stale estimate)", scores["hold"]),
        ("Wiener limit", limit),
    ]
    seconds, wavelengths = args.horizon / grid.symbol_rate, args.horizon * per_symbol
    scored = link.probe.rows_scored()
    setting = f"Vehicular A, {args.speed:g} km/h at 2 GHz ({doppler:.3g} Hz), SNR {args.snr:g} dB"
    ahead = f"{args.horizon} symbols ahead ({1e3 * seconds:.1f} ms, {wavelengths:.2f} wavelength)"
    text: list[str | Table] = [
        setting,
        f"{ahead}, scored on {scored} symbols",
        "",
        Table(["channel", "NMSE (dB)"], rows),
        "",
    ]
    if scored * per_symbol < 50:
        text.append(
            f"Only {scored * per_symbol:.2g} wavelengths were scored, so luck can beat the limit: "
            "raise --symbols."
        )
    data = {
        "nmse_db": scores,
        "wiener_limit_db": limit,
        "max_doppler_hz": doppler,
        "snr_db": args.snr,
        "horizon": args.horizon,
        "horizon_seconds": seconds,
        "horizon_wavelengths": wavelengths,
        "rows_scored": scored,
    }
    draw = partial(_draw, link, args.horizon, grid.symbol_rate, f"{setting}\n{ahead}")
    return Report(text, data, draw)


def _check(args: argparse.Namespace) -> None:
    least, most = SYMBOLS_RANGE
    for flag, value, low, high in (
        ("--snr", args.snr, -20, 80),
        ("--seed", args.seed, 0, 2**63 - 1),
        ("--symbols", args.symbols, least, most),
        ("--horizon", args.horizon, 0, min(MOST_HORIZON, args.symbols // 2)),
    ):
        if not low <= value <= high:
            raise ValueError(f"{flag} is {value}: it must be from {low} to {high}")


def _check_speed(speed: float, doppler: float, grid: ofdm_grid) -> None:
    with_pilots = np.mean([len(grid.pilot_bins(n)) > 0 for n in range(grid.period)])
    most = grid.symbol_rate * with_pilots / 2
    if doppler > most:
        raise ValueError(
            f"--speed is {speed:g}: the channel's max_doppler is then {doppler:.0f} Hz, and the "
            f"pilots can follow at most {most:.0f} Hz (half the rate of symbols with pilots)"
        )


def _draw(link: SimulatedLink, horizon: int, rate: float, title: str, figure: Figure) -> None:
    true = link.trace("true")[horizon:]
    column = true.shape[1] // 2 + PLOTTED_CARRIER
    times = 1e3 * np.arange(len(true)) / rate
    power = np.mean(np.sum(np.abs(true) ** 2, axis=1))

    gain_axes, error_axes = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    gain_axes.plot(times, _decibels(np.abs(true[:, column]) ** 2), "k", lw=2.5, label="true")
    for name, label, colour in ("estimated", "stale", "C1"), ("predicted", "predicted", "C0"):
        guess = link.trace(name)[: len(true)]
        gain_axes.plot(times, _decibels(np.abs(guess[:, column]) ** 2), colour, label=label)
        error = np.sum(np.abs(guess - true) ** 2, axis=1) / power
        error_axes.plot(times, _decibels(error), colour)
    gain_axes.set(title=title, ylabel=f"gain of carrier {PLOTTED_CARRIER} (dB)")
    gain_axes.legend(loc="lower right", ncols=3)
    error_axes.set(xlabel="time (ms)", ylabel="error, all carriers (dB)")
    for axes in gain_axes, error_axes:
        axes.grid(alpha=0.3)
        axes.margins(x=0)


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-12))
