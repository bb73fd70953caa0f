# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out why an installation does not work.

This package uses the standard library only. Whatever may be broken is tried in a child process.
"""

from .finding import Finding, Status
from .interpreter import check_python, check_python_on_path
from .loading import check_module, check_pybind11
from .optional import check_optional_packages
from .paths import check_block_path, check_python_path

__all__ = ["Finding", "Status", "examine"]


def examine() -> list[Finding]:
    """Run the checks, except those that an earlier failure makes meaningless."""
    python = check_python()
    if python.status is Status.FAILED:
        return [python]
    return [
        python,
        check_python_on_path(),
        check_pybind11(),
        check_module(),
        check_python_path(),
        check_block_path(),
        *check_optional_packages(),
    ]
