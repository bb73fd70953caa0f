# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes Ctrl-C end a command quietly, wherever it strikes."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RETRY_SECONDS = 0.02


@contextmanager
def unwinding_on_interrupt() -> Iterator[None]:
    """Ctrl-C leaves this context as KeyboardInterrupt, even if a library mistakes or drops it."""
    interrupted = False
    earlier_handler, earlier_hook = signal.getsignal(signal.SIGINT), sys.unraisablehook

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    def retry_if_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        # Python cannot raise out of a finaliser, and each import runs some.
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main).start()
        else:
            earlier_hook(dropped)

    if earlier_handler is not signal.SIG_IGN:  # as in a script's background job
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = retry_if_dropped
    try:
        yield
    except (ImportError, RuntimeError) as error:
        # An extension that is loading, or a class that is being made, reports it as one of these.
        if interrupted:
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = earlier_hook
        signal.signal(signal.SIGINT, earlier_handler)
