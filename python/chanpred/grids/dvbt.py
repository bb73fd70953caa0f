# SPDX-License-Identifier: GPL-3.0-or-later
"""The carriers of DVB-T (ETSI EN 300 744, clauses 4.4 to 4.6)."""

from ..chanpred_python import ofdm_grid
from .presets import _register_signs, _without

DVBT_SAMP_RATE = 64e6 / 7  # in a channel of 8 MHz
DVBT_MODES = {"2k": 2048, "8k": 8192}  # to the FFT length
DVBT_GUARDS = {"1/32": 32, "1/16": 16, "1/8": 8, "1/4": 4}  # to the FFT length over the prefix

# Counted from the lowest carrier. The 8K mode repeats both lists four times.
_SPAN = 1704
# fmt: off
_CONTINUAL_PILOTS = (
    0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714,
    759, 765, 780, 804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140, 1146,
    1206, 1269, 1323, 1377, 1491, 1683, 1704,
)
_TPS_CARRIERS = (
    34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687,
)
# fmt: on


def dvbt_grid(mode: str = "2k", guard: str = "1/4", samp_rate: float = DVBT_SAMP_RATE) -> ofdm_grid:
    """DVB-T in `mode` 2k or 8k, with a `guard` interval of 1/4, 1/8, 1/16 or 1/32.

    `samp_rate` is 8/7 of the channel's width. The pattern has four symbols. Each lists its 1512 or
    6048 payload carriers first, and then, as further data, the 17 or 68 carriers of the
    transmission parameter signalling (TPS), which hold +1 or -1.
    """
    for name, value, known in (("mode", mode, DVBT_MODES), ("guard", guard, DVBT_GUARDS)):
        if not isinstance(value, str) or value not in known:
            raise ValueError(f"{name} is {value!r}: it must be one of {', '.join(known)}")
    fft_len = DVBT_MODES[mode]
    edge = _SPAN * fft_len // 4096
    starts = range(-edge, edge, _SPAN)
    continual = {start + place for start in starts for place in _CONTINUAL_PILOTS}
    signalling = [start + place for start in starts for place in _TPS_CARRIERS]
    used = list(range(-edge, edge + 1))
    signs = [-1] * 11 + _register_signs(len(used), 11, 9)
    pilots = [sorted(continual.union(used[3 * symbol :: 12])) for symbol in range(4)]
    values = [[4 / 3 * signs[carrier + edge] for carrier in row] for row in pilots]
    data = [_without(used, row + signalling) + signalling for row in pilots]
    return ofdm_grid(fft_len, fft_len // DVBT_GUARDS[guard], samp_rate, data, pilots, values)
