# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link whose transmitter waits for each feedback message, so that runs repeat."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import chanpred_python as native
from .receiver import link_receiver
from .transmitter import link_transmitter

KNOWLEDGE = ("predicted", "stale", "stale_with_variance", "oracle")
MODULATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
# The synchroniser and the channel hold a few symbols back, and the decoder up to a frame.
_SYMBOLS_HELD_BACK = 8
# These push the last wanted frame through the filters on the way.
_SPARE_FRAMES = 2


@dataclass(frozen=True)
class Scenario:
    """Frequencies are in Hz, `delay` is in symbols and `snr_db` is per carrier."""

    format: native.frame_format
    frames: int
    delay: int
    max_doppler: float
    snr_db: float
    profile: str = "vehicular_a"
    target_per: float = 0.1
    method: str = "auto"
    seed: int = 0
    frequency_offset: float = 0.0
    clock_ppm: float = 0.0
    dc: float = 0.0
    linewidth: float = 0.0

    @property
    def unscored_frames(self) -> int:
        """The first fifth, in which the receiver and the outer loop settle."""
        return self.frames // 5

    @property
    def frame_rate(self) -> float:
        return float(self.format.frame_grid.symbol_rate / self.format.frame_len)


@dataclass(frozen=True)
class FrameLog:
    """Row n is frame n. A frame whose header was lost is not `heard`, and has no modulation or
    code `rate`."""

    heard: np.ndarray
    ok: np.ndarray
    payload_bits: np.ndarray
    modulation: np.ndarray
    rate: np.ndarray

    @property
    def delivered_bits(self) -> np.ndarray:
        return np.where(self.ok, self.payload_bits, 0)

    @property
    def lost(self) -> np.ndarray:
        """The frames that failed or were never heard, unless they were empty."""
        return ~self.ok & (~self.heard | (self.payload_bits > 0))

    def packet_error_rate(self, skip: int = 0) -> float:
        """The share of frames that failed or were never heard. Empty frames do not count."""
        sent = (~self.heard | (self.payload_bits > 0))[skip:]
        return float(np.mean(~self.ok[skip:][sent])) if sent.any() else np.nan


def least_delay(format: native.frame_format) -> int:
    """The shortest feedback delay, in symbols, at which the loop cannot wait for itself."""
    return int(format.frame_len) + _SYMBOLS_HELD_BACK


class _FadedLink(gr.top_block):
    """A transmitter and a receiver joined by the scenario's channel, with a log of the frames."""

    def __init__(self, name: str, scenario: Scenario) -> None:
        super().__init__(name)
        self._scenario = scenario
        self._logged_reports = 0
        self._frames = FrameLog(
            heard=np.zeros(scenario.frames, bool),
            ok=np.zeros(scenario.frames, bool),
            payload_bits=np.zeros(scenario.frames, int),
            modulation=np.zeros((scenario.frames, scenario.format.sub_bands), np.uint8),
            rate=np.zeros(scenario.frames),
        )

    def _join(self, transmitter: link_transmitter, receiver: link_receiver) -> None:
        scenario, format = self._scenario, self._scenario.format
        # The baselines are meant to lose frames, so the decoder's advice would only mislead.
        receiver.decoder.set_log_level("error")
        self.connect(
            transmitter,
            blocks.multiply_const_cc(1 / transmitter.gain),
            self._fading(10 ** (-scenario.snr_db / 20)),
            native.radio_faults(
                format.grid.samp_rate,
                frequency_offset=scenario.frequency_offset,
                clock_ppm=scenario.clock_ppm,
                dc=scenario.dc,
                linewidth=scenario.linewidth,
                seed=scenario.seed,
            ),
            receiver,
        )
        self._reports = blocks.tag_debug(
            gr.sizeof_gr_complex * format.grid.fft_len, "", "frame_report"
        )
        self._reports.set_display(False)
        self._reports.set_save_all(True)
        self.connect(receiver, self._reports)

    def simulate(
        self,
        show_progress: Callable[[int], None] = lambda frames: None,
        chunk: int = 10**8,
        give_up: Callable[[FrameLog], bool] | None = None,
    ) -> FrameLog:
        """Run to the end, at most `chunk` items per work call, reporting the frames done.

        `give_up` sees the log so far now and then. If it says so, the rest stays unheard.
        """
        self.start(chunk)
        waiter = threading.Thread(target=self.wait)
        waiter.start()
        try:
            while waiter.is_alive():
                show_progress(self._reports.nitems_read(0) // self._scenario.format.frame_len)
                if give_up is not None and give_up(self._log()):
                    break
                waiter.join(0.1)
        finally:
            self.stop()
            waiter.join()
        return self._log()

    def _fading(self, noise_voltage: float) -> gr.basic_block:
        scenario = self._scenario
        return native.fading_channel(
            scenario.format.frame_grid,
            scenario.max_doppler,
            scenario.profile,
            seed=scenario.seed,
            noise_voltage=noise_voltage,
        )

    def _log(self) -> FrameLog:
        log, frames = self._frames, self._scenario.frames
        tags = self._reports.current_tags()[self._logged_reports :]
        self._logged_reports += len(tags)
        for tag in tags:
            report = pmt.to_python(tag.value)
            if report["header_ok"] and (frame := report["frame"]) < frames:
                log.heard[frame], log.ok[frame] = True, report["ok"]
                log.payload_bits[frame] = report["payload_bits"]
                log.modulation[frame] = report["modulation"]
                log.rate[frame] = Fraction(report["rate"])
        return log


class FixedLink(_FadedLink):
    """The link with no feedback: every carrier of every frame holds `bits`, at one `rate`."""

    def __init__(self, scenario: Scenario, bits: int, rate: str | None = None) -> None:
        super().__init__("fixed link", scenario)
        frames = scenario.frames + _SPARE_FRAMES
        transmitter = link_transmitter(scenario.format, bits, fill=True, frames=frames, rate=rate)
        self._join(transmitter, link_receiver(scenario.format, 1, predictor="hold"))


class ClosedLoop(_FadedLink):
    """Transmitter, fading, radio faults, receiver and adapter, with the feedback fed back.

    `knowledge` is what the adapter gets: the prediction and its variance; the latest estimate,
    without or with the variance measured for it; or the true channel of the frame to come.
    """

    def __init__(self, scenario: Scenario, knowledge: str = "predicted") -> None:
        super().__init__("closed loop", scenario)
        if knowledge not in KNOWLEDGE:
            raise ValueError(f"knowledge is {knowledge!r}: it must be one of {KNOWLEDGE}")
        format, delay = scenario.format, scenario.delay
        if delay < least_delay(format):
            raise ValueError(
                f"delay is {delay} symbols: this frame format needs at least {least_delay(format)}"
            )
        horizons = native.link_adapter.horizons(format, delay)
        self.adapter = native.link_adapter(format, delay, scenario.target_per)
        transmitter = link_transmitter(
            format,
            fill=True,
            lockstep=True,
            first_feedback_frame=native.link_adapter.first_feedback_frame(format, delay),
            frames=scenario.frames + _SPARE_FRAMES,
        )
        receiver = link_receiver(
            format, horizons, predictor=scenario.method if knowledge == "predicted" else "hold"
        )
        self._join(transmitter, receiver)
        if knowledge == "oracle":
            self._connect_truth((receiver, 1), horizons)
        else:
            self.connect((receiver, 1), self.adapter)
        if knowledge in ("predicted", "stale_with_variance"):
            self.connect((receiver, 2), (self.adapter, 1))
        self.msg_connect(self.adapter, "feedback", transmitter, "feedback")

    def _connect_truth(self, prediction: tuple[gr.basic_block, int], horizons: list[int]) -> None:
        """A twin of the channel runs ahead. The prediction, times 0, lends it tags and pace."""
        size = self._scenario.format.grid.fft_len
        item, width = gr.sizeof_gr_complex * size, size * len(horizons)
        twin = self._fading(0.0)
        self.connect(
            blocks.null_source(gr.sizeof_gr_complex), twin, blocks.null_sink(gr.sizeof_gr_complex)
        )
        future = blocks.streams_to_vector(item, len(horizons))
        # Its readers are apart by the spread of the horizons, which is under a frame.
        twin.set_min_output_buffer(1, 4 * self._scenario.format.frame_len)
        for port, horizon in enumerate(horizons):
            self.connect((twin, 1), blocks.skiphead(item, horizon), (future, port))
        tagged = blocks.add_cc(width)
        self.connect(prediction, blocks.multiply_const_cc(0, width), tagged, self.adapter)
        self.connect(future, (tagged, 1))
