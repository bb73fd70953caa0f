# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicted feedback beside its baselines, each in its best form, on one simulated channel."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .closed_loop import KNOWLEDGE, MODULATIONS, ClosedLoop, FixedLink, FrameLog, Scenario

SCHEMES = ("predicted", "stale", "fixed", "oracle")
# Only the progress display needs to know how many runs the search takes.
_USUAL_FIXED_RUNS = 3


class Setting(NamedTuple):
    """One modulation on every carrier, and a code rate."""

    modulation: str
    rate: str

    @property
    def bits(self) -> int:
        return MODULATIONS[self.modulation]

    def is_as_fragile_as(self, other: "Setting") -> bool:
        return self.bits >= other.bits and Fraction(self.rate) >= Fraction(other.rate)


@dataclass(frozen=True)
class Comparison:
    """`logs` has a run for each of SCHEMES."""

    scenario: Scenario
    logs: dict[str, FrameLog]
    stale_uses_variance: bool
    fixed: Setting

    @property
    def goodput(self) -> dict[str, float]:
        """In bits per second."""
        rate = self.scenario.frame_rate
        return {name: _delivered(self.scenario, log) * rate for name, log in self.logs.items()}

    @property
    def packet_error_rate(self) -> dict[str, float]:
        skip = self.scenario.unscored_frames
        return {name: log.packet_error_rate(skip) for name, log in self.logs.items()}

    @property
    def fixed_meets_target(self) -> bool:
        return _meets_target(self.scenario, self.logs["fixed"])


def compare(
    scenario: Scenario, show_progress: Callable[[float], None] = lambda share: None
) -> Comparison:
    """Run every scheme, reporting roughly the share that is done."""
    runs = 0

    def simulate(
        link: ClosedLoop | FixedLink, give_up: Callable[[FrameLog], bool] | None = None
    ) -> FrameLog:
        nonlocal runs
        usual = len(KNOWLEDGE) + _USUAL_FIXED_RUNS
        log = link.simulate(
            lambda frames: show_progress(min((runs + frames / scenario.frames) / usual, 0.99)),
            give_up=give_up,
        )
        runs += 1
        return log

    def run_fixed(setting: Setting, to_the_end: bool) -> FrameLog:
        link = FixedLink(scenario, setting.bits, setting.rate)
        return simulate(link, None if to_the_end else lambda log: _has_missed(scenario, log))

    logs = {knowledge: simulate(ClosedLoop(scenario, knowledge)) for knowledge in KNOWLEDGE}
    stale = max(["stale", "stale_with_variance"], key=lambda form: _delivered(scenario, logs[form]))
    logs["stale"] = logs[stale]
    fixed, logs["fixed"] = best_fixed(scenario, run_fixed, _delivered(scenario, logs["stale"]))
    return Comparison(scenario, {name: logs[name] for name in SCHEMES}, stale != "stale", fixed)


def best_fixed(
    scenario: Scenario, run: Callable[[Setting, bool], FrameLog], likely_bits: float
) -> tuple[Setting, FrameLog]:
    """The setting that delivers most within the packet error target, and its run.

    The search starts near `likely_bits` a frame. It passes over settings too small to win, and
    those as fragile as one that missed. `run(setting, to_the_end)` may otherwise stop at a miss.
    """
    format = scenario.format
    sizes = {
        Setting(name, rate): format.payload_bits([bits] * format.sub_bands, rate)
        for name, bits in MODULATIONS.items()
        for rate in format.rates
    }
    untried, passed = sorted(sizes, key=sizes.__getitem__), {}
    while untried:
        setting = min(untried, key=lambda each: abs(sizes[each] - likely_bits))
        untried.remove(setting)
        log = run(setting, False)
        if _meets_target(scenario, log):
            passed[setting], likely_bits = log, _delivered(scenario, log)
            untried = [each for each in untried if sizes[each] > likely_bits]
        else:
            untried = [each for each in untried if not each.is_as_fragile_as(setting)]
    logs = passed or _beyond_target(scenario, run)
    return max(logs.items(), key=lambda entry: _delivered(scenario, entry[1]))


def _beyond_target(
    scenario: Scenario, run: Callable[[Setting, bool], FrameLog]
) -> dict[Setting, FrameLog]:
    """Each modulation at the lowest rate, for as long as the goodput grows."""
    logs, most = {}, 0.0
    for name in MODULATIONS:
        setting = Setting(name, scenario.format.rates[0])
        logs[setting] = run(setting, True)
        if (bits := _delivered(scenario, logs[setting])) <= most:
            break
        most = bits
    return logs


def _delivered(scenario: Scenario, log: FrameLog) -> float:
    """Mean bits per scored frame."""
    return float(log.delivered_bits[scenario.unscored_frames :].mean())


def _meets_target(scenario: Scenario, log: FrameLog) -> bool:
    return log.packet_error_rate(scenario.unscored_frames) <= scenario.target_per


def _has_missed(scenario: Scenario, log: FrameLog) -> bool:
    """Whether a run under way has lost too many frames already, however well it goes on."""
    skip, reached = scenario.unscored_frames, np.flatnonzero(log.heard).max(initial=0)
    return bool(log.lost[skip:reached].sum() > scenario.target_per * (scenario.frames - skip))
