"""`gr_chanpred link --device`, through the real UHD blocks and the loopback radio."""

import json

import numpy as np
import pytest
from radios import USRP, run_isolated

TUNED = ("--frequency", "915e6", "--seconds", "0.6")


def link(device, *arguments, status=0):
    done = run_isolated("gr_chanpred", "link", "--device", device, *TUNED, *arguments, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def test_one_radio_closes_the_loop_and_has_no_oracle(tmp_path):
    report = link(USRP, "--plot", tmp_path / "link.png")
    assert report["coding"] == "convolutional"
    assert report["goodput"]["oracle"] is None
    for name in ("predicted", "stale"):
        # QPSK on all 210 carriers of every symbol would give 1.46 Mbit/s.
        assert report["goodput"][name] > 1.5e6
        assert report["packet_error_rate"][name] < 0.1
    assert (tmp_path / "link.png").stat().st_size > 0


@pytest.mark.parametrize(("radio", "samples"), [("b210", 32640), ("x310", 131072)])
def test_the_delay_is_measured_and_little_feedback_is_late(radio, samples):
    # The device's clock counts samples, so a busy host cannot add more than the buffers hold.
    report = link(f"{USRP},tx_buffer={radio}", "--seconds", "1")
    assert report["late_feedback"] < 0.1
    assert report["timed_messages"] > 400
    assert 0.9 * samples < 1e6 * report["delay_seconds"] < samples + 80000
    assert report["goodput"]["predicted"] > 1.5e6


def test_a_delay_forced_too_short_is_reported_as_late():
    report = link(f"{USRP},tx_buffer=x310", "--latency", "50", "--seconds", "1")
    assert report["late_feedback"] == report["late_messages"] / report["timed_messages"] > 0.6
    assert report["delay_seconds"] == pytest.approx(0.05, abs=3e-4)
    assert report["measured_delay_seconds"] > 0.12


@pytest.mark.parametrize("silence", [777, 20011])
def test_the_link_survives_underflows(silence):
    faults = f"underflow_at=150000,underflow={silence},underflow_every=250000"
    report = link(f"{USRP},tx_buffer=b210,{faults}", "--seconds", "1")
    assert report["late_feedback"] < 0.1
    for name in ("predicted", "stale"):
        assert 0 < report["packet_error_rate"][name] < 0.1
        assert report["goodput"][name] > 1.5e6


def test_one_end_receives_what_the_other_sent_and_counts_an_overflow(tmp_path):
    air = tmp_path / "air"
    sent = link(f"{USRP},record={air}", "--role", "transmit", "--seconds", "0.8")
    assert set(sent["goodput"].values()) == {None}
    assert sent["late_feedback"] is None
    samples = np.fromfile(air, np.complex64)
    assert np.abs(samples.view(np.float32)).max() <= 1
    noise = np.random.default_rng(0).normal(size=2 * len(samples)).view(complex) / 2**0.5
    # 210 of 256 carriers are used, so 25 dB on a carrier is 24.1 dB on a sample.
    (samples + samples.std() * 10 ** (-24.1 / 20) * noise).astype(np.complex64).tofile(air)

    report = link(f"{USRP},replay={air},drop_at=300000,drop=28800", "--role", "receive")
    assert report["goodput"]["fixed"] > 0.3e6  # QPSK at rate 1/2
    assert report["snr_db"] == pytest.approx(25, abs=1.5)
    assert 100 <= report["lost_symbols"] <= 102
    assert 0.03 < report["packet_error_rate"]["fixed"] < 0.07


def test_the_uncoded_link_runs_on_a_radio_too():
    report = link(USRP, "--coding", "none")
    assert report["coding"] == "none"
    assert report["goodput"]["predicted"] > 1.5e6


def test_noise_alone_fails_and_names_a_problem(tmp_path):
    np.random.default_rng(0).normal(0, 0.01, 4 * 10**6).astype(np.float32).tofile(tmp_path / "air")
    device = f"{USRP},replay={tmp_path / 'air'}"
    report = link(device, "--role", "receive", "--seconds", "1.5", status=1)
    assert report["goodput"]["fixed"] == 0
    assert "noise" in report["problem"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--device", USRP), "no frequency is chosen"),
        (("--device", "type=b200,serial=absent", *TUNED), "no radio found"),
        (("--device", USRP, "--frequency", "915"), "the radio's nearest is 5e+07"),
        (("--device", USRP, *TUNED, "--tx-gain", "nan"), "transmit gain is nan"),
        (("--device", USRP, *TUNED, "--latency", "1e9"), "--latency is 1e+09"),
        (("--frequency", "915e6"), "needs --device"),
    ],
)
def test_a_refusal_is_one_line(arguments, words):
    done = run_isolated("gr_chanpred", "link", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert words in line


def test_a_sample_rate_that_uhd_only_warns_of_is_refused():
    done = run_isolated("gr_chanpred", "link", "--device", USRP, *TUNED, "--samp-rate", "40e6")
    assert (done.returncode, done.stdout) == (2, "")
    assert "the radio's nearest is 25000000" in done.stderr.splitlines()[-1]
