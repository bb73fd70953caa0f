"""Runs gr_chanpred as a user does, and finds the measured data, for the QA."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[4]


def gr_chanpred(*arguments, folder=None):
    return subprocess.run(
        ["gr_chanpred", *map(str, arguments)],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )


def report(*arguments, folder=None):
    """The JSON object of a command that must succeed."""
    done = gr_chanpred(*arguments, "--json", folder=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def refusal(*arguments, folder=None):
    """The one line of a command that must be refused."""
    done = gr_chanpred(*arguments, folder=folder)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    (line,) = done.stderr.splitlines()
    return line


def measured(name):
    """The path of a recording that is kept outside the repository; skips the test if absent."""
    path = Path(os.environ.get("CHANPRED_DATA") or ROOT.parent / "shared" / "data") / name
    if not path.exists():
        pytest.skip(f"{path} is absent: set CHANPRED_DATA to the folder of measured data")
    return path
