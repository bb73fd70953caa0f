# SPDX-License-Identifier: GPL-3.0-or-later
"""From received symbols to equalised symbols and LLRs."""

from .constellations import digital_constellation
from .one_tap import Equalized, equalize_one_tap

__all__ = ["Equalized", "digital_constellation", "equalize_one_tap"]
