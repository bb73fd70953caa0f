# SPDX-License-Identifier: GPL-3.0-or-later
"""`predict`: the long_range_predictor block's kernel, run over a whole trace."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel

PREDICTOR_METHODS: tuple[str, ...] = tuple(kernel.predictor.methods())

# Python gets to see Ctrl-C between calls of this many gains.
_GAINS_PER_CALL = 1 << 16


@dataclass(frozen=True)
class Prediction:
    """Row n holds the channel at row n + horizon, and the expected squared error of that."""

    channel: NDArray[np.complex64]
    variance: NDArray[np.float32]


def _whole_rows(horizon: object) -> int:
    rows = float(horizon) if isinstance(horizon, Real) else np.nan
    if not rows.is_integer() or abs(rows) >= 2**31:
        raise ValueError(
            f"horizon is {horizon!r}: it must be a whole number of rows, up to 1000000"
        )
    return int(rows)


def predict(
    gains: ArrayLike,
    horizon: int,
    method: str = "dct_bem",
    max_doppler: float | None = None,
    *,
    order: int | None = None,
    variance: ArrayLike | None = None,
) -> Prediction:
    """Predict a channel `horizon` rows ahead, each row from the rows up to it only.

    gains: [time] or [time, k] complex gains. NaN, infinity and all-zero rows count as lost.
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
    predictor = kernel.predictor(columns, [_whole_rows(horizon)], method, max_doppler, order)
    result = Prediction(np.empty(trace.shape, np.complex64), np.empty(trace.shape, np.float32))
    step = max(1, _GAINS_PER_CALL // columns)
    for first in range(0, len(trace), step):
        rows = slice(first, first + step)
        outputs = predictor.process(
            trace[rows].reshape(-1, columns),
            None if given is None else given[rows].reshape(-1, columns),
        )
        for whole, part in zip((result.channel, result.variance), outputs, strict=True):
            whole[rows] = part.reshape(trace[rows].shape)
    return result
