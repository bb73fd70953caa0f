# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells which axis of an array is time, and which variable holds the times."""

from collections.abc import Iterator, Mapping

import numpy as np

from .variables import Shape, Variable, without_ones, words

_MOST_ANTENNAS = 4
_FEWEST_STEPS = 64
_SLOT_SYMBOLS = 14
_WIFI_CARRIERS = {30, 48, 52, 56, 114, 117, 234, 242, 484, 996}
_CELLULAR_CARRIERS = {72, 180, 300, 600, 612, 624, 900, 1200, 1272, 3276}
_USUAL_CARRIERS = _WIFI_CARRIERS | _CELLULAR_CARRIERS | {2**n for n in range(6, 13)}

_TIME = {"t", "ts", "time", "times", "timestamp", "timestamps", "tstamp", "tvec", "tsf", "seconds"}
_COUNTER = {"seq", "sequence", "counter"}
_NOT_A_CLOCK = {"delay", "delays", "tau", "lag", "step", "interval", "diff", "offset", "duration"}
_FREQUENCY = {"f", "freq", "freqs", "frequency", "frequencies", "subcarrier", "subcarriers"}
_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "usec", "micros", "microseconds", "tsf"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanoseconds"], 1e-9),
}


def _vectors(
    variables: Mapping[str, Variable], sources: tuple[str, ...], names: set[str]
) -> Iterator[tuple[str, int]]:
    """The vectors with one of these words in their names, and their lengths.

    Those of the gains' own struct or group come first, and then those of the ones around it.
    """
    groups = sources[0].split(".")[:-1]
    for depth in range(len(groups), -1, -1):
        for name, entry in variables.items():
            *group, last = name.split(".")
            shape, said = without_ones(entry.shape), set(words(last))
            if words(last)[:1] != ["t"]:
                said.discard("t")  # snr_t is a function of time
            if (
                group == groups[:depth]
                and name not in sources
                and len(shape) == 1
                and entry.dtype.kind in "fiuMm"
                and said & names
                and not said & _NOT_A_CLOCK
            ):
                yield name, shape[0]


def find_clocks(variables: Mapping[str, Variable], sources: tuple[str, ...]) -> dict[int, str]:
    """For each length, the vector that is most likely to hold the times of the gains."""
    clocks: dict[int, str] = {}
    for names in _TIME, _COUNTER:
        for name, length in _vectors(variables, sources, names):
            clocks.setdefault(length, name)
    return clocks


def find_frequencies(variables: Mapping[str, Variable], sources: tuple[str, ...]) -> dict[int, str]:
    return {length: name for name, length in _vectors(variables, sources, _FREQUENCY)}


def read_clock(name: str, entry: Variable) -> tuple[np.ndarray, float | None]:
    """The times, and the seconds in their unit if the file gives that."""
    times = entry.read().reshape(-1)
    if times.dtype.kind in "Mm":
        return (times - times[0]) / np.timedelta64(1, "s"), 1.0
    said = words(name.rpartition(".")[2])
    if said == ["timestamp", "low"]:  # the Intel 5300's 32-bit count of microseconds
        times = times.astype(float)
        known = np.isfinite(times)
        times[known] += 2**32 * np.cumsum(np.diff(times[known], prepend=0) < -(2**31))
        return times, 1e-6
    units = [_SECONDS[word] for word in words(entry.unit)[:1] + said[::-1] if word in _SECONDS]
    return times, units[0] if units else None


def find_time_axis(
    gains: Variable, given: int | None, clocks: Mapping[int, str], frequencies: Mapping[int, str]
) -> tuple[int, str]:
    """The axis, and the reason for it. A ValueError asks for --time-axis if there is none."""
    shape = gains.shape
    if not shape or 0 in shape:
        raise ValueError(f"has shape {shape}: a trace is [time] or [time, k], and not empty")
    if given is not None:
        if not 0 <= given < len(shape):
            raise ValueError(f"has shape {shape}: --time-axis is {given}, and counts from 0")
        return given, "as --time-axis says"
    axes = [axis for axis, length in enumerate(shape) if length > 1] or [0]
    if len(axes) == 1:
        return axes[0], "as it has no other"
    labelled = [axis for axis, label in enumerate(gains.labels) if _TIME & set(words(label))]
    if len(labelled) == 1 and labelled[0] in axes:
        return labelled[0], f"as the file labels it {gains.labels[labelled[0]]}"
    if gains.packets and (shape[0] in clocks or shape[0] > min(max(shape[1:]), _FEWEST_STEPS)):
        return 0, "as it counts the packets"
    timed = [axis for axis in axes if shape[axis] in clocks]
    if len(timed) == 1:
        return timed[0], f"as it alone is as long as {clocks[shape[timed[0]]]}"
    found = None if timed else _by_lengths(shape, axes, frequencies)
    if found is None:
        choices = " or ".join(f"--time-axis {axis} ({shape[axis]} steps)" for axis in axes)
        raise ValueError(f"has shape {shape}: say which axis is time, with {choices}")
    return found


def _by_lengths(
    shape: Shape, axes: list[int], frequencies: Mapping[int, str]
) -> tuple[int, str] | None:
    carriers = [axis for axis in axes if shape[axis] in frequencies]
    others = ""
    if len(carriers) == 1:
        others = f"axis {carriers[0]} is as long as {frequencies[shape[carriers[0]]]}"
        axes = [axis for axis in axes if axis not in carriers]
        if len(axes) == 1 and shape[axes[0]] > _MOST_ANTENNAS:
            return axes[0], f"as {others}"
    # Beside axes as short as a MIMO link's antennas, a long one can only be time.
    longer = [axis for axis in axes if shape[axis] > _MOST_ANTENNAS]
    if (len(axes) > 2 or others) and len(longer) == 1 and shape[longer[0]] >= _FEWEST_STEPS:
        return longer[0], f"as {others and others + ', and '}the rest are as short as antennas"
    if len(axes) != 2 or others:
        return None
    rows, columns = (shape[axis] for axis in axes)
    # MATLAB's toolboxes put subcarriers first, and there may well be more of them than times.
    could_be_time = columns >= _FEWEST_STEPS or not columns % _SLOT_SYMBOLS
    if columns >= rows or (
        rows in _USUAL_CARRIERS and columns not in _USUAL_CARRIERS and could_be_time
    ):
        return None
    return axes[0], f"as it is the first and the longer; --time-axis {axes[1]} takes the other"
