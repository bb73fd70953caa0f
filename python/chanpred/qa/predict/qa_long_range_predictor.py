"""The long_range_predictor block against the array function."""

import time

import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from traces import jakes, jakes_limit_db, nmse_db, noisy


def gains(rows=600, columns=5):
    rng = np.random.default_rng(0)
    return noisy(rng, jakes(rng, rows, columns, 0.03), 20)


@pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
@pytest.mark.parametrize("chunk", [1, 37, None])
def test_equals_the_array_function_for_any_chunking(method, chunk):
    seen = gains()
    given = np.full(seen.shape, 0.01, np.float32)
    block = chanpred.long_range_predictor(5, 4, method)
    channel, variance, _ = streams.run(block, seen, given, outputs="cf", chunk=chunk)
    expected = chanpred.predict(seen, 4, method, variance=given)
    np.testing.assert_array_equal(channel, expected.channel)
    np.testing.assert_array_equal(variance, expected.variance)


@pytest.mark.parametrize("vlen", [1, 16, 512, 8192])
def test_runs_with_default_buffers(vlen):
    seen = gains(60, vlen)
    channel, _ = streams.run(chanpred.long_range_predictor(vlen, 2), seen)
    np.testing.assert_array_equal(channel, chanpred.predict(seen, 2).channel)


def test_several_horizons_with_power_and_statistics():
    seen = gains()
    block = chanpred.long_range_predictor(5, [0, 3, 8], stats_interval=300)
    messages = blocks.message_debug()
    graph = gr.top_block()
    sinks = [blocks.vector_sink_c(15), blocks.vector_sink_f(15), blocks.vector_sink_f(15)]
    graph.connect(streams.source(seen), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.msg_connect(block, "stats", messages, "store")
    graph.run()

    expected = chanpred.predict(seen, [0, 3, 8])
    assert expected.channel.shape == (600, 3, 5)
    for sink, array in zip(
        sinks, (expected.channel, expected.variance, expected.power), strict=True
    ):
        np.testing.assert_array_equal(sink.data(), array.ravel())
    np.testing.assert_allclose(expected.power, abs(expected.channel) ** 2 + expected.variance, 1e-5)

    first = pmt.to_python(messages.get_message(0))
    assert first.pop("item") == 299
    wanted = vars(chanpred.predict(seen[:300], [0, 3, 8]).statistics)
    assert first.keys() == wanted.keys()
    for key, value in wanted.items():
        np.testing.assert_array_equal(first[key], value)
    with pytest.raises(ValueError, match="outputs were made for 3"):
        block.set_horizon(4)


def test_tags_stay_on_their_item():
    tags = [streams.tag(0, "first", 1), streams.tag(333, "later", "text")]
    _, found = streams.run(chanpred.long_range_predictor(5, 9), gains(), tags=tags, chunk=7)
    assert found == [(0, "first", 1), (333, "later", "text")]


@pytest.mark.parametrize("lost", [6, 2**40])
def test_lost_symbols_act_like_nan_rows(lost):
    seen = gains()
    tags = [streams.tag(300, "lost_symbols", lost)]
    channel, _ = streams.run(chanpred.long_range_predictor(5, 4), seen, tags=tags)
    gap = np.full((min(lost, 5000), 5), np.nan)
    expected = chanpred.predict(np.r_[seen[:300], gap, seen[300:]], 4).channel
    np.testing.assert_array_equal(channel[300:], expected[-300:])


def test_only_a_new_frequency_starts_afresh():
    seen = gains()
    tags = [streams.tag(at, "rx_freq", hz) for at, hz in ((0, 2e9), (100, 2e9), (300, 2.1e9))]
    tags.append(streams.tag(200, "lost_symbols", "malformed"))
    channel, _ = streams.run(chanpred.long_range_predictor(5, 4), seen, tags=tags)
    halves = [chanpred.predict(half, 4).channel for half in (seen[:300], seen[300:])]
    np.testing.assert_array_equal(channel, np.concatenate(halves))


def test_a_new_horizon_is_good_at_once():
    rng = np.random.default_rng(1)
    truth = jakes(rng, 3100, 16, 0.02)
    seen = noisy(rng, truth, 30)
    predictor = chanpred.kernel.predictor(16, [3], "dct_bem", 0.02)
    predictor.process(seen[:3000])
    predictor.set_horizons([10])
    after = predictor.process(seen[3000:])[0][:, 0]
    assert nmse_db(after, truth[3000:], 10, start=0) < jakes_limit_db(0.02, 30, 10) + 3


def test_the_horizon_changes_while_running():
    tone = np.exp(2j * np.pi * np.arange(50) / 50)
    block = chanpred.long_range_predictor(1, 2, "dct_bem", 0.03)
    source, lead = blocks.vector_source_c(tone, True), blocks.multiply_conjugate_cc()
    probe = blocks.probe_signal_c()
    graph = gr.top_block()
    graph.connect(source, block, lead, probe)
    graph.connect(source, (lead, 1))

    def settles_on(horizon):
        deadline = time.monotonic() + 30
        while abs(probe.level() - tone[horizon]) > 0.01 and time.monotonic() < deadline:
            time.sleep(0.005)
        return time.monotonic() < deadline and block.horizon() == horizon

    graph.start()
    try:
        assert settles_on(2)
        block.set_horizon(9)
        assert settles_on(9)
        for message in (pmt.intern("nonsense"), pmt.cons(pmt.intern("value"), pmt.from_long(14))):
            block.to_basic_block()._post(pmt.intern("horizon"), message)
        assert settles_on(14)
        with pytest.raises(ValueError, match="horizon is -1"):
            block.set_horizon(-1)
    finally:
        graph.stop()
        graph.wait()


def rx_time(item, seconds):
    made = streams.tag(item, "rx_time")
    made.value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return made


@pytest.mark.parametrize("chunk", [1, None])
def test_rx_time_tags_give_the_times(chunk):
    seen = gains()
    # Binary fractions, which the tags and the array hold alike. Some items have no tag.
    steps = np.random.default_rng(2).choice([0.25, 1, 1, 1, 1.5, 7], len(seen))
    times = 1.7e9 + np.cumsum(steps) / 128
    tags = [rx_time(item, time) for item, time in enumerate(times) if steps[item] != 1 or not item]
    block = chanpred.long_range_predictor(5, 4, item_rate=128)
    channel, _ = streams.run(block, seen, tags=tags, chunk=chunk)
    kernel = chanpred.kernel.predictor(5, [4], timed=True)
    np.testing.assert_array_equal(channel, kernel.process(seen, intervals=steps)[0][:, 0])


def test_items_lost_between_two_rx_time_tags_count_once():
    seen, steps = gains(), np.ones(600)
    steps[[200, 300, 400]] = 6, 3, 2.5
    tags = [rx_time(0, 50), streams.tag(200, "lost_symbols", 5), rx_time(300, 50 + 307 / 128)]
    tags += [streams.tag(300, "lost_symbols", 2), rx_time(400, 50 + 408.5 / 128)]
    # Neither a clock that is set back nor a malformed time moves an item.
    tags += [rx_time(500, 3), streams.tag(550, "rx_time", "noon")]
    channel, _ = streams.run(chanpred.long_range_predictor(5, 4, item_rate=128), seen, tags=tags)
    kernel = chanpred.kernel.predictor(5, [4], timed=True)
    np.testing.assert_array_equal(channel, kernel.process(seen, intervals=steps)[0][:, 0])


def test_incoherent_items_get_a_warning_unless_they_are_aligned(capfd):
    rng = np.random.default_rng(3)
    seen = noisy(rng, np.exp(2j * np.pi * rng.random((200, 2, 1))) * gains(1, 20), 25)
    rows = seen.reshape(200, 40)
    block = chanpred.long_range_predictor(40, 2, align="auto", antennas=2)
    channel, _ = streams.run(block, rows)
    expected = chanpred.predict(seen, 2, align="auto").channel
    np.testing.assert_array_equal(channel, expected.reshape(200, 40))
    assert block.statistics().aligned and "align" not in "".join(capfd.readouterr())

    block = chanpred.long_range_predictor(40, 2, antennas=2)
    streams.run(block, rows)
    assert block.statistics().incoherent
    assert "".join(capfd.readouterr()).count("set align to 'auto'") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "linear", "order": 64}, r"may need \d+\.\d GiB of memory: the budget is 8 GiB"),
        ({"antennas": 3}, "antennas is 3: it must divide the 65536 gains"),
        ({"item_rate": 0}, "item_rate is 0: it must be over 0"),
        ({"align": "timing"}, "align is 'timing'"),
    ],
)
def test_settings_are_refused_when_the_block_is_made(options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.long_range_predictor(65536, list(range(1, 17)), **options)
