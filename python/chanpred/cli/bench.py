# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the speed and memory of each block and chain.

Each case runs in a flowgraph. Only the CPU time of its own threads counts, so other load on the
machine matters little. The ratio is to gr-digital's ofdm_chanest_vcvc and simpledfe equaliser
("stock") in the same run; for fading_channel it is to selective_fading_model with six paths.
"""

from __future__ import annotations

import argparse
import os
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from ..benchmarks.cases import CASES
from ..benchmarks.speed import Timing, time_cases, with_baselines
from ..log_level import log_only_warnings
from .frame import Progress, Report, Table, add_case_option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_SIZES = (64, 512, 2048, 8192)
SIZES = tuple(64 << shift for shift in range(8))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fft-len",
        type=int,
        nargs="+",
        choices=SIZES,
        default=USUAL_SIZES,
        metavar="N",
        help="FFT sizes: powers of two from 64 to 8192 (default 64 512 2048 8192)",
    )
    add_case_option(parser, CASES, "what to time, beside its baseline")


def run(args: argparse.Namespace) -> Report:
    if "VOLK_GENERIC" in os.environ:
        raise ValueError("VOLK_GENERIC is set, which turns VOLK's vector code off: unset it")
    log_only_warnings()
    names, sizes = with_baselines(args.case), sorted(set(args.fft_len))
    timings = []
    work = sum(size + 2048 for size in sizes for name in names if CASES[name].has_size(size))
    with Progress("Timing", work) as progress:
        for size in sizes:
            for timing in time_cases(names, size):
                timings.append(timing)
                progress.advance(size + 2048)

    text: list[str | Table] = []
    for size in sizes:
        header = [f"FFT {size}", "us/symbol", "MS/s", "slowest (us)", "memory (MB)", "ratio"]
        text += [Table(header, [_row(t) for t in timings if t.fft_len == size]), ""]
    for name in names:
        if absent := [size for size in sizes if not CASES[name].has_size(size)]:
            text.append(f"{name} has no FFT size {' or '.join(map(str, absent))}.")
    text.append(
        "Ratios are to the time of stock; that of fading_channel is to selective_fading_model."
    )
    return Report(text, {"results": [asdict(t) for t in timings]}, partial(_draw, timings))


def _row(timing: Timing) -> list[object]:
    return [
        timing.case,
        f"{timing.seconds_per_symbol * 1e6:.2f}",
        timing.max_samp_rate / 1e6,
        f"{timing.slowest_symbol_seconds * 1e6:.0f}",
        f"{timing.memory_bytes / 1e6:.2f}",
        f"{timing.ratio:.3f}",
    ]


def _draw(timings: list[Timing], figure: Figure) -> None:
    axes = figure.subplots()
    for size in sorted({timing.fft_len for timing in timings}):
        chosen = [timing for timing in timings if timing.fft_len == size]
        rates = [timing.max_samp_rate / 1e6 for timing in chosen]
        axes.plot(rates, [timing.case for timing in chosen], "o", label=f"FFT {size}")
    axes.set(xscale="log", xlabel="highest real-time sample rate on one core (MS/s)")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    axes.legend()
