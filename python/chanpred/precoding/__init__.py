# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmit weights for several antennas and users, and a downlink to try them on."""

from .arrays import precode, sum_rate
from .blocks import downlink_users, uplink_sounding

__all__ = ["downlink_users", "precode", "sum_rate", "uplink_sounding"]
