# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file over the packet link."""
