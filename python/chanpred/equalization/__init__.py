# SPDX-License-Identifier: GPL-3.0-or-later
"""From received symbols to equalised symbols and LLRs."""

from .constellations import digital_constellation
from .ici import EQUALIZER_METHODS, IciEqualized, equalize
from .ofdm_receiver import ofdm_rx
from .one_tap import Equalized, equalize_one_tap

__all__ = [
    "EQUALIZER_METHODS",
    "Equalized",
    "IciEqualized",
    "digital_constellation",
    "equalize",
    "equalize_one_tap",
    "ofdm_rx",
]
