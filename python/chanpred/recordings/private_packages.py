# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports the packages that Debian lacks."""

import importlib
import shlex
import sys
from pathlib import Path
from types import ModuleType

# tools/common.sh puts them here, where they cannot shadow one of the user's.
_FOLDER = Path(__file__).parents[1] / "_packages"


def import_private(module: str, purpose: str, apt_packages: str) -> ModuleType:
    """Import `module`, or say that `purpose` needs it, and how it is installed."""
    if str(_FOLDER) not in sys.path:
        sys.path.append(str(_FOLDER))
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{purpose} needs the Python package {error.name}: install {apt_packages}, then run "
            f"{sys.executable} -m pip install --no-deps --target {shlex.quote(str(_FOLDER))} "
            f"{module.partition('.')[0]}"
        ) from None
