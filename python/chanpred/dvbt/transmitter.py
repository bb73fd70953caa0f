# SPDX-License-Identifier: GPL-3.0-or-later
"""Test signals from gr-dtv's DVB-T transmitter."""

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from ..grids.dvbt import dvbt_grid

_TO_UNIT_POWER = 4.706  # gr-dtv's samples have a power of 0.045


def random_packets(count: int, seed: int = 0) -> NDArray[np.uint8]:
    """[count, 188], each with its sync byte and with no transport error indicator."""
    packets = np.random.default_rng(seed).integers(0, 256, (count, 188), np.uint8)
    packets[:, 0] = 0x47
    packets[:, 1] &= 0x7F
    return packets


def transmitter_chain(
    mode: str, guard: str, constellation: str, code_rate: str, cell_id: int | None = None
) -> list[gr.basic_block]:
    """Blocks to connect in a row, from transport stream bytes to samples."""
    from gnuradio import dtv  # some builds of GNU Radio leave it out, and only this needs it

    grid = dvbt_grid(mode, guard)
    size, cells = grid.fft_len, 1512 * grid.fft_len // 2048
    kind, points = getattr(dtv, "T" + mode), getattr(dtv, "MOD_" + constellation.upper())
    rate = getattr(dtv, "C" + code_rate.replace("/", "_"))
    interval = getattr(dtv, "GI_" + guard.replace("/", "_"))
    cell = (0, 0) if cell_id is None else (1, cell_id)
    return [
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, cells, points, dtv.NH, rate),
        dtv.dvbt_bit_inner_interleaver(cells, points, dtv.NH, kind),
        dtv.dvbt_symbol_inner_interleaver(cells, kind, 1),
        dtv.dvbt_map(cells, points, dtv.NH, kind, 1),
        dtv.dvbt_reference_signals(
            gr.sizeof_gr_complex, cells, size, points, dtv.NH, rate, rate, interval, kind, *cell
        ),
        digital.ofdm_cyclic_prefixer(size, size + grid.cp_lens[0], 0, ""),
        blocks.multiply_const_cc(_TO_UNIT_POWER),
    ]


def transmit(
    packets: NDArray[np.uint8],
    mode: str,
    guard: str,
    constellation: str,
    code_rate: str,
    cell_id: int | None = None,
) -> NDArray[np.complex64]:
    """Samples of about unit power, from a superframe's start. gr-dtv holds back the last ones."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    chain = transmitter_chain(mode, guard, constellation, code_rate, cell_id)
    graph.connect(blocks.vector_source_b(packets.ravel().tolist()), *chain, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)
