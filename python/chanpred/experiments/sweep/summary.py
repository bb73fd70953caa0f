# SPDX-License-Identifier: GPL-3.0-or-later
"""Means over trials, with confidence intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..experiment import Curves, Experiment, Panel
from .trials import Trial

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Curve:
    """In the panel's metric. `low` and `high` are NaN where there is no interval."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class PanelResult:
    panel: Panel
    trials: int
    curves: dict[str, Curve]
    limits: dict[str, np.ndarray]

    def reach(self, values: np.ndarray) -> float:
        """The x at which `values` first rise to the threshold; NaN if that is outside the panel."""
        threshold = self.panel.threshold_db
        if threshold is None or not (first := int(np.argmax(values > threshold))):
            return np.nan
        around = slice(first - 1, first + 1)
        return float(np.interp(threshold, values[around], self.panel.x[around]))


def mean_and_interval(trials: ArrayLike) -> Curve:
    """Of [trial, x] ratios. Student's interval is taken on the logarithm of their mean.

    That keeps it above 0. Trials are the independent units: errors within one come in bursts.
    """
    values = np.asarray(trials, float)
    count, mean = len(values), values.mean(axis=0)
    factor = np.full_like(mean, np.nan)
    if count > 1:
        seen = mean > 0
        relative_error = values.std(axis=0, ddof=1)[seen] / mean[seen] / np.sqrt(count)
        factor[seen] = np.exp(special.stdtrit(count - 1, (1 + CONFIDENCE) / 2) * relative_error)
    return Curve(mean, mean / factor, mean * factor)


def summarize(
    experiment: Experiment, trials: Sequence[Trial], results: Mapping[str, Curves]
) -> dict[str, PanelResult]:
    measured = [results[trial.name] for trial in trials if not trial.is_limit]
    theory = next((results[trial.name] for trial in trials if trial.is_limit), {})
    summaries = {}
    for key, panel in experiment.panels.items():
        curves = {}
        for name in measured[0][key]:
            found = mean_and_interval([trial[key][name] for trial in measured])
            curves[name] = Curve(*(_in_metric(panel, part) for part in vars(found).values()))
        limits = {name: _in_metric(panel, line) for name, line in theory.get(key, {}).items()}
        summaries[key] = PanelResult(panel, len(measured), curves, limits)
    return summaries


def _in_metric(panel: Panel, ratios: ArrayLike) -> np.ndarray:
    return 10 * np.log10(ratios) if panel.metric == "nmse_db" else np.asarray(ratios)
