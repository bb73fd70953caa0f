"""The channel file's writer and reader."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio.chanpred.recordings import ChannelWriter, read_channel

CHANNEL = (np.arange(15) * (1 - 0.5j)).reshape(5, 3)
TIMES = 100 + np.array([0, 1, 2, 5, 6]) / 8
FREQUENCIES = [-15e3, 0, 15e3]
VARIANCE = np.arange(15).reshape(5, 3) / 4
VERSION_1 = Path(__file__).with_name("data") / "channel_v1.npz"


def write(path):
    with ChannelWriter(path, FREQUENCIES) as writer:
        for rows in (slice(0, 2), slice(2, 2), slice(2, 5)):
            writer.append(CHANNEL[rows], TIMES[rows], VARIANCE[rows])


def test_numpy_opens_it(tmp_path):
    write(tmp_path / "h.npz")
    with np.load(tmp_path / "h.npz") as saved:
        assert saved["chanpred_channel_version"] == 1
        np.testing.assert_array_equal(saved["channel"], CHANNEL)
        np.testing.assert_array_equal(saved["times"], TIMES)
        np.testing.assert_array_equal(saved["frequencies"], FREQUENCIES)
        np.testing.assert_array_equal(saved["variance"], VARIANCE)


def test_stored_version_1_is_read():
    np.testing.assert_equal(tuple(read_channel(VERSION_1)), (CHANNEL, TIMES, FREQUENCIES, VARIANCE))


def test_variance_is_optional_or_per_row_and_rows_may_be_none(tmp_path):
    with ChannelWriter(tmp_path / "h.npz", FREQUENCIES):
        pass
    record = read_channel(tmp_path / "h.npz")
    assert record.channel.shape == (0, 3) and record.variance is None
    with ChannelWriter(tmp_path / "h.npz", FREQUENCIES) as writer:
        writer.append(np.asfortranarray(CHANNEL), TIMES, TIMES)
    record = read_channel(tmp_path / "h.npz")
    np.testing.assert_array_equal(record.channel, CHANNEL)
    np.testing.assert_array_equal(record.variance.T, [TIMES] * 3)


@pytest.mark.parametrize(
    ("cause", "arguments"),
    [
        ("channel has shape", (CHANNEL.T, TIMES)),
        ("all finite", (CHANNEL, TIMES * np.nan)),
        ("times has type", (CHANNEL, TIMES * 1j)),
        ("every call", (CHANNEL, TIMES)),
        ("variance has shape", (CHANNEL, TIMES, VARIANCE[0])),
    ],
)
def test_a_failure_leaves_the_older_file_alone(tmp_path, cause, arguments):
    path = tmp_path / "h.npz"
    path.write_text("older")
    with pytest.raises(ValueError, match=cause), ChannelWriter(path, FREQUENCIES) as writer:
        writer.append(CHANNEL, TIMES, VARIANCE)
        writer.append(*arguments)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "older"


def test_a_missing_folder_is_refused_at_once(tmp_path):
    with pytest.raises(ValueError, match="folder does not exist"):
        ChannelWriter(tmp_path / "absent" / "h.npz", FREQUENCIES)


def test_memory_is_bounded(tmp_path):
    rows = np.ones((128, 1024), np.complex64)
    tracemalloc.start()
    with ChannelWriter(tmp_path / "h.npz", np.arange(1024)) as writer:
        for _ in range(32):
            writer.append(rows, np.arange(128))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * rows.nbytes < (tmp_path / "h.npz").stat().st_size / 8


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("version 2.*update", {"chanpred_channel_version": 2}),
        ("whole number", {"chanpred_channel_version": "one"}),
        ("its times", {"times": TIMES[1:]}),
    ],
)
def test_newer_or_damaged_file_is_refused(tmp_path, cause, change):
    with np.load(VERSION_1) as saved:
        np.savez(tmp_path / "h.npz", **{**saved, **change})
    with pytest.raises(ValueError, match=cause):
        read_channel(tmp_path / "h.npz")


def test_truncation_is_named(tmp_path):
    whole = VERSION_1.read_bytes()
    for length in range(1, len(whole), 7):
        (tmp_path / "h.npz").write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_channel(tmp_path / "h.npz")
