# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this copy is, and a way to try code without sharing its crash."""

import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# Not resolved: in a build tree this file is a link to the sources.
PACKAGE = Path(__file__).absolute().parents[1]
IN_VENV = sys.prefix != sys.base_prefix

_TIMEOUT_SECONDS = 120
# A script does not search the current folder, as `python -c` does.
_PRELUDE = "import sys; sys.path[:] = filter(None, sys.path)\n"


@dataclass(frozen=True)
class Outcome:
    """The last line that the code printed, or the last line of its error."""

    answer: str = ""
    error: str = ""


def attempt(code: str, *arguments: object, python: str = sys.executable) -> Outcome:
    try:
        done = subprocess.run(
            [python, "-c", _PRELUDE + code, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="surrogateescape",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return Outcome(error=f"no answer in {_TIMEOUT_SECONDS} s")
    except OSError as error:
        return Outcome(error=str(error))
    if done.returncode < 0:
        return Outcome(error=f"Python crashed: {signal.strsignal(-done.returncode)}")
    if done.returncode > 0:
        return Outcome(error=_last_error(done.stderr) or f"exit status {done.returncode}")
    return Outcome(answer=_last_line(done.stdout))


def _last_error(text: str) -> str:
    """The loader of macOS goes on in indented lines after the one that names the cause."""
    return _last_line("\n".join(line for line in text.splitlines() if not line[:1].isspace()))


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
