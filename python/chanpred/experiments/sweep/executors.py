# SPDX-License-Identifier: GPL-3.0-or-later
"""Where trials run. Both executors drop their unfinished work when they are left early."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

_CONNECT_SECONDS = 10


@contextmanager
def local_executor(jobs: int | None = None) -> Iterator[Executor]:
    """`jobs` processes, by default one for each core that this process may use."""
    others = set(multiprocessing.active_children())
    # A forked worker has the very code that its parent loaded, wherever that was found. Python
    # prefers to spawn where forking is unsafe, as on macOS; each trial then checks the build.
    spawn = multiprocessing.get_all_start_methods()[0] == "spawn"
    context = multiprocessing.get_context("spawn" if spawn else "fork")
    with ProcessPoolExecutor(jobs or _usable_cores(), context, _start_worker) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler."""
    if not address.strip():
        raise ValueError("--scheduler is empty: it must be an address, as tcp://127.0.0.1:8786")
    try:
        import distributed
    except ImportError as error:
        raise ValueError("--scheduler needs Dask: apt install python3-distributed") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"--scheduler is {address}: {error}") from error
    with client:
        if not client.nthreads():
            raise ValueError(f"--scheduler is {address}: it has no workers")
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker as error:
            raise OSError(f"Dask gave up: {error}") from error
