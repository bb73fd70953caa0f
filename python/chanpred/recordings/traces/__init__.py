# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel traces as users have them."""

from .opening import open_trace, read_trace
from .trace import Trace

__all__ = ["Trace", "open_trace", "read_trace"]
