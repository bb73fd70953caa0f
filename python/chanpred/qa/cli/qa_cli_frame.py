"""What all subcommands share: reports, output files, plots and refusals."""

import json
import subprocess
import sys

import numpy as np
import pytest
from command import ROOT, gr_chanpred, refusal
from gnuradio.chanpred.cli import frame
from gnuradio.chanpred.cli.frame.plots import save_plot
from gnuradio.chanpred.files import check_outputs


def test_help_lists_every_module():
    listed = [line.split()[0] for line in gr_chanpred("--help").stdout.splitlines() if line]
    modules = {path.stem for path in ROOT.glob("python/chanpred/cli/[a-z]*.py")}
    assert modules and modules <= set(listed)


def test_unknown_command_gets_one_line():
    assert "'nonsense'" in refusal("nonsense")


def test_only_the_report_reaches_stdout():
    script = """
import sys
from gnuradio import gr
from gnuradio.chanpred.cli import frame, predict
from gnuradio.chanpred.cli.frame.main import main
def run(args):
    print("printed")
    gr.logger("block").error("logged")
    return frame.Report([], {"answer": 1})
predict.run = run
sys.exit(main())
"""
    command = [sys.executable, "-c", script, "predict", "trace.npy", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == {"answer": 1}
    assert "printed" in done.stderr and "logged" in done.stderr


def test_json_has_null_where_it_has_no_number():
    data = {"a": np.array([1.5, np.nan]), "b": {"c": -np.inf}, "d": np.int64(3)}
    assert frame.Report([], data).as_json() == '{"a": [1.5, null], "b": {"c": null}, "d": 3}'


def test_table_aligns_words_left_and_numbers_right():
    table = frame.Table(["name", "dB"], [["a\nb", -12.34], ["longer", None]])
    assert str(table).splitlines() == ["name       dB", "a\\nb    -12.3", "longer      -"]


def test_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), frame.write_whole(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("input", "an input"),
        ("soft", "an input"),
        ("hard", "an input"),
        ("other", "two outputs"),
        (".", "not a regular file"),
        ("absent/file", "folder does not exist"),
    ],
)
def test_unwritable_output_is_refused(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "input").touch()
    (tmp_path / "soft").symlink_to("input")
    (tmp_path / "hard").hardlink_to("input")
    with pytest.raises(ValueError, match=cause):
        check_outputs([frame.InputFile("input"), frame.OutputFile("other"), frame.OutputFile(name)])


def test_plot_keeps_text_literal(tmp_path):
    def draw(figure):
        figure.subplots().semilogy([1, 1000])
        figure.suptitle(r"$\nonsense{$.npy")

    save_plot(draw, str(tmp_path / "plot.svg"))
    drawing = (tmp_path / "plot.svg").read_text()
    assert r"$\nonsense{$.npy" in drawing
    assert "mathdefault" not in drawing
