"""The shipped link flowgraphs, through the real UHD, Soapy and ZeroMQ blocks."""

import json
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
import radios
import yaml
from radios import SOAPY_DRIVER, USRP

EXAMPLES = Path(__file__).resolve().parents[4] / "examples"
ON_A_RADIO = ["usrp_transmitter", "usrp_receiver", "usrp_loopback", "soapy_receiver"]
NAMES = [*ON_A_RADIO, "usrp_diversity", "zeromq_transmitter", "zeromq_receiver"]
TUNED = {"frequency": 915e6}
# The empty namespace has no loopback interface either.
FEEDBACK = {"feedback_address": "ipc://feedback"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("link")
    files = [EXAMPLES / f"{name}.grc" for name in NAMES]
    done = radios.run(sys.executable, shutil.which("grcc"), "-o", made, *files, folder=made)
    assert done.returncode == 0, done.stdout + done.stderr
    return made


def run_together(folder, graphs, frames=300, packets=20, run=radios.run_isolated):
    job = json.dumps({"graphs": graphs, "frames": frames, "packets": packets})
    runner = Path(__file__).with_name("run_link_examples.py")
    done = run(sys.executable, runner, folder=folder, stdin=job)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "result.json").read_text())


def assert_nothing_is_lost(result):
    assert result["received"] == result["sent"][: len(result["received"])]
    assert all(frame["ok"] for frame in result["frames"])


def assert_feedback_was_used(result):
    first, last = result["frames"][0], result["frames"][-1]
    assert set(first["modulation"]) == {2}
    assert any(max(frame["modulation"]) == 6 for frame in result["frames"] if frame["ok"]), last


def times(result, stream, key):
    """{item: time in samples}, for the first horizon if there are several."""
    tags = [(item, value) for item, name, value in result[stream] if name == key]
    first = [(item, np.reshape(value, (-1, 2))[0]) for item, value in tags]
    return {item: (whole + part) * result["samp_rate"] for item, (whole, part) in first}


def test_packets_and_feedback_cross_the_usrp_pair(folder):
    end = {"device": USRP, **TUNED, **FEEDBACK}
    result = run_together(folder, {"usrp_receiver": end, "usrp_transmitter": end})
    assert_nothing_is_lost(result)
    assert_feedback_was_used(result)


def test_two_inputs_outlast_a_dead_one_and_an_overflow(folder):
    device = f"{USRP},inputs=2,dead_input=0,drop_at=250777,drop=37"
    end = {"device": device, **TUNED, **FEEDBACK}
    result = run_together(folder, {"usrp_transmitter": end, "usrp_diversity": end}, frames=200)
    arrived = {report["frame"] for report in result["frames"] if report["ok"]}
    touched = 250777 // (result["frame_len"] * result["symbol_samples"])
    assert set(range(max(arrived))) - arrived == {touched}
    assert_feedback_was_used(result)


def test_packets_and_feedback_cross_one_usrp(folder):
    result = run_together(folder, {"usrp_loopback": {"device": f"{USRP},tx_buffer=x310", **TUNED}})
    adapter, symbol = result["adapter"], result["symbol_samples"]
    assert adapter["late_feedback"] < 0.1
    assert adapter["delay"] * symbol > 0.9 * 131072
    # The horizons have moved, at the predictor and in the tags. A last change may be on its way.
    assert result["final_horizons"][0] == pytest.approx(adapter["delay"], rel=0.25)
    predicted_for = times(result, "prediction_tags", "prediction_time")
    item = max(predicted_for.keys() & (measured_at := times(result, "response_tags", "rx_time")))
    assert predicted_for[item] - measured_at[item] > 0.9 * 131072
    assert_nothing_is_lost(result)
    assert_feedback_was_used(result)


def test_packets_reach_a_soapy_source(folder):
    graphs = {
        "usrp_transmitter": {"device": USRP, **TUNED, **FEEDBACK},
        "soapy_receiver": {"driver": SOAPY_DRIVER, **TUNED, **FEEDBACK},
    }
    assert_nothing_is_lost(run_together(folder, graphs))


@pytest.mark.parametrize(
    ("source", "first", "count"),
    [("usrp", 301234, 37), ("usrp", 250777, 20011), ("soapy", 280555, 5003)],
)
def test_an_overflow_loses_only_the_frames_that_it_touches(folder, source, first, count):
    end = {"device": f"{USRP},drop_at={first},drop={count}", **TUNED, **FEEDBACK}
    # The transmitter opens the device first, and the receiver shares it.
    listener = end if source == "usrp" else {"driver": SOAPY_DRIVER, **TUNED, **FEEDBACK}
    result = run_together(folder, {"usrp_transmitter": end, f"{source}_receiver": listener})
    symbol = result["symbol_samples"]
    frame = result["frame_len"] * symbol

    # The device's clock starts with the first sample sent, so frame n starts at n * frame.
    arrived = {report["frame"] for report in result["frames"] if report["ok"]}
    touched = set(range(first // frame, (first + count - 1) // frame + 1))
    assert set(range(max(arrived))) - arrived == touched

    numbers = {item: n for item, key, n in result["response_tags"] if key == "frame_number"}
    predicted_for = times(result, "prediction_tags", "prediction_time")
    measured_at = times(result, "response_tags", "rx_time")
    starts = sorted(item for item, key, _ in result["response_tags"] if key == "frame_start")
    checked = []
    for item, number in numbers.items():
        start = starts[np.searchsorted(starts, item) - 1]
        if start in predicted_for:
            assert measured_at[start] == pytest.approx(number * frame, abs=16)
            ahead = predicted_for[start] - measured_at[start]
            assert ahead == pytest.approx(result["horizons"][0] * symbol, abs=0.01)
            checked.append(number)
    assert sum(number > max(touched) for number in checked) > 100


def test_the_link_splits_over_zeromq(folder):
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        addresses = {
            "samples_address": f"tcp://127.0.0.1:{a.getsockname()[1]}",
            "feedback_address": f"tcp://127.0.0.1:{b.getsockname()[1]}",
        }
    graphs = {"zeromq_transmitter": addresses, "zeromq_receiver": addresses}
    result = run_together(folder, graphs, run=radios.run)
    sent = iter(result["sent"])
    assert all(packet in sent for packet in result["received"]), "intact and in order"
    assert np.mean([frame["ok"] for frame in result["frames"][100:]]) > 0.7
    assert_feedback_was_used(result)


@pytest.mark.parametrize("name", NAMES)
def test_defaults_stay_on_this_host_and_off_the_air(name):
    blocks = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())["blocks"]
    defaults = {b["name"]: b["parameters"]["value"] for b in blocks if b["id"] == "parameter"}
    for parameter, value in defaults.items():
        assert not parameter.endswith("address") or value.startswith('"tcp://127.0.0.1:')
    assert defaults.get("frequency", "0") == defaults.get("tx_gain", "0") == "0"


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("usrp_transmitter", ["--device", USRP], "no frequency is chosen"),
        ("usrp_loopback", ["--device", USRP], "no frequency is chosen"),
        ("usrp_transmitter", ["--device", "serial=absent", "--frequency", "915M"], "no radio"),
        ("usrp_receiver", ["--device", "serial=absent", "--frequency", "915M"], "no radio"),
        ("usrp_diversity", ["--device", USRP, "--frequency", "915M"], "with 2 inputs"),
        ("soapy_receiver", ["--driver", "absent", "--frequency", "915M"], "no radio"),
        ("usrp_loopback", ["--device", USRP, "--frequency", "915"], "the radio's nearest"),
        ("usrp_transmitter", ["--frequency", "915M", "--tx-gain", "30"], "tx_gain is 30"),
    ],
)
def test_a_refusal_is_one_line(folder, name, arguments, words):
    done = radios.run_isolated(sys.executable, f"{name}.py", *arguments, folder=folder)
    assert done.returncode == 2
    (line,) = (done.stdout + done.stderr).splitlines()
    assert words in line
