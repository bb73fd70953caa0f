# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of `gr_chanpred link`: goodput against SNR and speed, and what each scheme sent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .comparison import SCHEMES, Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTTED_FRAMES = 100
STYLES = {"predicted": "C0o-", "stale": "C1s-", "fixed": "C2^-", "oracle": "k.--"}


class Sweep(NamedTuple):
    """Comparisons at ascending values of the quantity that `label` names."""

    label: str
    results: dict[float, Comparison]


def draw_comparison(
    result: Comparison, sweeps: Sequence[Sweep], title: str, figure: Figure
) -> None:
    figure.set_size_inches(10, 10)
    figure.suptitle(title)
    layout = figure.add_gridspec(
        1 + len(SCHEMES), len(sweeps), height_ratios=[3.5] + [1] * len(SCHEMES)
    )
    for column, sweep in enumerate(sweeps):
        _draw_sweep(figure.add_subplot(layout[0, column]), sweep)
    maps = [figure.add_subplot(layout[1 + row, :]) for row in range(len(SCHEMES))]
    for axes, name in zip(maps, SCHEMES, strict=True):
        image = _draw_frames(axes, result, name)
        axes.tick_params(labelbottom=axes is maps[-1])
    maps[-1].set(xlabel="time (ms); red marks are lost frames")
    figure.colorbar(
        image, cax=maps[-1].inset_axes((1.01, 0, 0.015, 1)), label="data bits\nper carrier"
    )


def _draw_sweep(axes: Axes, sweep: Sweep) -> None:
    values = list(sweep.results)
    for name, style in STYLES.items():
        goodput = [result.goodput[name] / 1e6 for result in sweep.results.values()]
        axes.plot(values, goodput, style, label=name)
    missed = {
        value: result.goodput["fixed"] / 1e6
        for value, result in sweep.results.items()
        if not result.fixed_meets_target
    }
    if missed:
        axes.plot(list(missed), list(missed.values()), "rx", ms=10, label="fixed misses the target")
    axes.set(xlabel=sweep.label, ylabel="goodput (Mbit/s)", xticks=values)
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.grid(alpha=0.3)
    axes.legend()


def _draw_frames(axes: Axes, result: Comparison, name: str) -> Any:
    log = result.logs[name]
    frames, sub_bands = log.modulation.shape
    first = max(frames - PLOTTED_FRAMES, 0)
    times = 1e3 * np.arange(first, frames + 1) / result.scenario.frame_rate
    data_bits = log.modulation[first:].T * log.rate[first:]
    image = axes.pcolormesh(times, np.arange(sub_bands + 1), data_bits, vmin=0, vmax=6)
    lost = ((times[:-1] + times[1:]) / 2)[log.lost[first:]]
    axes.plot(lost, np.full(len(lost), 1.06 * sub_bands), "rv", ms=4)
    axes.set(ylabel=f"{name}\nsub-band", ylim=(0, 1.12 * sub_bands))
    return image
