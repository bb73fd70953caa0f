# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU time and memory of the prolate equaliser against FFT size, at a fixed carrier spacing."""

import ctypes
import gc
import time

import numpy as np
from gnuradio import chanpred


class MallocInfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def heap_bytes() -> int:
    gc.collect()
    query = ctypes.CDLL(None).mallinfo2
    query.restype = MallocInfo
    counts = query().counts
    return counts[4] + counts[7]  # mapped and in use


for fft_len in (512, 2048, 8192):
    grid = chanpred.scattered_grid(fft_len, fft_len // 8, 5.6e6 * fft_len / 512, 7, 1, 3)
    doppler, count = 0.1 * grid.carrier_spacing, 400_000 // fft_len
    data = np.random.default_rng(0).choice([-1, 1], (count * fft_len, 2)) @ [1, 1j] / 2**0.5
    sent = chanpred.allocate(data, grid)[:count]
    received = chanpred.fade_symbols(sent, grid, doppler, "etu", snr_db=30)[0]
    before = heap_bytes()
    equalizer = chanpred.kernel.ici_equalizer(grid, doppler, 5e-6, "prolate", "qpsk", *[None] * 4)
    times = []
    for _ in range(5):
        start = time.process_time()
        equalizer.process(received)
        times.append((time.process_time() - start) / count)
    print(f"{fft_len}: {min(times) * 1e6:.0f} us, {(heap_bytes() - before) / 1e6:.1f} MB")
    del equalizer
