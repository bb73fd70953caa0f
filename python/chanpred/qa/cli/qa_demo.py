# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from command import gr_chanpred, refusal, report


def test_the_prediction_lies_between_the_limit_and_hold(tmp_path):
    result = report("demo", "--no-plot", folder=tmp_path)
    scores = result["nmse_db"]
    assert result["wiener_limit_db"] < scores["auto"] < scores["hold"] - 15
    assert scores["hold"] == pytest.approx(-0.5, abs=1)  # 2 - 2 J0 at 0.225 wavelength
    assert result["rows_scored"] == 16_000 - 36
    assert not list(tmp_path.iterdir())


def test_it_prints_a_table_and_saves_a_plot_unasked(tmp_path):
    done = gr_chanpred("demo", "--symbols", 1003, folder=tmp_path)
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("predicted", "hold", "Wiener limit", "demo.png"))
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_seed_decides_the_result():
    first, again, other = (
        report("demo", "--no-plot", "--symbols", 500, "--seed", seed)["nmse_db"]["auto"]
        for seed in (0, 0, 1)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("flag", "value", "named"),
    [
        ("--snr", "nan", "--snr"),
        ("--horizon", 10**6, "--horizon"),
        ("--speed", 5000, "max_doppler"),
        ("--method", "guess", "method"),
    ],
)
def test_bad_options_are_refused(flag, value, named):
    assert named in refusal("demo", "--no-plot", flag, value)
