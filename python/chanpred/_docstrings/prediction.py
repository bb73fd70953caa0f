# SPDX-License-Identifier: GPL-3.0-or-later
"""The docstrings of the blocks that estimate, predict, score and precode."""

from .shared import FRAME_KEY, GRID, MAX_DELAY, MAX_DOPPLER

DOCSTRINGS = {
    "pilot_extractor": f"""Measures the channel on each pilot, for ``dct_bem_estimator``.

- Input: received symbols, ``fft_len`` complex values each, with DC in the middle. A
  ``lost_symbols`` tag advances the pilot pattern.
- Output: received over sent on each pilot, and 0 on every other subcarrier.

{GRID}
{FRAME_KEY}

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> grid = chanpred.ieee80211a_grid()
>>> gains = blocks.vector_sink_c(64)
>>> graph = gr.top_block()
>>> symbol = blocks.vector_source_c([1] * 64, vlen=64)
>>> graph.connect(symbol, chanpred.pilot_extractor(grid), gains)
>>> graph.run()
>>> [index - 32 for index, gain in enumerate(gains.data()) if gain]
[-21, -7, 7, 21]
""",
    "dct_bem_estimator": f"""Estimates the channel on every used subcarrier from the pilots so far.

It has no latency, and finds the noise level itself.

- Inputs: 0, pilot gains from ``pilot_extractor``; with a ``constellation`` also 1, the received
  symbols. Each item is ``fft_len`` complex values.
- Outputs: 0, the channel's response; optionally 1, its error variance (float).
- Messages in: ``reset``. Messages out: ``stats``, as ``statistics()`` gives them.

{GRID}
{MAX_DOPPLER}
{MAX_DELAY}
:param order: Resonators per delay component, from 1 to 8. None chooses.
:param interpolation: The basis across subcarriers: "prolate", "dft" or "dct".
{FRAME_KEY}
:param constellation: The data's constellation, by name or as a ``digital.constellation``, so that
    decided data serves as further pilots. None uses the pilots alone.
:param stats_interval: Symbols between messages on ``stats``, or 0 for none.

Example:

>>> from gnuradio import chanpred, gr
>>> grid = chanpred.scattered_grid(fft_len=512, samp_rate=10.24e6)
>>> estimator = chanpred.dct_bem_estimator(grid, max_doppler=200, max_delay=3e-6)
>>> graph = gr.top_block()
>>> graph.connect(chanpred.pilot_extractor(grid), estimator)
>>> estimator.max_doppler()
200.0
""",
    "long_range_predictor": """Predicts any vector of channel gains.

Output item n is the channel at item n + ``horizon``, from input items 0 to n only. Gains that are
NaN or 0 count as lost, as do the items that a ``lost_symbols`` tag announces.

- Inputs: 0, ``vlen`` complex gains; optionally 1, their error variance (float).
- Outputs: 0, the prediction; optionally 1, its error variance (float); and 2, the expected power
  (float). Each has ``vlen`` values for one horizon after another.
- Messages in: ``horizon`` and ``reset``. Messages out: ``stats``.

:param vlen: Gains per item. Behind an estimator, this is the grid's ``fft_len``.
:param horizon: Items ahead, or a list of such numbers.
:param method: "auto", which suits any channel, or "dct_bem", "linear", "rls", "esprit",
    "sos_kalman", "spectral" or "hold".
:param max_doppler: The largest Doppler shift in cycles per item (Hz over items per second), up to
    0.5. None learns it.
:param order: The size of the method's model. None chooses it.
:param stats_interval: Items between messages on ``stats``.
:param align: What to remove from each item first, as Wi-Fi cards need: "none", "phase",
    "phase_timing" or "auto".
:param antennas: How many antennas stand side by side in an item.
:param item_rate: The usual items per second, if ``rx_time`` tags say when each item was measured.
    With None, the items are evenly spaced.
:param array: (polarisations, columns, rows) if the antennas form a uniform panel, or else None.

Example:

>>> import numpy as np
>>> from gnuradio import blocks, chanpred, gr
>>> gains = np.exp(2j * np.pi * 0.01 * np.arange(2010))
>>> predictor = chanpred.long_range_predictor(vlen=1, horizon=10)
>>> predicted = blocks.vector_sink_c()
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c(gains[:2000]), predictor, predicted)
>>> graph.run()
>>> bool(abs(predicted.data()[1999] - gains[2009]) < 0.05)
True
""",
    "nmse_probe": """Scores item n of a prediction against item n + ``horizon`` of a reference.

Beside it, the probe scores hold, which takes the latest value as the prediction. Delay none of the
inputs, as the probe lines them up.

- Inputs, ``vlen`` complex values each: 0, the prediction; 1, the true or estimated channel;
  optionally 2, what hold repeats, which is otherwise input 1.
- Outputs, optional, one float per item: 0, the running NMSE in dB; 1, that of hold.
- Messages in: ``horizon`` and ``reset``. Messages out: ``nmse``, every ``window`` items.

:param vlen: Gains per item.
:param horizon: Items ahead that the prediction is for.
:param window: The time constant of the running scores, in items.
:param skip: Predictions to leave out after each start, while the predictor settles.

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> probe = chanpred.nmse_probe(vlen=1, horizon=10)
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c([0.9] * 100), (probe, 0))
>>> graph.connect(blocks.vector_source_c([1.0] * 100), (probe, 1))
>>> graph.run()
>>> round(probe.total_nmse_db())
-20
""",
    "precoder": """Spreads the users' symbols over the antennas, so that each user hears its own.

It is the matched filter for one user, and regularised zero forcing for several. The weights have
unit total power on each subcarrier.

- Inputs: 0, symbols [user, carrier]; 1, the channel that they will meet [user, antenna, carrier];
  optionally 2, that channel's error variance (float).
- Outputs: 0, symbols [antenna, carrier]; optionally 1, weights [antenna, user, carrier].

:param users: The number of users, at most ``antennas``.
:param antennas: The number of transmit antennas.
:param carriers: Values per user and antenna in an item.
:param noise_power: At each user, per subcarrier. It is 0.01 for 20 dB on a channel of unit power.

Example:

>>> from gnuradio import blocks, chanpred, gr
>>> precoder = chanpred.precoder(users=1, antennas=2, carriers=1, noise_power=0.01)
>>> sent = blocks.vector_sink_c(2)
>>> graph = gr.top_block()
>>> graph.connect(blocks.vector_source_c([1]), precoder, sent)
>>> graph.connect(blocks.vector_source_c([3, 4], vlen=2), (precoder, 1))
>>> graph.run()
>>> [round(abs(value), 2) for value in sent.data()]
[0.6, 0.8]
""",
}
