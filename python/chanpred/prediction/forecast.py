# SPDX-License-Identifier: GPL-3.0-or-later
"""`forecast`: the rows after a short record, by the spectral method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel
from .times import time_steps


@dataclass(frozen=True)
class Forecast:
    """The channel at each horizon, and the expected squared error of that."""

    channel: NDArray[np.complex64]
    variance: NDArray[np.float32]

    @property
    def power(self) -> NDArray[np.float32]:
        """The expected |channel|^2, which is |channel|^2 + variance."""
        return kernel.expected_power(self.channel, self.variance)


def forecast(
    history: ArrayLike,
    horizons: ArrayLike,
    array: Sequence[int] | None = None,
    times: ArrayLike | None = None,
) -> Forecast:
    """Predict the channel after a record that may be as short as a dozen rows.

    history: [time], [time, k] or [time, antenna, k] complex gains, the oldest row first. NaN,
        infinity and 0 count as lost. At most the last 16384 rows are looked at. A row may hold
        up to 1024 antennas and 262144 gains.
    horizons: up to 1024 distances from the last row, in the unit of `times`; they may be
        fractional. The results are [horizon, ...], or lack that axis for a single number.
    array: (polarisations, columns, rows) of a uniform panel whose antennas stand in that order,
        or None if the layout is unknown.
    times: the time of each row, rising; 0, 1, 2 and so on if None.
    """
    record = np.asarray(history)
    if record.dtype.kind not in "cfiu":
        raise ValueError(f"history has dtype {record.dtype}: it must hold numbers")
    if record.ndim not in (1, 2, 3) or record.size == 0:
        raise ValueError(
            f"history has shape {record.shape}: it must be [time], [time, k] or"
            " [time, antenna, k], and not empty"
        )
    ahead = np.asarray(horizons)
    if ahead.dtype.kind not in "fiu" or ahead.ndim > 1:
        raise ValueError(f"horizons is {horizons!r}: it must be a list of real numbers")

    antennas, columns = (1, 1, *record.shape[1:])[-2:]
    reach = kernel.forecast_reach(antennas, columns)
    with np.errstate(over="ignore"):
        recent = record[-reach:].astype(np.complex64, copy=False).reshape(-1, antennas, columns)
    offsets = None if times is None else _offsets(times, len(record))[-reach:]
    channel, variance = kernel.forecast(recent, ahead.ravel(), _panel(array), offsets)
    shape = ahead.shape + record.shape[1:]
    return Forecast(channel.reshape(shape), variance.reshape(shape))


def _panel(array: Sequence[int] | None) -> list[int] | None:
    if array is None:
        return None
    sizes = np.asarray(array)
    if sizes.dtype.kind != "i" or sizes.shape != (3,):
        raise ValueError(
            f"array is {array!r}: it must be three whole numbers, (polarisations, columns, rows)"
        )
    return sizes.tolist()


def _offsets(times: ArrayLike, rows: int) -> NDArray[np.float64]:
    """The times counted from the last, where they need the fewest digits."""
    return -np.r_[0, np.cumsum(time_steps(times, rows)[::-1])][::-1]
