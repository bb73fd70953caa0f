# SPDX-License-Identifier: GPL-3.0-or-later
"""IEEE 802.11's carriers, by packet format (0 legacy, 1 HT, 2 VHT, 3 HE) and width in MHz."""

from functools import cache

import numpy as np

from .packets import band

# The carriers, and the pilots above the centre.
_PLANS = {
    (0, 20): (band(26), (7, 21)),
    (1, 20): (band(28), (7, 21)),
    (1, 40): (band(58, 2), (11, 25, 53)),
    (2, 20): (band(28), (7, 21)),
    (2, 40): (band(58, 2), (11, 25, 53)),
    (2, 80): (band(122, 2), (11, 39, 75, 103)),
    (3, 20): (band(122, 2), (22, 48, 90, 116)),
    (3, 40): (band(244, 3), (10, 36, 78, 104, 144, 170, 212, 238)),
    (3, 80): (band(500, 3), (24, 92, 158, 226, 266, 334, 400, 468)),
}
_HALF_CENTRES = {2: 128, 3: 512}  # 160 MHz is two halves of 80

#: How many tones a card may report. An AX200 may add some between the halves of 160 MHz.
TONE_COUNTS: dict[tuple[int, int], tuple[int, ...]] = {
    **{key: (len(carriers),) for key, (carriers, _) in _PLANS.items()},
    (2, 160): (484, 498),
    (3, 160): (1992, 2020),
}


@cache
def data_carriers(kind: int, width: int) -> tuple[int, ...]:
    """The carriers that are not pilots."""
    if width == 160:
        centre = _HALF_CENTRES[kind]
        return tuple(side + k for side in (-centre, centre) for k in data_carriers(kind, 80))
    carriers, pilots = _PLANS[kind, width]
    return tuple(k for k in carriers if abs(k) not in pilots)


@cache
def data_places(kind: int, width: int, tones: int) -> np.ndarray:
    """Where those carriers are among the `tones` that a card reports."""
    if width == 160:
        (half,) = TONE_COUNTS[kind, 80]
        lower = data_places(kind, 80, half)
        return np.concatenate([lower, lower + tones - half])
    return np.searchsorted(_PLANS[kind, width][0], data_carriers(kind, width))
