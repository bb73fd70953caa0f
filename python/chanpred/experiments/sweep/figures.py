# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the panels of one or more papers."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .summary import PanelResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = (3.0, 2.4)
_LEGEND_INCHES = 0.8
_REFERENCES = ("hold", "stock")
_COLOURS = [f"C{n}" for n in range(10) if n != 7]  # C7 is the references' grey
_COLOURS += ["navy", "lime", "gold", "salmon", "teal"]


def draw_papers(figure: Figure, papers: Mapping[str, Mapping[str, PanelResult]]) -> None:
    shapes = [_shape(len(panels)) for panels in papers.values()]
    heights = [rows * _PANEL_INCHES[1] + _LEGEND_INCHES for rows, _ in shapes]
    figure.set_size_inches(max(7.5, _PANEL_INCHES[0] * max(n for _, n in shapes)), sum(heights))
    layout = figure.add_gridspec(len(papers), 1, height_ratios=heights)
    for place, (paper, panels), (rows, columns) in zip(layout, papers.items(), shapes, strict=True):
        part = figure.add_subfigure(place)
        part.suptitle(paper.title())
        cells = part.add_gridspec(rows + 1, columns, height_ratios=[*[6] * rows, 1])
        colours: dict[str, str] = {}
        handles = {}
        # NMSE panels come first, so that each BER panel falls below its own.
        ordered = sorted(panels.values(), key=lambda result: result.panel.metric == "ber")
        for index, result in enumerate(ordered):
            axes = part.add_subplot(cells[divmod(index, columns)])
            _draw_panel(axes, result, colours)
            handles.update({line.get_label(): line for line in axes.get_legend_handles_labels()[0]})
        key = part.add_subplot(cells[rows, :])
        key.axis("off")
        key.legend(handles.values(), handles, loc="center", ncol=4, fontsize=8, frameon=False)


def _shape(panels: int) -> tuple[int, int]:
    columns = math.ceil(math.sqrt(panels))
    return math.ceil(panels / columns), columns


def _draw_panel(axes: Axes, result: PanelResult, colours: dict[str, str]) -> None:
    panel = result.panel
    is_ber = panel.metric == "ber"
    for name, curve in result.curves.items():
        unused = _COLOURS[len(colours) % len(_COLOURS)]
        colour = "grey" if name in _REFERENCES else colours.setdefault(name, unused)
        # A count of no errors has no place on a logarithmic axis.
        mean = np.where(curve.mean > 0, curve.mean, np.nan) if is_ber else curve.mean
        axes.plot(panel.x, mean, ".-", color=colour, linewidth=1.2, label=name)
        axes.fill_between(panel.x, curve.low, curve.high, color=colour, alpha=0.2, linewidth=0)
    for name, values in result.limits.items():
        axes.plot(panel.x, values, "k--", linewidth=1, label=name.replace("_", " "))
    if panel.threshold_db is not None:
        axes.axhline(panel.threshold_db, color="black", linestyle=":", linewidth=0.8)
    if is_ber:
        axes.set_yscale("log")
        axes.set_ylim(max(axes.get_ylim()[0], 1e-7), 1)
    axes.set_title(textwrap.fill(panel.title, 34), fontsize=9)
    axes.set_xlabel(panel.x_label, fontsize=8)
    axes.set_ylabel("BER" if is_ber else "NMSE (dB)", fontsize=8)
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)
