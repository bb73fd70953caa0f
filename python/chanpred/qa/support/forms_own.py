"""Writes a trace as a raw complex file and as a channel file, for the round trip."""

import numpy as np
from gnuradio import chanpred


def raw(folder, gains, rows):
    filled = np.full((rows[-1] + 1, gains.shape[1]), np.nan, np.complex64)
    filled[rows] = gains
    filled.tofile(folder / "sink.dat")
    return folder / "sink.dat", {"vlen": gains.shape[1]}


def channel_file(folder, gains, rows, start=0.0, variance=None):
    with chanpred.ChannelWriter(folder / "channel.npz", np.arange(gains.shape[1])) as writer:
        writer.append(gains, start + 1e-3 * rows, variance)
    return folder / "channel.npz", {}


def channel_file_from_1970(folder, gains, rows):
    return channel_file(folder, gains, rows, 1.7e9, np.ones(gains.shape))


FORMS = {form.__name__: form for form in (raw, channel_file, channel_file_from_1970)}
