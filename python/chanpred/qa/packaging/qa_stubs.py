# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stub says what the compiled module holds."""

import ast
import runpy

import pytest
from command import ROOT
from gnuradio import chanpred

TOOL = runpy.run_path(str(ROOT / "tools" / "make_stubs.py"))
ADVICE = "run tools/make_stubs.py"


def outline(text, with_types):
    """The stub's lines, apart from their formatting."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            node.value = " ".join(node.value.split())
        elif isinstance(node, ast.arg) and not with_types:
            node.annotation = None
        elif isinstance(node, ast.FunctionDef) and not with_types:
            node.returns = None
            node.body = [ast.Pass()]
    return ast.unparse(tree).splitlines()


def test_names_arguments_and_defaults_match():
    assert outline(TOOL["STUB"].read_text(), False) == outline(TOOL["stub"](), False), ADVICE


def test_types_match():
    if "List[float[2]]" not in chanpred.channel_model.__init__.__doc__:
        pytest.skip("pybind11 spells types differently after version 2.10")
    assert outline(TOOL["STUB"].read_text(), True) == outline(TOOL["stub"](), True), ADVICE


def test_every_public_name_is_in_the_stub():
    stub = ast.parse(TOOL["STUB"].read_text())
    names = {node.name for node in stub.body if isinstance(node, ast.ClassDef | ast.FunctionDef)}
    assert names == {name for name in vars(chanpred.chanpred_python) if name[0] != "_"}
