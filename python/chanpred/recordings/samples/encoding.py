# SPDX-License-Identifier: GPL-3.0-or-later
"""How interleaved I and Q are stored."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Encoding:
    kind: str  #: "f", "i" or "u", as in numpy
    width: int  #: bytes of I, and of Q
    big_endian: bool = False

    @property
    def name(self) -> str:
        return f"c{self.kind}{8 * self.width}{'_be' if self.big_endian else ''}"

    @property
    def sample_bytes(self) -> int:
        return 2 * self.width

    def decode(self, data: bytes) -> np.ndarray:
        """complex64 samples. The full scale of an integer type becomes 1."""
        width = self.width
        if width == 3:  # numpy has no such type: pad to four bytes
            padded = np.zeros((len(data) // 3, 4), np.uint8)
            padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            data, width = padded.tobytes(), 4
        stored = np.frombuffer(data, f"{'>' if self.big_endian else '<'}{self.kind}{width}")
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32)
        if self.kind != "f":
            full_scale = 2.0 ** (8 * width - 1)
            if self.kind == "u":
                values -= full_scale - 0.5
            values /= full_scale
        return values.view(np.complex64)


RAW_FORMATS = {
    encoding.name: encoding
    for encoding in (Encoding("f", 4), Encoding("i", 2), Encoding("i", 1), Encoding("u", 1))
}
