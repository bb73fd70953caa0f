# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells apart any two builds whose trials could differ."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import scipy
from gnuradio import gr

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
_BINARIES = ("libgnuradio-chanpred", "chanpred_python")


def _loaded_binaries() -> list[Path]:
    """The files that the loader really chose, which its search path may put anywhere."""
    lines = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    mapped = {Path(line.split(maxsplit=5)[-1]) for line in lines}
    return sorted(
        (path for path in mapped if path.name.startswith(_BINARIES)), key=lambda p: p.name
    )


@cache
def fingerprint() -> str:
    """A hash of the kernels, the Python above them, and the versions of the libraries."""
    sources = [path for name in _SOURCE_FOLDERS for path in (_PACKAGE / name).glob("*.py")]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {gr.version()}".encode())
    for path in [*sorted(filter(Path.exists, sources)), *_loaded_binaries()]:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]
