"""An output file is whole or absent, on any file system and however the process ends."""

import errno
import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from gnuradio.chanpred import files
from gnuradio.chanpred.recordings import ChannelWriter
from gnuradio.chanpred.recordings.numpy_files import write_npz
from matplotlib.figure import Figure

ROWS = np.ones((1000, 8), complex)


@pytest.fixture(params=["unnamed files", "no unnamed files", "no links"])
def file_system(request, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links")

    if request.param == "no unnamed files":
        monkeypatch.setattr(os, "O_TMPFILE", os.O_DIRECTORY, raising=False)  # fails with EISDIR
    elif request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)


def test_file_is_made_and_then_replaced_with_its_mode(tmp_path, file_system):
    path = tmp_path / "result"
    with files.write_whole(path) as file:
        file.write(b"first")
    assert path.read_bytes() == b"first"
    path.chmod(0o640)
    with files.write_whole(path) as file:
        file.write(b"second")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"second", 0o640)
    assert list(tmp_path.iterdir()) == [path]


def whole(write):
    def save(path):
        with files.write_whole(path) as file:
            write(file)

    return save


def save_channel(path):
    with ChannelWriter(path, range(8)) as writer:
        writer.append(ROWS, range(len(ROWS)))


WRITERS = {
    "npy": whole(lambda file: np.save(file, ROWS)),
    "npz": whole(lambda file: write_npz(file, a=ROWS, b=ROWS)),
    "png": whole(lambda file: Figure((20, 20)).savefig(file, format="png")),
    "channel": save_channel,
}


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("kind", WRITERS)
def test_no_room_names_the_cause_and_keeps_the_old_file(tmp_path, file_system, kind):
    path = tmp_path / "result"
    WRITERS[kind](path)
    old, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in 10, len(old) // 2, len(old) - 1:
        with pytest.raises(OSError, match=r"^cannot write .*result: File too large$"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            try:
                WRITERS[kind](path)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert list(tmp_path.iterdir()) == [path]
        assert path.read_bytes() == old


@pytest.mark.parametrize("first", ["", "vars(os).pop('O_TMPFILE', None)"])
def test_kill_leaves_only_the_old_file(tmp_path, first):
    path = tmp_path / "result"
    path.write_text("old")
    script = f"""
import os, runpy
{first}
with runpy.run_path({files.__file__!r})["write_whole"]("result") as file:
    file.write(bytes(100000))
    os.killpg(0, 9)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, start_new_session=True)
    assert run.returncode == -signal.SIGKILL
    deadline = time.monotonic() + 10
    while len(os.listdir(tmp_path)) > 1 and time.monotonic() < deadline:
        time.sleep(0.01)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"
