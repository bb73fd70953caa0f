# SPDX-License-Identifier: GPL-3.0-or-later
"""The results folder: one small file for each finished trial."""

import hashlib
import json
import os
from pathlib import Path

from ...cli.frame import write_whole
from ..experiment import Curves


class TrialStore:
    """Keeps the trials of one build. A file that is damaged, renamed or stale counts as absent."""

    def __init__(self, folder: str | Path, build: str) -> None:
        self.build = build
        self._folder = Path(folder) / build
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f"cannot keep results in {folder}: {error.strerror}") from error
        if not os.access(self._folder, os.W_OK):
            raise ValueError(f"cannot keep results in {folder}: permission denied")

    def load(self, name: str) -> Curves | None:
        try:
            record = json.loads(self._path(name).read_bytes())
            intact = record["sha256"] == self._checksum(name, record["curves"])
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        return record["curves"] if intact else None

    def save(self, name: str, curves: Curves) -> None:
        with write_whole(self._path(name)) as file:
            file.write(
                json.dumps({"curves": curves, "sha256": self._checksum(name, curves)}).encode()
            )

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.json"

    def _checksum(self, name: str, curves: Curves) -> str:
        return hashlib.sha256(json.dumps([self.build, name, curves]).encode()).hexdigest()
