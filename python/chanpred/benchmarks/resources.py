# SPDX-License-Identifier: GPL-3.0-or-later
"""What this process uses: heap memory, and the CPU time of single threads. Linux only."""

import ctypes
import gc
import os
import time
from collections.abc import Iterable
from pathlib import Path

_THREADS = Path("/proc/self/task")


class _MallocCounts(ctypes.Structure):
    _fields_ = (
        ("before", ctypes.c_size_t * 4),
        ("mapped", ctypes.c_size_t),
        ("between", ctypes.c_size_t * 2),
        ("in_use", ctypes.c_size_t),
        ("after", ctypes.c_size_t * 2),
    )


def heap_bytes() -> int:
    """Bytes that malloc has handed out and not got back. Stream buffers are not among them."""
    query = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if query is None:
        raise OSError("measuring memory needs glibc 2.33 or later")
    gc.collect()
    query.restype = _MallocCounts
    counts = query()
    return int(counts.mapped + counts.in_use)


def thread_ids() -> set[int]:
    return {int(name) for name in os.listdir(_THREADS)}


def thread_name(thread: int) -> str:
    return (_THREADS / str(thread) / "comm").read_text().rstrip("\n")


def is_asleep(thread: int) -> bool:
    """False while it runs, and while it waits for a core."""
    with open(f"{_THREADS}/{thread}/stat", "rb", buffering=0) as status:
        return status.read(128).rpartition(b") ")[2].startswith(b"S")


def cpu_seconds(threads: Iterable[int]) -> float:
    # This is how Linux numbers the CPU clock of a thread.
    return sum(time.clock_gettime(~thread << 3 | 6) for thread in threads)
