"""Real datagrams through examples/link_udp.grc, on 127.0.0.1."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import radios

EXAMPLE = Path(__file__).resolve().parents[4] / "examples" / "link_udp.grc"
HOST = "127.0.0.1"


def bound():
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind((HOST, 0))
    return made


def test_datagrams_keep_their_bytes_and_their_bounds(tmp_path):
    grcc = shutil.which("grcc")
    done = radios.run(sys.executable, grcc, "-o", tmp_path, EXAMPLE, folder=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    random = np.random.default_rng(0)
    datagrams = [random.bytes(size) for size in (1, 0, 2, 100, 1472, 9000, 65507)]
    with bound() as near, bound() as far:
        with bound() as spare:
            entrance = spare.getsockname()
        ports = ["--in-port", str(entrance[1]), "--out-port", str(far.getsockname()[1])]
        command = [sys.executable, "link_udp.py", *ports, "--snr", "40"]
        link = subprocess.Popen(command, cwd=tmp_path)
        far.settimeout(1)
        deadline = time.monotonic() + 120
        try:
            for count, datagram in enumerate(datagrams, 1):
                # UDP may lose one, and does until the flowgraph has started.
                arrived = None
                while arrived != datagram:
                    assert link.poll() is None
                    assert time.monotonic() < deadline, f"{len(datagram)} bytes never arrived"
                    near.sendto(datagram, entrance)
                    with suppress(TimeoutError):
                        while (arrived := far.recv(1 << 16)) != datagram:
                            assert arrived in datagrams[:count]
        finally:
            link.kill()
            link.wait()
