# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files: checked before the work starts, and written whole or not at all."""

import io
import os
import secrets
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
    """Open a draft that takes the place of `name` only if the `with` block ends without error.

    No part of the draft outlasts the process, even if that is killed.
    """
    path = Path(os.path.realpath(name))
    draft = path.with_name(f".gr_chanpred-{secrets.token_hex(8)}")
    try:
        with ExitStack() as stack:
            unnamed = _open_unnamed(path.parent)
            file = stack.enter_context(_named(draft) if unnamed is None else _buffered(unnamed))
            yield file
            _sync(file)
            if unnamed is not None:
                # A link cannot replace a file, so the whole draft then has a name for an instant.
                if _link(file, path):
                    return
                stack.callback(draft.unlink, missing_ok=True)
                if not _link(file, draft):
                    copy = stack.enter_context(_named(draft))
                    file.seek(0)
                    shutil.copyfileobj(file, copy)
                    _sync(copy)
            if path.exists():
                with suppress(PermissionError):  # FAT has no modes
                    draft.chmod(path.stat().st_mode)
            draft.replace(path)
    except OSError as error:
        raise cannot_write(name, error) from error


class Draft:
    """A file whose name is chosen once it is written. Open one with `open_draft`."""

    def __init__(self, file: BinaryIO, hidden: Path) -> None:
        self.file = file
        self._hidden = hidden

    def publish(self, names: Iterable[str]) -> Path:
        """Take the first of `names` that is free. Nothing is replaced, and no link is followed."""
        _sync(self.file)
        for path in (self._hidden.with_name(name) for name in names):
            if _link(self.file, path):
                return path
            if not os.path.lexists(path):  # so the file system has no links, as FAT has none
                self._move(path)
                return path
        raise FileExistsError("every name is taken")

    def _move(self, path: Path) -> None:
        with ExitStack() as stack:
            if not self._hidden.exists():
                copy = stack.enter_context(_named(self._hidden))
                self.file.seek(0)
                shutil.copyfileobj(self.file, copy)
                _sync(copy)
            self._hidden.rename(path)


@contextmanager
def open_draft(folder: Path) -> Iterator[Draft]:
    """Unless the draft is published, no part of it outlasts the `with` block or the process."""
    hidden = folder / f".gr_chanpred-{secrets.token_hex(8)}"
    unnamed = _open_unnamed(folder)
    with _named(hidden) if unnamed is None else _buffered(unnamed) as file:
        yield Draft(file, hidden)


def cannot_write(name: str | Path, error: OSError) -> OSError:
    return OSError(f"cannot write {name}: {error.strerror or error}")


def _open_unnamed(folder: Path) -> int | None:
    """None where the system or the file system has no such files, as on macOS, NFS and FAT."""
    try:
        return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    except (AttributeError, OSError):
        return None


def _link(file: BinaryIO, path: Path) -> bool:
    try:
        # An absolute path ignores src_dir_fd, but only with one does Python follow the link.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        return False
    return True


@contextmanager
def _named(draft: Path) -> Iterator[BinaryIO]:
    """A draft with a name. A shell removes it when its pipe from this process closes."""
    with ExitStack() as stack:
        with suppress(OSError):  # without a shell, only a kill leaves the draft
            watcher = subprocess.Popen(
                ["/bin/sh", "-c", 'read -r line; rm -f -- "$0"', draft],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.callback(watcher.communicate, b"\n")
        stack.callback(draft.unlink, missing_ok=True)
        with _buffered(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_RDWR, 0o666)) as file:
            yield file


@contextmanager
def _buffered(descriptor: int) -> Iterator[BinaryIO]:
    # numpy would bypass a BufferedWriter, and then report a short write without its cause.
    # Only the raw file is closed, since a flush to a full disk would hide the first error.
    with io.FileIO(descriptor, "r+") as raw:
        yield io.BufferedRandom(raw)


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
