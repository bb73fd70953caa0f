# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/make_stubs.py. Do not edit.
from collections.abc import Sequence
from typing import Any, ClassVar, overload

import numpy
from gnuradio.digital import digital_python
from gnuradio.gr import gr_python
from numpy.typing import ArrayLike, NDArray

class adaptive_bem_equalizer(gr_python.block):
    """Equalises fading that mixes the subcarriers, with no latency.

    It suits short delay spreads, and does best on a ``guarded_grid``. It estimates the channel and the
    noise itself.

    - Input: received symbols, ``fft_len`` complex values each, with DC in the middle.
    - Outputs: 0, the equalised symbols; optionally 1, their error variance (float); 2, LLRs
      (float, positive for bit 1); and 3, the channel's response.
    - Messages in: ``reset``.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param max_doppler: The largest Doppler shift in Hz. None learns it.
    :param max_delay: The delay of the last path in seconds. None learns it.
    :param method: "kalman", which predicts from the symbol before, or "mrls", "learned_lmmse", "lmmse"
        or "ls", which need enough pilots in every symbol.
    :param constellation: What was sent, at the same scale: "bpsk", "qpsk", "16qam", "64qam" or a
        ``digital.constellation``.
    :param iterations: The number of new estimates from decided data. None chooses it, and 0 uses
        the pilots alone.
    :param time_order: Complex exponentials in time, an odd number. None chooses.
    :param delay_order: Taps, one sample apart. None chooses. The two orders' product is at most 256.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.guarded_grid(fft_len=256, cp_len=4, samp_rate=1e6)
    >>> equalizer = chanpred.adaptive_bem_equalizer(grid, max_doppler=400, max_delay=3e-6)
    >>> graph = gr.top_block()
    >>> graph.connect(equalizer, chanpred.grid_serializer(grid))
    >>> equalizer.latency()
    0
    """

    def __init__(
        self,
        grid: ofdm_grid,
        max_doppler: float | None = None,
        max_delay: float | None = None,
        method: str = "kalman",
        constellation: Any = "qpsk",
        iterations: int | None = None,
        time_order: int | None = None,
        delay_order: int | None = None,
        frame_key: str = "",
    ) -> None: ...
    def latency(self) -> int:
        """Symbols."""
    def max_delay(self) -> float:
        """Seconds, as given or as learned so far."""
    def max_doppler(self) -> float:
        """Hz, as given or as learned so far."""
    def noise_power(self) -> float:
        """Per received carrier."""

class channel_code:
    """The link's convolutional code, punctured and interleaved."""

    def __init__(self, max_bytes: int) -> None: ...
    @staticmethod
    def capacity(air_bits: int, rate: str) -> int:
        """The bytes that fit into this many bits on the air."""
    def decode(self, llrs: ArrayLike, rate: str, size: int) -> NDArray[numpy.uint8]:
        """From LLRs, positive for 1, to the likeliest `size` bytes."""
    def encode(self, data: ArrayLike, rate: str, air_bits: int) -> NDArray[numpy.uint8]:
        """From an array of bytes to air_bits values of 0 or 1."""

class channel_combiner(gr_python.block):
    """Turns each antenna's channel into the one that the combined signal sees.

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
    """

    def __init__(self, vlen: int, antennas: int = 2) -> None: ...

class channel_model:
    """The paths and spectrum of a simulated channel."""

    def __init__(
        self,
        profile: str = "vehicular_a",
        spectrum: str = "jakes",
        seed: int = 0,
        *,
        delays: Sequence[float] | NDArray[Any] = [],
        powers_db: Sequence[float] | NDArray[Any] = [],
        delay_spread: float = 1e-07,
        k_factor: float | None = None,
        los_doppler: float = 0.7,
        band: Sequence[float] | NDArray[Any] = [0.75, 1.0],
        rays: int = 8,
        drift: float = 0.001,
        array: Any = None,
        uplink: bool = False,
        pattern: str = "sector",
        slant: float | None = None,
        element_spacing: Sequence[float] | NDArray[Any] = [0.5, 0.5],
        azimuth: float = 0.0,
        terminal_pattern: str = "isotropic",
        terminal_slant: float = 0.0,
        travel_azimuth: float | None = None,
        travel_zenith: float | None = 90.0,
        normalize: bool = True,
    ) -> None: ...
    @property
    def antennas(self) -> int: ...
    @property
    def array(self) -> list[int] | None: ...
    @property
    def band(self) -> list[float]: ...
    @property
    def clustered(self) -> bool:
        """Whether it is a CDL."""
    @property
    def delays(self) -> NDArray[numpy.float64]:
        """Seconds."""
    @property
    def direct_shares(self) -> NDArray[numpy.float64]:
        """The part of each path's power in the line of sight."""
    @property
    def los_doppler(self) -> float: ...
    @property
    def powers(self) -> NDArray[numpy.float64]:
        """They add up to 1."""
    @staticmethod
    def profiles() -> list[str]:
        """The names of the tapped delay lines."""
    @property
    def spectrum(self) -> str: ...
    @property
    def uplink(self) -> bool: ...

class dct_bem_estimator(gr_python.sync_block):
    """Estimates the channel on every used subcarrier from the pilots so far.

    It has no latency, and finds the noise level itself.

    - Inputs: 0, pilot gains from ``pilot_extractor``; with a ``constellation`` also 1, the received
      symbols. Each item is ``fft_len`` complex values.
    - Outputs: 0, the channel's response; optionally 1, its error variance (float).
    - Messages in: ``reset``. Messages out: ``stats``, as ``statistics()`` gives them.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param max_doppler: The largest Doppler shift in Hz. None learns it.
    :param max_delay: The delay of the last path in seconds. None learns it.
    :param order: Resonators per delay component, from 1 to 8. None chooses.
    :param interpolation: The basis across subcarriers: "prolate", "dft" or "dct".
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.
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
    """

    def __init__(
        self,
        grid: ofdm_grid,
        max_doppler: float | None = None,
        max_delay: float | None = None,
        order: int | None = None,
        interpolation: str = "prolate",
        frame_key: str = "",
        constellation: Any = None,
        stats_interval: int = 1000,
    ) -> None: ...
    def max_delay(self) -> float:
        """Seconds, as given or as learned so far."""
    def max_doppler(self) -> float:
        """Hz, as given or as learned so far."""
    def noise_power(self) -> float:
        """Per carrier of the received symbols."""
    def order(self) -> int: ...
    def set_max_doppler(self, max_doppler: float | None) -> None:
        """Hz, or None to learn it."""
    def statistics(self) -> dict[str, Any]:
        """What the stats port gives, as a dict."""

class dvbt_decoder(gr_python.block):
    """Decodes DVB-T's equalised symbols to the MPEG transport stream.

    - Inputs, ``fft_len`` values each: 0, the equalised symbols; 1, their error variance (float). The
      first symbol must be the first of the four in the pilot pattern.
    - Output: bytes, in whole packets of 188.
    - Messages in: ``reset``. Messages out: ``stats``, with packet counts and the TPS parameters.

    :param grid: The layout, from ``dvbt_grid``.
    :param constellation: The transmitter's: "qpsk", "16qam" or "64qam".
    :param code_rate: The transmitter's: "1/2", "2/3", "3/4", "5/6" or "7/8".
    :param flag_damaged: Whether packets beyond repair come out with their transport error indicator
        set. Otherwise they are dropped.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.dvbt_grid("2k", "1/4")
    >>> equalizer = chanpred.dvbt_equalizer(grid, "16qam")
    >>> decoder = chanpred.dvbt_decoder(grid, "16qam", "2/3")
    >>> graph = gr.top_block()
    >>> graph.connect((equalizer, 0), (decoder, 0))
    >>> graph.connect((equalizer, 1), (decoder, 1))
    """

    def __init__(
        self,
        grid: ofdm_grid,
        constellation: str,
        code_rate: str,
        flag_damaged: bool = False,
        frame_key: str = "frame_start",
    ) -> None: ...
    def status(self) -> dict[str, Any]:
        """The packet counts, the TPS parameters, and any mismatch."""

class dvbt_equalizer(gr_python.block):
    """The ``prolate_equalizer`` for DVB-T.

    It knows that the TPS subcarriers hold BPSK, and its LLRs follow DVB-T's labels.

    - Input: received symbols, ``fft_len`` complex values each, with DC in the middle.
    - Outputs: 0, the equalised symbols; optionally 1, their error variance (float); 2, LLRs
      (float, positive for bit 1); and 3, the channel's response.
    - Messages in: ``reset``.

    :param grid: The layout, from ``dvbt_grid``.
    :param constellation: The transmitter's: "qpsk", "16qam" or "64qam".
    :param max_doppler: The largest Doppler shift in Hz. None learns it.
    :param max_delay: The delay of the last path in seconds. None learns it.
    :param iterations: The number of new estimates from decided data. None chooses it, and 0 uses
        the pilots alone.
    :param threads: The threads that share the fit of a wide grid. The results are the same.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.dvbt_grid("2k", "1/4")
    >>> equalizer = chanpred.dvbt_equalizer(grid, "16qam")
    >>> graph = gr.top_block()
    >>> graph.connect(chanpred.grid_synchronizer(grid), equalizer)
    """

    def __init__(
        self,
        grid: ofdm_grid,
        constellation: str,
        max_doppler: float | None = None,
        max_delay: float | None = None,
        iterations: int | None = None,
        threads: int = 1,
        frame_key: str = "frame_start",
    ) -> None: ...
    def latency(self) -> int:
        """Symbols."""
    def max_delay(self) -> float:
        """Seconds, as given or as learned so far."""
    def max_doppler(self) -> float:
        """Hz, as given or as learned so far."""
    def noise_power(self) -> float:
        """Per received carrier."""

def dvbt_parameters(symbols: ArrayLike, grid: ofdm_grid) -> Any:
    """What the last sound TPS block in received symbols [time, fft_len] says, or None.
    135 symbols always hold a block, and 203 the whole cell_id."""

class fading_channel(gr_python.block):
    """A seeded multipath fading channel of unit mean power.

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
    """

    @overload
    def __init__(
        self,
        grid: ofdm_grid,
        max_doppler: float,
        profile: str = "vehicular_a",
        spectrum: str = "jakes",
        seed: int = 0,
        noise_voltage: float = 0.0,
        **kwargs: Any,
    ) -> None: ...
    @overload
    def __init__(
        self,
        samp_rate: float,
        max_doppler: float,
        profile: str = "vehicular_a",
        spectrum: str = "jakes",
        seed: int = 0,
        noise_voltage: float = 0.0,
        **kwargs: Any,
    ) -> None: ...
    def max_doppler(self) -> float: ...
    def noise_voltage(self) -> float: ...
    def set_max_doppler(self, max_doppler: float) -> None: ...
    def set_noise_voltage(self, noise_voltage: float) -> None: ...

def find_lte_cells(
    samples: ArrayLike,
    samp_rate: float,
    cell_id: int | None = None,
    max_offset: float = 500000.0,
    clock_ppm: float = 0.0,
    cfo_hz: float = 0.0,
    thorough: bool = False,
) -> list[Any]:
    """The cells in the first 40 ms, strongest first: dictionaries of cell_id, duplex,
    cfo_hz, clock_ppm, frame_start (samples), power and quality. The search widens
    to max_offset Hz around cfo_hz, expects a clock error of clock_ppm, and if
    thorough takes 160 ms."""

class frame_builder(gr_python.sync_block):
    """Turns packets into the symbols of frames, back to back.

    - Output: symbols, ``fft_len`` complex values each, with DC in the middle. Each frame starts with
      the tag ``frame_start``.
    - Messages in: ``packets``, PDUs of up to 16 MiB, and ``feedback`` from ``link_adapter``.
    - Messages out: ``timing``, which answers each feedback message.

    :param format: The link's ``frame_format``, which must be the same at both ends.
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

    >>> from gnuradio import chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> from gnuradio import blocks
    >>> symbols = blocks.vector_sink_c(format.grid.fft_len)
    >>> graph = gr.top_block()
    >>> graph.connect(chanpred.frame_builder(format, modulation=4, fill=True, frames=3), symbols)
    >>> graph.run()
    >>> len(symbols.data()) // (format.frame_len * format.grid.fft_len)
    3
    """

    def __init__(
        self,
        format: frame_format,
        modulation: Any = 2,
        fill: bool = False,
        idle_frames: bool = True,
        lockstep: bool = False,
        first_feedback_frame: int = 0,
        frames: int | None = None,
        queue_size: int = 1024,
        rate: Any = None,
    ) -> None: ...
    def dropped_packets(self) -> int: ...
    def frames_built(self) -> int: ...
    def queued_packets(self) -> int: ...
    def set_modulation(self, modulation: Any) -> None: ...
    def set_rate(self, rate: Any) -> None: ...
    settling_frames: ClassVar[int]

class frame_decoder(gr_python.block):
    """Turns the symbols from ``ofdm_synchronizer`` into packets and a channel.

    - Inputs: symbols, ``fft_len`` complex values each, one stream per antenna.
    - Outputs: 0, the channel's response; 1, its error variance (float); 2, the equalised symbols. With
      several antennas, output 0 is the real gain of the combined channel, and each antenna's own
      response and variance follow on further outputs.
    - Messages in: ``reset``, and ``horizon`` for the tag ``prediction_time``.
    - Messages out: ``packets``, the PDUs that passed their CRC, and ``frames``, a report on each frame.

    :param format: The link's ``frame_format``, which must be the same at both ends.
    :param equalizer: "one_tap", or "prolate" once the Doppler shift passes about 2 % of the subcarrier
        spacing.
    :param max_doppler: The largest Doppler shift in Hz. With None, "one_tap" learns it, and "prolate"
        takes up to a tenth of the subcarrier spacing.
    :param max_delay: The span of the paths in seconds. None is the cyclic prefix.
    :param antennas: The number of receive antennas.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> decoder = chanpred.frame_decoder(format, equalizer="one_tap")
    >>> graph = gr.top_block()
    >>> graph.connect(chanpred.ofdm_synchronizer(format.frame_grid), decoder)
    >>> graph.connect(decoder, chanpred.long_range_predictor(format.grid.fft_len, horizon=20))
    """

    def __init__(
        self,
        format: frame_format,
        equalizer: str = "one_tap",
        max_doppler: float | None = None,
        max_delay: float | None = None,
        antennas: int = 1,
    ) -> None: ...
    def latency(self) -> int:
        """Symbols."""
    def set_horizons(self, horizons: Sequence[int] | NDArray[Any]) -> None:
        """Adds a prediction_time tag, for these horizons, beside each rx_time."""

class frame_format:
    """The link's frame on a grid: two sync words, a header and a payload."""

    def __init__(
        self,
        grid: ofdm_grid,
        payload_symbols: int = 7,
        sub_bands: int | None = None,
        coding: str | None = "none",
    ) -> None: ...
    @property
    def coded(self) -> bool: ...
    @property
    def coding(self) -> str:
        """none or convolutional."""
    @property
    def frame_grid(self) -> ofdm_grid:
        """The grid of a whole frame, with the sync words as pilots."""
    @property
    def frame_len(self) -> int:
        """Symbols."""
    @property
    def grid(self) -> ofdm_grid: ...
    @property
    def header_symbols(self) -> int: ...
    def packet_bytes(self, modulation: Any = 2, rate: Any = None) -> int:
        """The largest packet that one frame can carry whole."""
    def payload_bits(self, modulation: Any = 2, rate: Any = None) -> int:
        """What a frame holds besides its CRC."""
    @property
    def payload_symbols(self) -> int: ...
    @property
    def rates(self) -> list[str]:
        """Ascending. The first is the default."""
    def sub_band_bins(self, sub_band: int) -> list[int]: ...
    @property
    def sub_band_carriers(self) -> list[int]:
        """For each sub-band, its data carriers over one frame's payload."""
    @property
    def sub_bands(self) -> int: ...
    @property
    def version(self) -> int:
        """Of the air format."""

class grid_allocator(gr_python.block):
    """Lays a continuous stream of data out on a grid, and adds the pilots.

    A frame tag, or the end of the stream, completes the current symbol with zeros.

    - Input: complex data values.
    - Output: symbols, ``fft_len`` complex values each, with DC in the middle.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> grid = chanpred.ieee80211a_grid()  # 48 data subcarriers of 64
    >>> symbols = blocks.vector_sink_c(64)
    >>> graph = gr.top_block()
    >>> graph.connect(blocks.vector_source_c([1j] * 96), chanpred.grid_allocator(grid), symbols)
    >>> graph.run()
    >>> len(symbols.data()) // 64
    2
    """

    def __init__(self, grid: ofdm_grid, frame_key: str = "") -> None: ...

class grid_serializer(gr_python.block):
    """Picks the data subcarriers out of each symbol, in the order of the data.

    - Input: vectors of ``fft_len * values_per_carrier`` values.
    - Output: single values. A symbol's tags go on its first value.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param dtype: The type of the values, "complex" or "float".
    :param values_per_carrier: From 1 to 64. For LLRs, this is the bits per subcarrier.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

    Example:

    >>> from gnuradio import blocks, chanpred, gr
    >>> grid = chanpred.ieee80211a_grid()
    >>> symbol, data = blocks.vector_source_c([1] * 64, vlen=64), blocks.vector_sink_c()
    >>> graph = gr.top_block()
    >>> graph.connect(symbol, chanpred.grid_serializer(grid), data)
    >>> graph.run()
    >>> len(data.data())
    48
    """

    def __init__(
        self,
        grid: ofdm_grid,
        dtype: str = "complex",
        values_per_carrier: int = 1,
        frame_key: str = "",
    ) -> None: ...

class grid_synchronizer(gr_python.block):
    """Turns the samples of any continuous OFDM signal into symbols.

    From the cyclic prefixes and the pilots, it finds the timing, the frequency offset, the sample clock
    and the place in the pilot pattern. Nothing comes out without a lock.

    - Input: complex samples at the grid's sample rate.
    - Output: symbols, ``fft_len`` complex values each, from symbol 0 of the grid on, with the tags
      ``frame_start``, ``rx_time``, ``lost_symbols`` and ``sync_break``.
    - Messages in: ``reset``. Messages out: ``status``, with the lock, the offsets and any problem.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param max_offset: The largest frequency offset to search, in Hz. None is an eighth of the
        sample rate.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.drm_grid("B", bandwidth=10)
    >>> synchronizer = chanpred.grid_synchronizer(grid, max_offset=500)
    >>> graph = gr.top_block()
    >>> graph.connect(synchronizer, chanpred.pilot_extractor(grid, "frame_start"))
    """

    def __init__(self, grid: ofdm_grid, max_offset: float | None = None) -> None: ...
    def status(self) -> dict[str, Any]:
        """The dictionary that the status port sends."""

class kernel:
    class bit_loader:
        """Bits per carrier for each sub-band of a frame."""

        def __init__(
            self, sub_band_of: Sequence[int] | NDArray[Any], carriers: Sequence[int] | NDArray[Any]
        ) -> None: ...
        def expected_per(self) -> float: ...
        def load(
            self,
            prediction: ArrayLike,
            variance: ArrayLike | None,
            noise_power: ArrayLike,
            margin_db: float = 0.0,
            target_per: float = 0.1,
        ) -> list[int]: ...

    @staticmethod
    def cdl_response(
        model: channel_model, wavelengths: ArrayLike, frequencies: ArrayLike
    ) -> NDArray[Any]: ...
    class coded_loader:
        """A frame's code rate, and bits per carrier for each sub-band."""

        def __init__(
            self, sub_band_of: Sequence[int] | NDArray[Any], carriers: Sequence[int] | NDArray[Any]
        ) -> None: ...
        class choice:
            @property
            def expected_per(self) -> float: ...
            @property
            def modulation(self) -> list[int]: ...
            @property
            def rate(self) -> str: ...

        def load(
            self,
            prediction: ArrayLike,
            variance: ArrayLike | None,
            noise_power: ArrayLike,
            margin_db: float = 0.0,
            target_per: float = 0.1,
        ) -> kernel.coded_loader.choice: ...

    class constellation:
        """Decisions for a named constellation or a digital.constellation."""

        def __init__(self, constellation: Any) -> None: ...
        @property
        def bits(self) -> int: ...
        def decide(self, symbols: ArrayLike) -> NDArray[numpy.complex64]:
            """Each nearest point."""
        def labels(self, symbols: ArrayLike) -> NDArray[numpy.int32]:
            """The label of each nearest point."""
        def llrs(self, symbols: ArrayLike, variance: Any) -> NDArray[numpy.float32]:
            """Positive for bit 1, on a new last axis, most significant bit first."""
        @property
        def points(self) -> list[complex]:
            """Indexed by label."""
        @property
        def power(self) -> float: ...
        @property
        def separable(self) -> bool: ...
        def soft_decide(self, symbols: ArrayLike, variance: Any) -> tuple[Any, ...]:
            """The posterior mean and variance of each point sent."""

    class dct_bem_estimator:
        def __init__(
            self,
            grid: ofdm_grid,
            max_doppler: float | None = None,
            max_delay: float | None = None,
            order: int | None = None,
            interpolation: str = "prolate",
            constellation: Any = None,
        ) -> None: ...
        def learn_max_doppler_from(self, guess: float) -> None: ...
        def max_delay(self) -> float: ...
        def max_doppler(self) -> float: ...
        def noise_power(self) -> float: ...
        def order(self) -> int: ...
        def process(
            self, gains: ArrayLike, symbols: ArrayLike | None = None, known: ArrayLike | None = None
        ) -> tuple[Any, ...]:
            """The responses and variances for [rows, fft_len] pilot gains. With the received
            symbols, data is used too: as given in known, and decided where that is 0."""
        def reset(self) -> None: ...
        def restart_pattern(self) -> None: ...
        def set_max_doppler(self, max_doppler: float | None) -> None: ...
        def set_pilot_weights(self, weights: ArrayLike) -> None:
            """How much each bin's pilots count: the usual noise over its own."""
        def skip(self, symbols: int) -> None: ...
        def statistics(self) -> dict[str, Any]: ...

    @staticmethod
    def expected_power(prediction: ArrayLike, variance: ArrayLike) -> NDArray[numpy.float32]: ...
    @overload
    @staticmethod
    def fade(
        samples: ArrayLike,
        grid: ofdm_grid,
        max_doppler: float,
        model: channel_model,
        noise_voltage: float,
    ) -> tuple[Any, ...]: ...
    @overload
    @staticmethod
    def fade(
        samples: ArrayLike,
        samp_rate: float,
        max_doppler: float,
        model: channel_model,
        noise_voltage: float,
    ) -> tuple[Any, ...]: ...
    @staticmethod
    def forecast(
        history: ArrayLike,
        horizons: Sequence[float] | NDArray[Any],
        array: Sequence[int] | NDArray[Any] | None = None,
        times: ArrayLike | None = None,
    ) -> tuple[Any, ...]:
        """[time, antenna, k] gains to a channel and its variance, each [horizon, antenna,
        k]."""
    @staticmethod
    def forecast_reach(antennas: int, columns: int) -> int: ...
    class ici_equalizer:
        """The kernel of the ICI equalisers and equalize()."""

        def __init__(
            self,
            grid: ofdm_grid,
            max_doppler: float | None,
            max_delay: float | None,
            method: str,
            constellation: Any,
            iterations: int | None,
            window: int | None,
            time_order: int | None,
            delay_order: int | None,
            threads: int = 1,
        ) -> None: ...
        @staticmethod
        def methods() -> list[str]: ...
        def process(self, symbols: ArrayLike, limits: bool = False) -> tuple[Any, ...]:
            """A whole stream to symbols, variances, LLRs, noise powers and responses; with
            `limits`, also the Doppler and delay limits of each symbol."""

    class lte_front_end:
        def __init__(
            self,
            samp_rate: float,
            resource_blocks: int = 6,
            cell_id: int | None = None,
            max_offset: float = 500000.0,
            clock_ppm: float = 0.0,
            cfo_hz: float = 0.0,
        ) -> None: ...
        @property
        def broken_rows(self) -> list[int]:
            """The rows of the last call of process that follow a break."""
        def process(
            self, samples: ArrayLike, last: bool = False, ports: int = 1
        ) -> tuple[Any, ...]:
            """Samples to rows of response, variance, pilot gains, time and symbols lost
            before. With ports=2 the first three are [row, antenna port, carrier]."""
        def skip(self, samples: int) -> None:
            """This many samples were lost after the last one given."""
        def statistics(self) -> Any: ...
        def status(self) -> dict[str, Any]: ...

    @staticmethod
    def mix_carriers(terms: ArrayLike, values: ArrayLike) -> tuple[Any, ...]:
        """One symbol through a channel given as Legendre terms, and through each term's
        adjoint."""
    @staticmethod
    def one_tap(
        symbols: ArrayLike,
        response: ArrayLike,
        response_variance: ArrayLike | None,
        grid: ofdm_grid,
        constellation: Any,
    ) -> tuple[Any, ...]: ...
    class outer_loop:
        """Steers a margin to a packet error rate."""

        def __init__(self, target_per: float) -> None: ...
        def margin_db(self) -> float: ...
        def reset(self) -> None: ...
        def update(self, ok: bool, at_highest: bool = False) -> None: ...

    @staticmethod
    def path_gains(model: channel_model, rows: int, step: float) -> NDArray[Any]: ...
    class pilot_extractor:
        def __init__(self, grid: ofdm_grid) -> None: ...
        def process(self, symbols: ArrayLike) -> NDArray[numpy.complex64]:
            """The pilots' gains for [rows, fft_len] symbols."""
        def restart_pattern(self) -> None: ...
        def skip(self, symbols: int) -> None: ...

    @staticmethod
    def precode(
        channel: ArrayLike, noise_power: float, variance: ArrayLike | None
    ) -> NDArray[numpy.complex64]: ...
    class predictor:
        """The streaming predictor behind the block and predict()."""

        def __init__(
            self,
            columns: int,
            horizons: Any,
            method: str = "auto",
            max_doppler: float | None = None,
            order: int | None = None,
            align: str = "none",
            antennas: int = 1,
            timed: bool = False,
            array: Any = None,
        ) -> None: ...
        @staticmethod
        def alignments() -> list[str]: ...
        def memory(self) -> int:
            """The most that these settings may take, in bytes."""
        @staticmethod
        def methods() -> list[str]: ...
        def process(
            self,
            gains: ArrayLike,
            variance: ArrayLike | None = None,
            intervals: ArrayLike | None = None,
        ) -> tuple[Any, ...]:
            """[rows, columns] gains to predictions and variances, each [rows, horizons,
            columns]. A timed predictor takes each row's interval from the row before."""
        def reset(self) -> None: ...
        def set_horizons(self, horizons: Sequence[int] | NDArray[Any]) -> None: ...
        def skip(self, rows: int) -> None: ...
        def statistics(self) -> kernel.predictor_statistics: ...

    class predictor_statistics:
        """What a predictor measured of the recent channel; NaN where unknown."""

        @property
        def aligned(self) -> bool: ...
        @property
        def delay_spread(self) -> float:
            """RMS, cycles per column."""
        @property
        def doppler_shift(self) -> float:
            """Mean, cycles per row."""
        @property
        def doppler_spread(self) -> float:
            """RMS, cycles per row."""
        @property
        def error_db(self) -> Any: ...
        @property
        def gain_steps(self) -> int: ...
        @property
        def hold_error_db(self) -> Any: ...
        @property
        def incoherent(self) -> bool: ...
        @property
        def noisy_columns(self) -> int: ...
        @property
        def outliers(self) -> int: ...
        @property
        def phase_steps(self) -> int: ...
        @property
        def snr_db(self) -> float: ...
        @property
        def usable_horizon(self) -> float:
            """Rows until the NMSE is -10 dB."""

    class road:
        """The gains of a channel_model's paths, read piece by piece."""

        def __init__(self, model: channel_model) -> None: ...
        def travel(self, rows: int, step: float) -> NDArray[numpy.complex128]:
            """The next [rows, paths], `step` wavelengths apart."""

    @staticmethod
    def sync_words(grid: ofdm_grid) -> list[list[complex]]: ...
    @staticmethod
    def synchronize_grid(
        samples: ArrayLike, grid: ofdm_grid, max_offset: float | None
    ) -> tuple[Any, ...]: ...

class link_adapter(gr_python.sync_block):
    """Chooses the modulation and code rate of a coming frame from the prediction.

    Each sub-band gets its own modulation, and an outer loop steers a margin until the target is met.
    Give the receiver the horizons ``link_adapter.horizons(format, delay)``.

    - Inputs: 0, the prediction from ``link_receiver``, with its tags; 1, its error variance (float).
    - Messages in: ``timing`` from the transmitter, and ``reset``.
    - Messages out: ``feedback`` for the transmitter, ``horizon`` for the receiver, and ``status``.

    :param format: The link's ``frame_format``, which must be the same at both ends.
    :param delay: Symbols from the last one measured to the first of the frame that the feedback names.
        With ``timing`` and ``horizon`` connected, this is only the starting value.
    :param target_per: The share of frames that may fail.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> receiver = chanpred.link_receiver(format, chanpred.link_adapter.horizons(format, 40))
    >>> adapter = chanpred.link_adapter(format, delay=40, target_per=0.1)
    >>> transmitter = chanpred.link_transmitter(format)
    >>> graph = gr.top_block()
    >>> graph.connect((receiver, 1), (adapter, 0))
    >>> graph.connect((receiver, 2), (adapter, 1))
    >>> graph.msg_connect(adapter, "feedback", transmitter, "feedback")
    """

    def __init__(self, format: frame_format, delay: int, target_per: float = 0.1) -> None: ...
    @staticmethod
    def first_feedback_frame(format: frame_format, delay: int) -> int:
        """The first frame that feedback names."""
    @staticmethod
    def horizons(format: frame_format, delay: int) -> list[int]:
        """The horizons that the predictor must use."""
    def margin_db(self) -> float: ...
    max_delay: ClassVar[int]
    def set_target_per(self, target_per: float) -> None: ...
    def status(self) -> Any:
        """A dictionary of delay (planned for, in symbols), margin_db, timed_messages and
        late_messages; once known, also late_feedback (a share) and measured_delay
        (symbols)."""
    def target_per(self) -> float: ...

class long_range_predictor(gr_python.sync_block):
    """Predicts any vector of channel gains.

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
    """

    def __init__(
        self,
        vlen: int,
        horizon: Any,
        method: str = "auto",
        max_doppler: float | None = None,
        order: int | None = None,
        stats_interval: int = 1000,
        align: str = "none",
        antennas: int = 1,
        item_rate: float | None = None,
        array: Any = None,
    ) -> None: ...
    def horizon(self) -> Any: ...
    def set_horizon(self, horizon: Any) -> None: ...
    def statistics(self) -> kernel.predictor_statistics: ...

class lte_front_end(gr_python.block):
    """Finds an LTE downlink and gives its channel, for ``long_range_predictor``.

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
    """

    def __init__(
        self,
        samp_rate: float,
        resource_blocks: int = 6,
        cell_id: int | None = None,
        max_offset: float = 500000.0,
        clock_ppm: float = 0.0,
    ) -> None: ...
    def status(self) -> Any:
        """The dictionary that the status port sends."""

def lte_grid(
    cell_id: int, duplex: str = "FDD", resource_blocks: int = 6, port: int = 0
) -> ofdm_grid:
    """One frame of the reference signals of antenna port 0 or 1."""

class nmse_probe(gr_python.sync_block):
    """Scores item n of a prediction against item n + ``horizon`` of a reference.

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
    """

    def __init__(self, vlen: int, horizon: int, window: int = 1000, skip: int = 0) -> None: ...
    def hold_nmse_db(self) -> float: ...
    def horizon(self) -> int: ...
    def nmse_db(self) -> float:
        """Over about `window` rows; NaN before any score."""
    def reset(self) -> None: ...
    def rows_scored(self) -> int: ...
    def set_horizon(self, horizon: int) -> None: ...
    def total_hold_nmse_db(self) -> float: ...
    def total_nmse_db(self) -> float:
        """Since the last start."""

class ofdm_equalizer_tracking(digital_python.ofdm_equalizer_base):
    """An equaliser object that tracks the channel through each frame.

    It takes the place of ``digital.ofdm_equalizer_simpledfe`` in ``digital.ofdm_frame_equalizer_vcvc``,
    whose input and output carry the symbols. It learns the noise, the Doppler and the delays. Make one
    for the header and one for the payload.

    :param fft_len: The FFT length in samples.
    :param constellation: What was sent, at the same scale: "bpsk", "qpsk", "16qam", "64qam" or a
        ``digital.constellation``.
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
    """

    def __init__(
        self,
        fft_len: int,
        constellation: Any,
        occupied_carriers: Sequence[Sequence[int] | NDArray[Any]],
        pilot_carriers: Sequence[Sequence[int] | NDArray[Any]] = (),
        pilot_symbols: Sequence[Sequence[complex] | NDArray[Any]] = (),
        symbols_skipped: int = 0,
        *,
        input_is_shifted: bool = True,
        enable_soft_output: bool = False,
        cp_len: int | None = None,
    ) -> None: ...
    def doppler(self) -> float:
        """The learned limit in cycles per symbol, any frequency offset included."""
    def noise_power(self) -> float:
        """Noise and interference per received carrier; 0 before any frame."""
    def pilots_contradicted(self) -> bool:
        """Whether the signal has lately contradicted the pilots, so that they are not in
        use."""

class ofdm_grid:
    """An OFDM layout. The three lists mean what they mean to
    digital.ofdm_carrier_allocator_cvc; cp_len may be a cycling list."""

    def __init__(
        self,
        fft_len: int,
        cp_len: Any,
        samp_rate: float,
        occupied_carriers: Any,
        pilot_carriers: Any,
        pilot_symbols: Any,
    ) -> None: ...
    @property
    def carrier_spacing(self) -> float:
        """Hz."""
    @property
    def cp_len(self) -> Any:
        """Samples: a number, or a list if it cycles."""
    @property
    def cp_lens(self) -> list[int]:
        """cp_len, always as a list."""
    def data_bins(self, symbol: int) -> list[int]: ...
    @property
    def fft_len(self) -> int: ...
    @property
    def occupied_carriers(self) -> list[list[int]]: ...
    @property
    def period(self) -> int:
        """Symbols until the pattern repeats."""
    def pilot_bins(self, symbol: int) -> list[int]: ...
    @property
    def pilot_carriers(self) -> list[list[int]]: ...
    @property
    def pilot_symbols(self) -> list[list[complex]]: ...
    def pilot_values(self, symbol: int) -> list[complex]: ...
    @property
    def samp_rate(self) -> float: ...
    @property
    def symbol_rate(self) -> float:
        """Mean symbols per second."""
    @property
    def used_bins(self) -> list[int]:
        """Bins that ever hold data or a pilot; DC is bin fft_len // 2."""

class ofdm_synchronizer(gr_python.block):
    """Finds the link's frames in a radio's samples, and gives their symbols.

    All symbols share one timing and phase reference, as a predictor needs. The block follows the
    frequency offset and the sample clock, and removes DC.

    - Inputs: complex samples, one stream per antenna.
    - Outputs, one per antenna: ``fft_len`` complex values per symbol period, all zero while there is no
      frame, with the tags ``frame_start``, ``rx_time``, ``lost_symbols`` and ``sync_break``.
    - Messages in: ``reset``. Messages out: ``status``, with the lock, the offsets and any problem.

    :param frame_grid: The ``frame_grid`` of a ``frame_format``.
    :param max_offset: The largest frequency offset to search, in Hz. None is an eighth of the
        sample rate.
    :param antennas: The number of receive antennas, which share one oscillator and sample clock.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> format = chanpred.frame_format(chanpred.scattered_grid())
    >>> synchronizer = chanpred.ofdm_synchronizer(format.frame_grid, max_offset=50e3)
    >>> graph = gr.top_block()
    >>> graph.connect(synchronizer, chanpred.frame_decoder(format))
    """

    def __init__(
        self, frame_grid: ofdm_grid, max_offset: float | None = None, antennas: int = 1
    ) -> None: ...
    def status(self) -> dict[str, Any]:
        """The dictionary that the status port sends."""

class one_tap_equalizer(gr_python.sync_block):
    """Divides each subcarrier by the channel's response.

    It estimates the noise from the data. Several antennas are combined by maximal ratio.

    - Inputs, ``fft_len`` values each: 0, the received symbols; 1, the response; optionally 2, its error
      variance (float). With several antennas, each kind has one input per antenna.
    - Outputs: 0, the equalised symbols; optionally 1, their error variance (float); and 2, LLRs
      (float, positive for bit 1, most significant bit first).
    - Messages in: ``reset``.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param constellation: What was sent, at the same scale: "bpsk", "qpsk", "16qam", "64qam" or a
        ``digital.constellation``.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.
    :param antennas: The number of receive antennas.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.scattered_grid()
    >>> estimator = chanpred.dct_bem_estimator(grid)
    >>> equalizer = chanpred.one_tap_equalizer(grid, "16qam")
    >>> graph = gr.top_block()
    >>> graph.connect((estimator, 0), (equalizer, 1))  # The received symbols go to input 0.
    >>> graph.connect((estimator, 1), (equalizer, 2))
    """

    def __init__(
        self, grid: ofdm_grid, constellation: Any = "qpsk", frame_key: str = "", antennas: int = 1
    ) -> None: ...
    def noise_variance(self) -> float:
        """Noise and interference per received carrier; 0 before any data."""

class pilot_extractor(gr_python.sync_block):
    """Measures the channel on each pilot, for ``dct_bem_estimator``.

    - Input: received symbols, ``fft_len`` complex values each, with DC in the middle. A
      ``lost_symbols`` tag advances the pilot pattern.
    - Output: received over sent on each pilot, and 0 on every other subcarrier.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.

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
    """

    def __init__(self, grid: ofdm_grid, frame_key: str = "") -> None: ...

class precoder(gr_python.sync_block):
    """Spreads the users' symbols over the antennas, so that each user hears its own.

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
    """

    def __init__(self, users: int, antennas: int, carriers: int, noise_power: float) -> None: ...
    def noise_power(self) -> float: ...
    def set_noise_power(self, noise_power: float) -> None: ...

class prolate_equalizer(gr_python.block):
    """Equalises fading so fast that it mixes the subcarriers.

    Use it once the Doppler shift passes about 2 % of the subcarrier spacing. It estimates the channel
    and the noise itself. Its latency is ``window`` symbols.

    - Input: received symbols, ``fft_len`` complex values each, with DC in the middle.
    - Outputs: 0, the equalised symbols; optionally 1, their error variance (float); 2, LLRs
      (float, positive for bit 1); and 3, the channel's response.
    - Messages in: ``reset``.

    :param grid: The OFDM layout, an ``ofdm_grid``.
    :param max_doppler: The largest Doppler shift in Hz. None learns it.
    :param max_delay: The delay of the last path in seconds. None learns it.
    :param iterations: The number of new estimates from decided data. None chooses it, and 0 uses
        the pilots alone.
    :param constellation: What was sent, at the same scale: "bpsk", "qpsk", "16qam", "64qam" or a
        ``digital.constellation``.
    :param method: "prolate", or "prolate_ls" for plain least squares.
    :param window: Symbols used on each side of the one that is equalised. None chooses.
    :param time_order: Basis functions in time. None chooses.
    :param delay_order: Basis functions across the subcarriers. None chooses.
    :param frame_key: The key of the tag that restarts the grid's pattern, or empty for none.
    :param threads: The threads that share the fit of a wide grid. The results are the same.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> grid = chanpred.scattered_grid()
    >>> equalizer = chanpred.prolate_equalizer(grid, max_doppler=1000, max_delay=3e-6, window=4)
    >>> graph = gr.top_block()
    >>> graph.connect(equalizer, chanpred.grid_serializer(grid))
    >>> equalizer.latency()
    4
    """

    def __init__(
        self,
        grid: ofdm_grid,
        max_doppler: float | None = None,
        max_delay: float | None = None,
        iterations: int | None = None,
        constellation: Any = "qpsk",
        method: str = "prolate",
        window: int | None = None,
        time_order: int | None = None,
        delay_order: int | None = None,
        frame_key: str = "",
        threads: int = 1,
    ) -> None: ...
    def latency(self) -> int:
        """Symbols."""
    def max_delay(self) -> float:
        """Seconds, as given or as learned so far."""
    def max_doppler(self) -> float:
        """Hz, as given or as learned so far."""
    def noise_power(self) -> float:
        """Per received carrier."""

class radio_faults(gr_python.block):
    """Adds what a real receiver does to samples, for simulations.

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
    """

    def __init__(
        self,
        samp_rate: float,
        frequency_offset: float = 0.0,
        clock_ppm: float = 0.0,
        dc: complex = 0j,
        linewidth: float = 0.0,
        seed: int = 0,
    ) -> None: ...
