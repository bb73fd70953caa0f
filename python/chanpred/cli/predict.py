# SPDX-License-Identifier: GPL-3.0-or-later
"""Score and write predictions for a channel trace.

FILE holds complex gains, in evenly spaced rows: a channel file, .npy, .npz, MATLAB .mat, CSV, or
GNU Radio's raw complex file. Row n of a prediction is the channel at row n + horizon, from rows
0 to n only. Each method is scored beside hold, which repeats the latest row.
"""

from __future__ import annotations

import argparse
import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from gnuradio import chanpred

from ..recordings import read_trace
from ..recordings.numpy_files import write_npz
from . import frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_SCORED_ROWS = 16
_ROWS_DRAWN = 200
# The kernels work in single precision.
_PEAK_RANGE = (1e-30, 1e30)
_LEAST_NMSE = 1e-15
_COUNTED = ("outliers", "gain_steps", "phase_steps", "noisy_columns")
_LAYOUT: dict[str, tuple[Callable[[str], object], str, str]] = {
    "variable": (str, "NAME", "the array in a .npz or .mat file"),
    "time_axis": (frame.non_negative_int, "AXIS", "0 if time runs down the rows, 1 if along them"),
    "vlen": (frame.positive_int, "N", "gains per row of a raw complex file"),
    "columns": (str, "LIST", "the gain columns of a CSV file, counted from 1, such as 2-5,8,9"),
    "decimal": (str, "MARK", "the decimal mark of a CSV file: . or ,"),
    "sender": (str, "MAC", "the sender in a Wi-Fi CSI log (default: the one with most packets)"),
}


class _Scores:
    """Errors against the rows of `truth` from `first_row` on, less its lost gains."""

    def __init__(self, truth: np.ndarray, first_row: int, name: str) -> None:
        self.first_row = first_row
        self.truth = truth.reshape(len(truth), -1)[first_row:]
        self._known = _measured(self.truth)
        self.missing = int(np.count_nonzero(~self._known))
        power = self._power(self.truth)
        if not power.any():
            raise ValueError(f"{name} has no signal from row {first_row} on, where it is scored")
        self._row_power = power.sum(axis=1)
        self._row_error: dict[str, np.ndarray] = {}
        self.column = int(power.sum(axis=0).argmax())  # the strongest, which is drawn
        self.sample: dict[str, np.ndarray] = {}
        self.nmse_db: dict[str, float] = {}

    def add(self, method: str, predicted: np.ndarray) -> None:
        predicted = predicted.reshape(self.truth.shape)
        self._row_error[method] = self._power(predicted - self.truth).sum(axis=1)
        self.sample[method] = predicted[:, self.column].copy()
        self.nmse_db[method] = float(self.nmse_db_by_stretch(method, np.array([0]))[0])

    def nmse_db_by_stretch(self, method: str, starts: np.ndarray) -> np.ndarray:
        error = np.add.reduceat(self._row_error[method], starts)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = error / np.add.reduceat(self._row_power, starts)
        return 10 * np.log10(np.maximum(ratio, _LEAST_NMSE))

    def _power(self, gains: np.ndarray) -> np.ndarray:
        return np.square(np.where(self._known, np.abs(gains), 0), dtype=np.float64)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=frame.InputFile, metavar="FILE", help="the trace")
    parser.add_argument(
        "--horizon",
        type=frame.non_negative_int,
        default=1,
        metavar="ROWS",
        help="how far to look ahead (default: 1)",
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


def _add_layout_arguments(parser: argparse.ArgumentParser, prefix: str, file: str) -> None:
    group = parser.add_argument_group(f"layout of {file}, where it leaves that open")
    for name, (kind, metavar, meaning) in _LAYOUT.items():
        flag = name.replace("_", "-")
        text = f"as --{flag}" if prefix else meaning
        group.add_argument(f"--{prefix}{flag}", type=kind, metavar=metavar, help=text)


def run(args: argparse.Namespace) -> frame.Report:
    _check_options(args)
    trace = _read(args.file, args)
    truth = trace if args.truth is None else _read_truth(args)
    if (len(truth), truth.size) != (len(trace), trace.size):
        raise ValueError(f"{args.truth} has shape {truth.shape}: it must match {trace.shape}")
    truth = truth.reshape(trace.shape)
    skip = _rows_to_skip(args, trace.shape)
    methods = list(dict.fromkeys(args.method or [_default_method(), *chanpred.PREDICTOR_METHODS]))
    scored = [*(method for method in methods if method != "hold"), "hold"]

    scores = _Scores(truth, skip + args.horizon, args.truth or args.file)
    limit_db = _wiener_limit_db(args, trace, truth) if args.spectrum else None
    with frame.Progress("predicting", len(scored)) as progress, warnings.catch_warnings():
        # The report says so instead.
        warnings.simplefilter("ignore", chanpred.IncoherentRowsWarning)
        for method in scored:
            prediction = chanpred.predict(trace, args.horizon, method, args.max_doppler)
            scores.add(method, prediction.channel[skip : len(trace) - args.horizon])
            if method == methods[0]:
                chosen = prediction
            progress.advance()
    if args.output:
        _write(args.output, chosen)
    return _report(args, trace, scores, methods[0], limit_db, chosen.statistics)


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


def _read_truth(args: argparse.Namespace) -> np.ndarray:
    try:
        return _read(args.truth, args, "truth_")
    except ValueError as fault:
        flags = "|".join(_LAYOUT).replace("_", "-")
        raise ValueError(re.sub(rf" --({flags})\b", r" --truth-\1", str(fault))) from None


def _read(name: str, args: argparse.Namespace, prefix: str = "") -> np.ndarray:
    trace = read_trace(name, **{option: getattr(args, prefix + option) for option in _LAYOUT})
    peak = float(np.abs(trace[np.isfinite(trace)]).max(initial=0))
    if peak == 0:
        raise ValueError(f"{name} holds nothing but zeros, NaN or infinity")
    if not _PEAK_RANGE[0] <= peak <= _PEAK_RANGE[1]:
        raise ValueError(f"{name} peaks at {peak:g}: scale it to between 1e-30 and 1e30")
    return trace


def _measured(trace: np.ndarray) -> np.ndarray:
    """False for the gains that the predictors count as lost."""
    rows = trace.reshape(len(trace), -1)
    used = np.nan_to_num(rows).any(axis=0)
    zero = (rows == 0) & used
    # A few zeros are gains that were rounded. Those between staggered pilots are half or more.
    sparse = 2 * zero.sum(axis=1, keepdims=True) >= used.sum()
    return (np.isfinite(rows) & ~(zero & sparse)).reshape(trace.shape)


def _rows_to_skip(args: argparse.Namespace, shape: tuple[int, ...]) -> int:
    skip = shape[0] // 4 if args.skip is None else args.skip
    if shape[0] - skip - args.horizon < _FEWEST_SCORED_ROWS:
        hint = " (--time-axis says which axis is time)" if shape[-1] > shape[0] else ""
        raise ValueError(
            f"{args.file} is too short: {shape[0]} rows, less {skip} to settle and a horizon of "
            f"{args.horizon}, must leave {_FEWEST_SCORED_ROWS} to score{hint}"
        )
    return skip


def _wiener_limit_db(args: argparse.Namespace, trace: np.ndarray, truth: np.ndarray) -> float:
    known = _measured(trace) & _measured(truth)
    clean = truth[known].astype(np.complex128)
    signal, noise = np.linalg.norm(clean), np.linalg.norm(trace[known] - clean)
    if not signal:
        raise ValueError(f"{args.truth} has no signal where {args.file} has any")
    snr_db = 20 * math.log10(signal / noise) if noise else math.inf
    return chanpred.wiener_limit(args.max_doppler, snr_db, args.horizon, args.spectrum)


def _write(name: str, prediction: chanpred.Prediction) -> None:
    with frame.write_whole(name) as file:
        if name.endswith(".npz"):
            write_npz(file, channel=prediction.channel, variance=prediction.variance)
        else:
            np.save(file, prediction.channel)


def _report(
    args: argparse.Namespace,
    trace: np.ndarray,
    scores: _Scores,
    method: str,
    limit_db: float | None,
    found: chanpred.PredictionStatistics,
) -> frame.Report:
    nmse_db = scores.nmse_db
    rows = [[name, error, nmse_db["hold"] - error] for name, error in nmse_db.items()]
    if limit_db is not None:
        rows.append(["Wiener limit", limit_db, nmse_db["hold"] - limit_db])
    best = min(reversed(nmse_db), key=nmse_db.__getitem__)
    columns = trace[0].size
    reference = args.truth or "the trace's own later rows, so their noise counts as error"
    text: list[str | frame.Table] = [
        f"{args.file}: {len(trace)} x {columns} gains, horizon {args.horizon}",
        "",
        frame.Table(["method", "NMSE (dB)", "gain over hold (dB)"], rows),
        "",
        f"Best: {best}.",
        f"Rows from {scores.first_row} on are scored against {reference}.",
    ]
    if scores.missing:
        text.append(
            f"Left out: {scores.missing} lost gains (NaN, infinite, or 0 in half of a row or more)."
        )
    counts = {name: getattr(found, name) for name in _COUNTED}
    if any(counts.values()):
        listed = [f"{name.replace('_', ' ')}: {count}" for name, count in counts.items() if count]
        text.append(f"Recognised and allowed for: {', '.join(listed)}.")
    if found.incoherent:
        text.append("Each row has a phase or timing of its own, so the best prediction is near 0.")
    if limit_db is not None:
        text.append(f"The limit is for a Gaussian {args.spectrum} channel, each column alone.")
    if args.output:
        text.append(f"Predictions of {method} saved to {args.output}")
    data = {
        "file": args.file,
        "rows": len(trace),
        "columns": columns,
        "horizon": args.horizon,
        "max_doppler": args.max_doppler,
        "first_scored_row": scores.first_row,
        "scored_against": "truth" if args.truth else "trace",
        "method": method,
        "best_method": best,
        "nmse_db": nmse_db,
        "wiener_limit_db": limit_db,
        "incoherent": found.incoherent,
        **counts,
    }
    return frame.Report(text, data, partial(_draw, args, scores, method))


def _draw(args: argparse.Namespace, scores: _Scores, method: str, figure: Figure) -> None:
    gains, errors = figure.subplots(2)
    figure.suptitle(f"{frame.printable(Path(args.file).name)}, horizon {args.horizon}")
    rows = scores.first_row + np.arange(len(scores.truth))
    colours = {name: f"C{index}" for index, name in enumerate(scores.nmse_db)} | {"hold": "0.6"}

    last = slice(-_ROWS_DRAWN, None)
    target = scores.truth[last, scores.column].real
    gains.plot(rows[last], target, "k", label="true" if args.truth else "measured later")
    for name in dict.fromkeys(["hold", method]):
        gains.plot(rows[last], scores.sample[name][last].real, color=colours[name], label=name)
    gains.set(xlabel="row", ylabel=f"real part of column {scores.column}")

    starts = np.arange(0, len(rows), max(4, len(rows) // 50))
    for name, error in scores.nmse_db.items():
        curve = scores.nmse_db_by_stretch(name, starts)
        errors.plot(rows[starts], curve, color=colours[name], label=f"{name}: {error:.1f} dB")
    errors.set(xlabel="row", ylabel="NMSE (dB)")
    for axes in (gains, errors):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
