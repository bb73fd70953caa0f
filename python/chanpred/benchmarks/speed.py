# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .cases import CASES, FRAME, Case
from .resources import heap_bytes
from .scenes import Scene
from .stepper import Stepper

_PASSES = 2
_SAMPLES_PER_BATCH = 1 << 11  # times FRAME


@dataclass(frozen=True)
class Timing:
    case: str
    fft_len: int
    seconds_per_symbol: float
    max_samp_rate: float
    slowest_symbol_seconds: float
    memory_bytes: int
    baseline: str
    ratio: float


def with_baselines(names: Sequence[str]) -> list[str]:
    """The cases to run for `names`, in an order that has each baseline before its users."""
    wanted = {*names, *(CASES[name].baseline for name in names)}
    return [name for name in CASES if name in wanted]


def time_cases(names: Sequence[str], fft_len: int) -> Iterator[Timing]:
    """`names` must come from `with_baselines`."""
    means: dict[str, float] = {}
    signals: dict[object, np.ndarray] = {}
    for name in names:
        case = CASES[name]
        scene = case.scene(fft_len)
        key = case.scene, case.signal
        if len(signals.get(key, ())) < case.symbols:
            signals[key] = case.signal(scene, case.symbols)
        mean, slowest, memory = _measure(case, scene, signals[key][: case.symbols])
        means[name] = mean
        rate, ratio = scene.symbol_len / mean, mean / means[case.baseline]
        yield Timing(name, fft_len, mean, rate, slowest, memory, case.baseline, ratio)


def _measure(case: Case, scene: Scene, rows: np.ndarray) -> tuple[float, float, int]:
    """Seconds per symbol, seconds for the slowest, and bytes."""
    # Whole frames, or the stock receiver would do one step's work in the next.
    unit = FRAME if len(rows) >= 8 * FRAME else 1
    settling, batched = (len(rows) // part // unit * unit for part in (2, 3))
    batch = FRAME * max(1, _SAMPLES_PER_BATCH // scene.grid.fft_len)
    steps = [
        *np.split(rows[:settling], range(batch, settling, batch)),
        *np.split(rows[settling : settling + batched], range(batch, batched, batch)),
        *rows[settling + batched :],
    ]
    firsts = np.cumsum([0, *(step.size // rows.shape[1] for step in steps[:-1])])
    passes = [_run(case, scene, steps, batch * scene.symbol_len) for _ in range(_PASSES)]
    # The blocks do the same work in each pass; an interrupt seldom hits the same step twice.
    seconds = np.min([times for times, _ in passes], axis=0)
    is_single = firsts >= settling + batched
    mean = seconds[(firsts >= settling) & ~is_single].sum() / batched
    return float(mean), float(seconds[is_single].max()), passes[-1][1]


def _run(case: Case, scene: Scene, steps: list[np.ndarray], room: int) -> tuple[list[float], int]:
    stages = case.stages(scene)
    with Stepper([*stages.before, *stages.timed], stages.timed, stages.side_inputs, room) as graph:
        seconds = [graph.step(step) for step in steps]
    del graph
    held = heap_bytes()
    stages.timed.clear()
    stages.side_inputs.clear()
    return seconds, max(held - heap_bytes(), 0)
