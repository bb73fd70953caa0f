# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmit weights for several antennas and users, and a downlink to try them on."""

from .arrays import precode, sum_rate

__all__ = ["precode", "sum_rate"]
