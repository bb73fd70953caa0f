# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws predictions beside their targets, and each method's error along the trace."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .scoring import Scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN = 200


def draw_scores(
    figure: Figure,
    scores: Scores,
    method: str,
    *,
    title: str,
    target_label: str,
    places: np.ndarray,
    place_label: str,
) -> None:
    """`places` has the row number or the time of each scored row."""
    gains, errors = figure.subplots(2)
    figure.suptitle(title)
    colours = {name: f"C{index}" for index, name in enumerate(scores.nmse_db)} | {"hold": "0.6"}
    aligned = scores.alignment != "none"
    # The real part of a row that has a phase of its own shows nothing but that phase.
    part, part_name = (np.abs, "magnitude") if aligned else (np.real, "real part")

    last = slice(-_ROWS_DRAWN, None)
    known = scores.known[last, scores.column]
    target = np.where(known, part(scores.truth[last, scores.column]), np.nan)
    gains.plot(places[last], target, "k.-", markersize=3, label=target_label)
    for name in dict.fromkeys(["hold", method]):
        gains.plot(places[last], part(scores.sample[name][last]), color=colours[name], label=name)
    gains.set(xlabel=place_label, ylabel=f"{part_name} of column {scores.column}")

    starts = np.arange(0, len(places), max(4, len(places) // 50))
    for name, error in scores.nmse_db.items():
        curve = scores.nmse_db_by_stretch(name, starts)
        errors.plot(places[starts], curve, color=colours[name], label=f"{name}: {error:.1f} dB")
    errors.set(xlabel=place_label, ylabel="NMSE after alignment (dB)" if aligned else "NMSE (dB)")
    for axes in (gains, errors):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
