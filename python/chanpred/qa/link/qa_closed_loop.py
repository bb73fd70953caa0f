"""The simulated adaptive link, and gr_chanpred link."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from command import refusal, report
from gnuradio import chanpred
from gnuradio.chanpred.link.closed_loop import (
    KNOWLEDGE,
    ClosedLoop,
    FixedLink,
    Scenario,
    least_delay,
)

FORMAT = chanpred.frame_format(chanpred.scattered_grid(128, samp_rate=2.56e6))
SHORT = Scenario(
    FORMAT, frames=80, delay=25, max_doppler=100, snr_db=25, frequency_offset=68e3, clock_ppm=25
)


def test_prediction_earns_most_of_the_oracles_goodput():
    found = report("link", "--snr", 15, "--seed", 1, "--frames", 500)
    goodput = found["goodput"]
    assert found["delay_wavelengths"] >= 0.22
    assert goodput["predicted"] >= 8.5e6
    assert goodput["predicted"] >= 1.2 * goodput["stale"] > 0
    assert goodput["predicted"] >= 1.2 * goodput["fixed"] > 0
    assert 0.85 * goodput["oracle"] <= goodput["predicted"] < goodput["oracle"]
    for name in "predicted", "stale", "oracle":
        assert found["packet_error_rate"][name] == pytest.approx(0.1, abs=0.03)
    assert found["fixed_meets_target"] and found["packet_error_rate"]["fixed"] <= 0.1


def test_the_plot_sweeps_snr_and_speed_through_the_runs_own_point(tmp_path):
    found = report("link", "--coding", "none", "--frames", 50, "--plot", tmp_path / "link.png")
    assert (found["coding"], found["fixed_rate"]) == ("none", "1")
    by_snr, by_speed = found["snr_sweep"], found["speed_sweep"]
    assert (by_snr["snr_db"], by_speed["speed_kmh"]) == ([5, 15, 25, 35], [15, 60, 120, 240])
    for name, goodput in found["goodput"].items():
        assert by_snr["goodput"][name][2] == by_speed["goodput"][name][1] == goodput
    assert np.all(np.diff(by_snr["goodput"]["oracle"]) > 0)
    assert by_speed["goodput"]["stale"][0] > by_speed["goodput"]["stale"][-1]
    assert (tmp_path / "link.png").read_bytes().startswith(b"\x89PNG")


def test_the_coded_loop_varies_its_rate_and_does_not_depend_on_buffers():
    coded = replace(SHORT, format=chanpred.frame_format(FORMAT.grid, coding="convolutional"))
    usual = ClosedLoop(coded).simulate()
    assert usual.ok.mean() > 0.6
    assert len(np.unique(usual.rate[usual.ok])) >= 3
    np.testing.assert_equal(asdict(ClosedLoop(coded).simulate(chunk=3)), asdict(usual))


def test_a_run_that_is_given_up_leaves_the_rest_unheard():
    log = FixedLink(replace(SHORT, frames=10**5), 2).simulate(give_up=lambda log: log.heard.any())
    assert log.heard.any() and not log.heard[-1]


@pytest.mark.parametrize("knowledge", ["predicted", "oracle"])
def test_results_do_not_depend_on_buffers(knowledge):
    usual = ClosedLoop(SHORT, knowledge).simulate()
    assert usual.ok.mean() > 0.6
    assert len(np.unique(usual.modulation, axis=0)) > 40
    roomy = ClosedLoop(SHORT, knowledge)
    roomy.set_min_output_buffer(20000)
    for other in roomy.simulate(), ClosedLoop(SHORT, knowledge).simulate(chunk=3):
        np.testing.assert_equal(asdict(other), asdict(usual))


@pytest.mark.parametrize("bits", [1, 6])
def test_a_fixed_link_delivers_full_frames_of_its_modulation_on_a_clean_channel(bits):
    log = FixedLink(replace(SHORT, max_doppler=1, snr_db=60), bits).simulate()
    assert (log.modulation[20:] == bits).all()
    assert (log.delivered_bits[20:] == FORMAT.payload_bits([bits] * FORMAT.sub_bands)).all()


def test_the_oracle_is_not_hurt_by_delay_and_stale_feedback_is():
    def bits(knowledge, delay):
        log = ClosedLoop(replace(SHORT, delay=delay, max_doppler=30), knowledge).simulate()
        return log.delivered_bits[30:].sum()

    assert bits("oracle", 200) == pytest.approx(bits("oracle", 20), rel=0.15)
    assert bits("stale", 200) < 0.7 * bits("stale", 20)


@pytest.mark.parametrize("knowledge", KNOWLEDGE)
def test_the_loop_ends_at_the_shortest_delay_even_if_nothing_is_heard(knowledge):
    lost = replace(SHORT, frames=30, delay=least_delay(FORMAT), snr_db=-30)
    assert ClosedLoop(lost, knowledge).simulate().packet_error_rate() == 1


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--delay", 3), ("--target-per", 1), ("--snr", "nan"), ("--method", "x"), ("--profile", "x")],
)
def test_bad_options_get_one_line(flag, value):
    assert flag[2:] in refusal("link", flag, value)
