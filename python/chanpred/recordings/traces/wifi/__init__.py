# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi CSI logs, as their tools write them.

csiread decodes the packets. It trusts every length that it meets, so each format's module walks
the records itself, and hands over only those that are whole and consistent, one at a time.
"""

from .log import is_csi_log, read_csi_log

__all__ = ["is_csi_log", "read_csi_log"]
