# SPDX-License-Identifier: GPL-3.0-or-later
"""The packages that only some features need."""

import sys
from collections.abc import Iterator
from shlex import quote

from .finding import Finding, Status
from .probe import IN_VENV, PACKAGE, attempt

_PRIVATE_PACKAGES = PACKAGE / "_packages"
_PURPOSES = {
    "matplotlib": "plots",
    "sigmf": "SigMF recordings",
    "csiread": "Wi-Fi CSI logs",
    "h5py": "MATLAB 7.3 files",
    "distributed": "sweeps on a Dask cluster",
}
# Debian 12 has no package of these. Each is given with what it needs from apt.
_NOT_IN_DEBIAN = {"sigmf": "python3-jsonschema", "csiread": "python3-pip"}
_IMPORT = """
sys.path.append(sys.argv[2])
print(getattr(__import__(sys.argv[1]), "__version__", "present"))
"""


def check_optional_packages() -> Iterator[Finding]:
    for name, purpose in _PURPOSES.items():
        outcome = attempt(_IMPORT, name, _PRIVATE_PACKAGES)
        if outcome.error:
            detail = f"needed only for {purpose} ({outcome.error})"
            yield Finding(name, Status.WARNING, detail, _install_command(name))
        else:
            yield Finding(name, Status.OK, f"{outcome.answer}, for {purpose}")


def _install_command(name: str) -> str:
    pip = f"{quote(sys.executable)} -m pip install"
    if IN_VENV:
        return f"{pip} {name}"
    if name in _NOT_IN_DEBIAN:
        target = quote(str(_PRIVATE_PACKAGES))
        return f"sudo apt install {_NOT_IN_DEBIAN[name]}; {pip} --no-deps --target {target} {name}"
    return f"sudo apt install python3-{name}"
