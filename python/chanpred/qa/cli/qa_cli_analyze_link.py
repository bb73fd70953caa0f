"""`gr_chanpred analyze` on recordings of the module's own link."""

import numpy as np
import pmt
import pytest
from command import gr_chanpred, refusal, report
from gnuradio import blocks, chanpred, gr
from sample_files import interleaved, write_file_meta, write_sigmf

RATE, FRAMES, DOPPLER, OFFSET = 2e6, 300, 60, 12345


@pytest.fixture(scope="module")
def samples():
    format = chanpred.frame_format(chanpred.scattered_grid(256, 32, RATE))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(chanpred.link_transmitter(format, fill=True, frames=FRAMES), sink)
    graph.run()
    sent = np.r_[np.zeros(5000), sink.data(), np.zeros(5000)].astype(np.complex64)
    faded = chanpred.fade_samples(sent, RATE, DOPPLER, "vehicular_a", seed=1)
    noise = np.random.default_rng(0).normal(size=(len(faded), 2)) @ [1, 1j] * 0.004
    turn = np.exp(2j * np.pi * OFFSET / RATE * np.arange(len(faded)))
    return (faded * turn + noise).astype(np.complex64)


def test_link_is_found_measured_and_predicted(samples, tmp_path):
    samples.tofile(tmp_path / "link.cf32")
    options = ["--samp-rate", RATE, "--output", "channel.npz", "--plot", "link.png"]
    found = report("analyze", "link.cf32", *options, folder=tmp_path)
    assert (found["standard"], found["fft_len"], found["cell_id"]) == ("link", 256, None)
    assert (found["air_format"], found["coding"]) == (1, "none")
    assert found["frames"] == pytest.approx(FRAMES, abs=3)
    assert 0.3 * FRAMES < found["good_frames"] <= FRAMES
    assert found["cfo_hz"] == pytest.approx(OFFSET, abs=DOPPLER)
    assert found["snr_db"] == pytest.approx(29, abs=3)
    assert found["doppler_spread_hz"] == pytest.approx(DOPPLER / 2**0.5, rel=0.4)
    for horizon in found["horizons"][:3]:
        assert -32 < horizon["nmse_db"]["auto"] < horizon["nmse_db"]["hold"] - 3
    times = np.load(tmp_path / "channel.npz")["times"]
    assert times[0] == pytest.approx(5000 / RATE, abs=1e-4)
    np.testing.assert_allclose(np.diff(times), 288 / RATE, rtol=0.05)


@pytest.mark.parametrize("size", [(256, 32), (512, 64)])
def test_the_coded_format_is_recognised(tmp_path, size):
    format = chanpred.frame_format(chanpred.scattered_grid(*size, RATE), coding="convolutional")
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(chanpred.link_transmitter(format, fill=True, frames=30, rate="3/4"), sink)
    graph.run()
    sent = np.r_[np.zeros(5000), sink.data(), np.zeros(5000)]
    noise = np.random.default_rng(0).normal(size=(len(sent), 2)) @ [1, 1j] * 0.02
    (sent + noise).astype(np.complex64).tofile(tmp_path / "link.cf32")
    found = report("analyze", "link.cf32", "--samp-rate", RATE, folder=tmp_path)
    assert (found["air_format"], found["coding"]) == (2, "convolutional")
    assert (found["fft_len"], found["good_frames"]) == (size[0], 30)
    assert found["code_rates"] == {"3/4": 30}


@pytest.mark.parametrize(
    ("swap", "options", "cause"),
    [
        (True, [], "--swap-iq"),
        (False, ["--fft-len", 128], "--fft-len"),
        (False, ["--cell-id", 1], "--standard lte"),
    ],
)
def test_refusals(samples, tmp_path, swap, options, cause):
    (1j * samples.conj() if swap else samples)[:100_000].tofile(tmp_path / "link.cf32")
    options = ["--standard", "link", "--samp-rate", RATE, *options]
    assert cause in refusal("analyze", "link.cf32", *options, folder=tmp_path)


def test_a_wrong_frame_length_is_questioned(samples, tmp_path):
    samples[:100_000].tofile(tmp_path / "link.cf32")
    options = ["--samp-rate", RATE, "--payload-symbols", 12]
    done = gr_chanpred("analyze", "link.cf32", *options, folder=tmp_path)
    assert "0 without error (is --payload-symbols right?)" in done.stdout


def test_a_fault_at_the_end_of_the_file_leaves_no_output(samples, tmp_path):
    pytest.importorskip("sigmf", reason="sigmf is absent: tools/test.sh fetches it")
    values = interleaved(samples[:140_000], "<f4")
    write_sigmf(tmp_path / "link", values, "cf32_le", RATE, sha512="0" * 128)
    assert "sha512" in refusal("analyze", "link", "--output", "out.npz", folder=tmp_path)
    assert len(list(tmp_path.iterdir())) == 2


def test_an_overflow_in_a_file_meta_recording_is_bridged(samples, tmp_path):
    time = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(430_001 / RATE))
    kept = np.delete(samples, np.s_[400_000:430_001])
    write_file_meta(tmp_path / "a", kept, RATE, [(400_000, "rx_time", time)], segment=100_000)
    found = report("analyze", "a", "--output", "out.npz", folder=tmp_path)
    assert (found["reading"]["gap_count"], found["reading"]["lost_samples"]) == (1, 30_001)
    assert found["frames"] == pytest.approx(FRAMES - 30_001 / 2592, abs=4)
    assert found["nmse_db"]["auto"] < found["nmse_db"]["hold"] - 3
    times = np.load(tmp_path / "out.npz")["times"]
    assert times[-1] == pytest.approx((len(samples) - 5000) / RATE, abs=1e-3)


def test_breaks_are_counted_and_nothing_is_predicted_across_them(samples, tmp_path):
    np.delete(samples, np.r_[300_000:300_034, 600_000:600_700]).tofile(tmp_path / "link.cf32")
    found = report("analyze", "link.cf32", "--samp-rate", RATE, folder=tmp_path)
    assert found["breaks"] == 2
    assert found["nmse_db"]["auto"] < found["nmse_db"]["hold"]
