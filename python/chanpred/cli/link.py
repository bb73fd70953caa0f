# SPDX-License-Identifier: GPL-3.0-or-later
"""Send packets over an adaptive link, simulated or on a radio.

A flowgraph sends coded frames on 512 carriers through a fading channel at 2 GHz and a faulty radio.
The receiver feeds back a code rate and a modulation for each sub-band, which take effect after a
delay. The same adapter is run on the predicted channel, on the stale estimate and on the true
channel to come (the oracle). Beside them stands the best fixed modulation and rate that meets the
packet error target with no feedback. --plot repeats the run at other SNRs and speeds, which takes
about seven times as long. With --device, the link runs on a radio instead.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

from ..channels import doppler_shift
from ..chanpred_python import frame_format, link_adapter
from ..grids import scattered_grid
from ..link import hardware
from ..link.closed_loop import Scenario, least_delay
from ..link.comparison import SCHEMES, Comparison, compare
from ..link.comparison_plot import Sweep, draw_comparison
from .frame import Progress, Report, Table, non_negative_int, positive_float

FREQUENCY = 2e9
MOST_SPEED = 1000
SWEPT_SNRS_DB = (5.0, 15.0, 25.0, 35.0)
SWEPT_SPEED_SHARES = (0.25, 1, 2, 4)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument(
        "--coding",
        choices=["convolutional", "none"],
        default="convolutional",
        help="forward error correction (default convolutional)",
    )
    for flag, kind, default, unit, meaning in (
        ("--profile", str, "vehicular_a", "NAME", "the channel's delay profile"),
        ("--speed", positive_float, 60.0, "KMH", "speed in km/h"),
        ("--snr", float, 25.0, "DB", "signal-to-noise ratio per carrier"),
        ("--delay", non_negative_int, 36, "SYMBOLS", "feedback delay, at 56.25 us each"),
        ("--target-per", float, 0.1, "SHARE", "packet error rate to aim for"),
        ("--method", str, "auto", "NAME", "the predictor"),
        ("--frequency-offset", float, 3.4, "CARRIERS", "the radio's frequency error"),
        ("--clock-ppm", float, 25.0, "PPM", "the radio's sample clock error"),
        ("--dc", float, 0.1, "LEVEL", "the radio's DC offset; the signal's RMS is about 1"),
        ("--linewidth", float, 0.0, "HZ", "the radio's phase noise"),
        ("--seed", non_negative_int, 0, "N", "picks the channel and the noise"),
        ("--frames", non_negative_int, 1000, "N", "length; the first fifth is not scored"),
    ):
        group.add_argument(
            flag, type=kind, default=default, metavar=unit, help=f"{meaning} (default {default})"
        )
    hardware.add_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    if args.device is not None:
        return hardware.run(args)
    if args.frequency is not None:
        raise ValueError("--frequency needs --device: the simulation is at 2 GHz")
    scenario = _scenario(args)
    snrs, speeds = _swept(args) if args.plot else ([args.snr], [args.speed])
    points = [(snr, args.speed) for snr in snrs] + [(args.snr, speed) for speed in speeds]
    results = _simulate(scenario, list(dict.fromkeys(points)))
    result = results[args.snr, args.speed]

    goodput, errors = result.goodput, result.packet_error_rate
    oracle = goodput["oracle"] or np.nan
    rows = [
        (name, f"{goodput[name] / 1e6:.2f}", 100 * goodput[name] / oracle, 100 * errors[name])
        for name in SCHEMES
    ]
    seconds = scenario.delay / scenario.format.frame_grid.symbol_rate
    wavelengths = seconds * scenario.max_doppler
    scored = scenario.frames - scenario.unscored_frames
    setting = [
        f"{args.profile}, {args.speed:g} km/h at 2 GHz ({scenario.max_doppler:.3g} Hz), "
        f"SNR {args.snr:g} dB, coding {args.coding}, "
        f"packet error target {100 * args.target_per:g} %",
        f"Feedback delay {args.delay} symbols ({1e3 * seconds:.1f} ms, "
        f"{wavelengths:.2f} wavelength), scored on {scored} frames",
        f"Radio off by {args.frequency_offset:g} carriers and {args.clock_ppm:g} ppm, "
        f"DC {args.dc:g}, linewidth {args.linewidth:g} Hz",
    ]
    table = Table(["feedback", "goodput (Mbit/s)", "of oracle (%)", "packet errors (%)"], rows)
    text: list[str | Table] = [*setting, "", table, "", _fixed_line(result)]
    if 0 < scenario.unscored_frames / scenario.frame_rate * scenario.max_doppler < 8:
        text += ["", "The predictor was still learning when scoring began: raise --frames."]
    data = {
        "goodput": goodput,
        "packet_error_rate": errors,
        "target_per": args.target_per,
        "coding": args.coding,
        "stale_uses_variance": result.stale_uses_variance,
        "fixed_modulation": result.fixed.modulation,
        "fixed_rate": result.fixed.rate,
        "fixed_meets_target": result.fixed_meets_target,
        "max_doppler_hz": scenario.max_doppler,
        "snr_db": args.snr,
        "delay": args.delay,
        "delay_seconds": seconds,
        "delay_wavelengths": wavelengths,
        "frames_scored": scored,
    }
    by_snr = {snr: results[snr, args.speed] for snr in snrs}
    by_speed = {speed: results[args.snr, speed] for speed in speeds}
    if args.plot:
        data["snr_sweep"] = {"snr_db": snrs, **_curves(by_snr)}
        data["speed_sweep"] = {"speed_kmh": speeds, **_curves(by_speed)}
    sweeps = [
        Sweep(f"SNR (dB), at {args.speed:g} km/h", by_snr),
        Sweep(f"speed (km/h), at {args.snr:g} dB", by_speed),
    ]
    return Report(text, data, partial(draw_comparison, result, sweeps, "\n".join(setting[:2])))


def _fixed_line(result: Comparison) -> str:
    setting = result.fixed.modulation
    if result.scenario.format.coded:
        setting += f" at rate {result.fixed.rate}"
    if result.fixed_meets_target:
        return f"fixed is {setting}, the best setting that meets the target with no feedback."
    return f"fixed is {setting}, with no feedback. No fixed setting meets the target."


def _swept(args: argparse.Namespace) -> tuple[list[float], list[float]]:
    """The SNRs and speeds to plot. The run's own SNR takes the place of one that is near it."""
    snrs = [args.snr, *(snr for snr in SWEPT_SNRS_DB if abs(snr - args.snr) >= 5)]
    speeds = {min(share * args.speed, MOST_SPEED) for share in SWEPT_SPEED_SHARES}
    return sorted(snrs), sorted(speeds)


def _curves(results: dict[float, Comparison]) -> dict[str, dict[str, list[float]]]:
    return {
        key: {name: [getattr(each, key)[name] for each in results.values()] for name in SCHEMES}
        for key in ("goodput", "packet_error_rate")
    }


def _scenario(args: argparse.Namespace) -> Scenario:
    grid = scattered_grid()
    format = frame_format(grid, coding=args.coding)
    for flag, value, low, high in (
        ("--speed", args.speed, 0, MOST_SPEED),
        ("--snr", args.snr, -20, 80),
        ("--delay", args.delay, least_delay(format), link_adapter.max_delay),
        ("--target-per", args.target_per, 0.001, 0.9),
        ("--frequency-offset", args.frequency_offset, -40, 40),
        ("--clock-ppm", args.clock_ppm, -200, 200),
        ("--dc", args.dc, -10, 10),
        ("--linewidth", args.linewidth, 0, 10**4),
        ("--seed", args.seed, 0, 2**63 - 1),
        ("--frames", args.frames, 50, 10**5),
    ):
        if not low <= value <= high:
            raise ValueError(f"{flag} is {value}: it must be from {low} to {high}")
    return Scenario(
        format,
        frames=args.frames,
        delay=args.delay,
        max_doppler=doppler_shift(args.speed, FREQUENCY),
        snr_db=args.snr,
        profile=args.profile,
        target_per=args.target_per,
        method=args.method,
        seed=args.seed,
        frequency_offset=args.frequency_offset * grid.carrier_spacing,
        clock_ppm=args.clock_ppm,
        dc=args.dc,
        linewidth=args.linewidth,
    )


def _simulate(
    scenario: Scenario, points: list[tuple[float, float]]
) -> dict[tuple[float, float], Comparison]:
    """A comparison at each pair of SNR and speed."""
    results: dict[tuple[float, float], Comparison] = {}
    with Progress("Simulating", len(points)) as progress:
        for snr, speed in points:
            results[snr, speed] = compare(
                replace(scenario, snr_db=snr, max_doppler=doppler_shift(speed, FREQUENCY)),
                lambda share: progress.update(len(results) + share),
            )
    return results
