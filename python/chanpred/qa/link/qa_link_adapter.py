"""The link_adapter block: when it speaks, which frame it names, and what it asks for."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, chanpred, gr
from streams import source, tag

FORMAT = chanpred.frame_format(chanpred.scattered_grid(64), sub_bands=4)
LENGTH, SIZE, DELAY = FORMAT.frame_len, 64, 23
LEAD = LENGTH - FORMAT.payload_symbols
HORIZONS = chanpred.link_adapter.horizons(FORMAT, DELAY)
FIRST = chanpred.link_adapter.first_feedback_frame(FORMAT, DELAY)


def report(frame, ok=True, header_ok=True, **more):
    fields = {
        "ok": ok,
        "header_ok": header_ok,
        "modulation": np.full(4, 2, np.uint8),
        "noise_power": 1e-4,
    }
    return tag((frame + 1) * LENGTH - 1, "frame_report", fields | more)


def number(item, frame):
    made = tag(item, "frame_number")
    made.value = pmt.from_uint64(frame)
    return made


def flat(frames):
    return np.ones((frames * LENGTH, len(HORIZONS), SIZE), complex)


def adapt(*inputs, tags=(), chunk=10**6):
    """The feedback as (frame, modulation) pairs, and the final margin."""
    graph, sink = gr.top_block(), blocks.message_debug()
    adapter = chanpred.link_adapter(FORMAT, DELAY)
    for port, rows in enumerate(inputs):
        graph.connect(source(rows, () if port else tags), (adapter, port))
    graph.msg_connect(adapter, "feedback", sink, "store")
    graph.run(chunk)
    messages = [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]
    return [(m["frame"], list(m["modulation"])) for m in messages], adapter.margin_db()


def named(*inputs, **options):
    return [frame for frame, _ in adapt(*inputs, **options)[0]]


@pytest.mark.parametrize("payload", [1, 3, 4, 7, 40])
def test_horizons_spread_over_the_payload(payload):
    format = chanpred.frame_format(FORMAT.grid, payload_symbols=payload)
    places = np.array(chanpred.link_adapter.horizons(format, 50)) - 50
    symbols = np.arange(format.frame_len - payload, format.frame_len)
    assert set(places) <= set(symbols)
    assert np.abs(symbols[:, None] - places).min(axis=1).max() <= max(1, payload // 8)


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_feedback_is_the_kernels_answer_to_the_item_one_delay_before_the_frame(chunk):
    rng = np.random.default_rng(0)
    shape = flat(12).shape
    levels = 10 ** rng.uniform(-1.7, -0.3, (shape[0], 1, 1))
    prediction = levels * (1 + 0.2 * rng.normal(size=shape)) * 1j
    variance = levels**2 * rng.uniform(0, 0.01, shape)
    sub_band_of, carriers = np.zeros(shape[1:], int), np.zeros(shape[1:], int)
    for band in range(4):
        sub_band_of[:, FORMAT.sub_band_bins(band)] = band
    for symbol in range(LEAD, LENGTH):
        nearest = np.argmin(np.abs(np.array(HORIZONS) - DELAY - symbol))
        carriers[nearest, FORMAT.frame_grid.data_bins(symbol)] += 1
    loader = chanpred.kernel.bit_loader(sub_band_of.ravel(), carriers.ravel())

    feedback, margin = adapt(prediction, variance, tags=[report(0)], chunk=chunk)
    assert [frame for frame, _ in feedback] == list(range(FIRST, FIRST + 12))
    for frame, modulation in feedback[1:]:
        item = frame * LENGTH - DELAY
        assert modulation == loader.load(prediction[item], variance[item], 1e-4, margin)
    assert len({tuple(modulation) for _, modulation in feedback}) > 4


@pytest.mark.parametrize("value", [0, np.nan])
def test_without_a_channel_it_keeps_asking_for_bpsk(value):
    feedback, _ = adapt(value * flat(5), tags=[report(0)])
    assert feedback == [(FIRST + n, [1] * 4) for n in range(5)]


def test_frame_numbers_and_lost_symbols_move_the_count():
    item = 2 * LENGTH + LEAD - 1
    assert named(flat(5), tags=[number(item, 2)]) == list(range(FIRST, FIRST + 5))
    assert named(flat(5), tags=[number(item, 1002)])[-1] == FIRST + 1004
    assert named(flat(5), tags=[tag(item, "lost_symbols", 7 * LENGTH)])[-1] == FIRST + 11
    restarted = named(flat(5), tags=[number(LEAD - 1, 1000), number(item, 0)])
    assert restarted[-3:] == [FIRST + 1002, FIRST + 1, FIRST + 2]


@pytest.mark.parametrize("slip", range(-2, LENGTH - 1))
def test_a_slip_neither_skips_nor_repeats_a_frame(slip):
    frames = named(flat(6), tags=[number(2 * LENGTH + LEAD - 1 + slip, 2)])
    assert frames == list(range(FIRST, FIRST + len(frames)))
    assert len(frames) >= 5


def test_payload_failures_raise_the_margin_and_a_retune_clears_it():
    failures = [report(frame, ok=False) for frame in range(14)]
    feedback, margin = adapt(0.2 * flat(15), tags=failures)
    assert margin > 6
    assert sum(feedback[-1][1]) < sum(feedback[1][1])
    assert adapt(flat(15), tags=[report(frame) for frame in range(14)])[1] < 0
    assert adapt(flat(15), tags=[report(0), report(9, ok=False, header_ok=False)])[1] == 0
    assert adapt(flat(15), tags=failures[:FIRST])[1] == 0
    retune = [tag(0, "rx_freq", 1e9), tag(14 * LENGTH, "rx_freq", 2e9)]
    assert adapt(flat(15), tags=failures + retune)[1] == 0


def time_feedback(answers, follow):
    """The adapter's status and horizon messages, after these messages to `timing`."""
    graph, horizons = gr.top_block(), blocks.message_debug()
    adapter = chanpred.link_adapter(FORMAT, DELAY)
    graph.connect(source(flat(1), ()), adapter)
    if follow:
        graph.msg_connect(adapter, "horizon", horizons, "store")
    for answer in answers:
        adapter._post(pmt.intern("timing"), pmt.to_pmt(answer))
    graph.run()
    sent = [horizons.get_message(i) for i in range(horizons.num_messages())]
    return adapter.status(), [list(pmt.s32vector_elements(message)) for message in sent]


@pytest.mark.parametrize("follow", [False, True])
def test_late_feedback_is_counted_and_the_delay_follows_only_with_the_predictor(follow):
    symbol = 50 * LENGTH - DELAY
    answers = [{"frame": 50, "next_frame": n, "symbol": symbol} for n in (49, 50, 51, 58)]
    of_an_earlier_run = {"frame": 50, "next_frame": 2, "symbol": symbol}
    status, horizons = time_feedback([*answers, of_an_earlier_run, "text", {"frame": -1}], follow)
    assert (status["timed_messages"], status["late_messages"]) == (4, 2)
    assert status["late_feedback"] == 0.5
    assert status["measured_delay"] == DELAY + 8 * LENGTH
    assert status["delay"] == DELAY + follow * 9 * LENGTH
    assert horizons[-1:] == follow * [chanpred.link_adapter.horizons(FORMAT, status["delay"])]


def test_without_timing_nothing_is_claimed_about_lateness():
    assert "late_feedback" not in time_feedback([], True)[0]


@pytest.mark.parametrize("late", [False, True])
def test_the_builder_answers_feedback_and_warns_if_it_is_mostly_late(late, capfd):
    graph, answers = gr.top_block(), blocks.message_debug()
    builder = chanpred.frame_builder(FORMAT, lockstep=True, first_feedback_frame=5, frames=6)
    graph.connect(builder, blocks.null_sink(8 * SIZE))
    graph.msg_connect(builder, "timing", answers, "store")
    graph.start()
    deadline = time.monotonic() + 60
    while builder.frames_built() < 5 and time.monotonic() < deadline:
        time.sleep(0.01)
    # Only feedback for a frame to come lets the builder go on, and finish.
    frames = [4] * (256 if late else 100) + [5]
    for frame in frames:
        feedback = {"frame": frame, "modulation": np.full(4, 2, np.uint8), "symbol": 7}
        builder._post(pmt.intern("feedback"), pmt.to_pmt(feedback))
    graph.wait()
    assert pmt.to_python(answers.get_message(0)) == {"frame": 4, "next_frame": 5, "symbol": 7}
    assert ("256 of the last 256" in "".join(capfd.readouterr())) == late


def test_the_packet_queue_is_limited_in_bytes_too():
    graph, builder = gr.top_block(), chanpred.frame_builder(FORMAT, frames=1)
    packet = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(2**24, 0))
    for _ in range(6):
        builder._post(pmt.intern("packets"), packet)
    graph.connect(builder, blocks.null_sink(8 * SIZE))
    graph.run()
    assert (builder.queued_packets(), builder.dropped_packets()) == (4, 2)


def test_malformed_tags_are_ignored():
    values = ["text", -1, 1.5, (1, 2), {"ok": 3, "noise_power": "loud"}]
    tags = [tag(n, k, v) for n, v in enumerate(values) for k in ("frame_number", "frame_report")]
    assert adapt(flat(3), tags=tags) == adapt(flat(3))


@pytest.mark.parametrize(
    ("name", "value"), [("delay", 0), ("delay", 10**6), ("target_per", 0), ("target_per", np.nan)]
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is"):
        chanpred.link_adapter(FORMAT, **{"delay": DELAY, name: value})


@pytest.mark.parametrize(
    ("noise", "asked"), [([1e-4, 9, 1e-4, np.nan], [6, 0, 6, 6]), ([9, 9], [6, 6, 6, 6])]
)
def test_each_sub_band_has_its_own_noise_unless_the_report_is_malformed(noise, asked):
    tags = [report(0, sub_band_noise_power=np.float32(noise))]
    assert adapt(flat(4), tags=tags)[0][-1][1] == asked


@pytest.mark.parametrize(
    ("coding", "rates"), [("none", (None, None)), ("convolutional", ("1/2", "1"))]
)
def test_only_a_coded_format_is_told_a_rate_which_starts_at_the_lowest(coding, rates):
    format = chanpred.frame_format(FORMAT.grid, sub_bands=4, coding=coding)
    graph, sink = gr.top_block(), blocks.message_debug()
    adapter = chanpred.link_adapter(format, DELAY)
    graph.connect(source(flat(4), [report(1)]), adapter)
    graph.msg_connect(adapter, "feedback", sink, "store")
    graph.run()
    first, last = (pmt.to_python(sink.get_message(i)) for i in (0, sink.num_messages() - 1))
    assert (first.get("rate"), last.get("rate")) == rates
