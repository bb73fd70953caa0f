# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel prediction on arrays."""

from .arrays import PREDICTOR_METHODS, Prediction, PredictionStatistics, predict
from .forecast import Forecast, forecast

__all__ = [
    "PREDICTOR_METHODS",
    "Forecast",
    "Prediction",
    "PredictionStatistics",
    "forecast",
    "predict",
]
