# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_chanpred link --device`: the link on a USRP."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..chanpred_python import frame_format, link_adapter
from ..cli.frame import Progress, Report, Table, positive_float
from ..grids import scattered_grid
from .meter import link_meter
from .radio import open_usrp, require_frequency
from .receiver import link_receiver
from .transmitter import link_transmitter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The grid of the example flowgraphs, so that either end can be one of those.
FFT_LEN, CP_LEN = 256, 32
MIN_FRAMES, MAX_FRAMES = 50, 10**6
STALL_SECONDS = 10.0
NOTHING_RECEIVED = 1
# Symbols. It serves only until the first feedback has been timed.
STARTING_DELAY = 174
TOLERABLE_LATE_SHARE = 0.1


@dataclass(frozen=True)
class Reception:
    """`goodput` (bit/s) and `snr_db` have one entry per frame period.

    `status` is the synchroniser's, and `feedback` the adapter's, if there is one.
    """

    goodput: np.ndarray
    snr_db: np.ndarray
    frames_ok: int
    frames_lost: int
    doppler_spread: float
    status: dict[str, Any]
    feedback: dict[str, Any]

    @property
    def settled_goodput(self) -> float:
        return float(self.goodput[len(self.goodput) // 5 :].mean())

    @property
    def packet_error_rate(self) -> float:
        frames = self.frames_ok + self.frames_lost
        return self.frames_lost / frames if frames else math.nan

    @property
    def median_snr_db(self) -> float:
        known = self.snr_db[self.snr_db != 0]
        return float(np.median(known)) if len(known) else math.nan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "radio",
        "Use a cable with an attenuator, or a band that you are licensed for.\n"
        "Of the simulation's options, only --coding, --target-per and --method apply.",
    )
    group.add_argument("--device", metavar="ARGS", help="UHD device arguments, such as type=b200")
    group.add_argument("--frequency", type=positive_float, metavar="HZ", help="has no default")
    group.add_argument(
        "--role",
        choices=["both", "transmit", "receive"],
        default="both",
        help="both loops one radio back to itself, with feedback (default both)",
    )
    for flag, kind, default, unit, meaning in (
        ("--samp-rate", positive_float, 1e6, "HZ", "samples per second"),
        ("--tx-gain", float, 0.0, "DB", "above the radio's lowest"),
        ("--rx-gain", float, 0.0, "DB", "above the radio's lowest"),
        ("--seconds", positive_float, 5.0, "S", "length of each run"),
    ):
        group.add_argument(
            flag, type=kind, default=default, metavar=unit, help=f"{meaning} (default {default:g})"
        )
    group.add_argument(
        "--latency",
        type=positive_float,
        metavar="MS",
        help="fix the feedback delay to plan for (default: measure it)",
    )


def run(args: argparse.Namespace) -> Report:
    require_frequency(args.frequency)
    format = frame_format(scattered_grid(FFT_LEN, CP_LEN, args.samp_rate), coding=args.coding)
    symbol_rate = format.frame_grid.symbol_rate
    frame_rate = symbol_rate / format.frame_len
    for flag, value, low, high in (
        ("--seconds", args.seconds, MIN_FRAMES / frame_rate, MAX_FRAMES / frame_rate),
        ("--latency", args.latency, 1e3 / symbol_rate, 1e3 * link_adapter.max_delay / symbol_rate),
        ("--target-per", args.target_per, 0.001, 0.9),
    ):
        if value is not None and not low <= value <= high:
            raise ValueError(f"{flag} is {value:g}: it must be from {low:.4g} to {high:.4g}")
    if args.role == "transmit" and args.plot is not None:
        raise ValueError("--plot was given, but --role transmit has nothing to draw")
    frames = round(args.seconds * frame_rate)
    delay = None if args.latency is None else round(1e-3 * args.latency * symbol_rate)

    tuning = (args.frequency, args.samp_rate)
    sink = source = None
    if args.role != "receive":
        sink = open_usrp(args.device, True, *tuning, args.tx_gain)
    if args.role != "transmit":
        source = open_usrp(args.device, False, *tuning, args.rx_gain)

    if source is None:
        _transmit(sink, format, frames)
        return _report(args, {}, frames, format)
    methods = {"predicted": args.method, "stale": "hold"} if sink else {"fixed": args.method}
    runs = {
        name: _receive(source, sink, format, frames, delay, method, args.target_per)
        for name, method in methods.items()
    }
    return _report(args, runs, frames, format)


def _run_until(graph: gr.top_block, count: Callable[[], int], total: int, label: str) -> None:
    graph.start()
    try:
        with Progress(label, total) as progress:
            done, moved_at = 0, time.monotonic()
            while done < total:
                time.sleep(0.02)
                if (now := count()) > done:
                    done, moved_at = now, time.monotonic()
                    progress.update(done)
                elif time.monotonic() - moved_at > STALL_SECONDS:
                    raise OSError(
                        f"the radio moved no samples for {STALL_SECONDS:g} s: "
                        "check its cable and power"
                    )
    finally:
        graph.stop()
        graph.wait()
        graph.disconnect_all()


def _transmit(sink: Any, format: frame_format, frames: int) -> None:
    graph = gr.top_block("transmit")
    transmitter = link_transmitter(format, fill=True, frames=frames)
    graph.connect(transmitter, sink)
    samples = frames * format.frame_len * (FFT_LEN + CP_LEN)
    _run_until(graph, lambda: sink.nitems_read(0), samples, "Sending")


def _receive(
    source: Any,
    sink: Any,
    format: frame_format,
    frames: int,
    fixed_delay: int | None,
    method: str,
    target_per: float,
) -> Reception:
    """With a sink, also send, and close the loop through the adapter."""
    delay = STARTING_DELAY if fixed_delay is None else fixed_delay
    graph = gr.top_block("receive")
    receiver = link_receiver(format, link_adapter.horizons(format, delay), predictor=method)
    meter, statuses = link_meter(format, window=1), blocks.message_debug()
    readings = [blocks.vector_sink_f() for _ in range(4)]
    graph.connect(source, receiver, meter)
    for port, reading in enumerate(readings):
        graph.connect((meter, port), reading)
    graph.msg_connect(receiver, "stats", meter, "stats")
    graph.msg_connect(receiver, "status", statuses, "store")
    if sink is not None:
        transmitter = link_transmitter(format, fill=True)
        adapter = link_adapter(format, delay, target_per)
        graph.connect(transmitter, sink)
        graph.connect((receiver, 1), adapter)
        graph.connect((receiver, 2), (adapter, 1))
        graph.msg_connect(adapter, "feedback", transmitter, "feedback")
        graph.msg_connect(transmitter, "timing", adapter, "timing")
        if fixed_delay is None:
            graph.msg_connect(adapter, "horizon", receiver, "horizon")
        else:
            transmitter.builder.set_log_level("error")  # the report gives the advice that fits
    _run_until(graph, lambda: min(each.nitems_read(0) for each in readings), frames, "Receiving")

    goodput, _, snr_db, doppler = (np.array(reading.data()[:frames]) for reading in readings)
    last = statuses.num_messages() - 1
    status = pmt.to_python(statuses.get_message(last)) if last >= 0 else {}
    return Reception(
        1e6 * goodput,
        snr_db,
        meter.frames_ok,
        meter.frames_lost,
        doppler[-1] or math.nan,
        status,
        {} if sink is None else adapter.status(),
    )


def _feedback_timing(runs: dict[str, Reception], symbol_rate: float) -> dict[str, Any]:
    """The counts cover all runs. The delays are those at the end of the first."""
    statuses = [run.feedback for run in runs.values()]
    timed, late = (
        sum(status.get(key, 0) for status in statuses)
        for key in ("timed_messages", "late_messages")
    )
    first = statuses[0] if statuses else {}
    return {
        "late_feedback": late / timed if timed else None,
        "timed_messages": timed,
        "late_messages": late,
    } | {
        f"{key}_seconds": first[key] / symbol_rate if key in first else None
        for key in ("delay", "measured_delay")
    }


def _feedback_lines(data: dict[str, Any], delay_is_fixed: bool) -> list[str]:
    if data["measured_delay_seconds"] is None:
        return []
    lines = [
        f"Feedback delay {1e3 * data['measured_delay_seconds']:.0f} ms measured, "
        f"{1e3 * data['delay_seconds']:.0f} ms planned for; "
        f"{data['late_messages']} of {data['timed_messages']} messages came late"
    ]
    if data["late_feedback"] > TOLERABLE_LATE_SHARE:
        advice = "raise --latency or leave it out" if delay_is_fixed else "lower --samp-rate"
        lines.append(f"Late feedback applies to frames that it was not predicted for: {advice}.")
    return lines


def _report(
    args: argparse.Namespace, runs: dict[str, Reception], frames: int, format: frame_format
) -> Report:
    symbol_rate = format.frame_grid.symbol_rate
    frame_rate = symbol_rate / format.frame_len
    unknown = dict.fromkeys(["predicted", "stale", "fixed", "oracle"])
    data = {
        "role": args.role,
        "device": args.device,
        "frequency": args.frequency,
        "samp_rate": args.samp_rate,
        "coding": format.coding,
        "frames": frames,
        "goodput": unknown | {name: run.settled_goodput for name, run in runs.items()},
        "packet_error_rate": unknown | {name: run.packet_error_rate for name, run in runs.items()},
        **_feedback_timing(runs, symbol_rate),
    }
    setting = f"{args.frequency / 1e6:g} MHz, {args.samp_rate / 1e6:g} MS/s, {frames} frames"
    if not runs:
        return Report([f"Sent at {setting}"], data)

    rows: list[tuple[Any, ...]] = [
        (name, f"{run.settled_goodput / 1e6:.2f}", 100 * run.packet_error_rate, run.median_snr_db)
        for name, run in runs.items()
    ]
    header = ["feedback", "goodput (Mbit/s)", "packet errors (%)", "SNR (dB)"]
    if args.role == "both":
        header.append("late feedback (%)")
        shares = (run.feedback.get("late_feedback", math.nan) for run in runs.values())
        rows = [(*row, 100 * share) for row, share in zip(rows, shares, strict=True)]
    text: list[str | Table] = [f"Received at {setting} a run", "", Table(header, rows), ""]
    first = next(iter(runs.values()))
    lost_symbols = sum(run.status.get("lost_symbols", 0) for run in runs.values())
    problem = first.status.get("problem")
    data |= {
        "snr_db": first.median_snr_db,
        "doppler_spread_hz": first.doppler_spread,
        "cfo_hz": first.status.get("cfo_hz"),
        "clock_ppm": first.status.get("clock_ppm"),
        "lost_symbols": lost_symbols,
        "problem": problem,
    }
    if not first.frames_ok:
        text.append("No frame arrived.")
    elif first.status:
        text.append(
            f"Frequency offset {data['cfo_hz']:.0f} Hz, clock error {data['clock_ppm']:.1f} ppm, "
            f"{lost_symbols} symbols lost to overflows"
        )
    text += _feedback_lines(data, args.latency is not None)
    if problem:
        text.append(f"Problem: {problem}")
    exit_status = 0 if first.frames_ok else NOTHING_RECEIVED
    return Report(text, data, partial(_draw, runs, frame_rate, setting), exit_status)


def _draw(runs: dict[str, Reception], frame_rate: float, title: str, figure: Figure) -> None:
    top, bottom = figure.subplots(2, sharex=True)
    for name, run in runs.items():
        times, window = np.arange(len(run.goodput)) / frame_rate, len(run.goodput) // 25
        sums = np.cumsum(run.goodput)
        top.plot(times[window:], (sums[window:] - sums[:-window]) / window / 1e6, label=name)
        bottom.plot(times, np.where(run.snr_db == 0, np.nan, run.snr_db))
    top.set(title=title, ylabel="goodput (Mbit/s)")
    top.set_ylim(bottom=0)
    top.legend()
    bottom.set(xlabel="time (s)", ylabel="SNR (dB)")
