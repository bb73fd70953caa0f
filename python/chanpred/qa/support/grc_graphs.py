"""Builds flowgraphs as GNU Radio Companion does, from this tree's block definitions."""

import inspect
import os
from pathlib import Path

import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).resolve().parents[4]
# The last folder wins, so an installed copy of the module cannot stand in for this one.
BLOCK_PATHS = [
    *gr.prefs().get_string("grc", "global_blocks_path", "").split(os.pathsep),
    str(ROOT / "grc"),
]


def load(pattern):
    return {path: yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob(pattern))}


BLOCKS = {block["id"]: block for block in load("grc/*.block.yml").values()}


def make_platform():
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    settings = {"name": "QA", "version": gr.version(), "version_parts": version}
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # in later releases
        settings["install_prefix"] = gr.prefix()
    platform = Platform(prefs=gr.prefs(), **settings)
    platform.build_library(BLOCK_PATHS)
    return platform


def add(graph, key, name, **parameters):
    block = graph.new_block(key)
    assert block is not None, f"GRC did not load {key}"
    for parameter, value in {"id": name, **parameters}.items():
        block.params[parameter].set_value(str(value))
    return block
