# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled files that this process loaded, which the loader's search path may put anywhere."""

import ctypes
import os
from pathlib import Path

from . import chanpred_python


class _SymbolInfo(ctypes.Structure):
    """POSIX's Dl_info."""

    _fields_ = (("file", ctypes.c_char_p), ("rest", ctypes.c_void_p * 3))


def extension_path() -> Path:
    return Path(chanpred_python.__file__).resolve()


def library_path() -> Path:
    # A look-up in the extension goes on in the libraries that it is linked with.
    marker = ctypes.CDLL(chanpred_python.__file__).gr_chanpred_library_marker
    info = _SymbolInfo()
    if not ctypes.CDLL(None).dladdr(marker, ctypes.byref(info)):
        raise OSError("the loader cannot say where libgnuradio-chanpred is")
    return Path(os.fsdecode(info.file)).resolve()
