"""gr_chanpred predict."""

import numpy as np
import pytest
import scipy.io
from command import gr_chanpred, measured, refusal, report
from gnuradio import chanpred
from traces import aligned_nmse_db

DOPPLER = 0.02


def nmse_db(predicted, truth):
    return 10 * np.log10(np.sum(abs(predicted - truth) ** 2) / np.sum(abs(truth) ** 2))


@pytest.fixture
def traces(tmp_path):
    """A Gaussian channel with a flat Doppler spectrum, and the same at 20 dB SNR."""
    white = np.random.default_rng(1).normal(size=(2, 2000, 8, 2)) @ [1, 1j] / np.sqrt(2)
    truth = np.fft.ifft(white[0] * (abs(np.fft.fftfreq(2000)) < DOPPLER)[:, None], axis=0)
    truth /= np.sqrt(np.mean(abs(truth) ** 2))
    noisy = truth + 0.1 * white[1]
    np.save(tmp_path / "truth.npy", truth)
    np.save(tmp_path / "noisy.npy", noisy)
    return truth, noisy


def test_scores_and_output_are_those_of_the_array_function(tmp_path, traces):
    _, noisy = traces
    found = report("predict", "noisy.npy", "--horizon", 5, "--output", "out.npz", folder=tmp_path)
    expected = chanpred.predict(noisy, 5)
    with np.load(tmp_path / "out.npz") as written:
        np.testing.assert_array_equal(written["channel"], expected.channel)
        np.testing.assert_array_equal(written["variance"], expected.variance)
    assert set(found["nmse_db"]) == set(chanpred.PREDICTOR_METHODS)
    assert (found["scored_against"], found["wiener_limit_db"]) == ("trace", None)
    for method, channel in [("hold", noisy), (found["method"], expected.channel)]:
        error = nmse_db(channel[500:-5], noisy[505:])
        assert found["nmse_db"][method] == pytest.approx(error, abs=1e-3)


def test_with_truth_the_error_lies_between_hold_and_the_limit(tmp_path, traces):
    truth, noisy = traces
    options = f"--horizon 8 --truth truth.npy --max-doppler {DOPPLER} --spectrum flat"
    found = report("predict", "noisy.npy", *options.split(), folder=tmp_path)
    errors = found["nmse_db"]
    assert errors["hold"] == pytest.approx(nmse_db(noisy[500:-8], truth[508:]), abs=1e-3)
    assert found["wiener_limit_db"] - 0.5 < errors[found["method"]] < errors["hold"] - 3


def test_other_formats_score_as_the_npy_files_do(tmp_path, traces):
    truth, noisy = traces
    scipy.io.savemat(tmp_path / "both.mat", {"H": noisy.T, "clean": truth})
    noisy.astype(np.complex64).tofile(tmp_path / "noisy.cf32")
    np.savetxt(tmp_path / "truth.csv", truth, delimiter=",")
    expected, *others = (
        report("predict", *arguments.split(), "--method", "hold", folder=tmp_path)["nmse_db"]
        for arguments in [
            "noisy.npy --truth truth.npy",
            "both.mat --variable H --time-axis 1 --truth both.mat --truth-variable clean",
            "noisy.cf32 --vlen 8 --truth truth.csv",
        ]
    )
    assert others == [pytest.approx(expected, abs=1e-4)] * 2


def test_lost_rows_are_left_out_and_an_odd_name_is_drawn(tmp_path, traces):
    trace = traces[1][:, 0]
    trace[1000:1003] = np.nan, np.inf, 0
    np.save(tmp_path / "$\\x_$.npy", trace)
    options = ["--plot", "plot.png", "--output", "out.npy"]
    done = gr_chanpred("predict", "$\\x_$.npy", *options, folder=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "3 lost gains" in done.stdout and "own later rows" in done.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    written = np.load(tmp_path / "out.npy")
    assert written.shape == trace.shape and np.isfinite(written).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.npy", "absent.npy: No such file"),
        ("sideways.npy", "--time-axis 1"),
        ("silent.npy", "nothing but zeros"),
        ("noisy.npy --horizon -1", "at least 0"),
        ("noisy.npy --horizon 1990", "too short"),
        ("noisy.npy --max-doppler 111", "cycles per row"),
        ("noisy.npy --truth sideways.npy", "--truth-time-axis 1"),
        ("noisy.npy --truth sideways.npy --truth-time-axis 0", "must match"),
        ("noisy.npy --vlen 8", "--vlen does not apply"),
        ("noisy.npy --spectrum flat", "needs --max-doppler"),
        ("noisy.npy --output ./noisy.npy", "an input file"),
        ("noisy.npy --output out.npy --plot plot.txt", ".png"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, traces, arguments, cause):
    np.save(tmp_path / "sideways.npy", traces[1].T)
    np.save(tmp_path / "silent.npy", np.zeros(100, complex))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refusal("predict", *arguments.split(), folder=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["hf_freedv.npy", "wifi_intel5300.npy"])
def test_measured_trace_is_scored_beside_hold(name):
    path = measured(f"traces/{name}")
    trace = np.load(path)
    found = report("predict", path)
    first = found["first_scored_row"]
    hold = nmse_db(trace[first - 1 : -1], trace[first:])
    assert found["nmse_db"]["hold"] == pytest.approx(hold, abs=1e-3)
    assert all(np.isfinite(error) for error in found["nmse_db"].values())


def rays(times, carriers, seed=0):
    """[time, carriers] of four paths, with Doppler shifts of up to 0.02 cycles a unit of time."""
    doppler, delay, phase = np.random.default_rng(seed).uniform(-1, 1, (3, 4))
    in_time = np.exp(2j * np.pi * (DOPPLER * np.outer(times, doppler) + phase))
    return in_time @ np.exp(0.2j * np.pi * np.outer(delay, np.arange(carriers))) / 2


def noise(*shape):
    return np.random.default_rng(2).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def test_uneven_rows_are_scored_at_their_own_times(tmp_path):
    times = np.cumsum(np.random.default_rng(1).uniform(0.3, 1.7, 800))
    truth = rays(times, 4)
    noisy = truth + 0.03 * noise(800, 4)
    for name, gains, seconds in [
        ("noisy", noisy, times / 100),
        ("truth", truth, times / 100),
        ("even", truth, np.arange(800) / 100),
    ]:
        with chanpred.ChannelWriter(tmp_path / f"{name}.npz", np.arange(4)) as writer:
            writer.append(gains, seconds)
    options = "noisy.npz --horizon 3 --method auto --output out.npy --plot plot.png --truth"
    found = report("predict", *options.split(), "truth.npz", folder=tmp_path)
    usual = np.median(np.diff(times))
    distance = abs(times - (times[200:, None] + 3 * usual))
    near = distance.min(axis=1) <= usual / 2
    hold = nmse_db(noisy[200:][near], truth[distance.argmin(axis=1)[near]])
    assert found["nmse_db"]["hold"] == pytest.approx(hold, abs=1e-3)
    assert found["nmse_db"]["auto"] < -25 < hold - 10
    assert (found["scored_rows"], found["reading"]["even"]) == (near.sum(), False)
    assert found["reading"]["row_rate"] == pytest.approx(100 / usual)
    assert nmse_db(np.load(tmp_path / "out.npy")[200:], rays(times + 3 * usual, 4)[200:]) < -25
    assert "other times" in refusal("predict", *options.split(), "even.npz", folder=tmp_path)


def test_rows_with_their_own_phase_are_aligned_and_else_predicted_as_zero(tmp_path):
    phase, slope = np.random.default_rng(1).uniform(-np.pi, np.pi, (2, 600, 1))
    turn = np.exp(1j * (phase + 0.1 * slope * np.arange(30)))
    gains = (rays(np.arange(600), 30) + 0.01 * noise(600, 30)) * turn
    np.save(tmp_path / "log.npy", gains)
    options = ["log.npy", "--horizon", 2, "--method", "auto"]
    found = report("predict", *options, "--plot", "plot.png", folder=tmp_path)
    hold = aligned_nmse_db(gains[150:-2], gains[152:])
    assert (found["alignment"], found["verdict"]) == ("phase_timing", "predicted")
    assert found["nmse_db"]["hold"] == pytest.approx(hold, abs=0.1)
    assert found["nmse_db"]["auto"] < hold - 6
    assert any("rows were aligned" in line for line in found["remarks"])
    found = report("predict", *options, "--align", "none", folder=tmp_path)
    assert (found["alignment"], found["verdict"], found["incoherent"]) == ("none", "zero", True)


def test_the_report_tells_the_reading_first_and_warns_of_estimates(tmp_path):
    rows = np.delete(np.arange(200), [70, 71, 150])
    with chanpred.ChannelWriter(tmp_path / "a\nb.npz", np.arange(3)) as writer:
        writer.append(rays(rows, 3) * [1, 0, 1], rows / 250)
    done = gr_chanpred("predict", "a\nb.npz", "--method", "hold", folder=tmp_path)
    reading, scores = done.stdout.split("\n\n", 1)
    assert reading.startswith("a\\nb.npz: 200 x 3 gains")
    for words in ["channel file", "250 a second", "3 of them are lost", "2 used, and 1 left out"]:
        assert words in reading
    assert "smoothed estimates" in scores


@pytest.mark.parametrize(("signal", "verdict"), [(0, "zero"), (0.7, "poor")])
def test_the_report_says_when_no_method_works(tmp_path, signal, verdict):
    np.save(tmp_path / "noise.npy", signal * rays(np.arange(600), 8) + noise(600, 8))
    found = report("predict", "noise.npy", "--method", "auto", folder=tmp_path)
    assert (found["verdict"], found["alignment"]) == (verdict, "none")
    assert "no method works" in found["remarks"][0].lower()


def test_antennas_after_the_carriers_keep_the_files_order(tmp_path, traces):
    truth, noisy = traces
    np.save(tmp_path / "link.npy", noisy.reshape(-1, 4, 2))
    options = "--method hold --horizon 1 --align none --truth truth.npy --output out.npy"
    found = report("predict", "link.npy", *options.split(), folder=tmp_path)
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), noisy, rtol=1e-5)
    first = found["first_scored_row"]
    error = nmse_db(noisy[first - 1 : -1], truth[first:])
    assert found["nmse_db"]["hold"] == pytest.approx(error, abs=0.01)


@pytest.mark.parametrize("shape", [(8,), (4, 2), (2, 4)])
def test_array_says_which_gains_are_antennas(tmp_path, traces, shape):
    noisy = traces[1][:200]
    np.save(tmp_path / "link.npy", noisy.reshape(-1, *shape))
    options = "--method dct_bem --align none --array 1,2,2 --output out.npy"
    found = report("predict", "link.npy", *options.split(), folder=tmp_path)
    assert found["reading"]["antennas"] == 4
    axes = (0, 2, 1) if shape == (2, 4) else (0, 1, 2)
    gains = noisy.reshape(200, -1, 4 if shape == (2, 4) else 2).transpose(axes)
    expected = chanpred.predict(gains, 1, "dct_bem", array=(1, 2, 2)).channel.transpose(axes)
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), expected.reshape(200, 8), atol=1e-5)


def test_an_array_that_does_not_match_is_refused(tmp_path, traces):
    assert "must divide the 8" in refusal("predict", "noisy.npy", "--array=1,3,1", folder=tmp_path)
