# SPDX-License-Identifier: GPL-3.0-or-later
"""Score and write predictions for a channel trace.

FILE holds complex gains: a Wi-Fi CSI log, a channel file, .npy, .npz, MATLAB .mat, CSV, or GNU
Radio's raw complex file. Row n of a prediction is the channel at row n + horizon, from rows 0 to
n only. Each method is scored beside hold, which repeats the latest row.
"""

from __future__ import annotations

import argparse
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from pathlib import Path

import numpy as np
from gnuradio import chanpred

from ..prediction.scoring import Scores, measured
from ..prediction.targets import Targets
from ..recordings import Trace, open_trace
from ..recordings.numpy_files import write_npz
from . import frame
from ._predict_report import Outcome, report

_FEWEST_SCORED_ROWS = 16
_ROWS_PER_VOTE = 64
_MOST_VOTES = 9
# The kernels work in single precision.
_PEAK_RANGE = (1e-30, 1e30)
# In usual intervals, between the times of a trace and those of its truth.
_MOST_TIME_ERROR = 0.05
_LAYOUT: dict[str, tuple[Callable[[str], object], str, str]] = {
    "variable": (str, "NAME", "the array, or RE,IM for its parts, in a numpy, .mat or HDF5 file"),
    "time_axis": (frame.non_negative_int, "AXIS", "0 if time runs down the rows, 1 if along them"),
    "vlen": (frame.positive_int, "N", "gains per row of a raw complex file"),
    "columns": (str, "LIST", "the gain columns of a CSV file, counted from 1, such as 2-5,8,9"),
    "decimal": (str, "MARK", "the decimal mark of a CSV file: . or ,"),
    "parts": (str, "A,B", "what a CSV file's pairs are: re,im mag,rad mag,deg db,rad or db,deg"),
    "time_column": (frame.non_negative_int, "N", "a CSV file's times, counted from 1; 0 for none"),
    "sender": (str, "MAC", "the sender in a Wi-Fi CSI log (default: the one with most packets)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=frame.InputFile, metavar="FILE", help="the trace")
    parser.add_argument(
        "--horizon",
        type=frame.non_negative_int,
        default=1,
        metavar="ROWS",
        help="how far to look ahead; with uneven times, in usual intervals (default: 1)",
    )
    parser.add_argument(
        "--method",
        action="append",
        choices=chanpred.PREDICTOR_METHODS,
        help=f"may be repeated; the first is written (default: {_default_method()}, then the rest)",
    )
    parser.add_argument(
        "--max-doppler",
        type=frame.positive_float,
        metavar="CYCLES",
        help="largest Doppler shift, in cycles per row (default: estimated)",
    )
    parser.add_argument(
        "--align",
        choices=chanpred.ALIGNMENTS,
        default="auto",
        help="for rows with a phase and timing of their own (default: auto, which finds out)",
    )
    parser.add_argument(
        "--array",
        type=_panel,
        metavar="P,C,R",
        help="polarisations, columns and rows, if the trace's antennas form a uniform panel",
    )
    parser.add_argument(
        "--skip",
        type=frame.non_negative_int,
        metavar="ROWS",
        help="predictions left unscored while the methods settle (default: the first quarter)",
    )
    parser.add_argument(
        "--truth",
        type=frame.InputFile,
        metavar="FILE",
        help="score against this noiseless trace of the same shape",
    )
    parser.add_argument(
        "--spectrum",
        choices=("jakes", "flat"),
        help="state the Wiener limit for this Doppler spectrum; needs --max-doppler and --truth",
    )
    parser.add_argument(
        "--output",
        type=frame.OutputFile,
        metavar="FILE",
        help="write the predictions to a .npy file, or with their variance to a .npz file",
    )
    _add_layout_arguments(parser, "", "FILE")
    _add_layout_arguments(parser, "truth-", "the --truth file")


def _panel(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"[1-9][0-9]{0,4}([,x][1-9][0-9]{0,4}){2}", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} must be three positive whole numbers, polarisations,columns,rows, "
            "such as 2,4,4"
        )
    return tuple(map(int, re.split("[,x]", text)))


def _add_layout_arguments(parser: argparse.ArgumentParser, prefix: str, file: str) -> None:
    group = parser.add_argument_group(f"layout of {file}, where it leaves that open")
    for name, (kind, metavar, meaning) in _LAYOUT.items():
        flag = name.replace("_", "-")
        text = f"as --{flag}" if prefix else meaning
        group.add_argument(f"--{prefix}{flag}", type=kind, metavar=metavar, help=text)


def run(args: argparse.Namespace) -> frame.Report:
    _check_options(args)
    trace = _read(args.file, args)
    if args.array:
        trace = _on_panel(trace, args)
    times = _in_intervals(trace)
    truth = trace.gains if args.truth is None else _read_truth(args, trace)
    targets = _targets(args, trace.gains.shape, times)
    wanted = truth[targets.rows]
    if not wanted[measured(wanted)].any():
        name, first = args.truth or args.file, targets.rows[0]
        raise ValueError(f"{name} has no signal from row {first} on, where it is scored")
    methods = list(dict.fromkeys(args.method or [_default_method(), *chanpred.PREDICTOR_METHODS]))
    scored = [*(method for method in methods if method != "hold"), "hold"]

    with frame.Progress("predicting", len(scored)) as progress, warnings.catch_warnings():
        # The report says so instead.
        warnings.simplefilter("ignore", chanpred.IncoherentRowsWarning)
        scores = Scores(wanted, _alignment(args.align, trace.gains))
        for method in scored:
            prediction = chanpred.predict(
                trace.gains,
                targets.horizons,
                method,
                args.max_doppler,
                times=times,
                align=scores.alignment,
                array=args.array,
            )
            scores.add(method, targets.predictions(prediction.channel))
            if method == methods[0]:
                chosen = prediction
            progress.advance()
    has_limit = args.spectrum and times is None and scores.alignment == "none"
    limit_db = _wiener_limit_db(args, trace.gains, truth) if has_limit else None
    if args.output:
        _write(args.output, *map(trace.as_columns, (chosen.channel[:, 0], chosen.variance[:, 0])))
    return report(args, Outcome(trace, targets, scores, methods[0], chosen.statistics, limit_db))


def _default_method() -> str:
    return signature(chanpred.predict).parameters["method"].default


def _check_options(args: argparse.Namespace) -> None:
    if args.max_doppler is not None and args.max_doppler > 0.5:
        raise ValueError(
            f"--max-doppler is {args.max_doppler:g}: it must be at most 0.5 cycles per row "
            "(divide Hz by rows per second)"
        )
    if args.spectrum and (args.max_doppler is None or args.truth is None):
        raise ValueError("--spectrum needs --max-doppler, and --truth to measure the noise")
    if args.output is not None and Path(args.output).suffix not in (".npy", ".npz"):
        raise ValueError(f"--output is {args.output}: it must end in .npy or .npz")


def _on_panel(trace: Trace, args: argparse.Namespace) -> Trace:
    """The trace as [time, antenna, k], with the antennas of --array."""
    antennas, shape = math.prod(args.array), trace.gains.shape
    rule = f"--array is {','.join(map(str, args.array))}: its product, {antennas}, must"
    if len(shape) == 3 and shape[1] == antennas:
        return trace
    if len(shape) == 3:
        if shape[2] != antennas:
            raise ValueError(f"{rule} be the {shape[1]} antennas of {args.file}")
        # The reader takes the longest axis for the carriers, but a panel may outnumber them.
        places = np.arange(shape[1] * antennas).reshape(antennas, -1).T.ravel()
        order = places if trace.column_order is None else places[trace.column_order]
        note = f"By --array, those {antennas} are the antennas instead, with {shape[1]} carriers."
        gains = np.ascontiguousarray(trace.gains.swapaxes(1, 2))
        return replace(trace, gains=gains, column_order=order, notes=[*trace.notes, note])
    columns = math.prod(shape[1:])
    if columns % antennas:
        raise ValueError(f"{rule} divide the {columns} gains in a row of {args.file}")
    note = f"By --array, a row holds {antennas} antennas side by side."
    gains = trace.gains.reshape(shape[0], antennas, -1)
    return replace(trace, gains=gains, notes=[*trace.notes, note])


def _read_truth(args: argparse.Namespace, trace: Trace) -> np.ndarray:
    try:
        truth = _read(args.truth, args, "truth_")
    except ValueError as fault:
        flags = "|".join(_LAYOUT).replace("_", "-")
        raise ValueError(re.sub(rf" --({flags})\b", r" --truth-\1", str(fault))) from None
    shape = trace.gains.shape
    if (len(truth.gains), truth.gains.size) != (shape[0], trace.gains.size):
        raise ValueError(f"{args.truth} has shape {truth.gains.shape}: it must match {shape}")
    if truth.interval is not None and trace.interval is not None:
        ours, theirs = (
            np.arange(shape[0]) if times is None else times
            for times in (_in_intervals(trace), _in_intervals(truth))
        )
        apart = abs(ours - theirs) > _MOST_TIME_ERROR
        if apart.any():
            raise ValueError(
                f"{args.truth} has other times than {args.file}, first in row {apart.argmax() + 1}"
            )
    rows = truth.as_columns(truth.gains)
    if trace.column_order is not None:
        rows = rows.take(trace.column_order.argsort(), axis=1)
    return rows.reshape(shape)


def _read(name: str, args: argparse.Namespace, prefix: str = "") -> Trace:
    trace = open_trace(name, **{option: getattr(args, prefix + option) for option in _LAYOUT})
    peak = float(np.abs(trace.gains[np.isfinite(trace.gains)]).max(initial=0))
    if peak == 0:
        raise ValueError(f"{name} holds nothing but zeros, NaN or infinity")
    if not _PEAK_RANGE[0] <= peak <= _PEAK_RANGE[1]:
        raise ValueError(f"{name} peaks at {peak:g}: scale it to between 1e-30 and 1e30")
    return trace


def _in_intervals(trace: Trace) -> np.ndarray | None:
    return None if trace.times is None else (trace.times - trace.times[0]) / trace.interval


def _targets(args: argparse.Namespace, shape: tuple[int, ...], times: np.ndarray | None) -> Targets:
    skip = shape[0] // 4 if args.skip is None else args.skip
    if shape[0] - skip - args.horizon < _FEWEST_SCORED_ROWS:
        hint = " (--time-axis says which axis is time)" if shape[-1] > shape[0] else ""
        raise ValueError(
            f"{args.file} is too short: {shape[0]} rows, less {skip} to settle and a horizon of "
            f"{args.horizon}, must leave {_FEWEST_SCORED_ROWS} to score{hint}"
        )
    targets = Targets(shape[0], times, args.horizon, skip)
    if len(targets.rows) < _FEWEST_SCORED_ROWS:
        raise ValueError(
            f"{args.file} has uneven times, and only {len(targets.rows)} rows lie about "
            f"{args.horizon} usual intervals after another: {_FEWEST_SCORED_ROWS} are needed to "
            "score, so try another --horizon"
        )
    return targets


def _alignment(asked: str, gains: np.ndarray) -> str:
    """Settle "auto" once, so that every row of every method is predicted and scored alike."""
    if asked != "auto":
        return asked
    # The predictor tells the state of its last rows only, so each stretch has a vote.
    stretches = max(1, min(_MOST_VOTES, len(gains) // _ROWS_PER_VOTE))
    starts = np.linspace(0, len(gains), stretches, endpoint=False, dtype=int)
    parts = [gains[start : start + 2 * _ROWS_PER_VOTE] for start in starts]
    votes = [
        chanpred.predict(part, 1, "hold").statistics.incoherent
        for part in parts
        if np.nan_to_num(part).any()
    ]
    return "phase_timing" if 2 * sum(votes) > len(votes) else "none"


def _wiener_limit_db(args: argparse.Namespace, trace: np.ndarray, truth: np.ndarray) -> float:
    known = measured(trace) & measured(truth)
    clean = truth[known].astype(np.complex128)
    signal, noise = np.linalg.norm(clean), np.linalg.norm(trace[known] - clean)
    if not signal:
        raise ValueError(f"{args.truth} has no signal where {args.file} has any")
    snr_db = 20 * math.log10(signal / noise) if noise else math.inf
    return chanpred.wiener_limit(args.max_doppler, snr_db, args.horizon, args.spectrum)


def _write(name: str, channel: np.ndarray, variance: np.ndarray) -> None:
    with frame.write_whole(name) as file:
        if name.endswith(".npz"):
            write_npz(file, channel=channel, variance=variance)
        else:
            np.save(file, np.ascontiguousarray(channel))
