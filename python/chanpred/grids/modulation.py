# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks between a grid's OFDM symbols and their samples."""

import numpy as np
from gnuradio import blocks, digital, fft, gr

from ..chanpred_python import ofdm_grid
from ..python_blocks import KeptByFlowgraph

_SAMPLE = gr.sizeof_gr_complex


class ofdm_modulator(gr.hier_block2):
    """Turns OFDM symbols into samples: an inverse FFT that keeps power, and the cyclic prefix.

    - Input: ``fft_len`` subcarriers per symbol, DC in the middle, as ``grid_allocator`` gives them.
    - Output: complex samples, ``samp_rate`` per second.

    :param grid: The OFDM layout, an ``ofdm_grid``. Its cyclic prefix may be a cycling list.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> grid = chanpred.scattered_grid()
    >>> source, sink = blocks.vector_source_c([1] * 512, vlen=512), blocks.vector_sink_c()
    >>> graph = gr.top_block()
    >>> graph.connect(source, chanpred.ofdm_modulator(grid), sink)
    >>> graph.run()
    >>> len(sink.data())
    576
    """

    def __init__(self, grid: ofdm_grid) -> None:
        size = _fft_len(grid)
        super().__init__(
            "ofdm_modulator", gr.io_signature(1, 1, _SAMPLE * size), gr.io_signature(1, 1, _SAMPLE)
        )
        serializer = (
            digital.ofdm_cyclic_prefixer(size, grid.cp_lens)
            if any(grid.cp_lens)
            else blocks.vector_to_stream(_SAMPLE, size)  # the prefixer refuses to add nothing
        )
        self.connect(self, _unitary_fft(size, forward=False), serializer, self)


class ofdm_demodulator(gr.hier_block2):
    """Turns samples into OFDM symbols: drops the cyclic prefix, and takes an FFT that keeps power.

    It does not synchronise: the first sample must be the start of the first symbol's prefix, as in
    a simulation. Behind a radio, use ``grid_synchronizer`` instead.

    - Input: complex samples, ``samp_rate`` per second.
    - Output: ``fft_len`` subcarriers per symbol, DC in the middle.

    :param grid: The OFDM layout, an ``ofdm_grid``. Its cyclic prefix may be a cycling list.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> grid = chanpred.scattered_grid()
    >>> source, sink = blocks.vector_source_c([1] * 576), blocks.vector_sink_c(512)
    >>> graph = gr.top_block()
    >>> graph.connect(source, chanpred.ofdm_demodulator(grid), sink)
    >>> graph.run()
    >>> len(sink.data())
    512
    """

    def __init__(self, grid: ofdm_grid) -> None:
        size = _fft_len(grid)
        super().__init__(
            "ofdm_demodulator",
            gr.io_signature(1, 1, _SAMPLE),
            gr.io_signature(1, 1, _SAMPLE * size),
        )
        if len(set(grid.cp_lens)) == 1:
            prefix = grid.cp_lens[0]
            framing = [
                blocks.keep_m_in_n(_SAMPLE, size, size + prefix, prefix),
                blocks.stream_to_vector(_SAMPLE, size),
            ]
        else:
            framing = [_CyclingPrefixRemover(size, grid.cp_lens)]
        self.connect(self, *framing, _unitary_fft(size, forward=True), self)


class _CyclingPrefixRemover(KeptByFlowgraph, gr.basic_block):
    """No stock block drops prefixes of unequal lengths, such as LTE's."""

    def __init__(self, size: int, prefixes: list[int]) -> None:
        super().__init__("cycling_prefix_remover", [np.complex64], [(np.complex64, size)])
        self._size, self._lengths = size, [size + prefix for prefix in prefixes]
        self.set_relative_rate(len(prefixes) / sum(self._lengths))

    def _length(self, symbol: int) -> int:
        return self._lengths[symbol % len(self._lengths)]

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._length(self.nitems_written(0))]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples, symbols = input_items[0], output_items[0]
        first, made, used = self.nitems_written(0), 0, 0
        while made < len(symbols) and (end := used + self._length(first + made)) <= len(samples):
            symbols[made] = samples[end - self._size : end]
            made, used = made + 1, end
        self.consume(0, used)
        return made


def _fft_len(grid: ofdm_grid) -> int:
    if not isinstance(grid, ofdm_grid):
        raise TypeError(f"grid is {grid!r}: it must be an ofdm_grid")
    return grid.fft_len


def _unitary_fft(size: int, forward: bool) -> gr.basic_block:
    return fft.fft_vcc(size, forward, [size**-0.5] * size, True)
