# SPDX-License-Identifier: GPL-3.0-or-later
"""A packet link over a radio."""

from .meter import link_meter
from .receiver import link_receiver
from .transmitter import link_transmitter
from .waterfall import channel_waterfall

__all__ = ["channel_waterfall", "link_meter", "link_receiver", "link_transmitter"]
