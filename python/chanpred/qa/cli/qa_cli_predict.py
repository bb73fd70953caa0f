"""gr_chanpred predict."""

import numpy as np
import pytest
import scipy.io
from command import gr_chanpred, measured, refusal, report
from gnuradio import chanpred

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
