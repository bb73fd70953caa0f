# SPDX-License-Identifier: GPL-3.0-or-later
"""Text that several docstrings share."""

GRID = ":param grid: The OFDM layout, an ``ofdm_grid``."
FORMAT = ":param format: The link's ``frame_format``, which must be the same at both ends."
FRAME_KEY = (
    ":param frame_key: The key of the tag that restarts the grid's pattern, or empty for none."
)
MAX_DOPPLER = ":param max_doppler: The largest Doppler shift in Hz. None learns it."
MAX_DELAY = ":param max_delay: The delay of the last path in seconds. None learns it."
MAX_OFFSET = """\
:param max_offset: The largest frequency offset to search, in Hz. None is an eighth of the
    sample rate."""
CONSTELLATION = """\
:param constellation: What was sent, at the same scale: "bpsk", "qpsk", "16qam", "64qam" or a
    ``digital.constellation``."""
ITERATIONS = """\
:param iterations: The number of new estimates from decided data. None chooses it, and 0 uses
    the pilots alone."""
THREADS = ":param threads: The threads that share the fit of a wide grid. The results are the same."
ICI_PORTS = """\
- Input: received symbols, ``fft_len`` complex values each, with DC in the middle.
- Outputs: 0, the equalised symbols; optionally 1, their error variance (float); 2, LLRs
  (float, positive for bit 1); and 3, the channel's response.
- Messages in: ``reset``."""
