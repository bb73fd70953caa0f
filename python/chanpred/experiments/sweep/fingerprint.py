# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells apart any two builds whose trials could differ."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import scipy
from gnuradio import gr

from ...binaries import extension_path, library_path

_PACKAGE = Path(__file__).parents[2]
_SOURCE_FOLDERS = (
    "channels",
    "equalization",
    "estimation",
    "experiments",
    "grids",
    "papers",
    "prediction",
)


@cache
def fingerprint() -> str:
    """A hash of the kernels, the Python above them, and the versions of the libraries."""
    sources = [path for name in _SOURCE_FOLDERS for path in (_PACKAGE / name).glob("*.py")]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {gr.version()}".encode())
    for path in [*sorted(filter(Path.exists, sources)), extension_path(), library_path()]:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]
