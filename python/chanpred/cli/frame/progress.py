# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress of long work, on stderr."""

import sys
import time

_SECONDS_BETWEEN_UPDATES = 0.2
_SECONDS_BETWEEN_LOG_LINES = 10.0


class Progress:
    """A context that shows the share of `total` that is done. Short work shows nothing.

    A terminal gets one line that is rewritten and then erased; a log gets a line now and then.
    """

    def __init__(self, label: str, total: float) -> None:
        self._label = label
        self._total = total
        self._done = 0.0
        self._on_terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def advance(self, amount: float = 1) -> None:
        self.update(self._done + amount)

    def update(self, done: float) -> None:
        self._done = done
        pause = _SECONDS_BETWEEN_UPDATES if self._on_terminal else _SECONDS_BETWEEN_LOG_LINES
        if time.monotonic() - self._shown_at < pause:
            return
        self._shown_at = time.monotonic()
        line = f"{self._label}: {min(done / self._total, 1) if self._total else 1:.0%}"
        sys.stderr.write(f"\r\033[K{line}" if self._on_terminal else f"{line}\n")
        sys.stderr.flush()
