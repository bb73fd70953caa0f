"""Runs programs beside the loopback radio, in an empty network namespace.

UHD's discovery broadcasts, and so does that of some Soapy drivers.
"""

import functools
import os
import shutil
import subprocess
from pathlib import Path

import pytest

SOAPY_DRIVER = "chanpred_loopback"
USRP = f"type=soapy,driver={SOAPY_DRIVER}"
MODULES = Path(os.environ.get("CHANPRED_BUILD_DIR", "build")).resolve() / "soapy_modules"


def run(*command, folder=None, stdin=None):
    return subprocess.run(
        [*map(str, command)],
        cwd=folder,
        env={
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "SOAPY_SDR_PLUGIN_PATH": str(MODULES),
            **({"XDG_CONFIG_HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)} if folder else {}),
        },
        input=stdin,
        capture_output=True,
        text=True,
        timeout=200,
    )


@functools.cache
def _unshare():
    command = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
    return command if shutil.which("unshare") and run(*command, "true").returncode == 0 else None


def run_isolated(*command, **options):
    if not any(MODULES.glob("*.so")):
        pytest.skip("the loopback radio is not built: install libsoapysdr-dev and run cmake again")
    if not any(_uhd_bridge()):
        pytest.skip("UHD cannot open Soapy devices: install uhd-soapysdr")
    if not _unshare():
        pytest.skip("unshare is refused here, and radio discovery must not reach the network")
    return run(*_unshare(), *command, **options)


def _uhd_bridge():
    for folder in ("lib*", "lib/*", "local/lib*"):
        yield from Path("/usr").glob(f"{folder}/uhd/modules/*oapy*")
