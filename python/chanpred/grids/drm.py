# SPDX-License-Identifier: GPL-3.0-or-later
"""Digital Radio Mondiale in robustness modes A and B (ETSI ES 201 980, clause 8)."""

import cmath
import math
from dataclasses import dataclass

from ..chanpred_python import ofdm_grid
from .checks import MAX_FFT_LEN

#: kHz, for spectrum occupancies 0 to 5.
DRM_BANDWIDTHS = (4.5, 5.0, 9.0, 10.0, 18.0, 20.0)
_FRAME_SYMBOLS = 15
_FIRST_FAC_SYMBOL = 2
# At a multiple of this rate, both modes' symbols and prefixes are whole numbers of samples.
_RATE_STEP = 375


@dataclass(frozen=True)
class _Mode:
    """Phases are in 1024ths of a turn."""

    useful: int  # samples at _RATE_STEP
    prefix: int
    edges: tuple[tuple[int, int], ...]  # the lowest and highest carrier of each occupancy
    unused: tuple[int, ...]
    frequency_references: dict[int, int]  # carrier: phase
    time_references: dict[int, int]
    # The gain references lie on carriers k0 + x (s mod y) + x y p of symbol s (clause 8.4.4).
    x: int
    y: int
    k0: int
    w: tuple[tuple[int, ...], ...]  # [s mod y][s // y]
    z: tuple[tuple[int, ...], ...]
    q: int
    fac: tuple[tuple[int, ...], ...]  # from _FIRST_FAC_SYMBOL on


# fmt: off
_MODES = {
    "A": _Mode(
        useful=9, prefix=1,
        edges=((2, 102), (2, 114), (-102, 102), (-114, 114), (-98, 314), (-110, 350)),
        unused=(-1, 0, 1),
        frequency_references={18: 205, 54: 836, 72: 215},
        time_references={
            17: 973, 19: 717, 21: 264, 28: 357, 29: 357, 32: 952, 33: 440, 39: 856, 40: 88,
            41: 88, 53: 68, 55: 836, 56: 836, 60: 1008, 61: 1008, 63: 752, 71: 215, 73: 727,
        },
        x=4, y=5, k0=2, q=36,
        w=((228, 341, 455), (455, 569, 683), (683, 796, 910), (910, 0, 114), (114, 228, 341)),
        z=((0, 81, 248), (18, 106, 106), (122, 116, 31), (129, 129, 39), (33, 32, 111)),
        fac=(
            (26, 46, 66, 86), (10, 30, 50, 70, 90), (14, 22, 34, 62, 74, 94),
            (26, 38, 58, 66, 78), (22, 30, 42, 62, 70, 82), (26, 34, 46, 66, 74, 86),
            (10, 30, 38, 50, 58, 70, 78, 90), (14, 22, 34, 42, 62, 74, 82, 94),
            (26, 38, 46, 66, 86), (10, 30, 50, 70, 90), (14, 34, 74, 94), (38, 58, 78),
        ),
    ),
    "B": _Mode(
        useful=8, prefix=2,
        edges=((1, 91), (1, 103), (-91, 91), (-103, 103), (-87, 279), (-99, 311)),
        unused=(0,),
        frequency_references={16: 331, 48: 651, 64: 555},
        time_references={
            14: 304, 18: 108, 20: 620, 24: 192, 26: 704, 32: 44, 36: 432, 42: 588,
            44: 844, 49: 651, 50: 651, 54: 460, 56: 460, 62: 944, 66: 940, 68: 428,
        },
        x=2, y=3, k0=1, q=12,
        w=((512, 0, 512, 0, 512), (0, 512, 0, 512, 0), (512, 0, 512, 0, 512)),
        z=((0, 57, 164, 64, 12), (168, 255, 161, 106, 118), (25, 232, 132, 233, 38)),
        fac=(
            (13, 25, 43, 55, 67), (15, 27, 45, 57, 69), (17, 29, 47, 59, 71),
            (19, 31, 49, 61, 73), (9, 21, 33, 51, 63, 75), (11, 23, 35, 53, 65, 77),
            (13, 25, 37, 55, 67, 79), (15, 27, 39, 57, 69, 81), (17, 29, 41, 59, 71, 83),
            (19, 31, 43, 61, 73), (21, 33, 45, 63, 75), (23, 35, 47, 65, 77),
        ),
    ),
}
# fmt: on


def _mode(name: str) -> _Mode:
    if not isinstance(name, str) or name.upper() not in _MODES:
        raise ValueError(f"mode is {name!r}: it must be 'A' or 'B'")
    return _MODES[name.upper()]


def _reference_cells(mode: _Mode, symbol: int, lowest: int, highest: int) -> dict[int, complex]:
    m, n = divmod(symbol, mode.y)
    phases = {}
    for carrier in range(lowest, highest + 1):
        p, beside = divmod(carrier - mode.k0 - mode.x * n, mode.x * mode.y)
        if not beside and carrier not in mode.unused:
            phases[carrier] = 4 * mode.z[n][m] + p * mode.w[n][m] + p * p * (1 + symbol) * mode.q
    # Where two kinds of reference meet, the gain reference gives way.
    phases |= mode.frequency_references | (mode.time_references if symbol == 0 else {})
    boosted = (lowest, lowest + mode.x, highest - mode.x, highest)
    return {
        carrier: cmath.rect(2 if carrier in boosted else math.sqrt(2), math.tau * phase / 1024)
        for carrier, phase in sorted(phases.items())
    }


def drm_grid(mode: str = "B", bandwidth: float = 10, samp_rate: float | None = None) -> ofdm_grid:
    """One DRM frame of 15 symbols, with its gain, frequency and time references as pilots.

    `bandwidth` is 4.5, 5, 9, 10, 18 or 20 kHz. DC is the standard's reference frequency, which is
    the centre only of a 9 or 10 kHz signal. `samp_rate` is a multiple of 375 Hz; it defaults to
    12 kS/s, or to 48 kS/s above 10 kHz. The FAC, SDC and MSC cells are all data, of unit power.
    """
    layout = _mode(mode)
    if bandwidth not in DRM_BANDWIDTHS:
        raise ValueError(f"bandwidth is {bandwidth!r}: it must be 4.5, 5, 9, 10, 18 or 20 (kHz)")
    lowest, highest = layout.edges[DRM_BANDWIDTHS.index(bandwidth)]
    if samp_rate is None:
        samp_rate = 12000 if bandwidth <= 10 else 48000
    least = _RATE_STEP * math.ceil((2 * highest + 1) / layout.useful)
    most = _RATE_STEP * (MAX_FFT_LEN // layout.useful)
    if not least <= samp_rate <= most or samp_rate % _RATE_STEP:
        raise ValueError(
            f"samp_rate is {samp_rate!r}: for {bandwidth:g} kHz it must be a multiple of "
            f"{_RATE_STEP} from {least} to {most}"
        )
    scale = int(samp_rate) // _RATE_STEP
    used = [carrier for carrier in range(lowest, highest + 1) if carrier not in layout.unused]
    cells = [_reference_cells(layout, symbol, lowest, highest) for symbol in range(_FRAME_SYMBOLS)]
    return ofdm_grid(
        scale * layout.useful,
        scale * layout.prefix,
        samp_rate,
        [[carrier for carrier in used if carrier not in pilots] for pilots in cells],
        [list(pilots) for pilots in cells],
        [list(pilots.values()) for pilots in cells],
    )


def drm_fac_carriers(mode: str = "B") -> list[list[int]]:
    """The carriers of the fast access channel in each symbol of a frame. They hold QPSK."""
    rows = dict(enumerate(_mode(mode).fac, _FIRST_FAC_SYMBOL))
    return [list(rows.get(symbol, ())) for symbol in range(_FRAME_SYMBOLS)]
