# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block's docstring names its arguments and ports, and its example runs."""

import doctest
import inspect
import re

import pytest
from gnuradio import chanpred, digital, gr

COMPILED = (gr.gr_python.basic_block, digital.ofdm_equalizer_base)
IN_PYTHON = (gr.hier_block2, gr.gateway.gateway_block)
BLOCKS = [
    name
    for name, value in vars(chanpred).items()
    if isinstance(value, type) and issubclass(value, COMPILED + IN_PYTHON)
]


def arguments_of(block):
    if issubclass(block, IN_PYTHON):
        return set(inspect.signature(block).parameters)
    signatures = block.__init__.__doc__.replace("*args, **kwargs", "")
    return set(re.findall(r"(?:, |\*\*)(\w+)(?:: |\) ->)", signatures))


def test_blocks_of_each_kind_are_found():
    assert {"precoder", "ofdm_equalizer_tracking", "ofdm_rx", "channel_sink"} <= set(BLOCKS)


@pytest.mark.parametrize("name", BLOCKS)
def test_arguments_and_ports_are_described(name):
    block = getattr(chanpred, name)
    assert set(re.findall(r":param (\w+):", block.__doc__)) == arguments_of(block)
    assert re.search(r"\b(in|out)puts?\b", block.__doc__, re.IGNORECASE)


@pytest.mark.parametrize("name", BLOCKS)
def test_example_runs(name, tmp_path, monkeypatch):
    text = getattr(chanpred, name).__doc__
    assert f"chanpred.{name}(" in text
    if "PyQt5" in text:
        pytest.importorskip("PyQt5")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
