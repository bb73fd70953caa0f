"""The Soapy example, through the real gr-soapy, on mocks of an RTL-SDR, a HackRF and a Pluto."""

import json
import shutil
import sys

import pytest
import radios
from command import ROOT

# For each set of parameters: what the radio was left with, or the flowgraph's status and message.
OPEN_EACH = """
import contextlib, io, json, sys
from PyQt5 import Qt
import soapy_receiver

app, results = Qt.QApplication([]), []
for parameters in json.load(sys.stdin):
    try:
        with contextlib.redirect_stderr(io.StringIO()) as message:
            graph = soapy_receiver.soapy_receiver(driver="chanpred_mock", **parameters)
            soapy_receiver.snippets_main_after_init(graph)
        graph.set_frequency(433e6)
        source = graph.soapy_source
        results.append([source.get_bandwidth(0), source.get_gain(0), source.get_dc_offset_mode(0),
                        source.get_frequency(0)])
    except SystemExit as end:
        results.append([end.code, message.getvalue()])
json.dump(results, open("results.json", "w"))
"""
ACCEPTED = [
    ("rtlsdr", {}, [1e6, 30, False]),
    ("rtlsdr", {"samp_rate": 2.4e6, "antenna": "RX", "rx_gain": 49}, [2.4e6, 49, False]),
    ("hackrf", {}, [1.75e6, 30, False]),
    ("hackrf", {"samp_rate": 4e6}, [5e6, 30, False]),
    ("plutosdr", {}, [1e6, 30, True]),
    ("plutosdr", {"samp_rate": 600e3}, [1e6, 30, True]),
    ("plutosdr", {"samp_rate": 20e6}, [20e6, 30, True]),
]
REFUSED = [
    ("rtlsdr", {"samp_rate": 500e3}, "takes 225001 to 300000, 900001 to 3200000"),
    ("rtlsdr", {"frequency": 2.4e9}, "frequency is 2.4e+09 Hz"),
    ("rtlsdr", {"rx_gain": 60}, "rx_gain is 60 dB: this radio takes 0 to 49.6"),
    ("hackrf", {"samp_rate": 1.92e6}, "takes 1000000, 2000000"),
    ("hackrf", {"antenna": "RX"}, "antenna is 'RX': this radio has TX/RX"),
    ("plutosdr", {"frequency": 915}, "frequency is 915 Hz"),
    ("plutosdr", {"frequency": 0}, "no frequency is chosen"),
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soapy")
    example = ROOT / "examples" / "soapy_receiver.grc"
    done = radios.run(sys.executable, shutil.which("grcc"), "-o", folder, example, folder=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    job = [
        {
            "device": f"model={model}",
            "frequency": 915e6,
            "feedback_address": f"ipc://{index}",
            **more,
        }
        for index, (model, more, _) in enumerate(ACCEPTED + REFUSED)
    ]
    done = radios.run_isolated(
        sys.executable, "-c", OPEN_EACH, folder=folder, stdin=json.dumps(job)
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "results.json").read_text())


@pytest.mark.parametrize("case", ACCEPTED, ids=str)
def test_the_radio_is_set_up_and_can_be_retuned(results, case):
    assert results[ACCEPTED.index(case)] == [*case[2], 433e6]


@pytest.mark.parametrize("case", REFUSED, ids=str)
def test_what_the_radio_cannot_do_is_refused_in_one_line(results, case):
    status, message = results[len(ACCEPTED) + REFUSED.index(case)]
    (line,) = message.splitlines()
    assert status == 2
    assert case[2] in line
