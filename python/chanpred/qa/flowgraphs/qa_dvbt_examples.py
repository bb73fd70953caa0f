"""The DVB-T examples for radios, through the real UHD and Soapy blocks."""

import json
import shutil
import sys

import numpy as np
import pytest
import radios
from command import ROOT
from dvbt_signal import numbers, sent_samples
from scipy import signal

# A simulated USRP sends the signal, and the example receives it.
ON_A_RADIO = """
import importlib, json, os, sys, time
from gnuradio import blocks, gr, uhd
from PyQt5 import Qt

name, device, parameters = json.load(sys.stdin)
app, sender = Qt.QApplication([]), gr.top_block()
radio = uhd.usrp_sink(device, uhd.stream_args("fc32"), "")
radio.set_samp_rate(10e6)
radio.set_center_freq(602e6)
sender.connect(blocks.file_source(gr.sizeof_gr_complex, "signal.cf32", True), radio)
example = importlib.import_module(name)
graph = getattr(example, name)(frequency=602e6, **parameters)
example.snippets_main_after_init(graph)
graph.start()
sender.start()
deadline = time.monotonic() + 60
while os.path.getsize("dvbt.ts") < 300 * 188 and time.monotonic() < deadline:
    app.processEvents()
    time.sleep(0.02)
os._exit(0)
"""


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("dvbt_usrp", {"device": radios.USRP}), ("dvbt_soapy", {"driver": radios.SOAPY_DRIVER})],
)
def test_a_radio_example_saves_the_stream(tmp_path, name, parameters):
    example = ROOT / "examples" / f"{name}.grc"
    done = radios.run(sys.executable, shutil.which("grcc"), "-o", ".", example, folder=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    samples = signal.resample_poly(sent_samples("8k", "1/4", "16qam", "2/3", 1200), 35, 32)
    (0.1 * samples).astype(np.complex64).tofile(tmp_path / "signal.cf32")
    job = json.dumps([name, radios.USRP, parameters])
    done = radios.run_isolated(sys.executable, "-c", ON_A_RADIO, folder=tmp_path, stdin=job)
    assert done.returncode == 0, done.stdout + done.stderr
    stream = np.fromfile(tmp_path / "dvbt.ts", np.uint8, 300 * 188)
    assert len(set(numbers(stream.reshape(300, 188)))) == 300
