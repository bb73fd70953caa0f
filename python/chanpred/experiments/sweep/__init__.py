# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs experiments in parallel, keeps their trials, and sums them up."""

from .executors import dask_executor, local_executor
from .figures import draw_papers
from .fingerprint import fingerprint
from .store import TrialStore
from .summary import CONFIDENCE, Curve, PanelResult, summarize
from .trials import Trial, plan_trials, run_trials

__all__ = [
    "CONFIDENCE",
    "Curve",
    "PanelResult",
    "Trial",
    "TrialStore",
    "dask_executor",
    "draw_papers",
    "fingerprint",
    "local_executor",
    "plan_trials",
    "run_trials",
    "summarize",
]
