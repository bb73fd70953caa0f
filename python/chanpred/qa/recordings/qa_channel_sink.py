"""The block that writes a channel file."""

import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr

ROWS = (np.arange(60) * (1 + 2j)).reshape(20, 3)


def rx_time(offset, seconds, fraction):
    tag = streams.tag(offset, "rx_time")
    tag.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return tag


def record(path, sink, *inputs, tags=(), chunk=1000):
    graph = gr.top_block()
    for port, rows in enumerate(inputs):
        graph.connect(streams.source(rows, () if port else tags), (sink, port))
    graph.run(chunk)
    return chanpred.read_channel(path)


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_times_follow_the_tags(tmp_path, chunk):
    tags = [
        *[streams.tag(3, "lost_symbols", 2)] * 2,
        rx_time(8, 50, 0.25),
        streams.tag(9, "rx_time", "noon"),
        streams.tag(10, "lost_symbols", -1),
        streams.tag(12, "lost_symbols", 4),
        rx_time(16, 60, 0.5),
        streams.tag(16, "lost_symbols", 70),
    ]
    sink = chanpred.channel_sink(tmp_path / "h.npz", vlen=3, row_rate=8, carrier_spacing=10)
    saved = record(tmp_path / "h.npz", sink, ROWS, tags=tags, chunk=chunk)
    np.testing.assert_array_equal(saved.times * 8, np.r_[0:3, 5:10, 402:406, 410:414, 484:488])
    np.testing.assert_array_equal(saved.channel, ROWS)
    np.testing.assert_array_equal(saved.frequencies, [-10, 0, 10])
    assert saved.variance is None


@pytest.mark.parametrize("size", [16, 8192])
def test_a_grid_gives_the_used_carriers_and_the_rate(tmp_path, size):
    grid = chanpred.ofdm_grid(size, size // 4, 1e6, [[-3, 2]], [[1]], [[1]])
    rows = np.arange(30 * size).reshape(30, size)
    sink = chanpred.channel_sink(tmp_path / "h.npz", grid, variance=True)
    saved = record(tmp_path / "h.npz", sink, 1j * rows, rows)
    carriers = np.array([-3, 1, 2])
    np.testing.assert_array_equal(saved.channel, 1j * rows[:, size // 2 + carriers])
    np.testing.assert_array_equal(saved.variance, rows[:, size // 2 + carriers])
    np.testing.assert_allclose(saved.frequencies, carriers * 1e6 / size)
    np.testing.assert_allclose(saved.times, np.arange(30) * 1.25 * size / 1e6)


def test_scalars_and_a_second_run(tmp_path):
    source = blocks.vector_source_c([1, 2j])
    sink = chanpred.channel_sink(tmp_path / "h.npz", vlen=1, row_rate=1)
    graph = gr.top_block()
    graph.connect(source, sink)
    for gains in ([1, 2j], [3j]):
        source.set_data(gains)
        graph.run()
        np.testing.assert_array_equal(chanpred.read_trace(tmp_path / "h.npz")[:, 0], gains)


@pytest.mark.parametrize(
    ("cause", "name", "arguments"),
    [
        ("vlen is 0", "h.npz", {"vlen": 0, "row_rate": 1}),
        ("row_rate is None", "h.npz", {"vlen": 1}),
        ("grid is 64", "h.npz", {"grid": 64}),
        ("either grid", "h.npz", {"grid": chanpred.scattered_grid(), "vlen": 1}),
        ("folder does not exist", "absent/h.npz", {"vlen": 1, "row_rate": 1}),
    ],
)
def test_bad_arguments_are_refused(tmp_path, cause, name, arguments):
    with pytest.raises(ValueError, match=cause):
        chanpred.channel_sink(tmp_path / name, **arguments)
    assert not list(tmp_path.iterdir())
