# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flowgraph of `soak` offers to be scored."""

from dataclasses import dataclass

from gnuradio import gr

BUFFERED_ITEMS = 512


@dataclass(frozen=True)
class Scored:
    """Item n of `result` should equal item n + `horizon` of `reference`."""

    result: gr.basic_block
    reference: gr.basic_block | tuple[gr.basic_block, int]
    horizon: int = 0
    items_per_symbol: float = 1
