# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Sink writes: complex float32 with no header."""

import os
from typing import BinaryIO

import numpy as np

from ..faults import size_of
from ..samples.file_meta import find_file_meta
from ..samples.wav import is_wav
from .limits import check_gains
from .trace import Trace

_GAIN = np.dtype("<c8")
# Other types, read as float32, scatter over its whole range.
_MOST_DECADES = 25


def read_raw(file: BinaryIO, vlen: int | None) -> Trace:
    meta = find_file_meta(os.fsdecode(file.name))
    if meta and os.path.samefile(meta[0], file.name):
        raise ValueError(
            "has File Meta Sink headers, which are not gains: record gains with a Channel Sink or "
            "with detached headers, or give received samples to gr_chanpred analyze"
        )
    if is_wav(file.read(12)):
        raise ValueError("is a WAV recording, not a trace: give it to gr_chanpred analyze")
    file.seek(0)
    if vlen is None:
        raise ValueError(
            "is not a Wi-Fi CSI log, .npy, .npz, .mat or CSV file: if it is GNU Radio's raw "
            "complex file, give the gains per row with --vlen"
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
    notes = [f"It is read as raw complex float32, in rows of {vlen} that follow in time."]
    if meta:
        notes.append(
            f"The headers in {meta[0]} are not read, so any gap that they state is unseen."
        )
    return Trace(trace.reshape(-1, vlen), notes=notes)
