# SPDX-License-Identifier: GPL-3.0-or-later
"""The largest trace that is read. Readers ask before they set memory aside."""

import math
from collections.abc import Iterable

#: An hour of a 3 x 3 link's 30 carriers at 100 packets a second is 97 million gains.
MOST_GAINS = 2**27
#: For content that is not gains yet, such as text or a struct: 16 bytes are one complex double.
MOST_BYTES = 16 * MOST_GAINS
_REMEDY = "save a shorter stretch or fewer carriers"


def check_gains(shape: Iterable[int]) -> None:
    """Refuse a trace of this shape if it is too large. The message follows the file's name."""
    lengths = [int(length) for length in shape]
    if math.prod(lengths) > MOST_GAINS:
        raise ValueError(
            f"is too large: it has {' x '.join(map(str, lengths))} gains, and a trace has at "
            f"most {MOST_GAINS} (2^27); {_REMEDY}"
        )


def check_bytes(count: int) -> None:
    """Refuse content that takes `count` bytes once it is unpacked, if that is too many."""
    if count > MOST_BYTES:
        raise ValueError(
            f"is too large: it takes {count} bytes or more in memory, and a trace may take "
            f"{MOST_BYTES} (2 GiB); {_REMEDY}"
        )
