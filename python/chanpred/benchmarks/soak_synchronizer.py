# SPDX-License-Identifier: GPL-3.0-or-later
"""An endless flowgraph through `grid_synchronizer`, for `soak`."""

from gnuradio import blocks, gr

from .. import chanpred_python as native
from ..channels.simulated_link import random_symbols
from ..grids import ofdm_modulator
from . import scenes
from .scenes import SNR_DB
from .soak_score import BUFFERED_ITEMS, Scored, against_sent


def grid_sync(graph: gr.top_block, fft_len: int) -> Scored:
    """Fading and a mistuned radio. A single slipped symbol would spoil every later score."""
    scene = scenes.vehicular(fft_len)
    grid = scene.grid
    source = random_symbols(grid, 0)
    # The first whole cycle of the pattern that the radio hears is the second one.
    late = blocks.skiphead(gr.sizeof_gr_complex, (grid.period - 1) * scene.symbol_len)
    channel = native.fading_channel(
        grid.samp_rate, scene.max_doppler, noise_voltage=10 ** (-SNR_DB / 20), **scene.channel
    )
    radio = native.radio_faults(grid.samp_rate, 3.4 * grid.carrier_spacing, 25, 0.1)
    symbols = native.grid_synchronizer(grid)
    graph.connect(*source, ofdm_modulator(grid), channel, late, radio, symbols)

    estimator, equalizer = native.dct_bem_estimator(grid), native.one_tap_equalizer(grid)
    graph.connect(symbols, native.pilot_extractor(grid), estimator, (equalizer, 1))
    graph.connect(symbols, equalizer)
    sent = blocks.skiphead(gr.sizeof_gr_complex * fft_len, grid.period)
    sent.set_min_output_buffer(4 * BUFFERED_ITEMS)
    graph.connect(source[-1], sent)
    return against_sent(graph, grid, equalizer, sent)
