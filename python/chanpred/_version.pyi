# SPDX-License-Identifier: GPL-3.0-or-later
# CMake makes the module from _version.py.in.
__version__: str
