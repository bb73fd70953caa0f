# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the Pythons in use are the one that GNU Radio was built for."""

import os
import shutil
import sys
from pathlib import Path
from shlex import quote

from .finding import Finding, Status
from .probe import IN_VENV, attempt

_VERSION = "from gnuradio import gr; print(gr.version())"


def check_python() -> Finding:
    outcome = attempt(_VERSION)
    if not outcome.error:
        return Finding("python", Status.OK, f"{sys.executable} has GNU Radio {outcome.answer}")

    right = _gnuradio_python()
    if right is None and "No module named 'gnuradio'" in outcome.error:
        fix = "install GNU Radio 3.10: sudo apt install gnuradio"
    elif right is None:
        fix = "unset PYTHONPATH and LD_LIBRARY_PATH, or else reinstall GNU Radio"
    elif IN_VENV:
        fix = f"make the environment with {right} -m venv --system-site-packages, or use {right}"
    else:
        fix = f"use {right}, which GNU Radio was built for"
    detail = f"{sys.executable} cannot import GNU Radio ({outcome.error})"
    return Finding("python", Status.FAILED, detail, fix)


def check_python_on_path() -> Finding:
    """The scripts that GRC writes start whichever python3 comes first."""
    first = shutil.which("python3")
    if first == sys.executable or (first and not attempt(_VERSION, python=first).error):
        return Finding("python3", Status.OK, f"{first} is first on PATH, and has GNU Radio")
    cause = f"{first} is first on PATH, and has no GNU Radio" if first else "it is not on PATH"
    folder = quote(str(Path(sys.executable).parent))
    fix = f'start flowgraphs with {sys.executable}, or export PATH={folder}:"$PATH"'
    return Finding("python3", Status.WARNING, cause, fix)


def _gnuradio_python() -> str | None:
    folders = ["/usr/bin", *os.get_exec_path()]
    pythons = dict.fromkeys(filter(None, (shutil.which("python3", path=f) for f in folders)))
    return next((python for python in pythons if not attempt(_VERSION, python=python).error), None)
