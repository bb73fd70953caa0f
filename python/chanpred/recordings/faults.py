# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages that name the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def reading(path: str | Path) -> Iterator[BinaryIO]:
    """Open a file, and put its name before any ValueError, such as "is truncated"."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path} is not a regular file")
    with open(path, "rb") as file:
        try:
            if not size_of(file):
                raise ValueError("is empty")
            yield file
        except ValueError as fault:
            raise ValueError(f"{path} {fault}") from None


def size_of(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size
