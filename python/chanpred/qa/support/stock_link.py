"""gr-digital's frames, and its channel estimator and frame equalisers as ofdm_rx joins them.

Run this file for the tables in docs/internals/drop-in-equalizer.md.
"""

import numpy as np
import pmt
from gnuradio import blocks, chanpred, digital, gr
from gnuradio.chanpred.log_level import log_only_warnings

GRID = chanpred.gr_digital_grid()
LAYOUT = GRID.occupied_carriers, GRID.pilot_carriers, GRID.pilot_symbols
BPSK, QPSK = digital.constellation_bpsk(), digital.constellation_qpsk()
STOCK, OURS = digital.ofdm_equalizer_simpledfe, chanpred.ofdm_equalizer_tracking
TAPS = "ofdm_sync_chan_taps"
SNRS = {"bpsk": 8, "qpsk": 14, "16qam": 22, "64qam": 30}  # dB, for like error rates
# Delays in samples, which are microseconds, and powers in dB.
PROFILES = {
    "flat": ([0], [0]),
    "short": ([0, 0.7, 1.6, 2.5], [0, -2, -8, -15]),
    "long": ([0, 1.3, 3.1, 5.4, 8.2, 11], [-1, 0, -2, -4, -7, -10]),
}


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def transmit(count, size, **options):
    data = np.random.default_rng(0).integers(256, size=size * count).tolist()
    key = options.get("packet_length_tag_key", "packet_length")
    sink, top = blocks.vector_sink_c(), gr.top_block()
    packets = blocks.stream_to_tagged_stream(1, 1, size, key)
    top.connect(blocks.vector_source_b(data), packets, digital.ofdm_tx(**options), sink)
    top.run()
    return data, np.pad(np.reshape(sink.data(), (count, -1)), ((0, 3), (400, 0))).ravel()


def packets_of_each_format():
    """Samples from digital.ofdm_tx with its defaults, and with each other option in turn."""
    formats = {}, {"bps_header": 2}, {"bps_payload": 2}, {"bps_payload": 3}, {"scramble_bits": True}
    return np.concatenate([transmit(4, 50, **each)[1] for each in formats]).astype(np.complex64)


def equalize(equalizer, frames, taps):
    """Frames [frame, symbol, bin] through ofdm_frame_equalizer_vcvc; also its final states."""
    _, length, width = frames.shape
    tags = [
        tag(n * length, TAPS, pmt.init_c32vector(len(row), row.tolist()))
        for n, row in enumerate(taps)
    ]
    block = digital.ofdm_frame_equalizer_vcvc(equalizer.base(), width // 4, "", True, length)
    source = blocks.vector_source_c(frames.ravel().tolist(), False, width, tags)
    for each in source, block:
        each.set_min_output_buffer(4 * length + 64)
    sink = blocks.vector_sink_c(width)
    top = gr.top_block()
    top.connect(source, block, sink)
    top.run()
    states = [pmt.c32vector_elements(t.value) for t in sink.tags() if str(t.key) == TAPS]
    return np.reshape(sink.data(), frames.shape), np.array(states)


def equalize_cold(make, frames, taps):
    """Each frame through a new equaliser from `make()`."""
    each = zip(frames[:, None], taps[:, None], strict=True)
    return np.concatenate([equalize(make(), *one)[0] for one in each])


class Link:
    """Frames of two sync words, a header and a payload, each with its own phase and timing.

    `doppler` is over the carrier spacing, and `snr_db` is that of a payload carrier.
    """

    def __init__(self, profile, length, doppler, snr_db, count, points=QPSK, seed=0):
        rng = np.random.default_rng(seed)
        self.points = points
        self.bins = GRID.data_bins(0)
        self.words = np.array(chanpred.gr_digital_sync_words())
        values = np.array(points.points())
        self.labels = rng.integers(len(values), size=(count, length, len(self.bins)))
        sent = np.zeros((count, length + 3, 64), complex)
        sent[:, :2] = self.words
        sent[:, 2, self.bins] = rng.choice([-1, 1], (count, len(self.bins)))
        sent[:, 3:, self.bins] = values[self.labels]
        for n in range(length + 1):
            sent[:, n + 2, GRID.pilot_bins(n)] = GRID.pilot_values(n)

        delays, powers = PROFILES[profile]
        faded = [
            chanpred.fade_symbols(
                frame,
                GRID,
                doppler * GRID.carrier_spacing,
                delays=np.array(delays) / GRID.samp_rate,
                powers_db=powers,
                snr_db=snr_db - 10 * np.log10(np.mean(abs(values) ** 2)),
                seed=1000 * seed + n,
            )
            for n, frame in enumerate(np.array_split(sent.reshape(-1, 64), max(count // 10, 1)))
        ]
        early = rng.uniform(0, 16 - max(delays), (count, 1, 1))
        turns = np.exp(2j * np.pi * (rng.random((count, 1, 1)) - early * np.arange(-32, 32) / 64))
        self.received, self.truth = (
            np.concatenate(part).reshape(sent.shape) * turns for part in zip(*faded, strict=True)
        )

    def taps(self):
        estimator = digital.ofdm_chanest_vcvc(*self.words.tolist(), 1, 0, 0)
        sink, taps = blocks.null_sink(8 * 64), blocks.vector_sink_c(64)
        source = blocks.vector_source_c(self.received[:, :3].ravel().tolist(), False, 64)
        top = gr.top_block()
        top.connect(source, estimator, sink)
        top.connect((estimator, 1), taps)
        top.run()
        return np.reshape(taps.data(), (-1, 64))

    def payload_taps(self, header_kind):
        header = header_kind(64, BPSK.base(), *LAYOUT)
        return equalize(header, self.received[:, 2:3], self.taps())[1]

    def payload(self, kind, header_kind=None, **options):
        taps = self.payload_taps(header_kind or kind)
        self.equalizer = kind(64, self.points.base(), *LAYOUT, 1, **options)
        return equalize(self.equalizer, self.received[:, 3:], taps)[0]

    def errors(self, symbols):
        """The share of wrong bits in each frame."""
        values = np.array(self.points.points())
        labels = abs(symbols[..., self.bins, None] - values).argmin(-1)
        wrong = np.unpackbits((labels ^ self.labels).astype(np.uint8), axis=-1)
        return wrong.mean((1, 2)) * 8 / self.points.bits_per_symbol()

    def ber(self, kind, header_kind=None):
        return self.errors(self.payload(kind, header_kind)).mean()

    def first_frame_ber(self):
        """With a new drop-in equaliser for each payload, after the stock one for the header."""
        symbols = equalize_cold(
            lambda: OURS(64, self.points.base(), *LAYOUT, 1),
            self.received[:, 3:],
            self.payload_taps(STOCK),
        )
        return self.errors(symbols).mean()

    def true_channel_ber(self):
        truth = self.truth[:, 3:]
        return self.errors(self.received[:, 3:] / np.where(truth == 0, 1, truth)).mean()


def print_row(case, rates):
    print("|", " | ".join([*map(str, case), *(f"{rate:.1e}" for rate in rates)]), "|")


if __name__ == "__main__":
    log_only_warnings()
    cases = [(name, length, 0.01, 30) for name in PROFILES for length in (10, 50)]
    cases += [("long", 200, 0.01, 30), ("long", 50, 0.03, 30), ("long", 50, 0.01, 15)]
    for case in [*cases, ("long", 50, 0, 30), ("long", 50, 0, 10)]:
        link = Link(*case, count=6000 // case[1])
        rates = link.ber(STOCK), link.ber(OURS), link.true_channel_ber()
        print_row(case, rates)
    print()
    for name, snr_db in SNRS.items():
        for doppler in 0, 0.005:
            link = Link("long", 10, doppler, snr_db, 200, chanpred.digital_constellation(name))
            rates = link.ber(STOCK), link.first_frame_ber(), link.ber(OURS), link.true_channel_ber()
            print_row((name, snr_db, doppler), rates)
