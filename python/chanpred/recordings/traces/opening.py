# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a trace's format, and reads it."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..faults import reading, size_of
from .arrays import read_arrays
from .columns import read_csv
from .limits import check_bytes
from .raw import read_raw
from .text import decode
from .timing import even_gains
from .trace import Trace
from .wifi import is_csi_log, read_csi_log

_MARKS = {b"\x93NUMPY": ".npy", b"PK\x03\x04": ".npz", b"MATLAB ": ".mat", b"\x89HDF": ".mat"}
_PICKLE_MARKS = (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95")
_OPTIONS = {
    ".npy": {"time_axis", "variable", "columns"},
    ".npz": {"time_axis", "variable", "columns"},
    ".mat": {"time_axis", "variable", "columns"},
    "CSV": {"time_axis", "columns", "decimal", "parts", "time_column"},
    "Wi-Fi CSI": {"sender"},
    "raw": {"vlen"},
}


def open_trace(
    path: str | Path,
    *,
    variable: str | None = None,
    time_axis: int | None = None,
    vlen: int | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    sender: str | None = None,
    parts: str | None = None,
    time_column: int | None = None,
) -> Trace:
    """Read a channel trace, with its times and an account of how the file was read.

    The options settle what a file leaves open: `variable` names the array, `time_axis` counts
    from 0, `vlen` is the gains per row of a raw file, `columns` lists a CSV file's gain columns
    from 1 ("2-5,8,9") and `decimal` is its decimal mark. `parts` says what its pairs of columns
    are ("re,im", "mag,rad", "db,deg"), and `time_column` which holds the times (0 for none).
    `sender` is the MAC address to take from a Wi-Fi CSI log. A ValueError names the file and its
    fault, or the option that is needed.
    """
    options = {
        "variable": variable,
        "time_axis": time_axis,
        "vlen": vlen,
        "columns": columns,
        "decimal": decimal,
        "parts": parts,
        "time_column": time_column,
        "sender": sender,
    }
    with reading(path) as file:
        kind = _format_of(file, Path(path).suffix.lower(), vlen)
        for name, value in options.items():
            if value is not None and name not in _OPTIONS[kind]:
                raise ValueError(f"is a {kind} file: --{name.replace('_', '-')} does not apply")
        if kind in (".npy", ".npz", ".mat"):
            trace = read_arrays(file, kind, variable, time_axis, columns)
        elif kind == "Wi-Fi CSI":
            trace = read_csi_log(file, sender)
        elif kind == "CSV":
            check_bytes(size_of(file))
            trace = read_csv(decode(file.read()), time_axis, columns, decimal, parts, time_column)
        else:
            trace = read_raw(file, vlen)
    # The other formats cannot tell a vector from one column.
    if kind not in (".npy", ".npz") and trace.gains.size == len(trace.gains):
        trace.gains = trace.gains.reshape(-1)
    return trace


def read_trace(
    path: str | Path,
    *,
    variable: str | None = None,
    time_axis: int | None = None,
    vlen: int | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> np.ndarray:
    """Read evenly spaced complex gains of shape [time] or [time, k], with NaN for lost rows.

    It takes the files and the options of `open_trace`, and refuses a trace with uneven times.
    """
    options.update(variable=variable, time_axis=time_axis, vlen=vlen)
    trace = open_trace(path, columns=columns, decimal=decimal, **options)
    try:
        gains = even_gains(trace, "chanpred.open_trace reads it with its times")
    except ValueError as fault:
        raise ValueError(f"{path} {fault}") from None
    return trace.as_columns(gains)


def _format_of(file: BinaryIO, suffix: str, vlen: int | None) -> str:
    start = file.read(4096)
    file.seek(0)
    if suffix in (".xlsx", ".xls", ".ods"):
        raise ValueError("is a spreadsheet: save it as CSV")
    is_text = _is_text(start)
    for mark, kind in _MARKS.items():
        if start.startswith(mark) and not (is_text and suffix != kind):
            return kind
    if is_csi_log(file):
        return "Wi-Fi CSI"
    if suffix in (".npy", ".npz"):
        raise ValueError(f"is not a {suffix} file (pickles are not read): save it with numpy")
    if start.startswith(_PICKLE_MARKS) and (vlen is None or suffix in (".pkl", ".pickle")):
        raise ValueError("is a pickle, which is not read: save the array with numpy.save")
    if suffix == ".mat":
        if is_text:
            raise ValueError("is text, not a MAT-file: save it with -v7, or name a table .csv")
        return suffix
    if suffix in (".csv", ".tsv") and not is_text:
        raise ValueError("is not text: it is damaged, compressed or not a CSV file")
    return "CSV" if is_text else "raw"


def _is_text(start: bytes) -> bool:
    text = decode(start)
    plain = sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text)
    controls = sum(letter < " " and letter not in "\t\r\n\f\x1a" for letter in text)
    return not controls and 2 * plain >= len(text)
