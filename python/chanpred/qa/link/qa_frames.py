"""frame_format, and frame_builder joined to frame_decoder without a synchroniser."""

import pickle
import time
import zlib

import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from packet_link import SETTLING, SMALL, build, feedback, noisy, pdu, post, random_packets, receive

EQUALIZERS = ["one_tap", "prolate"]
ALL_OUTPUTS = [(0, np.complex64), (1, np.float32), (2, np.complex64)]
LEN = SMALL.frame_len


def decode(symbols, tags, equalizer="one_tap", format=SMALL, **options):
    return receive(chanpred.frame_decoder(format, equalizer), symbols, tags, **options)


def test_format_matches_the_python_layout():
    grid = chanpred.scattered_grid(128, [10, 9, 9])
    made = pickle.loads(pickle.dumps(chanpred.frame_format(grid, 5, 7)))
    expected = chanpred.framed_grid(grid, chanpred.kernel.sync_words(grid), made.frame_len - 2)
    assert made.frame_len == made.frame_grid.period == 2 + made.header_symbols + 5
    assert made.frame_grid.cp_lens == expected.cp_lens
    for n in range(made.frame_len):
        for part in ("data_bins", "pilot_bins", "pilot_values"):
            assert getattr(made.frame_grid, part)(n) == getattr(expected, part)(n)
    bands = [made.sub_band_bins(band) for band in range(7)]
    assert np.concatenate(bands).tolist() == grid.used_bins
    data = np.concatenate([expected.data_bins(made.frame_len - 1 - n) for n in range(5)])
    assert made.sub_band_carriers == [np.isin(data, bins).sum() for bins in bands]
    assert made.payload_bits(4) == 4 * len(data) // 8 * 8 - 32


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: chanpred.frame_format(SMALL.grid, 0), "payload_symbols is 0"),
        (lambda: chanpred.frame_format(SMALL.grid, 7, 53), "sub_bands is 53"),
        (lambda: chanpred.frame_format(chanpred.scattered_grid(65)), "fft_len is 65"),
        (lambda: SMALL.sub_band_bins(6), "sub_band is 6"),
        (lambda: chanpred.frame_builder(SMALL, 3), "modulation holds 3"),
        (lambda: chanpred.frame_builder(SMALL, []), "modulation has 0"),
        (lambda: chanpred.frame_builder(SMALL, "qpsk"), "modulation is 'qpsk'"),
        (lambda: chanpred.frame_builder(SMALL, frames=-1), "frames is -1"),
        (lambda: chanpred.frame_builder(SMALL, queue_size=0), "queue_size is 0"),
        (lambda: chanpred.frame_decoder(SMALL, "zf"), "equalizer is 'zf'"),
        (lambda: chanpred.frame_decoder(SMALL, max_doppler=-1), "max_doppler is -1"),
        (lambda: chanpred.link_receiver(SMALL, -1), "horizon is -1"),
    ],
)
def test_bad_parameters_are_named(make, named):
    with pytest.raises(ValueError, match=named):
        make()


def splitmix(seed, count):
    z = np.uint64(seed) + np.arange(1, count + 1, dtype="<u8") * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


def test_payload_is_as_documented():
    frame = build(SMALL, SETTLING + 1, [b"hello"])[0][-LEN:]
    values = np.concatenate([frame[n, SMALL.frame_grid.data_bins(n)] for n in range(LEN - 4, LEN)])
    size = SMALL.payload_bits(2) // 8
    on_air = np.packbits(np.c_[values.imag > 0, values.real > 0])[: size + 4]
    plain = (on_air ^ splitmix(4 * SETTLING + 1, size).view(np.uint8)[: size + 4]).tobytes()
    payload = b"\xc0\x05hello".ljust(size, b"\0")
    assert plain == payload + zlib.crc32(payload).to_bytes(4, "big")


@pytest.mark.parametrize("equalizer", EQUALIZERS)
def test_packets_of_any_size_cross_any_modulation(equalizer):
    rng = np.random.default_rng(1)
    modulations = rng.choice([0, 1, 2, 4, 6], (500, SMALL.sub_bands))
    modulations[20:23] = 0
    packets = random_packets([0, 1, 17000, 0, *rng.integers(0, 200, 30)])
    symbols, tags = build(SMALL, 500, packets, [feedback(*item) for item in enumerate(modulations)])
    got = receive(chanpred.frame_decoder(SMALL, equalizer, 300), noisy(symbols, 40), tags)
    reports = got.reports()
    assert got.packets == packets
    assert got.metadata(0) == {"frame": SETTLING}
    assert [report["frame"] for report in reports] == list(range(500))
    assert np.array_equal([report["modulation"] for report in reports], modulations)
    assert sum(report["payload_bits"] for report in reports) == 8 * sum(map(len, packets))
    assert np.median([report["noise_power"] for report in reports]) == pytest.approx(1e-4, rel=0.3)


def test_a_frame_holds_packet_bytes_exactly():
    wide = chanpred.frame_format(chanpred.scattered_grid(1024), 30)
    size = wide.packet_bytes(6)
    assert size > 1 << 14
    for extra in (0, 1):
        packets = random_packets([size + extra])
        got = decode(*build(wide, SETTLING + 2, packets, modulation=6), format=wide)
        assert (got.packets, got.metadata(0)["frame"]) == (packets, SETTLING + extra)


@pytest.mark.parametrize("equalizer", EQUALIZERS)
def test_tags_stay_in_place_for_any_chunking_and_level(equalizer):
    symbols, tags = build(SMALL, 30, fill=True)
    symbols, tags = noisy(symbols, 25), [*tags, streams.tag(33, "mark")]
    whole = decode(symbols, tags, equalizer, outputs=ALL_OUTPUTS)
    single = decode(symbols, tags, equalizer, outputs=ALL_OUTPUTS, chunk=1)
    faint = decode(symbols * 2.0**-20, tags, equalizer, outputs=ALL_OUTPUTS)
    for port, scale in enumerate([2.0**20, 2.0**40, 1]):
        assert len(whole.outputs[port]) == len(symbols)
        assert np.array_equal(whole.outputs[port], single.outputs[port])
        assert np.allclose(whole.outputs[port], faint.outputs[port] * scale, atol=1e-3)
        assert single.tags("mark", port) == {33: True}
        assert single.tags("frame_number", port) == {(n + 1) * LEN - 5: n for n in range(30)}
        assert list(single.tags("frame_report", port)) == list(range(LEN - 1, 30 * LEN, LEN))
    assert {report["payload_bits"] for report in whole.reports()} == {SMALL.payload_bits(2)}


@pytest.mark.parametrize("equalizer", EQUALIZERS)
@pytest.mark.parametrize("damage", ["header", "payload", "nan", "lost"])
def test_a_bad_frame_costs_only_its_packets(equalizer, damage):
    packets = random_packets([3 * SMALL.packet_bytes()] * 12)
    symbols, tags = build(SMALL, SETTLING + 36, packets)
    symbols, bad = noisy(symbols, 30), SETTLING + 19
    if damage == "lost":
        symbols = np.delete(symbols, slice(bad * LEN + 3, (bad + 1) * LEN), 0)
        for tag in tags[bad + 1 :]:
            tag.offset -= LEN - 3
        tags.append(streams.tag(bad * LEN + 3, "lost_symbols", LEN - 3))
    else:
        for n in range(2, LEN - 4) if damage == "header" else [LEN - 2]:
            bins = SMALL.frame_grid.data_bins(n)
            symbols[bad * LEN + n, bins] = (
                np.nan if damage == "nan" else noisy(np.zeros(len(bins)), 0)
            )
    got = decode(symbols, tags, equalizer, outputs=ALL_OUTPUTS)
    assert got.packets == packets[:6] + packets[7:]
    failed = [(r["frame"], r["header_ok"]) for r in got.reports() if not r["ok"]]
    assert failed == ([] if damage == "lost" else [(bad, damage != "header")])
    assert all(np.isfinite(output).all() for output in got.outputs)
    after = got.outputs[0][(bad + 1) * LEN :][:LEN, SMALL.grid.used_bins]
    assert np.mean(abs(after - 1) ** 2) < 1e-3


@pytest.mark.parametrize("equalizer", EQUALIZERS)
def test_noise_in_place_of_frames_gives_no_packet(equalizer):
    tags = [streams.tag(n * LEN, "frame_start") for n in range(300)]
    got = decode(noisy(np.zeros((300 * LEN, 64), np.complex64), 0), tags, equalizer)
    assert (got.packets, got.frame_count) == ([], 300)
    assert not any(report["header_ok"] for report in got.reports())


@pytest.mark.parametrize(("bits", "name"), [(0, None), (2, "qpsk"), (4, "16qam"), (6, "64qam")])
def test_response_is_as_good_as_with_one_known_constellation(bits, name):
    format = chanpred.frame_format(chanpred.scattered_grid(128, 16, 2.56e6), 14)
    grid = format.frame_grid
    symbols, tags = build(format, 80, fill=True, modulation=bits)
    samples = np.zeros((len(symbols) + 2) * 144, np.complex64)
    fading = chanpred.fading_channel(grid, 200, "vehicular_a", seed=1)
    truth = streams.run(fading, samples, outputs="cc")[1][: len(symbols)]
    received = noisy(truth * symbols, 25)

    def error_db(response):
        return 10 * np.log10(np.mean(abs(response - truth)[400:, grid.used_bins] ** 2))

    ours = decode(received, tags, format=format, outputs=ALL_OUTPUTS[:1]).outputs[0]
    reference = chanpred.estimate(received, grid, constellation=name).channel
    # Filler is known, so it must do far better than the pilots alone.
    assert error_db(ours) < error_db(reference) + (1 if name else -3)


def test_silence_replaces_idle_frames():
    symbols, tags = build(SMALL, 9, random_packets([SMALL.packet_bytes() + 1]), idle_frames=False)
    assert [tag.offset // LEN for tag in tags] == list(range(SETTLING + 2))
    assert len(symbols) == 9 * LEN
    assert not symbols[(SETTLING + 2) * LEN :].any()


def test_lockstep_waits_for_feedback_and_late_feedback_applies_at_once():
    builder = chanpred.frame_builder(SMALL, lockstep=True, first_feedback_frame=2, frames=7)
    graph, reports = gr.top_block(), blocks.message_debug()
    decoder = chanpred.frame_decoder(SMALL)
    graph.connect(builder, decoder, blocks.null_sink(8 * 64))
    graph.msg_connect(decoder, "frames", reports, "store")
    graph.start()
    try:
        for built, messages in [(2, [(2, 1), (4, 4)]), (5, [(0, 6), (6, 0)])]:
            for _ in range(1000):
                if reports.num_messages() >= built:
                    break
                time.sleep(0.01)
            assert builder.frames_built() == built
            post(builder, "feedback", [feedback(n, [bits] * 6) for n, bits in messages])
        graph.wait()
    finally:
        graph.stop()
    used = [pmt.to_python(reports.get_message(n))["modulation"][0] for n in range(7)]
    assert used == [2, 2, 1, 1, 4, 6, 0]


def test_bad_messages_and_a_full_queue_get_warnings(capfd):
    builder = chanpred.frame_builder(SMALL, frames=8, queue_size=2)
    junk = [pmt.PMT_T, pmt.PMT_NIL, pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(2, 0))]
    junk += [pmt.list2(pmt.PMT_T, pmt.PMT_T), pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.PMT_T)]
    post(builder, "packets", [*junk, *map(pdu, [b"a", b"b", b"c"])])
    post(builder, "feedback", [*junk, feedback(1, [3] * 6), feedback(1, [4])])
    graph, sink = gr.top_block(), blocks.vector_sink_c(64)
    graph.connect(builder, sink)
    graph.run()
    assert builder.dropped_packets() == 1
    assert np.array_equal(np.reshape(sink.data(), (-1, 64)), build(SMALL, 8, [b"a", b"b"])[0])
    log = "".join(capfd.readouterr())
    assert all(part in log for part in ("PDU of bytes", "dictionary of frame", "queue is full"))
