# SPDX-License-Identifier: GPL-3.0-or-later
"""Rerun the papers' experiments on this build.

Each paper's claims stand beside its method as printed, ours, and a baseline or the limit.
Each figure is a mean over seeded trials, with its 95 % confidence interval. Finished trials are
kept in the results folder, so the same command resumes after an interrupt, and a larger --trials
adds to them.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np

from ..experiments import CLAIMS, PAPERS, sweep
from ..experiments.claims import Claim, Reading
from ..experiments.experiment import Experiment
from .frame import Progress, Report, Table, non_negative_int, positive_int

MOST_TRIALS = 10_000
MOST_JOBS = 1024


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"{', '.join(PAPERS)}, or one experiment from --list (default: all)",
    )
    parser.add_argument("--list", action="store_true", help="name the experiments and run none")
    parser.add_argument(
        "--trials", type=positive_int, metavar="N", help="per experiment (default: as in --list)"
    )
    parser.add_argument(
        "--seed",
        type=non_negative_int,
        default=0,
        metavar="N",
        help="picks the trials (default: 0)",
    )
    parser.add_argument(
        "--results",
        default="chanpred-results",
        metavar="FOLDER",
        help="where finished trials are kept (default: %(default)s)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=positive_int, metavar="N", help="processes (default: one per core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(args: argparse.Namespace) -> Report:
    for name, most in ("trials", MOST_TRIALS), ("jobs", MOST_JOBS):
        if (getattr(args, name) or 0) > most:
            raise ValueError(f"--{name} is {getattr(args, name)}: it must be at most {most}")
    chosen = _choose(args.names)
    if args.list:
        return _listing(chosen)

    plans = [sweep.plan_trials(experiment, args.seed, args.trials) for _, experiment in chosen]
    trials = [trial for plan in plans for trial in plan]
    store = sweep.TrialStore(args.results, sweep.fingerprint())
    with Progress("reproduce", len(trials)) as progress:
        results, reused = sweep.run_trials(trials, store, _executor(args), progress.advance)

    papers: dict[str, dict[str, sweep.PanelResult]] = {}
    for (paper, experiment), plan in zip(chosen, plans, strict=True):
        papers.setdefault(paper, {}).update(sweep.summarize(experiment, plan, results))
    text: list[str | Table] = []
    claims = {paper: _claims_in(CLAIMS[paper], panels) for paper, panels in papers.items()}
    for paper, panels in papers.items():
        for result in panels.values():
            text += [_heading(paper, result), _table(result), ""]
        if claims[paper]:
            text += [f"{paper.title()}. The claims", *_claim_lines(claims[paper]), ""]
    text.append(f"Seed {args.seed}. Intervals are at {sweep.CONFIDENCE:.0%} confidence.")
    text.append(f"{reused} of {len(trials)} results were already in {args.results}")
    data = {
        "papers": {
            paper: {key: _as_data(result) for key, result in panels.items()}
            for paper, panels in papers.items()
        },
        "claims": claims,
        "seed": args.seed,
        "confidence": sweep.CONFIDENCE,
        "build": store.build,
        "computed": len(trials) - reused,
        "reused": reused,
    }
    return Report(text, data, partial(sweep.draw_papers, papers=papers))


def _choose(names: list[str]) -> list[tuple[str, Experiment]]:
    known = [(paper, each) for paper, experiments in PAPERS.items() for each in experiments]
    for name in names:
        if not any(name in (paper, each.name) for paper, each in known):
            raise ValueError(
                f"NAME is {name!r}: it must be one of {', '.join(PAPERS)}, or be in --list"
            )
    return [(paper, each) for paper, each in known if not names or {paper, each.name} & {*names}]


def _listing(chosen: list[tuple[str, Experiment]]) -> Report:
    header = ["experiment", "paper", "trials"]
    rows = [[each.name, paper, each.trials] for paper, each in chosen]
    entries = [dict(zip(header, row, strict=True)) for row in rows]
    return Report([Table(header, rows)], {"experiments": entries})


def _executor(args: argparse.Namespace) -> Callable[[], AbstractContextManager[Executor]]:
    if args.scheduler is None:
        return partial(sweep.local_executor, args.jobs)
    return partial(sweep.dask_executor, args.scheduler)


def _heading(paper: str, result: sweep.PanelResult) -> str:
    metric = "BER" if result.panel.metric == "ber" else "NMSE in dB"
    return f"{paper.title()}. {result.panel.title}. {metric}, trials: {result.trials}"


def _table(result: sweep.PanelResult) -> Table:
    panel = result.panel
    cell = _ber_cell if panel.metric == "ber" else _db_cell
    columns: list[list[object]] = [[f"{x:g}" for x in panel.x]]
    columns += [list(map(cell, curve.mean, curve.high)) for curve in result.curves.values()]
    columns += [[cell(value, np.nan) for value in line] for line in result.limits.values()]
    rows: list[Any] = list(zip(*columns, strict=True))
    if panel.threshold_db is not None:
        lines = [*(curve.mean for curve in result.curves.values()), *result.limits.values()]
        reaches = [None if np.isnan(x) else f"{x:.2f}" for x in map(result.reach, lines)]
        rows.append([f"at {panel.threshold_db:g} dB", *reaches])
    return Table([panel.x_label, *result.curves, *result.limits], rows)


def _claims_in(claims: list[Claim], panels: dict[str, sweep.PanelResult]) -> list[dict[str, str]]:
    """Those whose panels were all run, with each reading as text."""
    found = []
    for claim in claims:
        sides = {"as printed": claim.printed, "ours": claim.ours, "baseline": claim.baseline}
        if all(isinstance(side, str) or side.panel in panels for side in sides.values()):
            figures = {
                name: side if isinstance(side, str) else _read(side, panels[side.panel])
                for name, side in sides.items()
            }
            found.append({"claim": claim.text, "claimed": claim.claimed, **figures})
    return found


def _read(reading: Reading, result: sweep.PanelResult) -> str:
    curve = result.curves.get(reading.curve)
    values = result.limits[reading.curve] if curve is None else curve.mean
    panel = result.panel
    if reading.x is not None:
        value = values[list(panel.x).index(reading.x)]
        figure = _ber_cell(value, np.nan) if panel.metric == "ber" else f"{value:.1f} dB"
    elif np.isnan(reach := result.reach(values)):
        below = panel.threshold_db is not None and values[0] <= panel.threshold_db
        figure = f"over {panel.x[-1]:.2f}" if below else f"under {panel.x[0]:.2f}"
    else:
        figure = f"{reach:.2f}"
    return f"{figure} ({reading.curve})"


def _claim_lines(claims: list[dict[str, str]]) -> list[str | Table]:
    """The claims are too long for a cell, so they are numbered above the table."""
    header = ["claimed", "as printed", "ours", "baseline"]
    rows: list[Any] = [[str(n), *(each[key] for key in header)] for n, each in enumerate(claims, 1)]
    texts = [f"{n}. {each['claim']}" for n, each in enumerate(claims, 1)]
    return [*texts, Table(["claim", *header], rows)]


def _db_cell(mean: float, high: float) -> str:
    return f"{mean:.1f}" + ("" if np.isnan(high) else f" ±{high - mean:.1f}")


def _ber_cell(mean: float, high: float) -> str:
    return (f"{mean:.1e}" if mean else "0") + ("" if np.isnan(high) else f" */{high / mean:.1f}")


def _as_data(result: sweep.PanelResult) -> dict[str, Any]:
    data = {
        **vars(result.panel),
        "x": list(result.panel.x),
        "trials": result.trials,
        "curves": {name: vars(curve) for name, curve in result.curves.items()},
        "limits": result.limits,
    }
    if result.panel.threshold_db is not None:
        # The upper end of an error is the lower end of its reach.
        data["reach"] = {
            name: {
                "mean": result.reach(curve.mean),
                "low": result.reach(curve.high),
                "high": result.reach(curve.low),
            }
            for name, curve in result.curves.items()
        } | {name: {"mean": result.reach(line)} for name, line in result.limits.items()}
    return data
