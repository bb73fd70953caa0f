# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel prediction on arrays."""

from .arrays import (
    ALIGNMENTS,
    PREDICTOR_METHODS,
    IncoherentRowsWarning,
    Prediction,
    PredictionStatistics,
    predict,
)
from .display import prediction_plot
from .forecast import Forecast, forecast

__all__ = [
    "ALIGNMENTS",
    "PREDICTOR_METHODS",
    "Forecast",
    "IncoherentRowsWarning",
    "Prediction",
    "PredictionStatistics",
    "forecast",
    "predict",
    "prediction_plot",
]
