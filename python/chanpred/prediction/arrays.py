# SPDX-License-Identifier: GPL-3.0-or-later
"""`predict`: the long_range_predictor block's kernel, run over a whole trace."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel
from .times import row_intervals

PREDICTOR_METHODS: tuple[str, ...] = tuple(kernel.predictor.methods())
ALIGNMENTS: tuple[str, ...] = tuple(kernel.predictor.alignments())

# Python gets to see Ctrl-C between calls of this many gains.
_GAINS_PER_CALL = 1 << 16


@dataclass(frozen=True)
class PredictionStatistics:
    """What the predictor had measured by the last row; NaN where it could not tell yet.

    With `times`, their unit stands for a row.
    """

    snr_db: float  #: of one gain
    doppler_spread: float  #: RMS about the mean, cycles per row
    doppler_shift: float  #: the mean, cycles per row
    delay_spread: float  #: RMS, cycles per column, if the columns are evenly spaced carriers
    error_db: float | list[float]  #: running NMSE against the noiseless channel, per horizon
    hold_error_db: float | list[float]  #: the same for repeating the latest row
    usable_horizon: float  #: rows at which the NMSE would reach -10 dB
    outliers: int = 0  #: rows that were dropped, wholly or in part, as not of the channel
    gain_steps: int = 0  #: lasting jumps of all the gains by one factor, which were carried
    phase_steps: int = 0  #: a jump in both gain and phase counts in each
    noisy_columns: int = 0  #: weighed down, as their noise is far above that of the rest
    incoherent: bool = False  #: each row has a phase or timing of its own, and so needs `align`
    aligned: bool = False  #: the rows were being aligned


class IncoherentRowsWarning(RuntimeWarning):
    """The rows each have their own phase or timing, and were not aligned."""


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
    horizon: float | Sequence[float],
    method: str = "auto",
    max_doppler: float | None = None,
    *,
    order: int | None = None,
    variance: ArrayLike | None = None,
    times: ArrayLike | None = None,
    align: str = "none",
    array: Sequence[int] | None = None,
) -> Prediction:
    """Predict a channel `horizon` rows ahead, each row from the rows up to it only.

    gains: [time], [time, k] or [time, antenna, k] complex gains. NaN, infinity and 0 count as
        lost, in any pattern.
    horizon: whole rows ahead. A list gives the results a horizon axis after time.
    method: one of PREDICTOR_METHODS.
    max_doppler: cycles per row, up to 0.5; learned from the data if None.
    order: the method's model size; chosen if None.
    variance: the error variance of `gains`, if they are estimates; the result's allows for it.
    times: [time] when each row was measured, in any unit and never decreasing. `horizon` and
        `max_doppler` then count in that unit, and row n is for times[n] + horizon.
    align: one of ALIGNMENTS, for rows that each have their own "phase", or "phase_timing", on
        each antenna. "auto" finds out. Row n is then in the phase and timing of input row n.
    array: (polarisations, columns, rows) of a uniform panel whose antennas stand in that order,
        or None if the layout is unknown. It needs [time, antenna, k] gains.
    """
    trace = np.asarray(gains)
    if trace.dtype.kind not in "cfiu":
        raise ValueError(f"gains has dtype {trace.dtype}: it must hold numbers")
    if trace.ndim not in (1, 2, 3) or 0 in trace.shape[1:]:
        raise ValueError(
            f"gains has shape {trace.shape}: it must be [time], [time, k] or [time, antenna, k]"
        )
    if array is not None and trace.ndim != 3:
        raise ValueError(
            f"gains has shape {trace.shape}: with an array it must be [time, antenna, k]"
        )
    given = None if variance is None else np.asarray(variance, np.float32)
    if given is not None and given.shape != trace.shape:
        raise ValueError(f"variance has shape {given.shape}: it must be {trace.shape}, like gains")

    columns = int(np.prod(trace.shape[1:]))
    antennas = trace.shape[1] if trace.ndim == 3 else 1
    unit, intervals, horizons = 1.0, None, horizon
    if times is not None:
        unit, intervals, horizons = row_intervals(times, len(trace), horizon, max_doppler)
    per_row = None if max_doppler is None else max_doppler * unit
    predictor = kernel.predictor(
        columns, horizons, method, per_row, order, align, antennas, times is not None, array
    )
    shape = (len(trace), *np.shape(horizon), *trace.shape[1:])
    outputs = np.empty(shape, np.complex64), np.empty(shape, np.float32)
    step = max(1, _GAINS_PER_CALL // columns)
    for first in range(0, len(trace), step):
        rows = slice(first, first + step)
        parts = predictor.process(
            trace[rows].reshape(-1, columns),
            None if given is None else given[rows].reshape(-1, columns),
            None if intervals is None else intervals[rows],
        )
        for whole, part in zip(outputs, parts, strict=True):
            whole[rows] = part.reshape(-1, *shape[1:])
    found = predictor.statistics()
    figures = {field.name: getattr(found, field.name) for field in fields(PredictionStatistics)}
    figures["doppler_spread"] /= unit
    figures["doppler_shift"] /= unit
    figures["usable_horizon"] *= unit
    # Two fast clusters can look incoherent from row to row, and still be predicted well.
    predicted = np.all(np.less(found.error_db, -6))
    if found.incoherent and not found.aligned and not predicted and method != "hold":
        warnings.warn(
            "each row has a phase or timing of its own, as Wi-Fi cards give, so the prediction "
            "is near 0: pass align='auto'",
            IncoherentRowsWarning,
            stacklevel=2,
        )
    return Prediction(*outputs, PredictionStatistics(**figures))
