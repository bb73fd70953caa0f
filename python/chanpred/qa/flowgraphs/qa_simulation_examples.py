"""The simulation examples open showing their results, and the index lists every example."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[4]
EXAMPLES = ROOT / "examples"
WINDOWS = [
    "adaptive_bem",
    "array_channel",
    "beamform",
    "compare_receivers",
    "decode_llrs",
    "first_prediction",
    "grid_receiver",
    "predict_channel",
    "swap_receiver",
]
LOOK = """
import importlib, json, os, sys, time
import numpy as np
from PyQt5 import Qt
from gnuradio import blocks
application, found, tops = Qt.QApplication([]), {}, {}
for name in sys.argv[1:]:
    module = importlib.import_module(name)
    top = tops[name] = getattr(module, name)()
    module.snippets_main_after_init(top)
    top.show()
    application.processEvents()
    hidden = top.top_widget.size() - top.top_scroll.viewport().size()
    found[name] = [top.width(), top.height(), hidden.width(), hidden.height()]

def run(top, until):
    top.start()
    while not until():
        time.sleep(0.05)
    top.stop()
    top.wait()

top = tops["predict_channel"]
run(top, lambda: top.probe.rows_scored() > 2500)
curves = top.gains.traces()
found["plot"] = [float(np.mean((curves[k] - curves["true"]) ** 2)) for k in ("predicted", "stale")]

top, sinks = tops["adaptive_bem"], [blocks.vector_sink_c(), blocks.vector_sink_c()]
top.connect(top.data, sinks[0])
top.connect(top.one_tap_data, sinks[1])
run(top, lambda: min(sink.nitems_read(0) for sink in sinks) > 50000)
found["scatter"] = [
    float(np.median(abs(np.subtract.outer(sink.data()[25000:50000], top.points.points())).min(1)))
    for sink in sinks
]
print(json.dumps(found), flush=True)
os._exit(0)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    environment = {
        **os.environ,
        "QT_QPA_PLATFORM": "offscreen",
        "QT_FONT_DPI": "96",
        "XDG_CONFIG_HOME": str(folder),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
    }
    options = {"cwd": folder, "env": environment, "timeout": 200}
    files = [EXAMPLES / f"{name}.grc" for name in WINDOWS]
    subprocess.run(
        [sys.executable, shutil.which("grcc"), "-o", folder, *files], check=True, **options
    )
    printed = subprocess.check_output([sys.executable, "-c", LOOK, *WINDOWS], **options)
    return json.loads(printed.splitlines()[-1])


@pytest.mark.parametrize("name", WINDOWS)
def test_window_fits_a_small_screen_without_scroll_bars(seen, name):
    width, height, *hidden = seen[name]
    assert width <= 1366
    assert height <= 700  # of 768, less a title bar and a panel
    assert hidden == [0, 0]


def test_the_predicted_curve_follows_the_true_one(seen):
    predicted, stale = seen["plot"]
    assert predicted < stale / 10


def test_adaptive_bem_scatters_less_than_one_tap(seen):
    adaptive, one_tap = seen["scatter"]
    assert adaptive < 0.7 * one_tap


def test_the_index_lists_every_example():
    listed = re.findall(r"\]\((\w+\.grc)\)", (EXAMPLES / "README.md").read_text())
    assert sorted(listed) == sorted(path.name for path in EXAMPLES.glob("*.grc"))
