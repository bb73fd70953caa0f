# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimation from pilots, on arrays."""

from .arrays import Estimate, EstimateStatistics, estimate

__all__ = ["Estimate", "EstimateStatistics", "estimate"]
