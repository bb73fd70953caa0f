# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the packet link's compiled blocks."""

from .shared import FORMAT, MAX_OFFSET

_LINK = """\
>>> from gnuradio import chanpred, gr
>>> format = chanpred.frame_format(chanpred.scattered_grid())"""

DOCSTRINGS = {
    "frame_builder": f"""Turns packets into the symbols of frames, back to back.

- Output: symbols, ``fft_len`` complex values each, with DC in the middle. Each frame starts with
  the tag ``frame_start``.
- Messages in: ``packets``, PDUs of up to 16 MiB, and ``feedback`` from ``link_adapter``.
- Messages out: ``timing``, which answers each feedback message.

{FORMAT}
:param modulation: Bits per subcarrier until feedback changes them: 0, 1, 2, 4 or 6, or a list with
    one for each sub-band.
:param fill: Whether to pad every frame with test data, which counts as payload.
:param idle_frames: Whether to send frames, rather than silence, while there are no packets.
:param lockstep: For simulations: whether each frame waits for the feedback that names it.
:param first_feedback_frame: The first frame that waits, with ``lockstep``.
:param frames: The number of frames after which to stop. None never stops.
:param queue_size: Packets that may wait. Further ones are dropped with a warning.
:param rate: The code rate until feedback changes it, such as "3/4". None is the format's lowest.

Example:

{_LINK}
>>> from gnuradio import blocks
>>> symbols = blocks.vector_sink_c(format.grid.fft_len)
>>> graph = gr.top_block()
>>> graph.connect(chanpred.frame_builder(format, modulation=4, fill=True, frames=3), symbols)
>>> graph.run()
>>> len(symbols.data()) // (format.frame_len * format.grid.fft_len)
3
""",
    "ofdm_synchronizer": f"""Finds the link's frames in a radio's samples, and gives their symbols.

All symbols share one timing and phase reference, as a predictor needs. The block follows the
frequency offset and the sample clock, and removes DC.

- Inputs: complex samples, one stream per antenna.
- Outputs, one per antenna: ``fft_len`` complex values per symbol period, all zero while there is no
  frame, with the tags ``frame_start``, ``rx_time``, ``lost_symbols`` and ``sync_break``.
- Messages in: ``reset``. Messages out: ``status``, with the lock, the offsets and any problem.

:param frame_grid: The ``frame_grid`` of a ``frame_format``.
{MAX_OFFSET}
:param antennas: The number of receive antennas, which share one oscillator and sample clock.

Example:

{_LINK}
>>> synchronizer = chanpred.ofdm_synchronizer(format.frame_grid, max_offset=50e3)
>>> graph = gr.top_block()
>>> graph.connect(synchronizer, chanpred.frame_decoder(format))
""",
    "frame_decoder": f"""Turns the symbols from ``ofdm_synchronizer`` into packets and a channel.

- Inputs: symbols, ``fft_len`` complex values each, one stream per antenna.
- Outputs: 0, the channel's response; 1, its error variance (float); 2, the equalised symbols. With
  several antennas, output 0 is the real gain of the combined channel, and each antenna's own
  response and variance follow on further outputs.
- Messages in: ``reset``, and ``horizon`` for the tag ``prediction_time``.
- Messages out: ``packets``, the PDUs that passed their CRC, and ``frames``, a report on each frame.

{FORMAT}
:param equalizer: "one_tap", or "prolate" once the Doppler shift passes about 2 % of the subcarrier
    spacing.
:param max_doppler: The largest Doppler shift in Hz. With None, "one_tap" learns it, and "prolate"
    takes up to a tenth of the subcarrier spacing.
:param max_delay: The span of the paths in seconds. None is the cyclic prefix.
:param antennas: The number of receive antennas.

Example:

{_LINK}
>>> decoder = chanpred.frame_decoder(format, equalizer="one_tap")
>>> graph = gr.top_block()
>>> graph.connect(chanpred.ofdm_synchronizer(format.frame_grid), decoder)
>>> graph.connect(decoder, chanpred.long_range_predictor(format.grid.fft_len, horizon=20))
""",
    "channel_combiner": """Turns each antenna's channel into the one that the combined signal sees.

The result is the real gain that has the SNR of maximal-ratio combining. Each antenna's noise comes
from the ``frame_report`` tags on input 0, and counts as equal until the first.

- Inputs: each antenna's complex gains, and then each one's error variance (float).
- Outputs: 0, the combined gain (complex); optionally 1, its error variance (float).
- Messages in: ``stats0``, ``stats1`` and so on. Messages out: ``stats``, the best antenna's.

:param vlen: Gains per item.
:param antennas: From 2 to 8.

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> combiner, combined = chanpred.channel_combiner(vlen=1, antennas=2), blocks.vector_sink_c()
>>> graph = gr.top_block()
>>> for antenna, gain in enumerate([3, 4j]):
...     graph.connect(blocks.vector_source_c([gain]), (combiner, antenna))
...     graph.connect(blocks.vector_source_f([0]), (combiner, 2 + antenna))
>>> graph.connect(combiner, combined)
>>> graph.run()
>>> round(abs(combined.data()[0]), 3)
5.0
""",
    "link_adapter": f"""Chooses the modulation and code rate of a coming frame from the prediction.

Each sub-band gets its own modulation, and an outer loop steers a margin until the target is met.
Give the receiver the horizons ``link_adapter.horizons(format, delay)``.

- Inputs: 0, the prediction from ``link_receiver``, with its tags; 1, its error variance (float).
- Messages in: ``timing`` from the transmitter, and ``reset``.
- Messages out: ``feedback`` for the transmitter, ``horizon`` for the receiver, and ``status``.

{FORMAT}
:param delay: Symbols from the last one measured to the first of the frame that the feedback names.
    With ``timing`` and ``horizon`` connected, this is only the starting value.
:param target_per: The share of frames that may fail.

Example:

{_LINK}
>>> receiver = chanpred.link_receiver(format, chanpred.link_adapter.horizons(format, 40))
>>> adapter = chanpred.link_adapter(format, delay=40, target_per=0.1)
>>> transmitter = chanpred.link_transmitter(format)
>>> graph = gr.top_block()
>>> graph.connect((receiver, 1), (adapter, 0))
>>> graph.connect((receiver, 2), (adapter, 1))
>>> graph.msg_connect(adapter, "feedback", transmitter, "feedback")
""",
}
