# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to DVB-T's transport stream."""

from typing import Any

from gnuradio import gr

from ..chanpred_python import dvbt_decoder, dvbt_equalizer, grid_synchronizer
from ..grids.dvbt import DVBT_SAMP_RATE, dvbt_grid

# A default buffer holds so few of these long symbols that the stages would wait for each other.
_BUFFER_BYTES = 2**21


class dvbt_receiver(gr.hier_block2):
    """Receives non-hierarchical DVB-T, and learns the channel's Doppler and delay.

    It is a ``grid_synchronizer``, a ``dvbt_equalizer`` and a ``dvbt_decoder``. The first four
    arguments must be the transmitter's.

    - Input: complex samples.
    - Outputs: 0, the transport stream, in whole packets of 188 bytes; optionally 1, the equalised
      symbols.
    - Messages in: ``reset``.
    - Messages out: ``status`` from the synchroniser, and ``stats`` from the decoder.

    :param mode: "2k" or "8k".
    :param guard: The guard interval: "1/4", "1/8", "1/16" or "1/32".
    :param constellation: "qpsk", "16qam" or "64qam".
    :param code_rate: "1/2", "2/3", "3/4", "5/6" or "7/8".
    :param samp_rate: Samples per second, which must be 8/7 of the channel's width in Hz.
    :param flag_damaged: Whether packets beyond repair come out with their transport error indicator
        set. Otherwise they are dropped.
    :param max_offset: The largest frequency offset to search, in Hz. None searches as far as the
        sample rate allows.
    :param threads: The threads that share the equaliser's work.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> receiver = chanpred.dvbt_receiver("2k", "1/4", "16qam", "2/3", samp_rate=64e6 / 7)
    >>> graph = gr.top_block()
    >>> graph.connect(receiver, blocks.file_sink(gr.sizeof_char, "programme.ts"))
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
        # The code mends what a second iteration would, in far less time.
        equalizer = dvbt_equalizer(grid, constellation, iterations=1, threads=threads)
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
