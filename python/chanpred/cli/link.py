# SPDX-License-Identifier: GPL-3.0-or-later
"""Send packets over an adaptive link, simulated or on a radio.

A flowgraph sends frames on 512 carriers through a fading channel at 2 GHz and a faulty radio. The
receiver feeds back a modulation for each sub-band, which takes effect after a delay. The same
adapter is run on the predicted channel, on the stale estimate and on the true channel to come (the
oracle). Beside them stands the best fixed modulation, which needs no feedback. With --device, the
link runs on a radio instead.
"""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..channels import doppler_shift
from ..chanpred_python import frame_format, link_adapter
from ..grids import scattered_grid
from ..link import hardware
from ..link.closed_loop import (
    KNOWLEDGE,
    MODULATIONS,
    ClosedLoop,
    FixedLink,
    FrameLog,
    Scenario,
    least_delay,
)
from .frame import Progress, Report, Table, non_negative_int, positive_float

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FREQUENCY = 2e9
PLOTTED_FRAMES = 100
COLOURS = {"predicted": "C0", "stale": "C1", "fixed": "C2", "oracle": "k"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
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
    skip = scenario.frames // 5
    runs = _simulate(scenario)
    # Each baseline counts in its best form.
    stale, fixed = (
        max(forms, key=lambda form: runs[form].delivered_bits[skip:].sum())
        for forms in (["stale", "stale_with_variance"], list(MODULATIONS))
    )
    chosen = {"predicted": "predicted", "stale": stale, "fixed": fixed, "oracle": "oracle"}
    logs = {name: runs[form] for name, form in chosen.items()}

    symbol_rate = scenario.format.frame_grid.symbol_rate
    frame_rate = symbol_rate / scenario.format.frame_len
    goodput = {name: log.delivered_bits[skip:].mean() * frame_rate for name, log in logs.items()}
    errors = {name: log.packet_error_rate(skip) for name, log in logs.items()}
    oracle = goodput["oracle"] or np.nan
    rows = [
        (name, f"{goodput[name] / 1e6:.2f}", 100 * goodput[name] / oracle, 100 * errors[name])
        for name in logs
    ]
    seconds = scenario.delay / symbol_rate
    wavelengths = seconds * scenario.max_doppler
    setting = [
        f"{args.profile}, {args.speed:g} km/h at 2 GHz ({scenario.max_doppler:.3g} Hz), "
        f"SNR {args.snr:g} dB, packet error target {100 * args.target_per:g} %",
        f"Feedback delay {args.delay} symbols ({1e3 * seconds:.1f} ms, "
        f"{wavelengths:.2f} wavelength), scored on {scenario.frames - skip} frames",
        f"Radio off by {args.frequency_offset:g} carriers and {args.clock_ppm:g} ppm, "
        f"DC {args.dc:g}, linewidth {args.linewidth:g} Hz",
    ]
    table = Table(["feedback", "goodput (Mbit/s)", "of oracle (%)", "packet errors (%)"], rows)
    data = {
        "goodput": goodput,
        "packet_error_rate": errors,
        "target_per": args.target_per,
        "stale_uses_variance": stale == "stale_with_variance",
        "fixed_modulation": fixed,
        "max_doppler_hz": scenario.max_doppler,
        "snr_db": args.snr,
        "delay": args.delay,
        "delay_seconds": seconds,
        "delay_wavelengths": wavelengths,
        "frames_scored": scenario.frames - skip,
    }
    draw = partial(_draw, logs, frame_rate, "\n".join(setting[:2]))
    text: list[str | Table] = [
        *setting,
        "",
        table,
        "",
        f"fixed is {fixed}, the best single modulation, with no feedback.",
    ]
    if 0 < skip / frame_rate * scenario.max_doppler < 8:
        text += ["", "The predictor was still learning when scoring began: raise --frames."]
    return Report(text, data, draw)


def _scenario(args: argparse.Namespace) -> Scenario:
    grid = scattered_grid()
    format = frame_format(grid)
    for flag, value, low, high in (
        ("--speed", args.speed, 0, 1000),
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


def _simulate(scenario: Scenario) -> dict[str, FrameLog]:
    logs: dict[str, FrameLog] = {}
    with Progress("Simulating", (len(KNOWLEDGE) + len(MODULATIONS)) * scenario.frames) as progress:
        for name in (*KNOWLEDGE, *MODULATIONS):
            link = (
                FixedLink(scenario, MODULATIONS[name])
                if name in MODULATIONS
                else ClosedLoop(scenario, name)
            )
            logs[name] = link.simulate(
                lambda frames: progress.update(len(logs) * scenario.frames + frames)
            )
    return logs


def _draw(logs: dict[str, FrameLog], frame_rate: float, title: str, figure: Figure) -> None:
    figure.set_size_inches(9, 9)
    top, *maps = figure.subplots(1 + len(logs), height_ratios=[2] + [1] * len(logs))
    frames, sub_bands = logs["oracle"].modulation.shape
    times = 1e3 * np.arange(frames + 1) / frame_rate
    window, first = frames // 25, max(frames - PLOTTED_FRAMES, 0)
    for axes, (name, log) in zip(maps, logs.items(), strict=True):
        mean_bits = np.convolve(log.delivered_bits, np.ones(window) / window, "valid")
        top.plot(times[window:], mean_bits * frame_rate / 1e6, COLOURS[name], label=name)
        image = axes.pcolormesh(
            times[first:], np.arange(sub_bands + 1), log.modulation[first:].T, vmin=0, vmax=6
        )
        failed = (~log.ok & (~log.heard | (log.payload_bits > 0)))[first:]
        middles = (times[first:-1] + times[first + 1 :]) / 2
        axes.plot(middles[failed], np.full(failed.sum(), 1.06 * sub_bands), "rv", ms=4)
        axes.set(ylabel=f"{name}\nsub-band", ylim=(0, 1.12 * sub_bands))
    top.set(title=title, xlabel="time (ms)", ylabel=f"goodput over {window} frames (Mbit/s)")
    top.set_ylim(bottom=0)
    top.legend(ncols=4)
    top.grid(alpha=0.3)
    top.margins(x=0)
    maps[-1].set(xlabel="time (ms); red marks are lost frames")
    figure.colorbar(image, ax=maps, ticks=[0, 1, 2, 4, 6], label="bits per carrier")
