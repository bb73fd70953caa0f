# SPDX-License-Identifier: GPL-3.0-or-later
"""The link around a station: in simulation, or on a radio with either end or both."""

import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ..chanpred_python import fading_channel, frame_format, link_adapter
from ..link import link_receiver, link_transmitter
from .receiver import FileReceiver
from .sender import FileSender
from .stations import ReceivingStation, ResendingStation, SendingStation, Station

# Feedback delays in symbols, as in `gr_chanpred link`. A radio's is then measured.
_SIMULATED_DELAY, _STARTING_DELAY = 36, 174
_STALL_SECONDS = 10.0


class RadioStalledError(OSError):
    """The radio no longer takes or gives samples."""


class Transfer(gr.top_block):
    """Call one of the four methods that connect a link, and then `carry`."""

    def __init__(self, format: frame_format) -> None:
        super().__init__("file transfer")
        self._format = format
        self._on_radio = True
        self.problem: Callable[[], str | None] = lambda: None  #: as the synchroniser sees it

    def simulate(
        self,
        sender: FileSender,
        receiver: FileReceiver,
        patience: float,
        *,
        max_doppler: float,
        profile: str,
        snr_db: float,
        seed: int,
    ) -> ResendingStation:
        format, self._on_radio = self._format, False
        first = link_adapter.first_feedback_frame(format, _SIMULATED_DELAY)
        near = link_transmitter(format, fill=True, lockstep=True, first_feedback_frame=first)
        noise = near.gain * 10 ** (-snr_db / 20)
        channel = fading_channel(
            format.frame_grid, max_doppler, profile, seed=seed, noise_voltage=noise
        )
        self.connect(near, channel)
        station = ResendingStation(self._format, near.builder, sender, receiver, patience)
        far = self._listen(channel, station, link_adapter.horizons(format, _SIMULATED_DELAY))
        self._adapt(near, far, _SIMULATED_DELAY)
        return station

    def loop_back(
        self, sender: FileSender, receiver: FileReceiver, patience: float, sink: Any, source: Any
    ) -> ResendingStation:
        near = link_transmitter(self._format, fill=True)
        self.connect(near, sink)
        station = ResendingStation(self._format, near.builder, sender, receiver, patience)
        far = self._listen(source, station, link_adapter.horizons(self._format, _STARTING_DELAY))
        adapter = self._adapt(near, far, _STARTING_DELAY)
        self.msg_connect(near, "timing", adapter, "timing")
        self.msg_connect(adapter, "horizon", far, "horizon")
        return station

    def transmit(
        self, sender: FileSender, copies: int, bits: int, rate: str | None, sink: Any
    ) -> SendingStation:
        near = link_transmitter(self._format, bits, rate=rate)
        station = SendingStation(self._format, near.builder, sender, copies)
        self.connect(near, sink)
        self.connect(near, station)
        return station

    def receive(self, receiver: FileReceiver, patience: float, source: Any) -> ReceivingStation:
        station = ReceivingStation(self._format, receiver, patience)
        self._listen(source, station, [1], "hold")  # no adapter reads the prediction
        return station

    def carry(self, station: Station, show_progress: Callable[[float], None]) -> None:
        """Run until the station is done, reporting its share of the work now and then."""
        self.start()
        try:
            seconds, moved_at = 0.0, time.monotonic()
            while not station.done.wait(0.1):
                show_progress(station.share_done())
                if station.seconds > seconds:
                    seconds, moved_at = station.seconds, time.monotonic()
                elif self._on_radio and time.monotonic() - moved_at > _STALL_SECONDS:
                    raise RadioStalledError(
                        f"the radio moved no samples for {_STALL_SECONDS:g} s: "
                        "check its cable and power"
                    )
        finally:
            self.stop()
            self.wait()
            self.disconnect_all()
        if station.error:
            raise station.error

    def _listen(
        self, samples: Any, station: ReceivingStation, horizons: list[int], predictor: str = "auto"
    ) -> link_receiver:
        far = link_receiver(self._format, horizons, predictor=predictor)
        self.connect(samples, far, station)
        self.msg_connect(far, "packets", station, "packets")
        self.problem = lambda: far.status().get("problem")
        return far

    def _adapt(self, near: link_transmitter, far: link_receiver, delay: int) -> link_adapter:
        adapter = link_adapter(self._format, delay)
        self.connect((far, 1), adapter)
        self.connect((far, 2), (adapter, 1))
        self.msg_connect(adapter, "feedback", near, "feedback")
        return adapter
