# SPDX-License-Identifier: GPL-3.0-or-later
"""A DVB-T receiver for fast-fading channels."""

from .receiver import dvbt_receiver

__all__ = ["dvbt_receiver"]
