# SPDX-License-Identifier: GPL-3.0-or-later
"""A packet link over a radio."""

from .receiver import link_receiver
from .transmitter import link_transmitter

__all__ = ["link_receiver", "link_transmitter"]
