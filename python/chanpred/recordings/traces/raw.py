# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Sink writes: complex float32 with no header."""

from typing import BinaryIO

import numpy as np

from ..faults import size_of
from .limits import check_gains
from .trace import Trace

_GAIN = np.dtype("<c8")
# Other types, read as float32, scatter over its whole range.
_MOST_DECADES = 25


def read_raw(file: BinaryIO, vlen: int | None) -> Trace:
    if vlen is None:
        raise ValueError(
            "is not a .npy, .npz, .mat or CSV file: if it is GNU Radio's raw complex file, give "
            "the gains per row with --vlen"
        )
    if not isinstance(vlen, int | np.integer) or vlen < 1:
        raise ValueError(f"cannot be read with --vlen {vlen}: it must be a whole number from 1")
    size, row = size_of(file), int(vlen) * _GAIN.itemsize
    if size % row:
        raise ValueError(
            f"is truncated, or --vlen {vlen} is wrong: {size} bytes are not whole rows of {row}"
        )
    check_gains((size // row, vlen))
    trace = np.fromfile(file, _GAIN)
    parts = abs(trace[: 1 << 16].view("<f4"))
    with np.errstate(invalid="ignore"):
        decades = np.log10(parts[np.isfinite(parts) & (parts > 0)])
    if decades.size and np.ptp(np.quantile(decades, [0.1, 0.98])) > _MOST_DECADES:
        raise ValueError("does not look like complex float32: it may hold integers or doubles")
    note = f"It is read as raw complex float32, with a new row in time every {vlen} gains."
    return Trace(trace.reshape(-1, vlen), notes=[note])
