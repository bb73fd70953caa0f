# SPDX-License-Identifier: GPL-3.0-or-later
"""From a recording to its channel, statistics and prediction errors, in bounded memory."""
