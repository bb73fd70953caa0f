# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's log level, on every release of 3.10."""

from gnuradio import gr


def log_only_warnings() -> None:
    """Silence the lesser messages of blocks that are made from now on.

    Early releases take the level from their configuration file alone, and go on printing them.
    """
    if hasattr(getattr(gr, "logging", None), "set_default_level"):
        gr.logging().set_default_level(gr.log_levels.warn)
