# SPDX-License-Identifier: GPL-3.0-or-later
"""The report of `gr_chanpred predict`: how the file was read, the scores, and what they mean."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..prediction import PredictionStatistics
from ..prediction.plot import draw_scores
from ..prediction.scoring import Scores
from ..prediction.targets import REACH, Targets
from ..recordings import Trace
from ..recordings.traces.account import account_of
from . import frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COUNTED = ("outliers", "gain_steps", "phase_steps", "noisy_columns")
_MOST_WORKING_NMSE_DB = -3.0
_MOST_POWER_OF_ZERO = 0.1
_LEAST_GAIN_DB = 0.1
# Four carriers with a slope, or two without.
_GRAVE_FLATTERY_DB = 1.0


@dataclass
class Outcome:
    trace: Trace
    targets: Targets
    scores: Scores
    method: str  #: the one that is written and drawn
    statistics: PredictionStatistics  #: of that method
    limit_db: float | None


def report(args: argparse.Namespace, outcome: Outcome) -> frame.Report:
    gains, scores, found = outcome.trace.gains, outcome.scores, outcome.statistics
    account = account_of(outcome.trace)
    nmse_db = scores.nmse_db
    limit = {} if outcome.limit_db is None else {"Wiener limit": outcome.limit_db}
    rows = [[name, error, nmse_db["hold"] - error] for name, error in (nmse_db | limit).items()]
    verdict, sentence = _verdict(scores)
    remarks = [sentence, *_how_scored(args, outcome), *_findings(args, outcome)]
    text: list[str | frame.Table] = [
        f"{args.file}: {len(gains)} x {gains[0].size} gains, horizon {args.horizon}",
        *account.notes,
        "",
        frame.Table(["method", "NMSE (dB)", "gain over hold (dB)"], rows),
        "",
        *remarks,
    ]
    data = {
        "file": args.file,
        "reading": asdict(account),
        "rows": len(gains),
        "columns": account.used_columns if outcome.trace.padded else gains[0].size,
        "horizon": args.horizon,
        "max_doppler": args.max_doppler,
        "first_scored_row": outcome.targets.rows[0],
        "scored_rows": len(outcome.targets.rows),
        "scored_against": "truth" if args.truth else "trace",
        "alignment": scores.alignment,
        "alignment_flattery_db": scores.flattery_db(),
        "method": outcome.method,
        "best_method": scores.best,
        "verdict": verdict,
        "nmse_db": nmse_db,
        "wiener_limit_db": outcome.limit_db,
        "incoherent": found.incoherent,
        **{name: getattr(found, name) for name in _COUNTED},
        "remarks": remarks,
    }
    return frame.Report(text, data, partial(_draw, args, outcome))


def _verdict(scores: Scores) -> tuple[str, str]:
    best = scores.best
    error = scores.nmse_db[best]
    if scores.power_ratio[best] < _MOST_POWER_OF_ZERO:
        return "zero", (
            f"Best: {best}, but its prediction is merely about zero, which scores 0 dB on any "
            "trace. No method works here, whatever its gain over hold."
        )
    if error > _MOST_WORKING_NMSE_DB:
        return "poor", (
            f"Best: {best}, but no method works here: even its error is {10 ** (error / 10):.0%} "
            "of the power of the rows."
        )
    if len(scores.nmse_db) > 1 and scores.nmse_db["hold"] - error < _LEAST_GAIN_DB:
        return "hold", f"Best: {best}. No method does usefully better than hold."
    return "predicted", f"Best: {best}."


def _how_scored(args: argparse.Namespace, outcome: Outcome) -> Iterator[str]:
    trace, targets, scores = outcome.trace, outcome.targets, outcome.scores
    scored = f"Rows from {targets.rows[0]} on are scored against"
    if args.truth:
        yield f"{scored} {args.truth}."
    elif trace.smoothed:
        yield f"{scored} the trace's own later rows, which are smoothed estimates."
        yield (
            "An estimator's errors can be predicted too, so the error against the true channel "
            "may be far larger. Only --truth can show it."
        )
    else:
        yield f"{scored} the trace's own later rows, so their noise counts as error."
    if trace.times is not None and trace.interval and args.horizon:
        unit = " s" if trace.in_seconds else ""
        yield (
            f"The horizon is {args.horizon * trace.interval:.4g}{unit}. Each prediction is scored "
            f"at the time of the real row nearest to that, within {REACH * trace.interval:.3g}"
            f"{unit}: {len(targets.rows)} have such a row, and {targets.unmatched} have none."
        )
    if scores.alignment != "none":
        fitted = "phase" if scores.alignment == "phase" else "phase and timing"
        yield (
            f"The rows were aligned in {fitted}. Every method, and hold too, is scored after "
            f"fitting each antenna's {fitted} to the target row, so only the shape is predicted."
        )
        flattery = scores.flattery_db()
        if flattery < _GRAVE_FLATTERY_DB:
            yield f"The fit itself takes about {flattery:.2f} dB off each error."
        else:
            yield (
                f"With so few carriers the fit itself takes {flattery:.1f} dB or more off each "
                "error, so these scores flatter."
            )
    if scores.missing:
        yield f"Unscored: {scores.missing} lost gains (NaN, infinite, or 0 in half a row or more)."


def _findings(args: argparse.Namespace, outcome: Outcome) -> Iterator[str]:
    found = outcome.statistics
    counts = {name.replace("_", " "): getattr(found, name) for name in _COUNTED}
    if listed := [f"{name}: {count}" for name, count in counts.items() if count]:
        yield f"Recognised and allowed for: {', '.join(listed)}."
    if found.incoherent and outcome.scores.alignment == "none":
        yield "Rows have a phase or timing of their own: --align phase_timing allows for that."
    if outcome.limit_db is not None:
        yield f"The limit is for a Gaussian {args.spectrum} channel, each column alone."
    elif args.spectrum:
        yield "No Wiener limit is stated, as it holds only for even rows that are not aligned."
    if args.output:
        yield f"Predictions of {outcome.method} saved to {args.output}"


def _draw(args: argparse.Namespace, outcome: Outcome, figure: Figure) -> None:
    trace, places, label = outcome.trace, outcome.targets.rows, "row"
    if trace.times is not None:
        places = trace.times[places] - trace.times[0]
        label = "time from the first row" + " (s)" * trace.in_seconds
    draw_scores(
        figure,
        outcome.scores,
        outcome.method,
        title=f"{frame.printable(Path(args.file).name)}, horizon {args.horizon}",
        target_label="true" if args.truth else "measured later",
        places=places,
        place_label=label,
    )
