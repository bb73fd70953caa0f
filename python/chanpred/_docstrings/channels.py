# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the blocks that simulate a channel or a radio."""

DOCSTRINGS = {
    "fading_channel": """A seeded multipath fading channel of unit mean power.

Its gains change at every sample, and its delays may fall between samples.

- Input: complex samples. With a grid, they start at the cyclic prefix of its first symbol and
  have no gaps.
- Outputs: the faded samples and, with a grid, optionally the true response as the last output:
  ``fft_len`` complex values per symbol, for one antenna after another.
- With an ``array``, each antenna has its own input, or with ``uplink`` its own output.

:param grid: The ``ofdm_grid`` of the signal.
:param samp_rate: In place of ``grid``, the samples per second of any signal.
:param max_doppler: In Hz: speed times carrier frequency over the speed of light.
:param profile: The paths: a name from ``channel_model.profiles()``, "cdl_a" to "cdl_e", or
    "custom".
:param spectrum: The Doppler spectrum: "jakes", "flat", "bandpass", "rician" or "rays".
:param seed: The same seed gives the same channel.
:param noise_voltage: The RMS of the complex noise that is added to each sample.
:param kwargs: Further keywords of ``channel_model``, such as ``delays`` in seconds,
    ``powers_db``, ``k_factor`` (not in dB) or ``array``.

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> channel = chanpred.fading_channel(1e6, max_doppler=100, profile="pedestrian_a", seed=1)
>>> faded = blocks.vector_sink_c()
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c([1] * 1000), channel, faded)
>>> graph.run()
>>> len(faded.data())
1000
""",
    "radio_faults": """Adds what a real receiver does to samples, for simulations.

In order, these are a sample clock error, a frequency offset, phase noise and DC.

- Input: complex samples.
- Output: complex samples. The last 25 of a stream do not come out, as the resampler looks ahead.

:param samp_rate: Samples per second.
:param frequency_offset: In Hz.
:param clock_ppm: How fast the receiver's clock is, in parts per million, within 1000.
:param dc: The constant that is added to each sample.
:param linewidth: The oscillator's 3 dB linewidth in Hz, or 0 for no phase noise.
:param seed: The same seed gives the same phase noise.

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> radio = chanpred.radio_faults(1e6, frequency_offset=2e3, clock_ppm=20)
>>> received = blocks.vector_sink_c()
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c([1] * 1000), radio, received)
>>> graph.run()
>>> round(abs(received.data()[500]), 2)
1.0
""",
}
