# SPDX-License-Identifier: GPL-3.0-or-later
"""Precode a simulated multi-user downlink from predicted, stale and true channels.

Moving users send pilots on 144 carriers, 60 kHz apart at 2 GHz, every 0.125 ms. The station
estimates and predicts their channels, of which it is told nothing, and precodes a QPSK stream for
each. The streams pass through the channel as it is --delay later. --plot repeats the run at other
speeds, and draws the sum rate against speed.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..channels import doppler_shift
from ..precoding.cell import MAX_ANTENNAS, MAX_DELAY, SNR_RANGE_DB
from ..precoding.trial import SCHEMES, SOUNDING_RATE, Trial, run_trial
from .frame import Progress, Report, Table, non_negative_int, positive_int

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FREQUENCY = 2e9
MOST_SPEED = 1000
MOST_LINKS = 256  # each has a predictor of about 10 MB
SWEEP = (0, 0.25, 0.5, 1, 1.5, 2)  # of --speed
SOUNDINGS_RANGE = (128, 10**7)
LABELS = {"predicted": "predicted", "stale": "stale (latest estimate)", "oracle": "oracle (true)"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, kind, default, unit, meaning in (
        ("--antennas", positive_int, 4, "N", "at the station"),
        ("--users", positive_int, 2, "N", "with one antenna each; at most --antennas"),
        ("--speed", float, 60.0, "KMH", "of every user, in km/h"),
        ("--snr", float, 20.0, "DB", "per carrier, if one antenna sent all the power"),
        ("--delay", float, 2.0, "MS", "from the pilots to the data, rounded to 0.125 ms"),
        ("--profile", str, "vehicular_a", "NAME", "the channel, such as eva, tdl_c or cdl_b"),
        ("--method", str, "auto", "NAME", "the predictor"),
        ("--seed", non_negative_int, 0, "N", "picks the channel, the noise and the bits"),
        ("--soundings", positive_int, 2560, "N", "length; the first half is not scored"),
    ):
        parser.add_argument(
            flag, type=kind, default=default, metavar=unit, help=f"{meaning} (default {default})"
        )
    parser.add_argument(
        "--pilot-snr", type=float, metavar="DB", help="of the users' pilots (default --snr)"
    )


def run(args: argparse.Namespace) -> Report:
    pilot_snr = args.snr if args.pilot_snr is None else args.pilot_snr
    _check(args, pilot_snr)
    trial = Trial(
        users=args.users,
        antennas=args.antennas,
        max_doppler=_per_sounding(args.speed),
        snr_db=args.snr,
        pilot_snr_db=pilot_snr,
        delay=round(1e-3 * args.delay * SOUNDING_RATE),
        profile=args.profile,
        method=args.method,
        seed=args.seed,
        soundings=args.soundings,
    )
    speeds = _sweep(args.speed) if args.plot else [args.speed]
    with Progress("Simulating", len(speeds) * args.soundings) as progress:
        runs = {
            speed: run_trial(replace(trial, max_doppler=_per_sounding(speed)), progress.advance)
            for speed in speeds
        }

    scores = runs[args.speed]
    rates = scores.sum_rate
    seconds, wavelengths = trial.delay / SOUNDING_RATE, trial.delay * trial.max_doppler
    setting = (
        f"{_counted(args.antennas, 'antenna')}, {_counted(args.users, 'user')}, {args.profile} at "
        f"2 GHz, SNR {args.snr:g} dB (pilots {pilot_snr:g} dB), {1e3 * seconds:g} ms late"
    )
    rows = [
        (LABELS[name], rates[name], 100 * rates[name] / rates["oracle"], f"{ber:.1e}")
        for name, ber in scores.qpsk_ber.items()
    ]
    text: list[str | Table] = [
        setting,
        f"At {args.speed:g} km/h that is {wavelengths:.2f} wavelength.",
        "",
        Table(["channel", "sum rate (bit/carrier)", "% of oracle", "QPSK BER"], rows),
        "",
        f"Prediction gives {rates['predicted'] / rates['stale']:.1f} times the stale sum rate.",
    ]
    data: dict[str, Any] = {
        "sum_rate": rates,
        "qpsk_ber": scores.qpsk_ber,
        "antennas": args.antennas,
        "users": args.users,
        "speed_kmh": args.speed,
        "max_doppler_hz": trial.max_doppler * SOUNDING_RATE,
        "snr_db": args.snr,
        "pilot_snr_db": pilot_snr,
        "delay_seconds": seconds,
        "delay_wavelengths": wavelengths,
    }
    curves = {name: [runs[speed].sum_rate[name] for speed in speeds] for name in SCHEMES}
    if args.plot:
        data["sweep"] = {"speed_kmh": speeds, "sum_rate": curves}
    return Report(text, data, partial(_draw, speeds, curves, trial.delay, setting))


def _check(args: argparse.Namespace, pilot_snr: float) -> None:
    for flag, value, low, high in (
        ("--antennas", args.antennas, 1, MAX_ANTENNAS),
        ("--speed", args.speed, 0, MOST_SPEED),
        ("--snr", args.snr, *SNR_RANGE_DB),
        ("--pilot-snr", pilot_snr, *SNR_RANGE_DB),
        ("--delay", args.delay, 0, 1e3 * MAX_DELAY / SOUNDING_RATE),
        ("--soundings", args.soundings, *SOUNDINGS_RANGE),
    ):
        if not low <= value <= high:
            raise ValueError(f"{flag} is {value}: it must be from {low} to {high}")
    if args.users <= args.antennas and (links := args.users * args.antennas) > MOST_LINKS:
        raise ValueError(f"--users times --antennas is {links}: it must be at most {MOST_LINKS}")


def _per_sounding(speed: float) -> float:
    return doppler_shift(speed, FREQUENCY) / SOUNDING_RATE


def _sweep(speed: float) -> list[float]:
    return sorted({min(share * (speed or 60.0), MOST_SPEED) for share in SWEEP})


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _draw(
    speeds: list[float], curves: dict[str, list[float]], delay: int, title: str, figure: Figure
) -> None:
    axes = figure.subplots()
    for name, style in ("oracle", "k--"), ("predicted", "C0o-"), ("stale", "C1s-"):
        axes.plot(speeds, curves[name], style, label=LABELS[name])
    axes.set(title=title, xlabel="speed (km/h)", ylabel="sum rate (bit/carrier)")
    axes.set_ylim(0, 1.1 * max(map(max, curves.values())))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    if delay:
        per_kmh = delay * _per_sounding(1)
        top = axes.secondary_xaxis(
            "top", functions=(lambda kmh: kmh * per_kmh, lambda way: way / per_kmh)
        )
        top.set_xlabel("distance travelled during the delay (wavelengths)")
