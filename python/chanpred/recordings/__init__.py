# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers of users' files, one module a format, and the channel file."""

from .channel_file import ChannelRecord, ChannelWriter, read_channel

__all__ = ["ChannelRecord", "ChannelWriter", "read_channel"]
