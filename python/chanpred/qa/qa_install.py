"""An installed copy works from any folder, in a prefix other than the configured one."""

import json
import os
import subprocess
import sys
from pathlib import Path

import gnuradio
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[3]


def run(*command, folder, **environment):
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    build = Path(os.environ["CHANPRED_BUILD_DIR"])
    folder = tmp_path_factory.mktemp("install")
    # A named component leaves install_manifest.txt, and so `make uninstall`, as it was.
    install = ["cmake", "--install", build, "--component", "Unspecified", "--prefix", "/prefix"]
    run(*install, folder=folder, PATH=os.environ["PATH"], DESTDIR=str(folder))
    return (folder / "prefix").rename(folder / "moved prefix")


def test_command_runs_with_an_empty_environment(prefix, tmp_path):
    np.save(tmp_path / "tone.npy", np.exp(0.1j * np.arange(400)))
    (tmp_path / "link").symlink_to(prefix / "bin" / "gr_chanpred")
    report = run("./link", "predict", "tone.npy", "--method", "hold", "--json", folder=tmp_path)
    assert json.loads(report)["nmse_db"]["hold"] == pytest.approx(-20, abs=0.01)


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
        ("examples/*.grc", "share/gnuradio/examples/chanpred"),
        ("include/gnuradio/chanpred/*.h", "include/gnuradio/chanpred"),
    ],
)
def test_files_are_installed(prefix, sources, destination):
    installed = {path.name for path in (prefix / destination).iterdir() if path.is_file()}
    assert installed == {path.name for path in ROOT.glob(sources)}
