"""`gr_chanpred analyze` on DVB-T from gr-dtv's transmitter."""

import numpy as np
import pytest
from command import refusal, report
from gnuradio import chanpred
from gnuradio.chanpred.analysis.dvbt import DvbtSearch
from gnuradio.chanpred.analysis.search import find_signal
from gnuradio.chanpred.dvbt.transmitter import random_packets, transmit
from gnuradio.chanpred.recordings.samples import open_recording
from scipy import signal

RATE = 64e6 / 7
PACKETS = random_packets(1500, 0)


def noisy(samples, snr_db):
    noise = np.random.default_rng(0).normal(size=(len(samples), 2)) @ [1, 1j]
    return (samples + noise * (0.5 / 10 ** (snr_db / 10)) ** 0.5).astype(np.complex64)


@pytest.fixture(scope="module")
def sent():
    return transmit(PACKETS, "2k", "1/8", "16qam", "2/3", cell_id=4660)


def test_parameters_channel_and_transport_stream(sent, tmp_path):
    faded = chanpred.fade_samples(sent[5000:], RATE, 40)
    faded = faded * np.exp(2j * np.pi * 31e3 / RATE * np.arange(len(faded)))
    signal.resample_poly(noisy(faded, 25), 35, 32).astype(np.complex64).tofile(tmp_path / "a.cf32")
    options = ["--samp-rate", 10e6, "--transport-stream", "a.ts"]
    found = report("analyze", "a.cf32", *options, folder=tmp_path)
    keys = ("standard", "mode", "guard", "constellation", "code_rate", "cell_id", "bandwidth_hz")
    assert [found[key] for key in keys] == ["dvbt", "2k", "1/8", "16qam", "2/3", 4660, 8e6]
    assert found["cfo_hz"] == pytest.approx(31e3, abs=50)
    following = found["next_pilots"]["nmse_db"]
    assert following["estimator"] < following["hold_pilots"] - 2
    assert found["weighted_mer_db"]["look_ahead"] > found["weighted_mer_db"]["least_squares"]
    stream = (tmp_path / "a.ts").read_bytes()
    assert len(stream) == 188 * found["packets"] > 188 * 700
    assert stream in PACKETS.tobytes()


def test_no_stream_is_left_by_a_signal_too_weak_to_decode(sent, tmp_path):
    noisy(sent[:700_000], 4).tofile(tmp_path / "a.cf32")
    options = ["--samp-rate", RATE, "--transport-stream", "a.ts"]
    assert "too weak" in refusal("analyze", "a.cf32", *options, folder=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["a.cf32"]


def test_the_estimator_follows_fading_too_fast_for_linear_interpolation(sent):
    samples = noisy(chanpred.fade_samples(sent[:900_000], RATE, 600), 30)
    front = DvbtSearch().find(samples, RATE)
    *_, last = front.rows([samples])
    assert last.figures["doppler_spread"] == pytest.approx(600 / 2**0.5, rel=0.3)
    mer = front.modulation_error.mer_db(weighted=True)
    assert mer["estimator"] > mer["least_squares"] + 5


def test_8k_in_a_narrower_channel():
    samples = noisy(transmit(PACKETS, "8k", "1/32", "qpsk", "1/2")[:2_000_000], 10)
    title = DvbtSearch().find(samples, 8e6).title()
    assert title.startswith("DVB-T in 8K mode, guard 1/32, 7 MHz wide, QPSK at rate 1/2")


@pytest.mark.parametrize(
    ("change", "rate", "cause"),
    [
        (lambda x: 1j * x.conj(), RATE, "give --swap-iq"),
        (lambda x: x, 10e6, "give --samp-rate 9142857"),
        (lambda x: x, 2.4e6, "DVB-T needs"),
        (np.random.default_rng(0).permutation, RATE, "likely causes"),
    ],
)
def test_refusals(sent, change, rate, cause, tmp_path):
    change(noisy(sent[:300_000], 20)).tofile(tmp_path / "a.cf32")
    recording = open_recording(str(tmp_path / "a.cf32"), None, rate, False)
    with pytest.raises(ValueError, match=cause):
        find_signal(recording, [DvbtSearch()], 0, len(recording))
