# SPDX-License-Identifier: GPL-3.0-or-later
"""Ready-made OFDM layouts, and arrays laid out on them."""

from .allocation import allocate, serialize
from .drm import drm_fac_carriers, drm_grid
from .dvbt import dvbt_grid
from .frames import advanced_grid, framed_grid
from .modulation import ofdm_demodulator, ofdm_modulator
from .presets import (
    gr_digital_grid,
    gr_digital_sync_words,
    guarded_grid,
    ieee80211a_grid,
    ieee80211p_grid,
    ieee80216e_grid,
    scattered_grid,
)

__all__ = [
    "advanced_grid",
    "allocate",
    "drm_fac_carriers",
    "drm_grid",
    "dvbt_grid",
    "framed_grid",
    "gr_digital_grid",
    "gr_digital_sync_words",
    "guarded_grid",
    "ieee80211a_grid",
    "ieee80211p_grid",
    "ieee80216e_grid",
    "ofdm_demodulator",
    "ofdm_modulator",
    "scattered_grid",
    "serialize",
]
