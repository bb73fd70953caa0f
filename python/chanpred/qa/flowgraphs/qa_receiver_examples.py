"""The receiver examples, as GRC compiles them, show the error rates that they are meant to."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[4]
READ_RATES = """
import importlib, json, os, sys, time
from PyQt5 import Qt
from gnuradio import blocks
name, *branches = sys.argv[1:]
application = Qt.QApplication([])
top = getattr(importlib.import_module(name), name)()
sinks = [blocks.vector_sink_f() for _ in branches]
for branch, sink in zip(branches, sinks):
    top.connect(getattr(top, branch + "_ber"), sink)
top.start()
while min(len(sink.data()) for sink in sinks) < 21:
    time.sleep(0.05)
print(json.dumps([sum(sink.data()[1:21]) / 20 for sink in sinks]), flush=True)
os._exit(0)
"""


def error_rates(folder, name, *branches):
    environment = {
        **os.environ,
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_CONFIG_HOME": str(folder),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
    }
    options = {"cwd": folder, "env": environment, "timeout": 200}
    example = ROOT / "examples" / f"{name}.grc"
    subprocess.run(
        [sys.executable, shutil.which("grcc"), "-o", folder, example], check=True, **options
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", READ_RATES, name, *branches], **options
    )
    return json.loads(printed.splitlines()[-1])


def test_each_receiver_beats_the_one_before(tmp_path):
    rates = error_rates(tmp_path, "compare_receivers", "stock", "drop_in", "prolate")
    assert rates[0] > 5 * rates[1] > 15 * rates[2]


def test_the_decoder_corrects_errors_from_the_llrs(tmp_path):
    raw, decoded = error_rates(tmp_path, "decode_llrs", "raw", "decoded")
    assert 0.01 < raw < 0.1
    assert decoded < raw / 30
