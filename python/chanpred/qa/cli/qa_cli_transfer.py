"""`gr_chanpred transfer`, in simulation and through the real UHD blocks and the loopback radio."""

import hashlib
import json
import os

import numpy as np
import pytest
from command import gr_chanpred, refusal, report
from radios import USRP, run_isolated

CONTENT = np.random.default_rng(0).bytes(20_000)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "a.bin").write_bytes(CONTENT)
    return tmp_path


def on_radio(folder, settings, *arguments, status=0):
    radio = ["--device", f"{USRP},{settings}", "--frequency", "915e6"]
    done = run_isolated("gr_chanpred", "transfer", *radio, *arguments, "--json", folder=folder)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def test_lost_pieces_are_sent_again(folder):
    (folder / "a.bin").write_bytes(content := 8 * CONTENT)
    options = ["--into", "in", "--snr", 15, "--coding", "none"]
    result = report("transfer", "a.bin", *options, folder=folder)
    assert (folder / "in" / "a.bin").read_bytes() == content
    assert result["sha256"] == hashlib.sha256(content).hexdigest()
    assert (result["whole"], result["missing"]) == (True, [])
    assert result["pieces"] < result["pieces_sent"] < 1.6 * result["pieces"]


def test_an_empty_file_arrives_beside_an_older_one(folder):
    (folder / "in" / "empty").write_bytes(b"old")
    (folder / "empty").touch()
    done = gr_chanpred("transfer", "empty", "--into", "in", folder=folder)
    assert done.returncode == 0, done.stderr
    assert "empty was already there" in done.stdout
    assert [(folder / "in" / name).read_bytes() for name in ("empty", "empty.1")] == [b"old", b""]


def test_a_dead_link_ends_with_its_losses(folder):
    options = ["--into", "in", "--snr", -20, "--wait", 0.02]
    done = gr_chanpred("transfer", "a.bin", *options, folder=folder)
    assert done.returncode == 1
    assert "Missing bytes: 0-19999" in done.stdout
    assert not os.listdir(folder / "in")


def test_one_radio_resends_what_an_overflow_lost(folder):
    result = on_radio(folder, "drop_at=30000,drop=20000", "a.bin", "--into", "in")
    assert result["rounds"] > 1
    assert (folder / "in" / "a.bin").read_bytes() == CONTENT


def test_without_a_way_back_a_copy_fills_the_gap_or_it_is_named(folder):
    listen = ["--role", "receive", "--into", "in", "--wait", "0.1"]
    replay = "replay=air,drop_at=100000,drop=20000"
    on_radio(folder, "record=air", "a.bin", "--role", "transmit", "--copies", "1")
    result = on_radio(folder, replay, *listen, status=1)
    ((first, end),) = result["missing"]
    assert os.listdir(folder / "in") == ["a.bin.partial"]
    expected = CONTENT[:first] + bytes(end - first) + CONTENT[end:]
    assert (folder / "in" / "a.bin.partial").read_bytes() == expected

    on_radio(folder, "record=air", "a.bin", "--role", "transmit", "--rate", "3/4")
    assert on_radio(folder, replay, *listen)["whole"]
    assert (folder / "in" / "a.bin").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.bin"], "set --into"),
        (["in", "--into", "in"], "not a regular file"),
        (["a.bin", "--into", "absent"], "no such folder"),
        (["a.bin", "--into", "in", "--copies", 3], "only for --role transmit"),
    ],
)
def test_a_refusal_is_one_line(folder, arguments, words):
    assert words in refusal("transfer", *arguments, folder=folder)
