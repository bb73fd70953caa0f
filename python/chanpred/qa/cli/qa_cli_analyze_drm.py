"""`gr_chanpred analyze` on DRM."""

import numpy as np
import pytest
from command import gr_chanpred, measured, refusal, report
from gnuradio import chanpred
from gnuradio.chanpred.analysis.drm import DrmSearch
from gnuradio.chanpred.analysis.search import find_signal
from gnuradio.chanpred.recordings.samples import Gap, open_recording
from scipy import signal

SNR_DB = 22


def broadcast(mode, bandwidth, rate, seconds, offset, snr_db=SNR_DB):
    """QPSK on two paths 1 ms apart, whose Doppler shifts differ by 0.5 Hz."""
    rng = np.random.default_rng(1)
    grid, count = chanpred.drm_grid(mode, bandwidth, 48000), round(37.5 * seconds)
    data = np.exp(0.25j * np.pi * (2 * rng.integers(4, size=count * grid.fft_len) + 1))
    symbols = chanpred.allocate(data[: count * len(grid.used_bins)], grid)[:count]
    useful = np.fft.ifft(np.fft.ifftshift(symbols, axes=1), norm="ortho")
    sent = np.c_[useful[:, -grid.cp_len :], useful].ravel()[3000:]
    times = np.arange(len(sent)) / 48000
    faded = sent + 0.5 * np.roll(sent, 48) * np.exp(1j * np.pi * times)
    faded += rng.normal(size=(len(sent), 2)) @ [1, 1j] * (1.25 / 2 / 10 ** (snr_db / 10)) ** 0.5
    faded *= np.exp(2j * np.pi * offset * times)
    return signal.resample(faded, round(len(faded) * rate / 48000)).astype(np.complex64)


def assert_beats_the_baselines(found):
    following = found["next_pilots"]["nmse_db"]
    assert following["estimator"] < following["hold_pilots"] - 1
    for key in ("mer_db", "weighted_mer_db"):
        assert found[key]["look_ahead"] > found[key]["least_squares"] + 0.1


def test_a_signal_off_centre_with_a_fast_clock(tmp_path):
    broadcast("B", 10, 44100 * (1 + 60e-6), 14, 7321).tofile(tmp_path / "a.cf32")
    options = ["--samp-rate", 44100, "--output", "a.npz", "--plot", "a.png"]
    found = report("analyze", "a.cf32", *options, folder=tmp_path)
    assert (found["standard"], found["mode"], found["bandwidth_hz"]) == ("drm", "B", 10e3)
    assert found["cfo_hz"] == pytest.approx(7321 / (1 + 60e-6), abs=0.6)
    assert found["clock_ppm"] == pytest.approx(60, abs=10)
    assert found["delay_spread_seconds"] == pytest.approx(0.4e-3, rel=0.25)
    assert found["mer_cells"] == "FAC"
    assert SNR_DB - 1.5 < found["weighted_mer_db"]["look_ahead"] < SNR_DB + 0.3
    assert_beats_the_baselines(found)
    far = found["horizons"][2]["nmse_db"]
    assert far["auto"] < far["hold"] - 3
    saved = np.load(tmp_path / "a.npz")
    np.testing.assert_allclose(saved["frequencies"], 46.875 * np.r_[-103:0, 1:104])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("mode", "bandwidth", "rate", "offset"),
    [
        ("A", 4.5, 12000, -1000),
        ("B", 5, 8000, -2400),
        ("A", 9, 10000, 30),
        ("B", 9, 48000, 12000),
        ("A", 10, 20250, -900),
        ("B", 18, 24000, -4500),
        ("A", 20, 96000, 100),
    ],
)
def test_the_search_tells_mode_and_bandwidth(mode, bandwidth, rate, offset, tmp_path):
    broadcast(mode, bandwidth, rate, 3.3, offset, 10).tofile(tmp_path / "a.cf32")
    recording = open_recording(str(tmp_path / "a.cf32"), None, rate, False)
    front, _ = find_signal(recording, [DrmSearch()], 0, len(recording))
    assert front.title() == f"DRM in mode {mode}, {bandwidth:g} kHz wide"


def test_a_stated_gap_keeps_the_time_and_the_channel():
    samples, gap = broadcast("A", 9, 20250, 9, 500), Gap(90_000, 4321)
    front = DrmSearch().find(samples[:64_000], 20250)
    kept = np.delete(samples, np.s_[gap.sample : gap.sample + gap.lost])
    *_, last = front.rows([kept], [gap])
    assert last.times[-1] == pytest.approx(len(samples) / 20250, abs=0.06)
    assert last.figures["breaks"] == 0
    assert front.modulation_error.mer_db(weighted=True)["look_ahead"] > SNR_DB - 3


@pytest.mark.parametrize(
    ("change", "rate", "cause"),
    [
        (lambda x: 1j * x.conj(), 12000, "give --swap-iq"),
        (lambda x: x, 48000, "too short"),
        (lambda x: x, 10000, "give --samp-rate 12000"),
        (lambda x: x, 4000, "DRM needs 5000"),
        (np.random.default_rng(0).permutation, 12000, "likely causes"),
    ],
)
def test_refusals(change, rate, cause, tmp_path):
    change(broadcast("B", 9, 12000, 4, 0)).tofile(tmp_path / "a.cf32")
    recording = open_recording(str(tmp_path / "a.cf32"), None, rate, False)
    with pytest.raises(ValueError, match=cause):
        find_signal(recording, [DrmSearch()], 0, len(recording))


def test_the_text_and_an_option_of_another_standard(tmp_path):
    broadcast("A", 9, 12000, 4, 0).tofile(tmp_path / "a.cf32")
    command = ["analyze", "a.cf32", "--samp-rate", 12000, "--standard", "drm"]
    text = gr_chanpred(*command, folder=tmp_path).stdout
    for words in ("DRM in mode A, 9 kHz", "FAC cells", "least squares, linear interpolation"):
        assert words in text
    assert "--standard dvbt" in refusal(*command, "--transport-stream", "a.ts", folder=tmp_path)


@pytest.mark.parametrize(
    ("name", "mode", "bandwidth", "offset"),
    [("shortwave_mode_b", "B", 10e3, -285.75), ("medium_wave_mode_a", "A", 9e3, -0.19)],
)
def test_off_air(name, mode, bandwidth, offset):
    found = report("analyze", measured(f"drm/{name}.wav"), "--standard", "drm")
    assert (found["mode"], found["bandwidth_hz"], found["breaks"]) == (mode, bandwidth, 0)
    assert found["cfo_hz"] == pytest.approx(offset, abs=2)
    assert_beats_the_baselines(found)
