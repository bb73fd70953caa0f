# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers of users' files, one module a format, and the channel file."""

from .channel_file import ChannelRecord, ChannelWriter, read_channel
from .sink import channel_sink
from .traces import Trace, open_trace, read_trace

__all__ = [
    "ChannelRecord",
    "ChannelWriter",
    "Trace",
    "channel_sink",
    "open_trace",
    "read_channel",
    "read_trace",
]
