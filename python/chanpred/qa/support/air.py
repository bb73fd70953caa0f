"""Frames made with numpy, sent through a channel and a faulty radio, for the synchroniser's QA."""

import numpy as np
import streams
from gnuradio import chanpred


def framed(grid, data_symbols=8):
    return chanpred.framed_grid(grid, chanpred.kernel.sync_words(grid), data_symbols)


def random_frames(frame_grid, count, seed=0):
    """[symbol, fft_len], with QPSK on the data carriers."""
    rng = np.random.default_rng(seed)
    data = rng.choice([-1, 1], (count * frame_grid.period * frame_grid.fft_len, 2)) @ [1, 1j]
    return chanpred.allocate(data / np.sqrt(2), frame_grid)[: count * frame_grid.period]


def modulate(symbols, frame_grid, gaps=()):
    """Samples, with gaps[i] zeros before frame i and a quiet tail."""
    bodies = np.fft.ifft(np.fft.ifftshift(symbols, 1), norm="ortho").astype(np.complex64)
    pieces = []
    for n, body in enumerate(bodies):
        frame, place = divmod(n, frame_grid.period)
        if place == 0 and frame < len(gaps):
            pieces.append(np.zeros(gaps[frame], np.complex64))
        prefix = frame_grid.cp_lens[place % len(frame_grid.cp_lens)]
        pieces += [body[len(body) - prefix :], body]
    return np.concatenate([*pieces, np.zeros(100, np.complex64)])


def faults(grid, **changes):
    usual = {"frequency_offset": 3.4 * grid.carrier_spacing, "clock_ppm": 25, "dc": 0.2 - 0.1j}
    return chanpred.radio_faults(grid.samp_rate, **{**usual, **changes})


def synchronize(frame_grid, samples, radio=None, **options):
    """Returns the symbols, the offsets of the frames' starts, all tags and the status."""
    block = chanpred.ofdm_synchronizer(frame_grid)
    symbols, tags = streams.run([radio, block] if radio else block, samples, **options)
    starts = np.array([offset for offset, key, _ in tags if key == "frame_start"], int)
    return symbols, starts, tags, block.status()
