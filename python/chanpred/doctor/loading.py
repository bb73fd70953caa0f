# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the extension and its library load, and why not."""

import re
import shutil
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from shlex import quote

from .finding import Finding, Status
from .probe import PACKAGE, attempt

_LIBRARY = "libgnuradio-chanpred"
_SEARCH_PATH = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"
# As the loaders of glibc, musl, macOS and FreeBSD say it.
_MISSING_LIBRARY = re.compile(
    r"(\S+): cannot open shared object file"
    r"|Error loading shared library (\S+):"
    r"|Library not loaded: '?([^\s']+)"
    r'|Shared object "(\S+)" not found'
)
_MISSING_SYMBOL = re.compile("undefined symbol|symbol not found", re.IGNORECASE)
_REBUILD = "build again in an empty folder, and reinstall"
_MATCH_PYBIND11 = (
    "use the compiler and pybind11 that built GNU Radio (Debian: g++ and pybind11-dev, not "
    f"pybind11 from pip or conda); {_REBUILD}"
)
_LOAD = """
import gnuradio
gnuradio.__path__.insert(0, sys.argv[1])
from gnuradio import chanpred
chanpred.long_range_predictor(1, 1).to_basic_block()
from gnuradio.chanpred.binaries import library_path
print(library_path())
"""


def check_pybind11() -> Finding:
    """Extensions share their classes only if pybind11 gave them the same ABI tag."""
    found = attempt("from gnuradio.gr import gr_python; print(gr_python.__file__)")
    ours, theirs = _abi_tag(_extension()), _abi_tag(Path(found.answer))
    if ours is None or theirs is None:
        owner = "this module" if ours is None else "GNU Radio"
        return Finding("pybind11", Status.WARNING, f"not compared: found no ABI tag in {owner}")
    if ours == theirs:
        return Finding("pybind11", Status.OK, f"ABI {ours}, the same as GNU Radio's")
    detail = f"this module has ABI {ours}, but GNU Radio has {theirs}"
    return Finding("pybind11", Status.FAILED, detail, _MATCH_PYBIND11)


def check_module() -> Finding:
    outcome = attempt(_LOAD, PACKAGE.parent)
    if not outcome.error:
        return Finding("module", Status.OK, f"loads with {outcome.answer}")
    cause, fix = _explain(outcome.error)
    return Finding("module", Status.FAILED, f"{cause} ({outcome.error})", fix)


def _extension() -> Path | None:
    paths = (PACKAGE / f"chanpred_python{suffix}" for suffix in EXTENSION_SUFFIXES)
    return next((path for path in paths if path.is_file()), None)


def _abi_tag(extension: Path | None) -> str | None:
    if extension is None or not extension.is_file():
        return None
    match = re.search(rb"__pybind11_internals_(v\w+?)__\0", extension.read_bytes())
    return match[1].decode() if match else None


def _explain(error: str) -> tuple[str, str]:
    if _extension() is None:
        if other := next(PACKAGE.glob("chanpred_python*.so"), None):
            cause = f"{other.name} was built for another Python than {sys.executable}"
            return cause, _REBUILD
        return f"the extension is not in {PACKAGE}", "finish the build, or reinstall"
    if missing := _MISSING_LIBRARY.search(error):
        name = Path(next(filter(None, missing.groups()))).name
        return f"the library {name} is missing", _library_fix(name)
    if _MISSING_SYMBOL.search(error):
        fix = f"remove other copies of {_LIBRARY} from {_SEARCH_PATH}; else {_REBUILD}"
        return "a library is of another version than the extension", fix
    if "unknown base type" in error:
        return "pybind11 does not see GNU Radio's classes", _MATCH_PYBIND11
    if missing := re.search(r"No module named '(numpy|scipy|matplotlib)", error):
        return f"{missing[1]} is missing", _package_fix(missing[1])
    return "the module does not load", _REBUILD


def _package_fix(name: str) -> str:
    if shutil.which("apt") and sys.base_prefix == "/usr":
        return f"sudo apt install python3-{name}"
    return f"install {name} with the package manager that installed GNU Radio"


def _library_fix(name: str) -> str:
    if not name.startswith(_LIBRARY):
        return f"install the package that has it; if GNU Radio was upgraded, {_REBUILD}"
    # From the package up to its prefix, which is five folders at most.
    for folder in (PACKAGE, *PACKAGE.parents[:5]):
        for pattern in ("lib*", "lib/*-linux-*"):
            if copy := next(folder.glob(f"{pattern}/{name}"), None):
                return f"export {_SEARCH_PATH}={quote(str(copy.parent))}"
    return "reinstall, then run sudo ldconfig" if sys.platform == "linux" else "reinstall"
