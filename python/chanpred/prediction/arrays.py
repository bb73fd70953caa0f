# SPDX-License-Identifier: GPL-3.0-or-later
"""`predict`: the long_range_predictor block's kernel, run over a whole trace."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel

PREDICTOR_METHODS: tuple[str, ...] = tuple(kernel.predictor.methods())

# Python gets to see Ctrl-C between calls of this many gains.
_GAINS_PER_CALL = 1 << 16


@dataclass(frozen=True)
class PredictionStatistics:
    """What the predictor had measured by the last row; NaN where it could not tell yet."""

    snr_db: float  #: of one gain
    doppler_spread: float  #: RMS about the mean, cycles per row
    doppler_shift: float  #: the mean, cycles per row
    delay_spread: float  #: RMS, cycles per column, if the columns are evenly spaced carriers
    error_db: float | list[float]  #: running NMSE against the noiseless channel, per horizon
    hold_error_db: float | list[float]  #: the same for repeating the latest row
    usable_horizon: float  #: rows at which the NMSE would reach -10 dB


@dataclass(frozen=True)
class Prediction:
    """Row n holds the channel at row n + horizon, and the expected squared error of that."""

    channel: NDArray[np.complex64]
    variance: NDArray[np.float32]
    statistics: PredictionStatistics

    @property
    def power(self) -> NDArray[np.float32]:
        """The expected |channel|^2, which is |prediction|^2 + variance."""
        return kernel.expected_power(self.channel, self.variance)


def predict(
    gains: ArrayLike,
    horizon: int | Sequence[int],
    method: str = "auto",
    max_doppler: float | None = None,
    *,
    order: int | None = None,
    variance: ArrayLike | None = None,
) -> Prediction:
    """Predict a channel `horizon` rows ahead, each row from the rows up to it only.

    gains: [time] or [time, k] complex gains. NaN, infinity and all-zero rows count as lost.
        The carriers of several antennas may stand side by side.
    horizon: rows ahead. A list gives the results a horizon axis after time.
    method: one of PREDICTOR_METHODS.
    max_doppler: cycles per row, up to 0.5; learned from the data if None.
    order: the method's model size; chosen if None.
    variance: the error variance of `gains`, if they are estimates; it adds to the result's.
    """
    trace = np.asarray(gains)
    if trace.dtype.kind not in "cfiu":
        raise ValueError(f"gains has dtype {trace.dtype}: it must hold numbers")
    if trace.ndim not in (1, 2) or 0 in trace.shape[1:]:
        raise ValueError(f"gains has shape {trace.shape}: it must be [time] or [time, k]")
    given = None if variance is None else np.asarray(variance, np.float32)
    if given is not None and given.shape != trace.shape:
        raise ValueError(f"variance has shape {given.shape}: it must be {trace.shape}, like gains")

    columns = trace.shape[1] if trace.ndim == 2 else 1
    predictor = kernel.predictor(columns, horizon, method, max_doppler, order)
    shape = (len(trace), *np.shape(horizon), *trace.shape[1:])
    outputs = np.empty(shape, np.complex64), np.empty(shape, np.float32)
    step = max(1, _GAINS_PER_CALL // columns)
    for first in range(0, len(trace), step):
        rows = slice(first, first + step)
        parts = predictor.process(
            trace[rows].reshape(-1, columns),
            None if given is None else given[rows].reshape(-1, columns),
        )
        for whole, part in zip(outputs, parts, strict=True):
            whole[rows] = part.reshape(-1, *shape[1:])
    found = predictor.statistics()
    figures = {field.name: getattr(found, field.name) for field in fields(PredictionStatistics)}
    return Prediction(*outputs, PredictionStatistics(**figures))
