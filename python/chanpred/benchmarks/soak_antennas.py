# SPDX-License-Identifier: GPL-3.0-or-later
"""Endless flowgraphs with several antennas, for `soak`."""

import numpy as np
from gnuradio import analog, blocks, digital, gr

from .. import chanpred_python as native
from ..channels.simulated_link import QPSK
from ..link.receiver import link_receiver
from ..link.transmitter import link_transmitter
from ..precoding.blocks import downlink_users, uplink_sounding
from . import scenes
from .scenes import HORIZON, SNR_DB
from .soak_score import BUFFERED_ITEMS, Scored


def _buffered(graph: gr.top_block, block: gr.basic_block, port: int, vlen: int) -> gr.basic_block:
    copy = blocks.copy(gr.sizeof_gr_complex * vlen)
    copy.set_min_output_buffer(BUFFERED_ITEMS)
    graph.connect((block, port), copy)
    return copy


def beamform(graph: gr.top_block, fft_len: int) -> Scored:
    """Two users are served by a row of four antennas, each on a quarter of the carriers."""
    users, antennas, carriers, delay = 2, 4, fft_len // 4, 5
    gains, streams = users * antennas * carriers, users * carriers
    sounding = uplink_sounding(users, antennas, carriers, 30e3, 0.01, SNR_DB, delay)
    predictor = native.long_range_predictor(
        gains, delay, antennas=users * antennas, array=(users, antennas, 1)
    )
    precoder = native.precoder(users, antennas, carriers, 10 ** (-SNR_DB / 10))
    heard = downlink_users(users, antennas, carriers, SNR_DB)
    sent = blocks.stream_to_vector(gr.sizeof_gr_complex, streams)
    sent.set_min_output_buffer(2 * BUFFERED_ITEMS)
    graph.connect(analog.random_uniform_source_b(0, 4, 1), digital.chunks_to_symbols_bc(QPSK), sent)
    graph.connect(sent, precoder, heard)
    graph.connect(sounding, predictor, (precoder, 1), (heard, 1))
    graph.connect((predictor, 1), (precoder, 2))
    graph.connect(_buffered(graph, sounding, 1, gains), (heard, 2))
    graph.connect((heard, 1), blocks.null_sink(gr.sizeof_float))
    return Scored(_buffered(graph, heard, 0, streams), sent)


def coded_link(graph: gr.top_block, fft_len: int) -> Scored:
    """A coded link into two antennas. Its prediction is scored against its own later estimate."""
    scene = scenes.vehicular(fft_len)
    format = native.frame_format(scene.grid, coding="convolutional")
    transmitter = link_transmitter(format, modulation=4, fill=True, rate="3/4")
    channel = native.fading_channel(
        scene.grid.samp_rate,
        scene.max_doppler,
        noise_voltage=transmitter.gain * np.sqrt(10 ** (-SNR_DB / 10)),
        array=(1, 2, 1),
        uplink=True,
        **scene.channel,
    )
    receiver = link_receiver(format, HORIZON, antennas=2)
    graph.connect(transmitter, channel, receiver)
    graph.connect((channel, 1), (receiver, 1))
    prediction, response = (_buffered(graph, receiver, port, fft_len) for port in (1, 0))
    return Scored(prediction, response, HORIZON)
