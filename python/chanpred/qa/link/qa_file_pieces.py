"""A file's sender and receiver, joined by lists of packets."""

import hashlib
import os
import struct
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.chanpred import files
from gnuradio.chanpred.transfer.packets import MOST_PIECES, Offer, Piece, unpack
from gnuradio.chanpred.transfer.receiver import open_receiver, safe_name
from gnuradio.chanpred.transfer.sender import open_sender

CONTENT = np.random.default_rng(0).bytes(10_050)


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def packets_of(tmp_path, content=CONTENT, name="a.bin"):
    (tmp_path / name).write_bytes(content)
    with open_sender(str(tmp_path / name), 100) as sender:
        return list(sender.round())


def deliver(inbox, packets):
    with open_receiver(inbox) as receiver:
        for packet in packets:
            receiver.take(packet)
        return receiver.finish()


def test_the_packets_are_as_documented(tmp_path):
    offer, piece, _ = packets_of(tmp_path, b"abc")
    assert offer == b"F1o" + struct.pack(">QH", 3, 100) + hashlib.sha256(b"abc").digest() + b"a.bin"
    assert piece == b"F1p" + hashlib.sha256(offer).digest()[:4] + bytes(4) + b"abc"


@pytest.mark.parametrize("size", [0, 1, 99, 100, 101, 10_050])
def test_any_order_repeats_and_other_traffic(tmp_path, inbox, size):
    packets = packets_of(tmp_path, CONTENT[:size])
    others = [b"", b"F1o", b"F1p", Piece(b"else", 0, bytes(100)).pack()]
    others += [Piece(unpack(packets[0]).transfer, 2**32 - 1, bytes(100)).pack()]
    others += [Offer(b"b", 1, 0, bytes(32)).pack(), Offer(b"b", 2**63, 1, bytes(32)).pack()]
    mixed = 2 * packets + others
    np.random.default_rng(size).shuffle(mixed)
    delivery = deliver(inbox, mixed)
    assert delivery.whole
    assert list(inbox.iterdir()) == [delivery.path] == [inbox / "a.bin"]
    assert delivery.path.read_bytes() == CONTENT[:size]


def test_losses_are_named_exactly(tmp_path, inbox):
    lost = {0, 5, 6, 7, 100}
    kept = [p for p in packets_of(tmp_path) if getattr(unpack(p), "index", None) not in lost]
    delivery = deliver(inbox, kept[1:])
    assert not delivery.whole
    assert delivery.missing.tolist() == [[0, 100], [500, 800], [10_000, 10_050]]
    assert list(inbox.iterdir()) == [inbox / "a.bin.partial"]
    expected = bytes(100) + CONTENT[100:500] + bytes(300) + CONTENT[800:10_000] + bytes(50)
    assert delivery.path.read_bytes() == expected


def test_a_wrong_byte_fails_the_digest(tmp_path, inbox):
    packets = packets_of(tmp_path)
    packets[3] = replace(unpack(packets[3]), content=bytes(100)).pack()
    delivery = deliver(inbox, packets)
    assert (delivery.whole, delivery.path.name, len(delivery.missing)) == (
        False,
        "a.bin.partial",
        0,
    )


@pytest.mark.parametrize("lacks", [None, "_open_unnamed", "_link"])
def test_nothing_is_overwritten_and_no_link_is_followed(tmp_path, inbox, monkeypatch, lacks):
    if lacks:
        monkeypatch.setattr(files, lacks, lambda *_: None)
    (inbox / "a.bin").write_bytes(b"old")
    (inbox / "a.1.bin").symlink_to(tmp_path / "outside")
    assert deliver(inbox, packets_of(tmp_path)).path.read_bytes() == CONTENT
    assert sorted(os.listdir(inbox)) == ["a.1.bin", "a.2.bin", "a.bin"]
    assert (inbox / "a.bin").read_bytes() == b"old"
    assert not (tmp_path / "outside").exists()


@pytest.mark.parametrize(
    ("offered", "saved"),
    [
        (b"../up.txt", "up.txt"),
        (b"/a/b", "b"),
        (b"..\\c", "c"),
        (b"..", "received"),
        (b"", "received"),
        (b".hidden", "hidden"),
        (b"a\0\n\xff", "a___"),
        ("é".encode() * 300 + b".jpg", "é" * 113 + ".jpg"),
    ],
)
def test_a_name_stays_in_the_folder(inbox, offered, saved):
    assert safe_name(offered) == saved
    offer = Offer(offered, 0, 100, hashlib.sha256().digest())
    assert deliver(inbox, [offer.pack()]).path == inbox / saved


def test_an_unfinished_transfer_leaves_nothing(tmp_path, inbox):
    with open_receiver(inbox) as receiver:
        for packet in packets_of(tmp_path):
            receiver.take(packet)
    assert not os.listdir(inbox)


def test_a_file_that_changes_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(CONTENT)
    with open_sender(str(tmp_path / "a"), 100) as sender:
        (tmp_path / "a").write_bytes(b"short")
        with pytest.raises(ValueError, match="changed while"):
            list(sender.round())


def test_a_large_file_takes_little_memory(tmp_path, inbox):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(2 * MOST_PIECES + 1)
    with open_sender(str(tmp_path / "large"), 1) as sender:
        assert sender.offer.piece_bytes == 3
    tracemalloc.start()
    with open_sender(str(tmp_path / "large"), 60_000) as sender:
        assert deliver(inbox, sender.round()).whole
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6
