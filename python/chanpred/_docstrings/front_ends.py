# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the blocks that receive broadcast and cellular signals."""

from .shared import (
    FRAME_KEY,
    GRID,
    ICI_PORTS,
    ITERATIONS,
    MAX_DELAY,
    MAX_DOPPLER,
    MAX_OFFSET,
    THREADS,
)

_DVBT_SIGNAL = """\
:param grid: The layout, from ``dvbt_grid``.
:param constellation: The transmitter's: "qpsk", "16qam" or "64qam"."""

DOCSTRINGS = {
    "grid_synchronizer": f"""Turns the samples of any continuous OFDM signal into symbols.

From the cyclic prefixes and the pilots, it finds the timing, the frequency offset, the sample clock
and the place in the pilot pattern. Nothing comes out without a lock.

- Input: complex samples at the grid's sample rate.
- Output: symbols, ``fft_len`` complex values each, from symbol 0 of the grid on, with the tags
  ``frame_start``, ``rx_time``, ``lost_symbols`` and ``sync_break``.
- Messages in: ``reset``. Messages out: ``status``, with the lock, the offsets and any problem.

{GRID}
{MAX_OFFSET}

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.drm_grid("B", bandwidth=10)
>>> synchronizer = chanpred.grid_synchronizer(grid, max_offset=500)
>>> graph = gr.top_block()
>>> graph.connect(synchronizer, chanpred.pilot_extractor(grid, "frame_start"))
""",
    "dvbt_equalizer": f"""The ``prolate_equalizer`` for DVB-T.

It knows that the TPS subcarriers hold BPSK, and its LLRs follow DVB-T's labels.

{ICI_PORTS}

{_DVBT_SIGNAL}
{MAX_DOPPLER}
{MAX_DELAY}
{ITERATIONS}
{THREADS}
{FRAME_KEY}

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.dvbt_grid("2k", "1/4")
>>> equalizer = chanpred.dvbt_equalizer(grid, "16qam")
>>> graph = gr.top_block()
>>> graph.connect(chanpred.grid_synchronizer(grid), equalizer)
""",
    "dvbt_decoder": f"""Decodes DVB-T's equalised symbols to the MPEG transport stream.

- Inputs, ``fft_len`` values each: 0, the equalised symbols; 1, their error variance (float). The
  first symbol must be the first of the four in the pilot pattern.
- Output: bytes, in whole packets of 188.
- Messages in: ``reset``. Messages out: ``stats``, with packet counts and the TPS parameters.

{_DVBT_SIGNAL}
:param code_rate: The transmitter's: "1/2", "2/3", "3/4", "5/6" or "7/8".
:param flag_damaged: Whether packets beyond repair come out with their transport error indicator
    set. Otherwise they are dropped.
{FRAME_KEY}

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.dvbt_grid("2k", "1/4")
>>> equalizer = chanpred.dvbt_equalizer(grid, "16qam")
>>> decoder = chanpred.dvbt_decoder(grid, "16qam", "2/3")
>>> graph = gr.top_block()
>>> graph.connect((equalizer, 0), (decoder, 0))
>>> graph.connect((equalizer, 1), (decoder, 1))
""",
    "lte_front_end": """Finds an LTE downlink and gives its channel, for ``long_range_predictor``.

The cell may be FDD or TDD, with the normal cyclic prefix. There are 14000 items a second while it
is locked, and none otherwise.

- Input: complex samples.
- Outputs: 0, the response of antenna port 0; optionally 1, its error variance (float); 2, the raw
  pilot gains; and 3 to 5, the same for port 1. An item has 128, 256, 512, 1024, 1536 or 2048
  values, by ``resource_blocks``.
- Messages in: ``reset``. Messages out: ``status``, with the lock, the cell and the offsets.

:param samp_rate: Samples per second: at least 1.92e6, and 189e3 per resource block.
:param resource_blocks: The central 6, 15, 25, 50, 75 or 100 to use, no more than the cell has.
:param cell_id: From 0 to 503. None takes the strongest cell.
:param max_offset: The largest frequency offset to search, in Hz, at most 2e6.
:param clock_ppm: The sample clock's error in parts per million if it is known, positive if fast.

Example:

>>> from gnuradio import chanpred, gr
>>> front_end = chanpred.lte_front_end(samp_rate=1.92e6, resource_blocks=6)
>>> graph = gr.top_block()
>>> graph.connect(front_end, chanpred.long_range_predictor(128, horizon=56))  # 4 ms ahead
""",
}
