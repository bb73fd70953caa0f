"""DVB-T from gr-dtv's transmitter, for the QA."""

import functools

import numpy as np
from gnuradio import chanpred
from gnuradio.chanpred.dvbt.transmitter import random_packets, transmit

PACKETS = random_packets(1200)


@functools.cache
def sent_samples(mode, guard, constellation, code_rate, count, cell_id=None):
    """The first `count` of PACKETS."""
    return transmit(PACKETS[:count], mode, guard, constellation, code_rate, cell_id)


def sent_symbols(mode, guard, constellation, code_rate, count, cell_id=None):
    grid = chanpred.dvbt_grid(mode, guard)
    samples = sent_samples(mode, guard, constellation, code_rate, count, cell_id)
    rows = samples.reshape(-1, grid.fft_len + grid.cp_lens[0])[:, grid.cp_lens[0] :]
    symbols = np.fft.fftshift(np.fft.fft(rows), axes=1)
    return symbols * 4 / 3 / abs(symbols[0, grid.pilot_bins(0)[0]])


def numbers(packets):
    """Where each was in PACKETS. One that was never sent is a KeyError."""
    places = {packet.tobytes(): place for place, packet in enumerate(PACKETS)}
    return np.array([places[packet.tobytes()] for packet in packets])
