# SPDX-License-Identifier: GPL-3.0-or-later
"""Layouts of gr-digital and of IEEE standards, and scattered and guarded pilots."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..chanpred_python import ofdm_grid
from .checks import MAX_FFT_LEN, MAX_PERIOD, require_period, require_whole
from .frames import advanced_grid

# fft_len: (used carriers, samples per second)
_PUSC_SIZES = {128: (84, 1.4e6), 512: (420, 5.6e6), 1024: (840, 11.2e6), 2048: (1680, 22.4e6)}


def _register_signs(count: int, length: int, tap: int) -> list[int]:
    """Output of the shift register x^length + x^tap + 1 from all ones; bit 0 is +1."""
    bits = [1] * length
    for _ in range(count):
        bits.append(bits[-length] ^ bits[-tap])
    return [1 - 2 * bit for bit in bits[length:]]


def _around_dc(count: int) -> list[int]:
    return [carrier for carrier in range(-(count // 2), count // 2 + 1) if carrier]


def _without(carriers: list[int], pilots: Sequence[int]) -> list[int]:
    return sorted(set(carriers).difference(pilots))


def gr_digital_grid(samp_rate: float = 1e6, first_symbol: int = 0) -> ofdm_grid:
    """The default layout of digital.ofdm_tx, without its sync words.

    The header is symbol 0 of the pattern, so a stream of payloads needs `first_symbol=1`.
    """
    require_whole("first_symbol", first_symbol, 0)
    pilots = [-21, -7, 7, 21]
    values = [[sign, sign, sign, -sign] for sign in _register_signs(127, 7, 4)]
    grid = ofdm_grid(64, 16, samp_rate, [_without(_around_dc(52), pilots)], [pilots], values)
    return advanced_grid(grid, first_symbol)


def gr_digital_sync_words() -> NDArray[np.complex64]:
    """The two default sync words of digital.ofdm_tx, [2, 64], for `framed_grid`."""
    used = np.sort(np.array(_around_dc(52)) % 64)
    words = np.zeros((2, 64), np.complex64)
    for word, carriers, level in ((words[0], used[used % 2 == 1], 2**0.5), (words[1], used, 1)):
        # gr-digital draws these signs from numpy's legacy generator, seeded with 42.
        word[carriers] = level * (1 - 2 * np.random.RandomState(42).randint(2, size=len(carriers)))
    return np.fft.fftshift(words, axes=1)


def ieee80211a_grid(first_symbol: int = 0) -> ofdm_grid:
    """802.11a/g at 20 MS/s. Symbol 0 is SIGNAL; DATA starts at symbol 1."""
    return gr_digital_grid(20e6, first_symbol)


def ieee80211p_grid(first_symbol: int = 0) -> ofdm_grid:
    """802.11p: the layout of 802.11a at 10 MS/s."""
    return gr_digital_grid(10e6, first_symbol)


def ieee80216e_grid(fft_len: int = 512) -> ofdm_grid:
    """Like the 802.16e downlink in PUSC mode: clusters of 14 carriers, two of them pilots.

    Data fills carriers in ascending order, with no subchannel permutation, and the pilot signs
    are not those of any one cell.
    """
    if fft_len not in _PUSC_SIZES:
        raise ValueError(f"fft_len is {fft_len!r}: for 802.16e it must be 128, 512, 1024 or 2048")
    count, samp_rate = _PUSC_SIZES[fft_len]
    used = _around_dc(count)
    signs = _register_signs(count, 11, 9)
    places = [[i for i in range(count) if i % 14 in pair] for pair in ((4, 8), (0, 12))]
    pilots = [[used[i] for i in row] for row in places]
    values = [[4 / 3 * signs[i] for i in row] for row in places]
    data = [_without(used, row) for row in pilots]
    return ofdm_grid(fft_len, fft_len // 8, samp_rate, data, pilots, values)


def scattered_grid(
    fft_len: int = 512,
    cp_len: int | Sequence[int] | None = None,
    samp_rate: float = 10.24e6,
    carrier_step: int = 4,
    symbol_step: int = 5,
    stagger: int = 0,
    used_carriers: int | None = None,
) -> ofdm_grid:
    """A pilot on every `carrier_step`-th carrier of every `symbol_step`-th symbol.

    Pilots start at the lowest used carrier of symbol 0, and move up by `stagger` carriers from one
    pilot symbol to the next. They are pseudo-random, +1 or -1. DC is empty. `cp_len` defaults to
    an eighth of `fft_len`, and `used_carriers` (an even number) to 82 % of it.
    """
    require_whole("fft_len", fft_len, 4, MAX_FFT_LEN)
    if used_carriers is None:
        used_carriers = 2 * min(round(0.41 * fft_len), (fft_len - 1) // 2)
    require_whole("used_carriers", used_carriers, 2, fft_len - 1)
    if used_carriers % 2:
        raise ValueError(f"used_carriers is {used_carriers}: it must be even, half each side of DC")
    require_whole("carrier_step", carrier_step, 1, used_carriers)
    require_whole("symbol_step", symbol_step, 1, MAX_PERIOD)
    require_whole("stagger", stagger, 0, carrier_step - 1)
    period = symbol_step * carrier_step // math.gcd(carrier_step, stagger)
    cause = f"carrier_step {carrier_step}, symbol_step {symbol_step} and stagger {stagger}"
    require_period(period, fft_len, cause)

    edge = used_carriers // 2
    signs = _register_signs(used_carriers + 1 + 256, 11, 9)[256:]  # past the slow start
    pilots: list[list[int]] = [[] for _ in range(period)]
    for turn, row in enumerate(pilots[::symbol_step]):
        lowest = turn * stagger % carrier_step - edge
        row.extend(carrier for carrier in range(lowest, edge + 1, carrier_step) if carrier)
    values = [[signs[carrier + edge] for carrier in row] for row in pilots]
    used = _around_dc(used_carriers)
    data = [_without(used, row) for row in pilots]
    prefix = fft_len // 8 if cp_len is None else cp_len
    return ofdm_grid(fft_len, prefix, samp_rate, data, pilots, values)


def guarded_grid(
    fft_len: int = 256,
    cp_len: int | Sequence[int] = 4,
    samp_rate: float = 1e6,
    clusters: int = 5,
    guard: int = 4,
    used_carriers: int | None = None,
) -> ofdm_grid:
    """In every symbol, `clusters` evenly spaced pilots, each between `guard` zeros a side.

    The defaults are the layout of Cannizzaro, Banelli and Leus (2006). A pilot has the power of its
    whole cluster, and each resolves one tap of the channel. `used_carriers` run without a gap at
    DC, and default to 95 % of `fft_len`.
    """
    require_whole("fft_len", fft_len, 4, MAX_FFT_LEN)
    if used_carriers is None:
        used_carriers = 2 * round(fft_len * 61 / 128)
    require_whole("used_carriers", used_carriers, 2, fft_len)
    require_whole("guard", guard, 0, (used_carriers - 2) // 2)
    width = 2 * guard + 1
    require_whole("clusters", clusters, 1, (used_carriers - 1) // width)

    used = list(range(-(used_carriers // 2), (used_carriers + 1) // 2))
    step = min(fft_len // clusters, (used_carriers - width) // max(clusters - 1, 1))
    first = used[0] + (used_carriers - (clusters - 1) * step) // 2
    first = min(first, used[-1] - guard - (clusters - 1) * step)
    pilots = [first + i * step + k for i in range(clusters) for k in range(-guard, guard + 1)]
    values = ([0.0] * guard + [math.sqrt(width)] + [0.0] * guard) * clusters
    return ofdm_grid(fft_len, cp_len, samp_rate, [_without(used, pilots)], [pilots], [values])
