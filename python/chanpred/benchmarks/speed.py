# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the cases."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .cases import CASES, FRAME, Case
from .resources import heap_bytes
from .scenes import Scene
from .stepper import Stepper

_MOST_SETTLING_SECONDS = 0.3  # of CPU time; a slow case gets fewer symbols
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


@dataclass(frozen=True)
class _Pass:
    settling: int  #: symbols
    batched: int  #: symbols
    batches: list[float]  #: seconds for each
    singles: list[float]  #: seconds for each
    memory: int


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
        if not case.has_size(fft_len):
            continue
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
    first = _run(case, scene, rows, _MOST_SETTLING_SECONDS)
    second = _run(case, scene, rows[: 2 * first.settling], math.inf)
    # The blocks do the same work in each pass; an interrupt seldom hits the same step twice.
    mean = np.minimum(first.batches, second.batches).sum() / first.batched
    return float(mean), float(np.minimum(first.singles, second.singles).max()), second.memory


def _run(case: Case, scene: Scene, rows: np.ndarray, settling_seconds: float) -> _Pass:
    # Whole frames, or the stock receiver would do one step's work in the next.
    unit = FRAME if case.symbols >= 8 * FRAME else 1
    batch = unit * max(1, _SAMPLES_PER_BATCH // scene.grid.fft_len)

    def in_batches(part: np.ndarray) -> list[np.ndarray]:
        return np.split(part, range(batch, len(part), batch))

    stages = case.stages(scene)
    chain = [*stages.before, *stages.timed]
    with Stepper(chain, stages.timed, stages.side_inputs, batch * scene.symbol_len) as graph:
        settling = 0
        for step in in_batches(rows[: len(rows) // 2 // unit * unit]):
            settling_seconds -= graph.step(step)
            settling += len(step)
            if settling_seconds < 0 and settling >= 2 * unit:
                break
        batched = 2 * settling // 3 // unit * unit
        batches = [graph.step(step) for step in in_batches(rows[settling : settling + batched])]
        singles = [graph.step(row) for row in rows[settling + batched : 2 * settling]]
    del graph, chain
    held = heap_bytes()
    stages.timed.clear()
    stages.side_inputs.clear()
    return _Pass(settling, batched, batches, singles, max(held - heap_bytes(), 0))
