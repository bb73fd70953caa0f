# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and name the cause and the fix of each fault.

It checks the Python, the library, pybind11, the paths that scripts and GNU Radio Companion
search, and the optional packages. It runs even when the module cannot be imported, and changes
nothing. The exit status is 1 if a check fails; a warning leaves it 0.
"""

import argparse
from dataclasses import asdict

from ..doctor import Status, examine
from .frame import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none beyond the shared ones."""


def run(args: argparse.Namespace) -> Report:
    findings = examine()
    width = max(len(finding.check) for finding in findings)
    lines = []
    for finding in findings:
        lines.append(f"{finding.status.value:7}  {finding.check:{width}}  {finding.detail}")
        if finding.fix:
            lines.append(f"{'':7}  {'':{width}}  Fix: {finding.fix}")
    healthy = all(finding.status is not Status.FAILED for finding in findings)
    data = {"ok": healthy, "checks": [asdict(finding) for finding in findings]}
    return Report(lines, data, exit_status=0 if healthy else 1)
