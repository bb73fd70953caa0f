# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C ends the command with status 130 and no traceback, wherever it strikes."""

import os
import signal
import subprocess
import time

import pytest
from gnuradio.chanpred.cli.frame.interrupts import unwinding_on_interrupt

# Python runs this at its start. It sends Ctrl-C when the named module is first imported.
INTERRUPTER = """
import os, signal, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        os.kill(os.getpid(), signal.SIGINT)

sys.addaudithook(interrupt)
"""


@pytest.mark.parametrize("module", ["gnuradio", "numpy", "gnuradio.chanpred.grids", "matplotlib"])
def test_while_a_module_loads(module, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(INTERRUPTER.format(module=module))
    done = subprocess.run(
        ["gr_chanpred", "demo", "--plot", "demo.png"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"},
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
    assert not (tmp_path / "demo.png").exists()


@pytest.fixture
def default_handler():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_an_interrupt_that_an_extension_calls_an_import_error(default_handler):
    with pytest.raises(KeyboardInterrupt), unwinding_on_interrupt():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None


def test_an_interrupt_inside_a_finaliser_is_not_lost(default_handler):
    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), unwinding_on_interrupt():
        Interrupted()
        for _ in range(3000):
            time.sleep(0.01)


def test_other_errors_pass_and_the_handler_is_restored(default_handler):
    with pytest.raises(ImportError), unwinding_on_interrupt():
        raise ImportError
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
