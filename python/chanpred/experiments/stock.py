# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-digital's equaliser, as the reference for the papers on equalisation."""

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..chanpred_python import ofdm_grid
from ..equalization.constellations import digital_constellation

FRAME_LEN = 10


def stock_decisions(received: np.ndarray, response: np.ndarray, grid: ofdm_grid) -> np.ndarray:
    """QPSK decisions of ofdm_equalizer_simpledfe on whole frames of FRAME_LEN symbols.

    The papers' grids have no sync words, so each frame is handed the true response of its first
    symbol, which is more than ofdm_chanest_vcvc could tell it.
    """
    from gnuradio import digital  # slow to import, and most experiments never need it

    size = grid.fft_len
    key = pmt.intern("ofdm_sync_chan_taps")
    tags = [
        gr.python_to_tag((n, key, pmt.init_c32vector(size, response[n].tolist()), pmt.PMT_F))
        for n in range(0, len(received), FRAME_LEN)
    ]
    layout = grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols
    equalizer = digital.ofdm_equalizer_simpledfe(size, digital_constellation("qpsk"), *layout)
    source = blocks.vector_source_c(received.ravel().tolist(), False, size, tags)
    frames = digital.ofdm_frame_equalizer_vcvc(equalizer.base(), grid.cp_len, "", False, FRAME_LEN)
    sink = blocks.vector_sink_c(size)
    for block in source, frames:
        block.set_min_output_buffer(0, 64)
    flowgraph = gr.top_block()
    flowgraph.connect(source, frames, sink)
    flowgraph.run()
    return np.array(sink.data(), np.complex64).reshape(received.shape)
