# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether scripts find this module, and GNU Radio Companion its blocks."""

import json
import shutil
import sys
from pathlib import Path
from shlex import quote

from .finding import Finding, Status
from .probe import IN_VENV, PACKAGE, attempt

_BLOCKS = "chanpred_*.block.yml"
_FIND_MODULE = """
from importlib.util import find_spec
print(getattr(find_spec("gnuradio.chanpred"), "origin", None) or "")
"""
_BLOCK_PATHS = """
import json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(json.dumps(Config(version=gr.version(), prefs=gr.prefs()).block_paths))
"""


def check_python_path() -> Finding:
    origin = attempt(_FIND_MODULE).answer
    if not origin:
        detail = f"scripts and GRC do not search {PACKAGE.parents[1]}"
        return Finding(
            "python_path", Status.FAILED, detail, _export("PYTHONPATH", PACKAGE.parents[1])
        )
    found = Path(origin).parent
    if found.samefile(PACKAGE):
        return Finding("python_path", Status.OK, f"scripts import {PACKAGE}")
    detail = f"scripts import another copy, {found}, before {PACKAGE}"
    return Finding("python_path", Status.FAILED, detail, "uninstall one, or take it off PYTHONPATH")


def check_block_path() -> Finding:
    own = _own_blocks()
    if own is not None and IN_VENV and own.is_relative_to(sys.prefix):
        return _check_venv_companion(own)

    outcome = attempt(_BLOCK_PATHS)
    if outcome.error:
        detail = f"GRC does not load ({outcome.error})"
        return Finding(
            "block_path", Status.FAILED, detail, "reinstall GNU Radio with its Companion"
        )
    seen = [Path(path) for path in json.loads(outcome.answer) if any(Path(path).rglob(_BLOCKS))]
    if not seen and own is None:
        return Finding(
            "block_path", Status.FAILED, "the block definitions are missing", "reinstall"
        )
    if not seen and own is not None:
        fix = _export("GRC_BLOCKS_PATH", own) + ", and start GRC from that shell"
        return Finding("block_path", Status.FAILED, f"GRC does not search {own}", fix)
    # Of two definitions of a block, GRC keeps the last.
    if own is not None and not own.resolve().is_relative_to(seen[-1].resolve()):
        detail = f"GRC takes the blocks from {seen[-1]}, not from {own}"
        fix = f"uninstall the other copy, and {_export('GRC_BLOCKS_PATH', own)}"
        return Finding("block_path", Status.WARNING, detail, fix)
    return Finding("block_path", Status.OK, f"GRC finds the blocks in {seen[-1]}")


def _check_venv_companion(blocks: Path) -> Finding:
    """pip installs a gnuradio-companion that adds the environment's Python and blocks."""
    scripts = Path(sys.prefix, "bin")
    first = shutil.which("gnuradio-companion")
    if first and Path(first).parent.samefile(scripts):
        return Finding("block_path", Status.OK, f"GRC finds the blocks in {blocks}")
    detail = f"the gnuradio-companion on PATH does not see the environment {sys.prefix}"
    return Finding("block_path", Status.FAILED, detail, f". {quote(str(scripts / 'activate'))}")


def _own_blocks() -> Path | None:
    """The definitions beside the sources of a build tree, or else in this copy's prefix."""
    folders = [Path(__file__).resolve().parents[3] / "grc"]
    folders += [prefix / "share/gnuradio/grc/blocks" for prefix in PACKAGE.parents[:5]]
    return next((folder for folder in folders if any(folder.glob(_BLOCKS))), None)


def _export(variable: str, folder: Path) -> str:
    return f"export {variable}={quote(str(folder))}${{{variable}:+:${variable}}}"
