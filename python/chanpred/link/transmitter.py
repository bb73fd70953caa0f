# SPDX-License-Identifier: GPL-3.0-or-later
"""From packets to samples that a radio can send."""

import math
import mmap
from collections.abc import Sequence

import numpy as np
from gnuradio import digital, fft, gr

from ..chanpred_python import frame_builder, frame_format, ofdm_grid

RMS_LEVEL = 0.15
# A Gaussian sample's magnitude passes this many times its RMS about once in 1e11.
_DATA_CREST = 5
# Shorter buffers would wake the threads too often at a high sample rate.
_LEAST_BUFFER_SECONDS = 1e-3
_DEFAULT_BUFFER_BYTES = 65536


def _safe_gain(grid: ofdm_grid) -> float:
    """The gain that gives RMS_LEVEL, or less if the pilots add up to peaks that would clip."""
    powers, peaks = [], []
    for symbol in range(grid.period):
        pilots = np.zeros(grid.fft_len, complex)
        pilots[grid.pilot_bins(symbol)] = grid.pilot_values(symbol)
        levels = np.abs(np.fft.ifft(pilots, norm="ortho"))
        data_power = len(grid.data_bins(symbol)) / grid.fft_len
        powers.append(np.mean(levels**2) + data_power)
        peaks.append(levels.max() + _DATA_CREST * data_power**0.5)
    return float(min(RMS_LEVEL / np.mean(powers) ** 0.5, 1 / max(peaks)))


def _shorten_buffer(block: gr.basic_block, items: int) -> None:
    """GNU Radio warns unless it is asked for whole pages, and for less than its default."""
    item_size = block.output_signature().sizeof_stream_item(0)
    step = math.lcm(item_size, mmap.ALLOCATIONGRANULARITY)
    size = step * math.ceil(items * item_size / step)
    if size < _DEFAULT_BUFFER_BYTES:
        block.set_max_output_buffer(size // item_size)


class link_transmitter(gr.hier_block2):
    """Turns packets into samples: a ``frame_builder`` and an OFDM modulator.

    Whatever waits in its buffers adds to the feedback delay, so each holds about a frame.

    - Output: complex samples at the grid's sample rate. They are ``gain`` times an orthonormal IFFT
      of the frames, which gives an RMS of about 0.15, with peaks within 1.
    - Messages in: ``packets``, PDUs of up to 16 MiB, and ``feedback`` from ``link_adapter``.
    - Messages out: ``timing``, which answers each feedback message.

    :param format: The link's ``frame_format``, which must be the same at both ends.
    :param modulation: Bits per subcarrier until feedback changes them: 0, 1, 2, 4 or 6, or a list
        with one for each sub-band.
    :param fill: Whether to pad every frame with test data, which counts as payload.
    :param idle_frames: Whether to send frames, rather than silence, while there are no packets.
    :param lockstep: For simulations: whether each frame waits for the feedback that names it.
    :param first_feedback_frame: The first frame that waits, with ``lockstep``.
    :param frames: The number of frames after which to stop. None never stops.
    :param queue_size: Packets that may wait. Further ones are dropped with a warning.
    :param rate: The code rate until feedback changes it, such as "3/4". None is the lowest.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> samples = blocks.vector_sink_c()
    >>> graph = gr.top_block()
    >>> graph.connect(chanpred.link_transmitter(format, fill=True, frames=3), samples)
    >>> graph.run()
    >>> max(abs(sample.real) for sample in samples.data()) <= 1
    True
    """

    def __init__(
        self,
        format: frame_format,
        modulation: int | Sequence[int] = 2,
        fill: bool = False,
        idle_frames: bool = True,
        lockstep: bool = False,
        first_feedback_frame: int = 0,
        frames: int | None = None,
        queue_size: int = 1024,
        rate: str | None = None,
    ) -> None:
        super().__init__(
            "link_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self.builder = frame_builder(
            format,
            modulation,
            fill,
            idle_frames,
            lockstep,
            first_feedback_frame,
            frames,
            queue_size,
            rate,
        )
        grid = format.frame_grid
        self.gain = _safe_gain(grid)
        window = [self.gain / grid.fft_len**0.5] * grid.fft_len
        inverse_fft = fft.fft_vcc(grid.fft_len, False, window, True)
        prefixer = digital.ofdm_cyclic_prefixer(grid.fft_len, grid.cp_lens, 0, "")
        if not lockstep:
            symbols = max(format.frame_len, math.ceil(_LEAST_BUFFER_SECONDS * grid.symbol_rate))
            _shorten_buffer(self.builder, symbols)
            _shorten_buffer(inverse_fft, symbols)
            _shorten_buffer(prefixer, symbols * (grid.fft_len + max(grid.cp_lens)))
        self.connect(self.builder, inverse_fft, prefixer, self)
        self.message_port_register_hier_out("timing")
        self.msg_connect(self.builder, "timing", self, "timing")
        for port in ("packets", "feedback"):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self.builder, port)

    def set_modulation(self, modulation: int | Sequence[int]) -> None:
        self.builder.set_modulation(modulation)

    def set_rate(self, rate: str | None) -> None:
        self.builder.set_rate(rate)
