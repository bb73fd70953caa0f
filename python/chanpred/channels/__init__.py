# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated channels, and the limit on how well they can be predicted."""

from .cdl import cdl_channel
from .fading import doppler_shift, fade_samples, fade_symbols, path_gains
from .wiener import grid_wiener_limit, wiener_limit

__all__ = [
    "cdl_channel",
    "doppler_shift",
    "fade_samples",
    "fade_symbols",
    "grid_wiener_limit",
    "path_gains",
    "wiener_limit",
]
