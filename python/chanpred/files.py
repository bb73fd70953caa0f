# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files: checked before the work starts, and written whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


class InputFile(str):
    """Argument type of a file that is read: no output may replace it."""


class OutputFile(str):
    """Argument type of a file that is written."""


def _same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_outputs(arguments: Iterable[object]) -> None:
    """Refuse an OutputFile that cannot be written or that is another of the named files."""
    values = [
        value for entry in arguments for value in (entry if isinstance(entry, list) else [entry])
    ]
    inputs = [value for value in values if isinstance(value, InputFile)]
    outputs = [value for value in values if isinstance(value, OutputFile)]
    for index, name in enumerate(outputs):
        path = Path(os.path.realpath(name))
        if any(_same_file(name, other) for other in inputs):
            raise ValueError(f"cannot write {name}: it is an input file")
        if any(_same_file(name, other) for other in outputs[:index]):
            raise ValueError(f"cannot write {name}: it is named for two outputs")
        if name.endswith(os.sep) or (os.path.exists(name) and not path.is_file()):
            raise ValueError(f"cannot write {name}: it is not a regular file")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {name}: its folder does not exist")
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise ValueError(f"cannot write {name}: permission denied")


@contextmanager
def write_whole(name: str | Path) -> Iterator[BinaryIO]:
    """Open a draft that takes the place of `name` only if the `with` block ends without error."""
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".gr_chanpred-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {name}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
