# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to DVB-T's transport stream."""

from typing import Any

from gnuradio import gr

from ..chanpred_python import dvbt_decoder, dvbt_equalizer, grid_synchronizer
from ..grids.dvbt import DVBT_SAMP_RATE, dvbt_grid

# A default buffer holds so few of these long symbols that the stages would wait for each other.
_BUFFER_BYTES = 2**21


class dvbt_receiver(gr.hier_block2):
    """A grid_synchronizer, a dvbt_equalizer and a dvbt_decoder, for non-hierarchical DVB-T.

    The arguments are as in ("2k", "1/4", "16qam", "2/3"). Doppler and delay are learned.
    Input: samples at `samp_rate`, which is 8/7 of the channel's width.
    Outputs: 0 the transport stream, in whole packets of 188 bytes; 1, optional, equalised symbols.
    Packets beyond repair are dropped, or with `flag_damaged` get their transport error indicator.
    `max_offset` bounds the search for the carrier, in Hz, and `threads` is the equaliser's.
    Messages out: status from the synchroniser, and stats from the decoder; in: reset.
    """

    def __init__(
        self,
        mode: str,
        guard: str,
        constellation: str,
        code_rate: str,
        samp_rate: float = DVBT_SAMP_RATE,
        flag_damaged: bool = False,
        max_offset: float | None = None,
        threads: int = 1,
    ) -> None:
        grid = dvbt_grid(mode, guard, samp_rate)
        decoder = dvbt_decoder(grid, constellation, code_rate, flag_damaged)
        synchronizer = grid_synchronizer(grid, max_offset)
        equalizer = dvbt_equalizer(grid, constellation, threads=threads)
        symbol_size = gr.sizeof_gr_complex * grid.fft_len
        super().__init__(
            "dvbt_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signaturev(2, 2, [gr.sizeof_char, symbol_size]),
        )
        self.grid = grid
        self.synchronizer, self.equalizer, self.decoder = synchronizer, equalizer, decoder

        for block, port in (synchronizer, 0), (equalizer, 0), (equalizer, 1):
            block.set_min_output_buffer(port, _BUFFER_BYTES // symbol_size)
        self.connect(self, synchronizer, equalizer, decoder, self)
        self.connect((equalizer, 1), (decoder, 1))
        self.connect(equalizer, (self, 1))
        for name, sender in (("status", synchronizer), ("stats", decoder)):
            self.message_port_register_hier_out(name)
            self.msg_connect(sender, name, self, name)
        # The synchroniser's sync_break tag resets the others, at the right symbol.
        self.message_port_register_hier_in("reset")
        self.msg_connect(self, "reset", synchronizer, "reset")

    def status(self) -> dict[str, Any]:
        """The synchroniser's status and the decoder's, in one dictionary."""
        return {**self.synchronizer.status(), **self.decoder.status()}
