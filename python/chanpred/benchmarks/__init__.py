# SPDX-License-Identifier: GPL-3.0-or-later
"""The work behind `gr_chanpred bench` and `gr_chanpred soak`."""
