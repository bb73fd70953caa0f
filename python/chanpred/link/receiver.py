# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's samples to packets, the channel and its prediction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..chanpred_python import (
    channel_combiner,
    frame_decoder,
    frame_format,
    long_range_predictor,
    ofdm_grid,
    ofdm_synchronizer,
)

_FIRST_ANTENNA_PORT = 3  # of a frame_decoder


def _item_size(output: tuple[Any, int]) -> int:
    block, port = output
    return int(block.output_signature().sizeof_stream_item(port))


def _latest_path(grid: ofdm_grid, max_delay: float | None) -> float | None:
    """The synchroniser leaves room before the first path, so the last comes that much later."""
    prefix = min(grid.cp_lens)
    if max_delay is None or not 0 <= max_delay * grid.samp_rate < prefix:
        return max_delay
    room = max(prefix / 8, 1) + 1
    return float(min(max_delay + room / grid.samp_rate, prefix / grid.samp_rate))


class link_receiver(gr.hier_block2):
    """Turns a radio's samples into packets, the channel and its prediction.

    It is an ``ofdm_synchronizer``, a ``frame_decoder`` and a ``long_range_predictor``.

    - Inputs: complex samples, one stream per antenna.
    - Outputs, all optional, with one item per symbol period: 0, the response; 1, its prediction,
      for one horizon after another; 2, that prediction's error variance (float); 3, the equalised
      symbols. With several antennas, outputs 0 to 2 describe the combined channel, as a real gain,
      and outputs 4 onwards are each antenna's own response.
    - Messages in: ``reset``, and ``horizon`` from ``link_adapter``, which acts like
      ``set_horizon()``.
    - Messages out: ``packets``, ``frames``, ``status`` and ``stats``.

    :param format: The link's ``frame_format``, which must be the same at both ends.
    :param horizon: Symbols ahead, or a list of such numbers.
    :param equalizer: "one_tap", or "prolate" once the Doppler shift passes about 2 % of the
        subcarrier spacing.
    :param predictor: A ``method`` of ``long_range_predictor``.
    :param max_doppler: The largest Doppler shift in Hz. With None, "one_tap" learns it, and
        "prolate" takes up to a tenth of the subcarrier spacing.
    :param max_delay: Seconds from the first path to the last. None is the cyclic prefix.
    :param max_offset: The largest frequency offset to search, in Hz. None is an eighth of the
        sample rate.
    :param stats_interval: Symbols between messages on ``stats``.
    :param antennas: The number of receive antennas. Each has its own predictor.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> transmitter = chanpred.link_transmitter(format, fill=True, frames=8)
    >>> channel = chanpred.fading_channel(format.frame_grid, max_doppler=50, noise_voltage=0.003)
    >>> receiver = chanpred.link_receiver(format, horizon=20)
    >>> predicted = blocks.vector_sink_c(format.grid.fft_len)
    >>> graph = gr.top_block()
    >>> graph.connect(transmitter, channel, receiver)
    >>> graph.connect((receiver, 1), predicted)
    >>> graph.run()
    >>> any(predicted.data())
    True
    """

    def __init__(
        self,
        format: frame_format,
        horizon: int | Sequence[int],
        equalizer: str = "one_tap",
        predictor: str = "auto",
        max_doppler: float | None = None,
        max_delay: float | None = None,
        max_offset: float | None = None,
        stats_interval: int = 1000,
        antennas: int = 1,
    ) -> None:
        grid = format.frame_grid
        synchronizer = ofdm_synchronizer(grid, max_offset, antennas)
        latest_path = _latest_path(grid, max_delay)
        decoder = frame_decoder(format, equalizer, max_doppler, latest_path, antennas)
        doppler = None if max_doppler is None else min(max_doppler / grid.symbol_rate, 0.5)
        predictors = [
            long_range_predictor(
                grid.fft_len,
                horizon,
                method=predictor,
                max_doppler=doppler,
                stats_interval=stats_interval,
            )
            for _ in range(antennas)
        ]
        if antennas == 1:
            forecaster, responses = predictors[0], []
        else:
            forecaster = channel_combiner(grid.fft_len * np.size(horizon), antennas)
            responses = [(decoder, _FIRST_ANTENNA_PORT + index) for index in range(antennas)]
        outputs = [(decoder, 0), (forecaster, 0), (forecaster, 1), (decoder, 2), *responses]
        sizes = [_item_size(output) for output in outputs]
        super().__init__(
            "link_receiver",
            gr.io_signature(antennas, antennas, gr.sizeof_gr_complex),
            gr.io_signaturev(len(sizes), len(sizes), sizes),
        )
        self.synchronizer, self.decoder = synchronizer, decoder
        self.predictors, self.predictor = predictors, predictors[0]
        self.set_horizon(horizon)

        for antenna in range(antennas):
            self.connect((self, antenna), (synchronizer, antenna), (decoder, antenna))
        if antennas == 1:
            self.connect(decoder, forecaster)
            self.connect((decoder, 1), (forecaster, 1))
        else:
            self._predict_each_antenna(forecaster)
        for index, output in enumerate(outputs):
            self.connect(output, (self, index))
        # GNU Radio needs a block's lower ports connected, whichever outputs the user takes.
        for index in (1, 2):
            self.connect(outputs[index], blocks.null_sink(sizes[index]))

        senders = {
            "packets": decoder,
            "frames": decoder,
            "status": synchronizer,
            "stats": forecaster,
        }
        for port, sender in senders.items():
            self.message_port_register_hier_out(port)
            self.msg_connect(sender, port, self, port)
        self.message_port_register_hier_in("reset")
        for block in (synchronizer, decoder, *predictors):
            self.msg_connect(self, "reset", block, "reset")
        self.message_port_register_hier_in("horizon")
        for block in (decoder, *predictors):
            self.msg_connect(self, "horizon", block, "horizon")

    def _predict_each_antenna(self, combiner: channel_combiner) -> None:
        """The combined gain has no phase and is no sum of sinusoids, so it predicts badly."""
        antennas = len(self.predictors)
        for antenna, predictor in enumerate(self.predictors):
            for port in (0, 1):  # gains, then variances
                place = port * antennas + antenna
                self.connect((self.decoder, _FIRST_ANTENNA_PORT + place), (predictor, port))
                self.connect((predictor, port), (combiner, place))
            self.msg_connect(predictor, "stats", combiner, f"stats{antenna}")
        for port in range(_FIRST_ANTENNA_PORT):
            self.connect((self.decoder, port), blocks.null_sink(_item_size((self.decoder, port))))

    def set_horizon(self, horizon: int | Sequence[int]) -> None:
        """Safe while running. The number of horizons cannot change."""
        for predictor in self.predictors:
            predictor.set_horizon(horizon)
        self.decoder.set_horizons(np.atleast_1d(horizon).tolist())

    def status(self) -> dict[str, Any]:
        """The dictionary that the status port sends."""
        return dict(self.synchronizer.status())
