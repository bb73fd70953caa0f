# SPDX-License-Identifier: GPL-3.0-or-later
"""The case of `soak` that receives DVB-T."""

from gnuradio import blocks, gr

from .. import chanpred_python as native
from ..dvbt.receiver import dvbt_receiver
from ..dvbt.transmitter import transmitter_chain
from .scenes import SNR_DB
from .soak_score import Scored

_BYTE = 0x47  # every byte sent, so that the score needs no alignment; the scrambler whitens it
_DOPPLER = 0.05  # of the carrier spacing


def dvbt(graph: gr.top_block, fft_len: int) -> Scored:
    """The transport stream is scored, damaged packets included. Below 8192 it is in 2K mode."""
    settings = "8k" if fft_len == 8192 else "2k", "1/4", "16qam", "1/2"
    receiver = dvbt_receiver(*settings, flag_damaged=True)
    grid = receiver.grid
    channel = native.fading_channel(
        grid.samp_rate,
        _DOPPLER * grid.carrier_spacing,
        profile="etu",
        noise_voltage=10 ** (-SNR_DB / 20),
    )
    source, values = blocks.vector_source_b([_BYTE] * 188, True), blocks.float_to_complex()
    graph.connect(source, *transmitter_chain(*settings), channel, receiver)
    graph.connect(receiver, blocks.uchar_to_float(), values)
    bytes_per_symbol = 1512 * grid.fft_len / 2048 / 4 * 188 / 204
    return Scored(values, blocks.vector_source_c([_BYTE] * 188, True), 0, bytes_per_symbol)
