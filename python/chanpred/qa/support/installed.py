"""Installs the build in a temporary folder, for the QA."""

import os
import subprocess
from pathlib import Path


def run(*command, folder, **environment):
    """The output of a command that must succeed with only these variables set."""
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder):
    """The prefix of a new copy, which is not where it was installed."""
    build = Path(os.environ["CHANPRED_BUILD_DIR"])
    # A named component leaves install_manifest.txt, and so `make uninstall`, as it was.
    command = ["cmake", "--install", build, "--component", "Unspecified", "--prefix", "/prefix"]
    run(*command, folder=folder, PATH=os.environ["PATH"], DESTDIR=str(folder))
    return (folder / "prefix").rename(folder / "moved prefix")
