# SPDX-License-Identifier: GPL-3.0-or-later
"""The units of work, and running those that are not yet done."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..experiment import Curves, Experiment
from .fingerprint import fingerprint
from .store import TrialStore


@dataclass(frozen=True)
class Trial:
    name: str
    work: Callable[[], Curves]
    is_limit: bool = False


def plan_trials(experiment: Experiment, seed: int, count: int | None = None) -> list[Trial]:
    """A trial depends on `seed` and its own number alone, so a longer run extends a shorter."""
    trials = []
    for number in range(count or experiment.trials):
        own_seed = int(np.random.default_rng([seed, number]).integers(2**63))
        trials.append(Trial(f"{experiment.name}.{own_seed}", partial(experiment.measure, own_seed)))
    if experiment.limits:
        trials.append(Trial(f"{experiment.name}.limits", experiment.limits, is_limit=True))
    return trials


def run_trials(
    trials: Sequence[Trial],
    store: TrialStore,
    open_executor: Callable[[], AbstractContextManager[Executor]],
    advance: Callable[[], None],
) -> tuple[dict[str, Curves], int]:
    """The curves of every trial by name, and how many of them came from the store."""
    results = {}
    for trial in trials:
        if (curves := store.load(trial.name)) is not None:
            results[trial.name] = curves
            advance()
    reused = len(results)
    missing = [trial for trial in trials if trial.name not in results]
    if not missing:
        return results, reused
    try:
        with open_executor() as executor:
            names = {executor.submit(_run, trial, store.build): trial.name for trial in missing}
            for future in as_completed(names):
                results[names[future]] = future.result()
                store.save(names[future], future.result())
                advance()
    except (BrokenExecutor, CancelledError) as error:
        raise OSError("the workers were lost: run the command again to resume") from error
    return results, reused


def _run(trial: Trial, build: str) -> Curves:
    if fingerprint() != build:
        raise ValueError(
            f"a worker runs build {fingerprint()}: it must run {build}, as this command does"
        )
    curves = {panel: dict(lines) for panel, lines in trial.work().items()}
    for panel, lines in curves.items():
        for name, values in lines.items():
            if not all(map(math.isfinite, values)):
                raise ValueError(f"trial {trial.name} gave {values} for {name} in {panel}")
    return curves
