# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel prediction on arrays."""

from .arrays import PREDICTOR_METHODS, Prediction, PredictionStatistics, predict

__all__ = ["PREDICTOR_METHODS", "Prediction", "PredictionStatistics", "predict"]
