# SPDX-License-Identifier: GPL-3.0-or-later
"""Check that long runs neither drift in error nor grow in memory.

One flowgraph sends symbols through a fading channel and the tracking chain (extractor, estimator
and the auto predictor), and one through each equaliser, link and precoder. The exit status is 1 if
any fails.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..benchmarks.soak import CASES, PARTS, TRACKING, Soak, soak
from ..log_level import log_only_warnings
from .frame import Progress, Report, Table, add_case_option, positive_int

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_SYMBOLS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, default, meaning in (
        ("--tracking-symbols", 10**7, "through the tracking chain"),
        ("--equalizer-symbols", 10**5, "through each other case"),
    ):
        parser.add_argument(
            flag,
            type=positive_int,
            default=default,
            metavar="N",
            help=f"{meaning} (default {default})",
        )
    parser.add_argument(
        "--fft-len",
        type=int,
        choices=[64 << shift for shift in range(8)],
        default=128,
        metavar="N",
        help="a power of two from 64 to 8192 (default 128)",
    )
    add_case_option(parser, CASES, "what to run")


def run(args: argparse.Namespace) -> Report:
    for flag, value in (
        ("--tracking-symbols", args.tracking_symbols),
        ("--equalizer-symbols", args.equalizer_symbols),
    ):
        if value < LEAST_SYMBOLS:
            raise ValueError(f"{flag} is {value}: it must be at least {LEAST_SYMBOLS}")
    log_only_warnings()
    runs = []
    for case in dict.fromkeys(args.case):
        symbols = args.tracking_symbols if case == TRACKING else args.equalizer_symbols
        with Progress(case, 1) as progress:
            runs.append(soak(case, args.fft_len, symbols, progress.update))

    header = ["case", "symbols", "error (dB)", "drift (dB)", "growth (kB)", "result"]
    rows = [
        [
            each.case,
            each.symbols,
            np.median(each.error_db),
            f"{each.drift_db:+.2f}",
            each.growth_bytes / 1e3,
            f"failed: {', '.join(each.faults)}" if each.faults else "passed",
        ]
        for each in runs
    ]
    results = [
        asdict(each)
        | {"drift_db": each.drift_db, "growth_bytes": each.growth_bytes, "faults": each.faults}
        for each in runs
    ]
    passed = not any(each.faults for each in runs)
    data = {"passed": passed, "fft_len": args.fft_len, "results": results}
    return Report([Table(header, rows)], data, partial(_draw, runs), int(not passed))


def _draw(runs: list[Soak], figure: Figure) -> None:
    error_axes, heap_axes = figure.subplots(2, sharex=True)
    done = np.arange(1, PARTS + 1) * 100 / PARTS
    for each in runs:
        error_axes.plot(done, each.error_db, "o-", label=each.case)
        heap_axes.plot(done, np.subtract(each.heap_bytes, each.heap_bytes[0]) / 1e3, "o-")
    error_axes.set(ylabel="error (dB)")
    heap_axes.set(xlabel="share of the run (%)", ylabel="heap growth (kB)")
    error_axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
