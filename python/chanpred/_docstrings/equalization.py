# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the equalisers, and of the blocks that put data on a grid and take it off."""

from .shared import (
    CONSTELLATION,
    FRAME_KEY,
    GRID,
    ICI_PORTS,
    ITERATIONS,
    MAX_DELAY,
    MAX_DOPPLER,
    THREADS,
)

DOCSTRINGS = {
    "grid_allocator": f"""Lays a continuous stream of data out on a grid, and adds the pilots.

A frame tag, or the end of the stream, completes the current symbol with zeros.

- Input: complex data values.
- Output: symbols, ``fft_len`` complex values each, with DC in the middle.

{GRID}
{FRAME_KEY}

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> grid = chanpred.ieee80211a_grid()  # 48 data subcarriers of 64
>>> symbols = blocks.vector_sink_c(64)
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c([1j] * 96), chanpred.grid_allocator(grid), symbols)
>>> graph.run()
>>> len(symbols.data()) // 64
2
""",
    "grid_serializer": f"""Picks the data subcarriers out of each symbol, in the order of the data.

- Input: vectors of ``fft_len * values_per_carrier`` values.
- Output: single values. A symbol's tags go on its first value.

{GRID}
:param dtype: The type of the values, "complex" or "float".
:param values_per_carrier: From 1 to 64. For LLRs, this is the bits per subcarrier.
{FRAME_KEY}

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> grid = chanpred.ieee80211a_grid()
>>> symbol, data = blocks.vector_source_c([1] * 64, vlen=64), blocks.vector_sink_c()
>>> graph = gr.top_block()
>>> graph.connect(symbol, chanpred.grid_serializer(grid), data)
>>> graph.run()
>>> len(data.data())
48
""",
    "one_tap_equalizer": f"""Divides each subcarrier by the channel's response.

It estimates the noise from the data. Several antennas are combined by maximal ratio.

- Inputs, ``fft_len`` values each: 0, the received symbols; 1, the response; optionally 2, its error
  variance (float). With several antennas, each kind has one input per antenna.
- Outputs: 0, the equalised symbols; optionally 1, their error variance (float); and 2, LLRs
  (float, positive for bit 1, most significant bit first).
- Messages in: ``reset``.

{GRID}
{CONSTELLATION}
{FRAME_KEY}
:param antennas: The number of receive antennas.

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.scattered_grid()
>>> estimator = chanpred.dct_bem_estimator(grid)
>>> equalizer = chanpred.one_tap_equalizer(grid, "16qam")
>>> graph = gr.top_block()
>>> graph.connect((estimator, 0), (equalizer, 1))  # The received symbols go to input 0.
>>> graph.connect((estimator, 1), (equalizer, 2))
""",
    "prolate_equalizer": f"""Equalises fading so fast that it mixes the subcarriers.

Use it once the Doppler shift passes about 2 % of the subcarrier spacing. It estimates the channel
and the noise itself. Its latency is ``window`` symbols.

{ICI_PORTS}

{GRID}
{MAX_DOPPLER}
{MAX_DELAY}
{ITERATIONS}
{CONSTELLATION}
:param method: "prolate", or "prolate_ls" for plain least squares.
:param window: Symbols used on each side of the one that is equalised. None chooses.
:param time_order: Basis functions in time. None chooses.
:param delay_order: Basis functions across the subcarriers. None chooses.
{FRAME_KEY}
{THREADS}

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.scattered_grid()
>>> equalizer = chanpred.prolate_equalizer(grid, max_doppler=1000, max_delay=3e-6, window=4)
>>> graph = gr.top_block()
>>> graph.connect(equalizer, chanpred.grid_serializer(grid))
>>> equalizer.latency()
4
""",
    "adaptive_bem_equalizer": f"""Equalises fading that mixes the subcarriers, with no latency.

It suits short delay spreads, and does best on a ``guarded_grid``. It estimates the channel and the
noise itself.

{ICI_PORTS}

{GRID}
{MAX_DOPPLER}
{MAX_DELAY}
:param method: "kalman", which predicts from the symbol before, or "mrls", "learned_lmmse", "lmmse"
    or "ls", which need enough pilots in every symbol.
{CONSTELLATION}
{ITERATIONS}
:param time_order: Complex exponentials in time, an odd number. None chooses.
:param delay_order: Taps, one sample apart. None chooses. The two orders' product is at most 256.
{FRAME_KEY}

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.guarded_grid(fft_len=256, cp_len=4, samp_rate=1e6)
>>> equalizer = chanpred.adaptive_bem_equalizer(grid, max_doppler=400, max_delay=3e-6)
>>> graph = gr.top_block()
>>> graph.connect(equalizer, chanpred.grid_serializer(grid))
>>> equalizer.latency()
0
""",
    "ofdm_equalizer_tracking": f"""An equaliser object that tracks the channel through each frame.

It takes the place of ``digital.ofdm_equalizer_simpledfe`` in ``digital.ofdm_frame_equalizer_vcvc``,
whose input and output carry the symbols. It learns the noise, the Doppler and the delays. Make one
for the header and one for the payload.

:param fft_len: The FFT length in samples.
{CONSTELLATION}
:param occupied_carriers: As in ``digital.ofdm_carrier_allocator_cvc``.
:param pilot_carriers: As in the allocator.
:param pilot_symbols: As in the allocator.
:param symbols_skipped: 0 for the header, and the header's length in symbols for the payload.
:param input_is_shifted: Whether DC is in the middle of each symbol.
:param enable_soft_output: Whether to give equalised values instead of the nearest points.
:param cp_len: The longest span of the paths, in samples. None is a quarter of ``fft_len``.

Example:

>>> from gnuradio import chanpred, digital
>>> grid = chanpred.gr_digital_grid()
>>> layout = grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols
>>> tracking = chanpred.ofdm_equalizer_tracking(64, "qpsk", *layout, symbols_skipped=1)
>>> equalizer = digital.ofdm_frame_equalizer_vcvc(tracking.base(), 16, "frame_len")
""",
}
