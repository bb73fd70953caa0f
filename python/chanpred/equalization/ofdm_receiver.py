# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver for digital.ofdm_tx that tracks the channel."""

from collections.abc import Sequence
from typing import Any

from gnuradio import analog, blocks, digital, fft, gr

from ..chanpred_python import ofdm_equalizer_tracking
from ..grids import gr_digital_grid

_STOCK = gr_digital_grid()
_CONSTELLATIONS = {
    1: digital.constellation_bpsk,
    2: digital.constellation_qpsk,
    3: digital.constellation_8psk,
}
_HEADER_SYMBOLS = 1
_HEADER_BITS = 32


def _constellation(name: str, bits: int) -> Any:
    if bits not in _CONSTELLATIONS:
        raise ValueError(f"{name} is {bits!r}: it must be 1 (BPSK), 2 (QPSK) or 3 (8-PSK)")
    return _CONSTELLATIONS[bits]()


def _sync_words(
    fft_len: int,
    carriers: dict[str, Any],
    first: Sequence[complex] | None,
    second: Sequence[complex] | None,
) -> tuple[Sequence[complex], Sequence[complex]]:
    """Those that digital.ofdm_tx sends when it is given the same arguments."""
    for name, word, lengths in (
        ("sync_word1", first, [fft_len]),
        ("sync_word2", second, [0, fft_len]),
    ):
        if word is not None and len(word) not in lengths:
            raise ValueError(f"{name} has {len(word)} values: it must have fft_len, {fft_len}")
    if first is not None and second is not None:
        return first, second
    defaults = digital.ofdm_tx(fft_len, **carriers).sync_words
    return defaults[0] if first is None else first, defaults[1] if second is None else second


class ofdm_rx(gr.hier_block2):
    """Takes the place of ``digital.ofdm_rx``, and tracks the channel through each frame.

    The arguments and their defaults are those of ``digital.ofdm_rx``, and must match the
    transmitter's. The attributes ``header_equalizer`` and ``payload_equalizer`` are its two
    ``ofdm_equalizer_tracking`` objects.

    - Input: complex samples.
    - Output: the bytes of each packet that passes its CRC, as a tagged stream.

    :param fft_len: The FFT length in samples.
    :param cp_len: The cyclic prefix in samples.
    :param frame_length_tag_key: The key of the tag that holds a frame's length in symbols.
    :param packet_length_tag_key: The key of the output's length tag.
    :param packet_num_tag_key: The key of the tag that holds a packet's number.
    :param occupied_carriers: The data subcarriers, as in ``digital.ofdm_carrier_allocator_cvc``.
    :param pilot_carriers: The pilot subcarriers, likewise.
    :param pilot_symbols: The pilots' values, likewise.
    :param bps_header: Bits per subcarrier in the header, from 1 to 3.
    :param bps_payload: Bits per subcarrier in the payload, from 1 to 3.
    :param sync_word1: The first sync word, ``fft_len`` values. None is that of ``digital.ofdm_tx``.
    :param sync_word2: The second, likewise. An empty one means that there is only one sync word.
    :param debug_log: Whether to write each stage to a file in the current folder.
    :param scramble_bits: Whether the transmitter scrambles the bits.

    Example:

    >>> from gnuradio import blocks, chanpred, digital, gr
    >>> transmitter, receiver = digital.ofdm_tx(bps_payload=2), chanpred.ofdm_rx(bps_payload=2)
    >>> graph = gr.top_block()
    >>> graph.connect(transmitter, receiver, blocks.vector_sink_b())
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        frame_length_tag_key: str = "frame_length",
        packet_length_tag_key: str = "packet_length",
        packet_num_tag_key: str = "packet_num",
        occupied_carriers: Sequence[Sequence[int]] = _STOCK.occupied_carriers,
        pilot_carriers: Sequence[Sequence[int]] = _STOCK.pilot_carriers,
        pilot_symbols: Sequence[Sequence[complex]] = _STOCK.pilot_symbols,
        bps_header: int = 1,
        bps_payload: int = 1,
        sync_word1: Sequence[complex] | None = None,
        sync_word2: Sequence[complex] | None = None,
        debug_log: bool = False,
        scramble_bits: bool = False,
    ) -> None:
        super().__init__(
            "ofdm_rx",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )
        if not 0 < cp_len < fft_len:
            raise ValueError(f"cp_len is {cp_len}: it must be above 0 and below fft_len, {fft_len}")
        self.fft_len, self.cp_len = fft_len, cp_len
        self.frame_length_tag_key = frame_length_tag_key
        self.packet_length_tag_key = packet_length_tag_key
        self.occupied_carriers = occupied_carriers
        self.bps_header, self.bps_payload = bps_header, bps_payload
        self.scramble_seed = 0x7F if scramble_bits else 0
        self._debug_log = debug_log

        header_points = _constellation("bps_header", bps_header)
        payload_points = _constellation("bps_payload", bps_payload)
        layout = occupied_carriers, pilot_carriers, pilot_symbols
        span = min(cp_len, fft_len // 2)
        self.header_equalizer = ofdm_equalizer_tracking(
            fft_len, header_points, *layout, cp_len=span
        )
        self.payload_equalizer = ofdm_equalizer_tracking(
            fft_len, payload_points, *layout, _HEADER_SYMBOLS, cp_len=span
        )
        if len(occupied_carriers[0]) * bps_header < _HEADER_BITS:
            raise ValueError(
                f"occupied_carriers has {len(occupied_carriers[0])} carriers in its first symbol: "
                f"at bps_header {bps_header} they must hold the header's {_HEADER_BITS} bits"
            )
        carriers = {
            "occupied_carriers": occupied_carriers,
            "pilot_carriers": pilot_carriers if len(pilot_carriers) else [[]],
            "pilot_symbols": pilot_symbols if len(pilot_symbols) else [[]],
        }
        self.sync_word1, self.sync_word2 = _sync_words(fft_len, carriers, sync_word1, sync_word2)

        header_format = digital.packet_header_ofdm(
            occupied_carriers,
            _HEADER_SYMBOLS,
            packet_length_tag_key,
            frame_length_tag_key,
            packet_num_tag_key,
            bps_header,
            bps_payload,
            scramble_header=scramble_bits,
        )
        splitter = self._find_frames()
        self._decode_headers(splitter, header_points, header_format)
        self._decode_payloads(splitter, payload_points)

    def _log(self, block: Any, port: int, file_name: str) -> None:
        if self._debug_log:
            size = block.output_signature().sizeof_stream_item(port)
            self.connect((block, port), blocks.file_sink(size, file_name))

    def _find_frames(self) -> Any:
        """Returns the block whose outputs are each frame's start and its payload."""
        detector = digital.ofdm_sync_sc_cfb(self.fft_len, self.cp_len)
        late = blocks.delay(gr.sizeof_gr_complex, self.fft_len + self.cp_len)
        derotator = blocks.multiply_cc()
        before_payload = (2 if len(self.sync_word2) else 1) + _HEADER_SYMBOLS
        splitter = digital.header_payload_demux(
            before_payload, self.fft_len, self.cp_len, self.frame_length_tag_key, "", True
        )
        self.connect(self, late, derotator, splitter)
        self.connect(
            self, detector, analog.frequency_modulator_fc(-2 / self.fft_len), (derotator, 1)
        )
        self.connect((detector, 1), (splitter, 1))
        self._log(detector, 0, "freq-offset.dat")
        self._log(detector, 1, "sync-detect.dat")
        return splitter

    def _decode_headers(self, splitter: Any, points: Any, header_format: Any) -> None:
        key = self.frame_length_tag_key
        estimator = digital.ofdm_chanest_vcvc(self.sync_word1, self.sync_word2, _HEADER_SYMBOLS)
        equalizer = digital.ofdm_frame_equalizer_vcvc(
            self.header_equalizer.base(), self.cp_len, key, True, _HEADER_SYMBOLS
        )
        serializer = digital.ofdm_serializer_vcc(self.fft_len, self.occupied_carriers, key)
        slicer = digital.constellation_decoder_cb(points.base())
        parser = digital.packet_headerparser_b(header_format.formatter())
        transform = fft.fft_vcc(self.fft_len, True, (), True)
        self.connect((splitter, 0), transform, estimator, equalizer, serializer, slicer, parser)
        self.msg_connect(parser, "header_data", splitter, "header_data")
        self._log(estimator, 0, "post-hdr-chanest.dat")
        self._log(estimator, 1, "channel-estimate.dat")
        self._log(equalizer, 0, "post-hdr-eq.dat")
        self._log(serializer, 0, "post-hdr-serializer.dat")

    def _decode_payloads(self, splitter: Any, points: Any) -> None:
        frame_key, packet_key = self.frame_length_tag_key, self.packet_length_tag_key
        transform = fft.fft_vcc(self.fft_len, True, (), True)
        equalizer = digital.ofdm_frame_equalizer_vcvc(
            self.payload_equalizer.base(), self.cp_len, frame_key
        )
        serializer = digital.ofdm_serializer_vcc(
            self.fft_len, self.occupied_carriers, frame_key, packet_key, _HEADER_SYMBOLS
        )
        slicer = digital.constellation_decoder_cb(points.base())
        packer = blocks.repack_bits_bb(self.bps_payload, 8, packet_key, True)
        # The transmitter's shift register, which a seed of 0 turns off.
        self.payload_descrambler = digital.additive_scrambler_bb(
            0x8A, self.scramble_seed, 7, 0, bits_per_byte=8, reset_tag_key=packet_key
        )
        self.crc = digital.crc32_bb(True, packet_key)
        self.connect((splitter, 1), transform, equalizer, serializer, slicer, packer)
        self.connect(packer, self.payload_descrambler, self.crc, self)
        self._log(transform, 0, "post-payload-fft.dat")
        self._log(equalizer, 0, "post-payload-eq.dat")
        self._log(serializer, 0, "post-payload-serializer.dat")
        self._log(slicer, 0, "post-payload-demod.dat")
        self._log(packer, 0, "post-payload-pack.dat")
        self._log(self.crc, 0, "post-payload-crc.dat")
