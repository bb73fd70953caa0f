# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes a trace of a file's arrays, and says how."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from ..channel_file import VERSION_KEY, unpack_channel
from ..faults import size_of
from ..numpy_files import Npz, read_header, read_npy
from .axes import find_clocks, find_frequencies, find_time_axis, read_clock
from .limits import check_gains
from .matlab import mat_variables
from .parts import choose_gains
from .timing import on_times
from .trace import Trace
from .variables import Variable, listed, split_records, without_ones


def read_arrays(
    file: BinaryIO, kind: str, variable: str | None, time_axis: int | None, columns: str | None
) -> Trace:
    """Read a file of the kind ".npy", ".npz" or ".mat", which includes HDF5."""
    if kind == ".mat":
        with mat_variables(file) as variables:
            return _trace(variables, variable, time_axis, columns)
    if kind == ".npy":
        wholes = {"": Variable(*read_header(file), partial(read_npy, file, size_of(file)))}
        file.seek(0)
    else:
        archive = Npz(file)
        if VERSION_KEY in archive.headers and columns is None:
            return _channel_trace(archive, variable, time_axis)
        wholes = {
            name: Variable(*header, partial(archive.read, name))
            for name, header in archive.headers.items()
        }
    variables = dict(part for entry in wholes.items() for part in split_records(*entry))
    return _trace(variables, variable, time_axis, columns)


def time_first(array: np.ndarray, time_axis: int | None) -> np.ndarray:
    """The array as [time] or [time, k], with all other axes as columns."""
    gains = _trace({"": Variable(array.shape, array.dtype, lambda: array)}, None, time_axis, None)
    return gains.as_columns(gains.gains)


def _channel_trace(archive: Npz, variable: str | None, time_axis: int | None) -> Trace:
    for shape, _ in archive.headers.values():
        check_gains(shape)
    record = unpack_channel(archive)
    if time_axis not in (None, 0):
        raise ValueError("is a channel file, whose time axis is 0: leave out --time-axis")
    if variable is None:
        remedy = "--variable channel takes the rows as they are"
        trace = on_times(time_first(record.channel, 0), record.times, True, remedy)
        trace.notes.insert(0, "It is a channel file, with the time of each row.")
        return replace(trace, smoothed=True)
    variables = {
        name: Variable(*header, partial(archive.read, name))
        for name, header in archive.headers.items()
        if name != "times"
    }
    return replace(_trace(variables, variable, 0, None), smoothed=True)


def _trace(
    variables: Mapping[str, Variable], wanted: str | None, given: int | None, columns: str | None
) -> Trace:
    chosen = choose_gains(variables, wanted, columns)
    shape = chosen.variable.shape
    check_gains(shape)
    clocks = find_clocks(variables, chosen.sources)
    frequencies = find_frequencies(variables, chosen.sources)
    try:
        axis, why = find_time_axis(chosen.variable, given, clocks, frequencies)
    except ValueError:
        if variables[chosen.sources[0]].shape != shape:
            chosen.variable.read()  # a doubt that these are gains at all comes first
        raise
    gains = np.moveaxis(chosen.variable.read(), axis, 0)
    notes = [f"The gains are {chosen.account}.", *chosen.variable.notes]
    if len(without_ones(shape)) > 1:
        notes.append(f"Of the shape {shape}, axis {axis} is taken as time, {why}.")

    order = None
    others = [other for other, length in enumerate(shape) if other != axis and length > 1]
    if len(others) > 1:
        carriers = max(reversed(others), key=lambda n: (shape[n] in frequencies, shape[n]))
        gains, order = _antennas_apart(gains, others.index(carriers))
        named = frequencies.get(shape[carriers])
        reason = f"it is as long as {named}" if named else "no other is longer"
        notes.append(
            f"Axis {carriers} is taken as the {shape[carriers]} carriers, as "
            f"{reason}, and the rest as {gains.shape[1]} antennas."
        )
    elif len(shape) > 1:
        gains = gains.reshape(len(gains), -1)
    gains = np.ascontiguousarray(gains, gains.dtype.newbyteorder("="))

    clock = clocks.get(len(gains))
    trace = Trace(gains) if clock is None else _timed(gains, clock, variables[clock], given)
    trace.notes[:0], trace.column_order = notes, order
    unused = {
        name: entry
        for name, entry in variables.items()
        if name not in (*chosen.sources, clock) and math.prod(entry.shape) > 1
    }
    if unused:
        trace.notes.append(f"These arrays are left out: {listed(unused)}.")
    return trace


def _antennas_apart(gains: np.ndarray, carriers: int) -> tuple[np.ndarray, np.ndarray | None]:
    """[time, antenna, k], and Trace.column_order. `carriers` counts the long axes after time."""
    shape = without_ones(gains.shape[1:])
    moved = np.moveaxis(gains.reshape(len(gains), *shape), 1 + carriers, -1)
    apart = moved.reshape(len(gains), -1, shape[carriers])
    if carriers == len(shape) - 1:
        return apart, None
    columns = np.arange(math.prod(shape)).reshape(moved.shape[1:])
    return apart, np.moveaxis(columns, -1, carriers).reshape(-1)


def _timed(gains: np.ndarray, name: str, clock: Variable, given: int | None) -> Trace:
    times, seconds = read_clock(name, clock)
    # An empty packet has neither a time nor gains. Its neighbours' times show the gap.
    empty = np.isnan(times)
    empty[empty] = np.isnan(gains[empty]).all(axis=tuple(range(1, gains.ndim)))
    kept = ~empty if empty.any() and not empty.all() else slice(None)
    remedy = f"these times are from {name}, and with --time-axis the rows are taken as they are"
    try:
        trace = on_times(gains[kept], times[kept], seconds is not None, remedy)
    except ValueError as fault:
        if given is None or "too large" in str(fault):
            raise
        return Trace(gains, notes=[f"{name} holds no rising times, so the rows are taken as even."])
    if seconds is not None:
        trace.times = None if trace.times is None else trace.times * seconds
        trace.interval = None if trace.interval is None else trace.interval * seconds
    unit = "whose unit the file does not give" if seconds is None else f"in units of {seconds:g} s"
    trace.notes.insert(0, f"The times are from {name}, {unit}.")
    return trace
