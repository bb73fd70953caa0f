# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers of users' files, one module a format."""
