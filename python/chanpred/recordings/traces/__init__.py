# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel traces as users have them."""

from .opening import read_trace

__all__ = ["read_trace"]
