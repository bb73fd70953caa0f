# SPDX-License-Identifier: GPL-3.0-or-later
"""A trace, with all that its file told of it."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Trace:
    """Complex gains in the order of their times. A lost gain is NaN, and an unused carrier 0."""

    gains: np.ndarray  #: [time], [time, k] or [time, antenna, k]
    #: [time], never decreasing; None if the rows are evenly spaced, with NaN for those lost
    times: np.ndarray | None = None
    #: the usual time from one row to the next, in the unit of `times`; None if unknown
    interval: float | None = None
    in_seconds: bool = False  #: whether that unit is known to be the second
    smoothed: bool = False  #: the gains are an estimator's output, and not raw measurements
    #: how the file was read, in full sentences: the time axis, the columns used and left out
    notes: list[str] = field(default_factory=list)
    #: where each of the file's columns is among the flattened antennas, if carriers were moved last
    column_order: np.ndarray | None = None
    padded: bool = False  #: columns of 0 were added, only to keep the carriers evenly spaced

    def as_columns(self, values: np.ndarray) -> np.ndarray:
        """Values of the shape of `gains` as [time] or [time, k], in the file's order."""
        rows = values.reshape(len(values), -1) if values.ndim > 2 else values
        return rows if self.column_order is None else rows.take(self.column_order, axis=1)
