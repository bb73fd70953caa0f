# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves a subcommand's figure. Needs no display."""

import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from ...files import write_whole

_FORMATS = ("png", "pdf", "svg")
# Titles hold file names, in which a dollar sign or a backslash is not mathematics.
_LITERAL_TEXT = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}


def plot_format(name: str) -> str:
    suffix = Path(name).suffix[1:].lower()
    if suffix not in _FORMATS:
        raise ValueError(f"--plot is {name}: it must end in one of .{', .'.join(_FORMATS)}")
    return suffix


def save_plot(draw: Callable[[Figure], None], name: str) -> None:
    with matplotlib.rc_context(_LITERAL_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(10, 6.5), dpi=110, layout="constrained")
        draw(figure)
        _label_logarithmic_axes_plainly(figure)
        with write_whole(name) as file:
            figure.savefig(file, format=plot_format(name))


def _label_logarithmic_axes_plainly(figure: Figure) -> None:
    """Their usual tick labels are mathtext, which is switched off."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter("{x:g}")
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
