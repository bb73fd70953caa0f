# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a survey."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .maps import DelayDopplerMap, PowerMap
from .survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LABELS = {"hold": "hold estimate", "hold_pilots": "hold pilots"}
_COLOURS = {"hold": "C1", "hold_pilots": "0.5"}
_MAP_RANGE_DB = 35


def draw_survey(survey: Survey, title: str, start: float, figure: Figure) -> None:
    """`start` is the time of the first sample, in seconds."""
    assert survey.maps is not None
    (channel, scattering), (horizon, parts) = figure.subplots(2, 2, height_ratios=[3, 2])
    figure.suptitle(title)
    _draw_power(survey.maps[0], start, channel)
    _draw_scattering(survey.maps[1], scattering)

    milliseconds = 1e3 * survey.row_seconds * np.array(survey.prediction.horizons)
    order = np.argsort(milliseconds)
    for name in survey.prediction.names:
        errors = np.array([scores[name] for scores in survey.prediction.nmse_db()])
        known = order[np.isfinite(errors[order])]
        label = LABELS.get(name, f"predicted ({name})")
        horizon.plot(
            milliseconds[known], errors[known], "o-", color=_COLOURS.get(name, "C0"), label=label
        )
    horizon.set(title="Prediction, against later raw pilots", xlabel="horizon (ms)")
    horizon.set_xlim(left=0)

    edges = start + survey.next_pilots.edges
    for name, errors in survey.next_pilots.nmse_db_by_part().items():
        colour, label = _COLOURS.get(name, "C2"), LABELS.get(name, name)
        parts.step(edges, [errors[0], *errors], color=colour, label=label)
    parts.set(title="Matching the next pilots", xlabel="time (s)", xlim=edges[[0, -1]])
    for axes in (horizon, parts):
        axes.set_ylabel("NMSE (dB)")
        axes.margins(y=0.15)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")


def _draw_power(power: PowerMap, start: float, axes: Axes) -> None:
    decibels = power.decibels()
    low, high = np.percentile(decibels[np.isfinite(decibels)], [0.5, 99.9])
    unit, hertz = ("MHz", 1e6) if np.ptp(power.frequencies) > 1e5 else ("kHz", 1e3)
    image = axes.imshow(
        decibels.T,
        origin="lower",
        aspect="auto",
        extent=(start, start + power.edges[-1], *(power.frequencies[[0, -1]] / hertz)),
        vmin=min(low, -1),
        vmax=max(high, 1),
    )
    axes.set(title="Channel", xlabel="time (s)", ylabel=f"frequency from the centre ({unit})")
    axes.figure.colorbar(image, ax=axes, label="power about the mean (dB)")


def _draw_scattering(scattering: DelayDopplerMap, axes: Axes) -> None:
    decibels = scattering.decibels()
    unit, per_second = ("ms", 1e3) if scattering.delays[-1] > 5e-3 else ("µs", 1e6)
    delays, dopplers = per_second * scattering.delays, scattering.dopplers
    image = axes.pcolormesh(
        delays, dopplers, decibels, vmin=-_MAP_RANGE_DB, vmax=0, cmap="magma", rasterized=True
    )
    visible = decibels > 5 - _MAP_RANGE_DB
    if visible.any():
        axes.set_xlim(_around(delays, visible.sum(axis=0)))
        axes.set_ylim(_around(dopplers, visible.sum(axis=1)))
    axes.set(title="Delay-Doppler map", xlabel=f"delay ({unit})", ylabel="Doppler shift (Hz)")
    axes.figure.colorbar(image, ax=axes, label="power below the peak (dB)")


def _around(axis: np.ndarray, visible: np.ndarray) -> tuple[float, float]:
    first, last = np.flatnonzero(visible)[[0, -1]]
    margin = max((last - first) // 3, 12)
    return axis[max(first - margin, 0)], axis[min(last + margin, len(axis) - 1)]
