"""The simulated cell, its blocks, and gr_chanpred beamform."""

import numpy as np
import pytest
from command import refusal, report
from gnuradio import blocks, chanpred, gr
from gnuradio.chanpred.precoding.cell import Cell
from scipy.special import j0
from streams import run


@pytest.mark.parametrize("profile", ["vehicular_a", "cdl_b"])
def test_estimates_are_the_earlier_channel_in_noise(profile):
    cell = Cell(3, 4, 16, 500e3, 0.05, 20, 7, profile, seed=1)
    estimates, present = map(np.concatenate, zip(*map(cell.sound, (3, 1, 596)), strict=True))
    assert np.mean(abs(estimates[7:] - present[:-7]) ** 2) == pytest.approx(0.01, rel=0.03)
    assert np.mean(abs(present) ** 2) == pytest.approx(1, rel=0.2)


def test_the_channel_ages_as_jakes_says():
    estimates, present = Cell(2, 8, 16, 500e3, 0.055, 80, 4).sound(2000)
    likeness = np.vdot(estimates, present).real / np.vdot(present, present).real
    assert likeness == pytest.approx(j0(2 * np.pi * 0.22), abs=0.02)


def test_sounding_block_gives_the_cell():
    settings = 2, 4, 8, 60e3, 0.02, 20, 5
    graph, source = gr.top_block(), chanpred.uplink_sounding(*settings)
    sinks = [blocks.vector_sink_c(64) for _ in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), blocks.head(64 * 8, 40), sink)
    graph.run()
    for sink, expected in zip(sinks, Cell(*settings).sound(40), strict=True):
        np.testing.assert_allclose(sink.data(), expected.ravel(), atol=1e-5)


def test_users_hear_their_own_symbols_at_the_stated_rate():
    _, channel = Cell(2, 4, 8, 500e3, 0.1, 20, 0).sound(20)
    symbols = np.exp(2j * np.pi * np.random.default_rng(0).random((20, 16)))
    sent, weights, _ = run(chanpred.precoder(2, 4, 8, 0), symbols, channel, outputs="cc")
    heard, rate, _ = run(chanpred.downlink_users(2, 4, 8, 60), sent, weights, channel, outputs="cf")
    np.testing.assert_allclose(heard, symbols, atol=0.02)
    # Zero forcing gives every user the SNR 1 / (noise trace((H H^H)^-1)).
    matrices = np.moveaxis(channel, 3, 1)
    cost = np.sum(np.linalg.svd(matrices, compute_uv=False) ** -2.0, -1)
    np.testing.assert_allclose(rate[:, 0], 2 * np.log2(1 + 1e6 / cost).mean(1), rtol=1e-4)


def test_prediction_restores_the_sum_rate():
    result = report("beamform")
    rate, ber = result["sum_rate"], result["qpsk_ber"]
    assert result["delay_wavelengths"] == pytest.approx(0.22, abs=0.005)
    assert rate["oracle"] == pytest.approx(13.9, abs=0.4)
    assert max(2.5 * rate["stale"], 0.9 * rate["oracle"]) < rate["predicted"] < rate["oracle"]
    assert ber["predicted"] < 1e-3 < 0.05 < ber["stale"]


def test_plot_sweeps_the_speed(tmp_path):
    small = "--antennas", 2, "--soundings", 128, "--method", "hold"
    result = report("beamform", *small, "--plot", "rates.png", folder=tmp_path)
    assert (tmp_path / "rates.png").stat().st_size > 10_000
    speeds, stale = result["sweep"]["speed_kmh"], result["sweep"]["sum_rate"]["stale"]
    assert stale[speeds.index(60)] == result["sum_rate"]["stale"]
    assert stale[0] > 2 * stale[-1]


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        (["--users", 5], "no more users than antennas"),
        (["--users", 8, "--antennas", 64], "at most 256"),
        (["--speed", "nan"], "--speed is nan"),
        (["--delay", -1], "--delay is -1"),
        (["--profile", "moon"], "moon"),
    ],
)
def test_bad_options_name_the_rule(options, rule):
    assert rule in refusal("beamform", *options)
