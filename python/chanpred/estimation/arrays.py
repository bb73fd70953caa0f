# SPDX-License-Identifier: GPL-3.0-or-later
"""The extractor, the estimator and the predictor in one call."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import prediction
from ..chanpred_python import kernel, ofdm_grid


@dataclass(frozen=True)
class EstimateStatistics:
    """What had been measured by the last row; NaN where it could not be told yet."""

    snr_db: float  #: of a carrier sent with the constellation's power, or else with 1
    doppler_spread: float  #: Hz, RMS about the mean shift
    delay_spread: float  #: seconds, RMS about the mean delay
    max_doppler: float  #: Hz, as given or as learned
    max_delay: float  #: seconds, as given or as learned
    # The predictor's, as in PredictionStatistics; None at horizon 0.
    error_db: float | list[float] | None = None
    hold_error_db: float | list[float] | None = None
    usable_horizon: float | None = None  #: symbols


@dataclass(frozen=True)
class Estimate:
    """Row n of each array is for symbol n + horizon, from symbols 0 to n."""

    channel: NDArray[np.complex64]
    variance: NDArray[np.float32]
    noise_power: float  #: per carrier of the symbols, at the last row
    max_doppler: float  #: Hz, as given or as learned by the last row
    max_delay: float  #: seconds, likewise
    statistics: EstimateStatistics

    @property
    def power(self) -> NDArray[np.float32]:
        """The expected |channel|^2, which is |estimate|^2 + variance."""
        return kernel.expected_power(self.channel, self.variance)


def estimate(
    symbols: ArrayLike,
    grid: ofdm_grid,
    max_doppler: float | None = None,
    max_delay: float | None = None,
    horizon: int | Sequence[int] = 0,
    predictor: str = "auto",
    constellation: object = None,
    *,
    order: int | None = None,
    interpolation: str = "prolate",
) -> Estimate:
    """Estimate the channel of received symbols, or predict it `horizon` symbols ahead.

    `symbols` is [time, fft_len] with DC at fft_len // 2, and starts the grid's pattern.
    `max_doppler` is in Hz and `max_delay` in seconds. They, `order` and `interpolation` are as in
    `dct_bem_estimator`. `predictor` is a method of `predict`. With a `constellation` (a name
    or a digital.constellation), decided data serves as further pilots. A list of horizons gives
    the arrays a horizon axis after time.
    """
    if not np.all(np.asarray(horizon) >= 0):
        raise ValueError(f"horizon is {horizon}: it must be 0 or more symbols")
    estimator = kernel.dct_bem_estimator(
        grid, max_doppler, max_delay, order, interpolation, constellation
    )
    received = np.asarray(symbols, np.complex64)
    gains = kernel.pilot_extractor(grid).process(received)
    channel, variance = estimator.process(gains, received)
    statistics = EstimateStatistics(**estimator.statistics())
    if np.ndim(horizon) or horizon != 0:
        per_row = None if max_doppler is None else max_doppler / grid.symbol_rate
        ahead = prediction.predict(
            channel, horizon, method=predictor, max_doppler=per_row, variance=variance
        )
        channel, variance = ahead.channel, ahead.variance
        statistics = replace(
            statistics,
            error_db=ahead.statistics.error_db,
            hold_error_db=ahead.statistics.hold_error_db,
            usable_horizon=ahead.statistics.usable_horizon,
        )
    return Estimate(
        channel,
        variance,
        estimator.noise_power(),
        statistics.max_doppler,
        statistics.max_delay,
        statistics,
    )
