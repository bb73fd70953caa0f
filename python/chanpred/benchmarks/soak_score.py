# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flowgraph of `soak` offers to be scored."""

from dataclasses import dataclass

import numpy as np
from gnuradio import analog, blocks, gr

from .. import chanpred_python as native

BUFFERED_ITEMS = 512


@dataclass(frozen=True)
class Scored:
    """Item n of `result` should equal item n + `horizon` of `reference`."""

    result: gr.basic_block
    reference: gr.basic_block | tuple[gr.basic_block, int]
    horizon: int = 0
    items_per_symbol: float = 1


def against_sent(
    graph: gr.top_block, grid: native.ofdm_grid, equalizer: gr.basic_block, sent: gr.basic_block
) -> Scored:
    """Data alone is scored, clipped so that a single deep fade cannot outweigh a whole part."""
    split, joined = blocks.complex_to_float(), blocks.float_to_complex()
    real, imaginary = analog.rail_ff(-2, 2), analog.rail_ff(-2, 2)
    graph.connect(equalizer, native.grid_serializer(grid), split, real, joined)
    graph.connect((split, 1), imaginary, (joined, 1))
    reference = native.grid_serializer(grid)
    graph.connect(sent, reference)
    cells = np.mean([len(grid.data_bins(n)) for n in range(grid.period)])
    return Scored(joined, reference, items_per_symbol=float(cells))
