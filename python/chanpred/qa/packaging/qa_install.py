"""An installed copy works from any folder, in a prefix other than the configured one."""

import json
import os
import re
import sys
from pathlib import Path

import gnuradio
import numpy as np
import pytest
from gnuradio import chanpred
from installed import install, run

ROOT = Path(__file__).resolve().parents[4]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("install"))


def test_command_runs_with_an_empty_environment(prefix, tmp_path):
    np.save(tmp_path / "tone.npy", np.exp(0.1j * np.arange(400)))
    (tmp_path / "link").symlink_to(prefix / "bin" / "gr_chanpred")
    report = run("./link", "predict", "tone.npy", "--method", "hold", "--json", folder=tmp_path)
    assert json.loads(report)["nmse_db"]["hold"] == pytest.approx(-20, abs=0.01)


def test_type_information_and_version_are_installed(prefix, tmp_path):
    (marker,) = prefix.glob("**/gnuradio/chanpred/py.typed")
    assert marker.with_name("chanpred_python.pyi").is_file()
    (version,) = re.findall(r"gr-chanpred VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    printed = run(prefix / "bin" / "gr_chanpred", "--version", folder=tmp_path)
    assert printed.split() == ["gr_chanpred", version]
    assert chanpred.__version__ == version


def test_module_loads_its_own_library(prefix, tmp_path):
    (package,) = prefix.glob("**/gnuradio/chanpred/__init__.py")
    script = "from gnuradio import chanpred; print(open('/proc/self/maps').read())"
    maps = run(sys.executable, "-c", script, folder=tmp_path, PYTHONPATH=str(package.parents[2]))
    if Path(gnuradio.__file__).with_name("chanpred").is_dir():
        pytest.skip("a copy installed inside GNU Radio's own package comes first")
    loaded = [line for line in maps.splitlines() if "chanpred" in line]
    assert any("libgnuradio-chanpred" in line for line in loaded)
    assert all(str(prefix) in line for line in loaded)


@pytest.mark.parametrize(
    ("sources", "destination"),
    [
        ("grc/*.yml", "share/gnuradio/grc/blocks"),
        ("examples/*.*", "share/gnuradio/examples/chanpred"),
        ("include/gnuradio/chanpred/*.h", "include/gnuradio/chanpred"),
    ],
)
def test_files_are_installed(prefix, sources, destination):
    installed = {path.name for path in (prefix / destination).iterdir() if path.is_file()}
    assert installed == {path.name for path in ROOT.glob(sources)}


def test_an_outside_project_builds_with_find_package(prefix, tmp_path):
    tools = {"folder": tmp_path, "PATH": os.environ["PATH"]}
    source = Path(__file__).with_name("outside_project")
    run("cmake", "-S", source, "-B", ".", f"-DCMAKE_PREFIX_PATH={prefix}", **tools)
    run("cmake", "--build", ".", **tools)
    name, error = run("./predict_tone", folder=tmp_path).split()
    assert name == "long_range_predictor"
    assert float(error) < 0.01  # holding the last gain would miss by 0.59


def test_a_wheel_for_another_python_is_refused(tmp_path):
    other = tmp_path / "python"
    other.write_text("#!/bin/sh\nprintf 'Python 3.99 in /elsewhere'\n")
    other.chmod(0o755)
    pythons = [f"-DPython_EXECUTABLE={other}", f"-DPYTHON_EXECUTABLE={sys.executable}"]
    with pytest.raises(AssertionError, match=rf"needs\s+Python\s+3\.{sys.version_info.minor}\s"):
        run("cmake", *pythons, "-P", ROOT / "cmake/wheel.cmake", folder=tmp_path, **os.environ)
