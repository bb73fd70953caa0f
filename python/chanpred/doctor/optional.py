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
    "h5py": "MATLAB 7.3 files",
    "distributed": "sweeps on a Dask cluster",
}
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
    if name == "sigmf":  # Debian 12 has no package of it
        target = quote(str(_PRIVATE_PACKAGES))
        return f"sudo apt install python3-jsonschema; {pip} --no-deps --target {target} sigmf"
    return f"sudo apt install python3-{name}"
