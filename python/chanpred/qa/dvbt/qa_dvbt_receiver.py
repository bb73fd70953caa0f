"""From samples to packets, through fading, a radio's faults and breaks."""

import json
import shutil
import sys

import numpy as np
import pytest
import radios
import streams
from command import ROOT
from dvbt_signal import numbers, sent_samples
from gnuradio import chanpred
from scipy import signal

RATE = 64e6 / 7
URBAN = {"delays": [0, 0.2e-6, 0.5e-6, 1.6e-6, 2.3e-6, 5e-6], "powers_db": [-3, 0, -2, -6, -8, -10]}


def receive(samples, settings, *before, tags=()):
    receiver = chanpred.dvbt_receiver(*settings)
    stream, _ = streams.run([*before, receiver], samples, outputs="b", tags=tags)
    return numbers(stream.reshape(-1, 188)), receiver.status()


@pytest.mark.parametrize(
    ("settings", "doppler", "paths"),
    [
        (("2k", "1/4", "16qam", "2/3"), 600, URBAN),
        (("8k", "1/8", "16qam", "1/2"), 150, URBAN),
        (("2k", "1/32", "64qam", "1/2"), 200, URBAN),
        (("2k", "1/4", "qpsk", "2/3"), 100, {"delays": [0, 45e-6], "powers_db": [-2, 0]}),
    ],
)
def test_no_packet_is_lost_in_fast_fading(settings, doppler, paths):
    channel = chanpred.fading_channel(RATE, doppler, noise_voltage=0.03, seed=2, **paths)
    radio = chanpred.radio_faults(RATE, frequency_offset=-47e3, clock_ppm=30)
    count = 1200 if settings[0] == "8k" else 600
    found, _ = receive(sent_samples(*settings, count)[7001:], settings, channel, radio)
    assert np.isin(np.arange(count // 4, count // 2), found).all()


def test_it_locks_again_after_silence_and_a_jump():
    settings = "2k", "1/4", "16qam", "2/3"
    samples = sent_samples(*settings, 1200)
    broken = np.concatenate([samples[:300_000], np.zeros(100_000), samples[450_123:]])
    found, status = receive(broken, settings)
    assert (np.diff(found) > 0).all() and status["locked"]
    assert np.isin([*range(50, 250), *range(650, 950)], found).all()


def test_wrong_settings_are_explained():
    samples = sent_samples("2k", "1/4", "16qam", "2/3", 600)
    found, status = receive(samples, ("2k", "1/4", "qpsk", "2/3"))
    assert len(found) == 0 and "TPS says 16qam" in status["mismatch"]
    found, status = receive(samples, ("8k", "1/32", "16qam", "2/3"))
    assert len(found) == 0 and not status["locked"] and status["problem"]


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
