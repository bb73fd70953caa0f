"""`gr_chanpred analyze` on LTE, as a user runs it."""

import numpy as np
import pytest
from command import gr_chanpred, measured, refusal, report
from gnuradio.chanpred.benchmarks.lte_downlink import downlink
from sample_files import interleaved, write_sigmf
from scipy.io import wavfile

RATE = 2_400_000
DOPPLER = 70


def needs_sigmf():
    pytest.importorskip("sigmf", reason="sigmf is absent: tools/test.sh fetches it")


@pytest.fixture(scope="module")
def samples():
    """Rounded to 16 bits, so that every container holds the same numbers."""
    signal = downlink(301, "FDD", RATE, 0.4, 61234, -18, 25, doppler=DOPPLER, profile="vehicular_a")
    return (interleaved(signal, "<i2") / np.float32(2**15)).view(np.complex64)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, samples):
    path = tmp_path_factory.mktemp("lte")
    samples.tofile(path / "cell.cf32")
    return path


@pytest.fixture(scope="module")
def result(folder):
    options = ["--samp-rate", RATE, "--output", "channel.npz", "--plot", "cell.png"]
    return report("analyze", "cell.cf32", *options, folder=folder)


def test_cell_offsets_and_statistics(result, folder):
    assert (result["standard"], result["cell_id"], result["duplex"]) == ("lte", 301, "FDD")
    assert result["cfo_hz"] == pytest.approx(61234, abs=200)
    assert result["clock_ppm"] == pytest.approx(-18, abs=3)
    assert result["snr_db"] == pytest.approx(25, abs=4)
    assert result["doppler_spread_hz"] == pytest.approx(DOPPLER / 2**0.5, rel=0.4)
    assert result["delay_spread_seconds"] == pytest.approx(0.37e-6, rel=0.5)
    assert (folder / "cell.png").read_bytes().startswith(b"\x89PNG")


def test_prediction_beats_hold_but_not_the_noise_of_the_pilots(result):
    assert result["scored_against"] == "pilots"
    for horizon in result["horizons"][:3]:
        errors = horizon["nmse_db"]
        assert -28 < errors["auto"] < min(errors["hold"], errors["hold_pilots"]) - 3


def test_saved_channel(result, folder):
    saved = np.load(folder / "channel.npz")
    np.testing.assert_array_equal(saved["frequencies"], 15e3 * np.r_[-36:0, 1:37])
    assert saved["channel"].shape == saved["variance"].shape == (len(saved["times"]), 72)
    assert saved["times"][-1] == pytest.approx(0.4, abs=1e-3)
    np.testing.assert_allclose(np.diff(saved["times"]), 1 / 14e3, rtol=0.02)


def test_containers_agree(result, samples, tmp_path):
    needs_sigmf()
    values = interleaved(samples, "<i2")
    wavfile.write(tmp_path / "cell.wav", RATE, values.reshape(-1, 2))
    write_sigmf(tmp_path / "cell", values, "ci16_le", RATE)
    for name in ("cell.wav", "cell"):
        other = report("analyze", name, folder=tmp_path)
        for key in ("cell_id", "duplex", "cfo_hz", "snr_db", "horizons", "next_pilots"):
            assert other[key] == result[key]
    for target in ("cell.sigmf-data", "cell.sigmf-meta"):
        assert "input file" in refusal("analyze", "cell", "--output", target, folder=tmp_path)


def test_tdd_prediction_beats_hold(tmp_path):
    downlink(40, "TDD", 1.92e6, 1.0, doppler=15, profile="vehicular_a").tofile(tmp_path / "a.cf32")
    found = report("analyze", "a.cf32", "--samp-rate", 1.92e6, folder=tmp_path)
    assert found["horizon_seconds"] == pytest.approx(5e-3)
    assert found["nmse_db"]["auto"] < found["nmse_db"]["hold"] - 3


def test_wide_tdd_cell_that_starts_late_as_text(tmp_path):
    signal = downlink(8, "TDD", 7.68e6, 0.1, -9000, resource_blocks=25)
    interleaved(np.r_[np.zeros(500_000), signal], "i1").tofile(tmp_path / "late.ci8")
    options = ["--samp-rate", "7.68e6", "--bandwidth", "5", "--horizon-ms", "500"]
    done = gr_chanpred("analyze", "late.ci8", *options, folder=tmp_path)
    assert done.stdout.startswith("late.ci8: raw samples, 0.1651 s of ci8, 7.68 MS/s (from --samp")
    for words in ("cell 8, TDD", "25 resource blocks", "from 0.1", "raw pilots", "A dash means"):
        assert words in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda x: x, [], "--samp-rate"),
        (lambda x: 1j * x.conj(), ["--samp-rate", RATE], "give --swap-iq"),
        (lambda x: interleaved(x, "<i2"), ["--samp-rate", RATE], "give --format ci16"),
        (lambda x: x, ["--samp-rate", "2e6"], "give --samp-rate 2400000"),
        (lambda x: x, ["--samp-rate", RATE, "--cell-id", 5], "--cell-id can be 301"),
        (lambda x: x, ["--samp-rate", RATE, "--bandwidth", 20], "--bandwidth"),
        (lambda x: x, ["--samp-rate", RATE, "--max-offset", 3e6], "--max-offset is 3e+06"),
        (lambda x: x, ["--samp-rate", RATE, "--ppm", "nan"], "--ppm is nan"),
        (lambda x: x[:9000], ["--samp-rate", RATE], "too short"),
        (np.random.default_rng(0).permutation, ["--samp-rate", RATE], "likely causes"),
    ],
)
def test_refusals(samples, tmp_path, change, options, cause):
    change(samples[:120_000]).tofile(tmp_path / "bad.cf32")
    line = refusal("analyze", "bad.cf32", *options, "--output", "out.npz", folder=tmp_path)
    assert cause in line
    assert [path.name for path in tmp_path.iterdir()] == ["bad.cf32"]


def test_an_unstated_drop_is_counted_and_recovered_from(result, samples, tmp_path):
    np.delete(samples, np.s_[500_000:500_034]).tofile(tmp_path / "a.cf32")
    found = report("analyze", "a.cf32", "--samp-rate", RATE, folder=tmp_path)
    assert (result["breaks"], found["breaks"]) == (0, 1)
    assert found["next_pilots"]["nmse_db_by_part"]["estimator"][-1] < -15


@pytest.mark.parametrize("option", [("--max-offset", 700e3), ("--ppm", 260)])
def test_options_reach_a_cell_that_is_far_off(tmp_path, option):
    downlink(3, "FDD", 3.84e6, 0.06, -690e3, 260).tofile(tmp_path / "a.cf32")
    found = report("analyze", "a.cf32", "--samp-rate", 3.84e6, *option, folder=tmp_path)
    assert found["cfo_hz"] == pytest.approx(-690e3, abs=200)


def test_a_huge_file_with_no_cell_is_not_read_to_its_end(tmp_path):
    with (tmp_path / "huge.ci16").open("wb") as file:
        file.truncate(1 << 38)
    assert "silence" in refusal("analyze", "huge.ci16", "--samp-rate", RATE, folder=tmp_path)


# Cell 142's offset is 22.5 ppm of 1860 MHz, as its clock error says that it must be.
@pytest.mark.parametrize(
    ("name", "rate", "cell_id", "duplex", "cfo_hz"),
    [
        ("cell142_1.92Msps.cu8", 1.92e6, 142, "FDD", -41786),
        ("cell22_1.92Msps.cu8", 1.92e6, 22, "TDD", -89547),
        ("cell271_19.2Msps.ci8", 19.2e6, 271, "FDD", -24034),
        ("cell29_far_off_1.92Msps.cu8", 1.92e6, 29, "TDD", -236100),
        ("cell22_steps_1.92Msps.cu8", 1.92e6, 22, "TDD", -95600),
    ],
)
def test_off_air_captures(name, rate, cell_id, duplex, cfo_hz):
    found = report("analyze", measured(f"lte/{name}"), "--standard", "lte", "--samp-rate", rate)
    assert (found["cell_id"], found["duplex"]) == (cell_id, duplex)
    assert found["cfo_hz"] == pytest.approx(cfo_hz, abs=200)
    parts = found["next_pilots"]["nmse_db_by_part"]
    ahead = np.less(parts["estimator"], parts["hold_pilots"])
    assert ahead.sum() >= (9 if "far_off" in name else 10)
    assert (found["breaks"] > 0) == ("steps" in name)
    assert found["snr_db"] > (-1 if cell_id == 142 else 5)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("V16-beacon-NB-IoT-uplink", "0.64 MS/s, and LTE needs 1.92"), ("sigmf_logo", "real-only")],
)
def test_other_sigmf_recordings_are_refused(name, cause):
    needs_sigmf()
    assert cause in refusal("analyze", measured(f"sigmf/{name}.sigmf-meta"), "--standard", "lte")


def test_stated_gaps_are_bridged_and_counted(result, samples, tmp_path):
    needs_sigmf()
    kept = np.delete(samples, np.r_[400_000:412_345, 700_000:700_777])
    captures = [
        {"sample_start": 0},
        {"sample_start": 400_000, "global_index": 412_345},
        {"sample_start": 687_655, "global_index": 700_777},
    ]
    write_sigmf(tmp_path / "a", kept, "cf32_le", RATE, captures)
    found = report("analyze", "a", "--start", 0.02, "--output", "out.npz", folder=tmp_path)
    reading = found["reading"]
    assert (reading["container"], reading["samp_rate_source"]) == ("SigMF", "its metadata")
    assert (reading["samples"], reading["gap_count"], reading["lost_samples"]) == (
        len(kept),
        2,
        13122,
    )
    assert reading["gaps"][1] == pytest.approx({"start_seconds": 7e5 / RATE, "seconds": 777 / RATE})
    assert found["seconds"] == pytest.approx(0.38, abs=1e-4)
    assert found["nmse_db"]["auto"] < result["nmse_db"]["auto"] + 2
    assert found["cfo_hz"] == pytest.approx(61234, abs=200)
    times = np.load(tmp_path / "out.npz")["times"]
    assert times[-1] == pytest.approx(0.4, abs=1e-3)
    assert np.diff(times).max() == pytest.approx(12345 / RATE, abs=3e-4)


def test_a_short_signal_long_after_the_start(samples, tmp_path):
    with (tmp_path / "a.cf32").open("wb") as file:
        file.seek(8 * round(37.3 * RATE))
        file.write(samples[:480_000].tobytes())
        file.truncate(8 * 60 * RATE)
    found = report("analyze", "a.cf32", "--samp-rate", RATE, "--duration", 37.6, folder=tmp_path)
    assert found["cell_id"] == 301
    assert found["reading"]["signal_found_seconds"] == pytest.approx(37.35, abs=0.05)


@pytest.mark.parametrize(("seconds", "level"), [(0.031, 0.01), (0.069, 1), (1.266, 1)])
def test_a_cell_that_begins_inside_a_search_gets_its_true_offset(samples, tmp_path, seconds, level):
    noise = np.random.default_rng(1).normal(size=(round(seconds * RATE), 2)) @ [1, 1j]
    noise *= level * samples.std() / 2**0.5
    np.r_[noise, samples[:360_000]].astype(np.complex64).tofile(tmp_path / "a.cf32")
    found = report("analyze", "a.cf32", "--samp-rate", RATE, "--standard", "lte", folder=tmp_path)
    assert seconds <= found["start_seconds"] < seconds + 0.14
    assert found["cfo_hz"] == pytest.approx(61234, abs=200)
