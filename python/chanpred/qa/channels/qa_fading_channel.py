# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import streams
from gnuradio import blocks, chanpred, gr

RATE = 5e6


def make_grid(size=64, prefixes=(20, 16, 16)):
    edge = int(0.41 * size)
    used = [k for k in range(-edge, edge + 1) if k]
    return chanpred.ofdm_grid(size, list(prefixes), RATE, [used], [[]], [[]])


def qpsk(grid, count):
    symbols = np.zeros((count, grid.fft_len), np.complex64)
    turns = np.random.default_rng(0).integers(4, size=(count, len(grid.used_bins)))
    symbols[:, grid.used_bins] = 1j**turns
    return symbols


def white(count):
    return np.random.default_rng(0).normal(size=(count, 2)).astype("f4").view("c8")[:, 0]


def test_a_still_channel_is_exactly_what_the_receiver_measures():
    grid = make_grid()
    sent = qpsk(grid, 20)
    received, channel = chanpred.fade_symbols(sent, grid, 0, seed=3)
    np.testing.assert_allclose(received, sent * channel, atol=3e-6)
    assert not np.delete(channel, grid.used_bins, axis=1).any()


def test_the_response_is_the_window_mean_of_the_delayed_paths():
    grid = make_grid()
    _, channel = chanpred.fade_symbols(qpsk(grid, 30), grid, 9000, seed=2)
    ends = np.cumsum(64 + np.resize(grid.cp_lens, 30))
    gains = chanpred.path_gains(ends[-1], 9000, seed=2, rate=RATE)
    means = np.array([gains[end - 64 : end].mean(0) for end in ends])
    frequencies = (np.array(grid.used_bins) - 32) * grid.carrier_spacing
    shapes = np.exp(-2j * np.pi * np.outer(chanpred.channel_model().delays, frequencies))
    np.testing.assert_allclose(channel[:, grid.used_bins], means @ shapes, atol=1.5e-3)


def test_a_lone_carrier_in_fast_fading_measures_the_response_and_leaks():
    grid = make_grid()
    sent = np.zeros((2000, 64))
    sent[:, 57] = 1
    received, channel = chanpred.fade_symbols(sent, grid, 0.1 * grid.carrier_spacing)
    np.testing.assert_allclose(received[:, 57], channel[:, 57], atol=5e-6)
    leaked = np.sum(np.abs(np.delete(received, 57, axis=1)) ** 2) / len(sent)
    assert leaked == pytest.approx((np.pi * 0.1) ** 2 / 6, rel=0.2)


@pytest.mark.parametrize("doppler", [0, 0.05, 300, 4e4, 2e6])
def test_samples_meet_the_path_gains(doppler):
    sent, options = white(3000), {"delays": [0, 700 / RATE], "powers_db": [0, -3]}
    gains = chanpred.path_gains(3000, doppler, rate=RATE, **options)
    expected = gains[:, 0] * sent + gains[:, 1] * np.r_[np.zeros(700), sent[:-700]]
    faded = chanpred.fade_samples(sent, RATE, doppler, **options)
    np.testing.assert_allclose(faded, expected, atol=1e-5)


@pytest.mark.parametrize("delay", [0, 0.001, 0.25, 0.5, 7.999, 8.001, 8.25, 8.5, 8.75])
def test_energy_does_not_depend_on_the_delay(delay):
    impulse = np.eye(1, 1024, 500)[0]
    gain = chanpred.path_gains(1, 0, "single_path")[0, 0]
    taps = chanpred.fade_samples(impulse, 1, 0, delays=[delay]) / gain
    assert np.sum(np.abs(taps) ** 2) == pytest.approx(1, abs=1e-4)
    frequencies = np.fft.fftfreq(1024)
    error = np.fft.fft(taps) - np.exp(-2j * np.pi * frequencies * (500 + delay))
    assert np.abs(error[np.abs(frequencies) < 0.42]).max() < 2e-3


def test_noise_has_the_stated_power():
    noise, _ = chanpred.fade_symbols(np.zeros((1000, 64)), make_grid(), 10, snr_db=20)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(("size", "chunk"), [(16, None), (64, 1), (64, 37), (8192, None)])
def test_block_equals_the_kernel_with_tags_in_place(size, chunk):
    grid = make_grid(size, [size // 4, size // 8])
    sent = white(40 * (2 * size + size // 4 + size // 8) + 7)
    offsets = [0, size + 3, len(sent) - 1]
    block = chanpred.fading_channel(grid, 500, "eva", seed=4, noise_voltage=0.1)
    tags = [streams.tag(offset, "mark") for offset in offsets]
    faded, channel, found = streams.run(block, sent, outputs="cc", tags=tags, chunk=chunk)
    expected = chanpred.kernel.fade(sent, grid, 500, chanpred.channel_model("eva", seed=4), 0.1)
    np.testing.assert_array_equal(faded[:, 0], expected[0])
    np.testing.assert_array_equal(channel, expected[1])
    assert len(channel) == 80
    assert [offset for offset, *_ in found] == offsets


@pytest.mark.parametrize(("count", "chunk"), [(1, None), (512, None), (1030, 3), (50_000, None)])
def test_block_without_a_grid_loses_no_sample(count, chunk):
    faded, _ = streams.run(chanpred.fading_channel(RATE, 500), white(count), chunk=chunk)
    np.testing.assert_array_equal(faded[:, 0], chanpred.fade_samples(white(count), RATE, 500))


def test_a_change_of_speed_makes_no_jump():
    channel = chanpred.fading_channel(1.0, 1e-4, "single_path")

    class Accelerator(gr.sync_block):
        def work(self, inputs, _):
            channel.set_max_doppler(1e-3)
            return len(inputs[0])

    graph, sink = gr.top_block(), blocks.vector_sink_c()
    accelerator = Accelerator("accelerator", [np.complex64], [])
    graph.connect(streams.source(np.ones(100_000, complex)), channel, sink)
    graph.connect(channel, accelerator)
    graph.run()
    steps = np.abs(np.diff(sink.data()))
    assert steps.max() < 4 * 2 * np.pi * 1e-3
    assert steps[-20_000:].mean() > 3 * steps[:500].mean()


def test_nan_leaves_no_trace():
    sent = white(4000)
    spoilt = np.where(np.arange(4000) == 1000, np.nan, sent)
    clean, faded = (chanpred.fade_samples(x, RATE, 100) for x in (sent, spoilt))
    np.testing.assert_array_equal(faded[1100:], clean[1100:])


@pytest.mark.parametrize(
    "bad",
    [
        {"max_doppler": -1},
        {"max_doppler": np.nan},
        {"samp_rate": 0},
        {"noise_voltage": -1},
        {"delays": [1.0]},
    ],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        chanpred.fading_channel(**{"samp_rate": RATE, "max_doppler": 10, **bad})
