"""Compiles every GRC block and example with grcc, and runs what it generates.

Each block is tried with its defaults, and then with every other option of each of its enums,
between generated sources and sinks and beside a default `grid` and `frame_format`.

An example whose description says "Needs hardware", "Needs a recording" or "Needs its peer" is
compiled and imported but not started. So is a block whose documentation says so.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import dvbt_signal
import pytest
import stock_link
from gnuradio.chanpred.benchmarks import lte_downlink
from grc_graphs import BLOCK_PATHS, BLOCKS, ROOT, add, load, make_platform

GRID = "chanpred_ofdm_grid"
# Blocks with options that rightly refuse the default grid, or whose signal below has another.
GRID_FOR = {
    "chanpred_adaptive_bem_equalizer": {"preset": "guarded", "fft_len": 256, "samp_rate": 1e6},
    "chanpred_dvbt_decoder": {"preset": "dvbt"},
    "chanpred_dvbt_equalizer": {"preset": "dvbt"},
    "chanpred_grid_synchronizer": {"preset": "dvbt"},
}
# Options that rightly need another parameter to change with them.
NEEDED_BY = {
    (key, "rate"): {"format": "chanpred.frame_format(grid, coding='convolutional')"}
    for key in ("chanpred_frame_builder", "chanpred_link_transmitter")
}
DVBT = "2k", "1/4", "16qam", "2/3", 400
# Blocks that rightly give nothing until they find their signal.
SIGNAL_FOR = {
    "chanpred_dvbt_decoder": lambda: dvbt_signal.sent_symbols(*DVBT).astype("complex64"),
    "chanpred_dvbt_receiver": lambda: dvbt_signal.sent_samples(*DVBT),
    "chanpred_grid_synchronizer": lambda: dvbt_signal.sent_samples(*DVBT),
    "chanpred_lte_front_end": lambda: lte_downlink.downlink(7, "FDD", 19.2e6, 0.04),
    "chanpred_ofdm_rx": stock_link.packets_of_each_format,
}
# Each option of these needs another signal, so they are started but need give nothing.
SIGNAL_FITS_DEFAULTS_ONLY = {"chanpred_dvbt_decoder", "chanpred_dvbt_receiver"}
CANNOT_RUN = re.compile(r"Needs\s+(hardware|a\s+recording|its\s+peer)")
RADIO = re.compile(r"(uhd_(usrp|rfnoc)|soapy_|iio_|osmosdr_)")
EXAMPLES = load("examples/*.grc")


def variants():
    """Yield (flowgraph id, (block id, parameters that differ from the defaults))."""
    for key, block in BLOCKS.items():
        yield f"try_{key}", (key, {})
        for parameter in block.get("parameters", []):
            options = [str(option) for option in parameter.get("options", [])]
            for index, option in enumerate(options):
                if option != str(parameter.get("default", options[0])):
                    chosen = {parameter["id"]: option, **NEEDED_BY.get((key, parameter["id"]), {})}
                    yield f"try_{key}_{parameter['id']}_{index}", (key, chosen)


VARIANTS = dict(variants())


def flowgraph_id(example):
    return example["options"]["parameters"]["id"]


def surround(graph, block, recording=None):
    """Feed every stream input and drain every stream output, optional ones included."""
    graph.rewrite()
    ports = [port for port in block.active_ports() if port.domain == "stream"]
    for index, port in enumerate(ports):
        shape = {"type": port.dtype, "vlen": port.vlen}
        if port.is_sink:
            values = f"[1 + (7 * n) % 5 for n in range({3 * port.vlen})]"
            if recording and port.dtype == "float":  # the recording's error variance
                values, recording = f"[0.01] * {port.vlen}", None
            key, content = (
                ("blocks_file_source", {"file": recording})
                if recording
                else ("blocks_vector_source_x", {"vector": values})
            )
            other = add(graph, key, f"source_{index}", **content, **shape)
            graph.rewrite()
            graph.connect(other.sources[0], port)
        else:
            other = add(graph, "blocks_null_sink", f"sink_{index}", **shape)
            graph.rewrite()
            graph.connect(port, other.sinks[0])
    for index, port in enumerate(block.active_ports()):
        if port.domain == "message" and not port.optional:
            key = "blocks_message_strobe" if port.is_sink else "blocks_message_debug"
            other = add(graph, key, f"messages_{index}")
            graph.rewrite()
            graph.connect(*((other.sources[0], port) if port.is_sink else (port, other.sinks[0])))


def trial_flowgraph(platform, name, key, parameters, recording):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value(name)
    graph.options_block.params["generate_options"].set_value("qt_gui")
    add(graph, "variable", "samp_rate", value="1e6")
    add(graph, GRID, "grid", **GRID_FOR.get(key, {}))
    if BLOCKS[key]["category"].endswith("/Link"):
        add(graph, "chanpred_frame_format", "frame_format")
    block = add(graph, key, "tried", **parameters)
    surround(graph, block, recording)
    if not any(port.domain == "stream" for port in block.active_ports()):
        surround(graph, add(graph, "blocks_copy", "filler"))
    return graph


def stream_inputs(graph):
    return [
        (link.sink_block.name, int(link.sink_port.key))
        for link in graph.get_enabled_connections()
        if link.sink_port.domain == "stream"
        and not link.sink_block.get_bypassed()
        and not link.sink_block.is_virtual_or_pad
    ]


class Trials:
    """All flowgraphs, put through one run of grcc and one of Python, as both start slowly."""

    def __init__(self, folder):
        self.folder = folder
        self.faults = {}
        self.files = []
        self.jobs = {}
        self.log = ""

    def add(self, name, graph, path, runs):
        graph.rewrite()
        graph.validate()
        if not graph.is_valid():
            self.faults[name] = "\n".join(f"{at}: {why}" for at, why in graph.iter_error_messages())
        elif runs and any(RADIO.match(block.key) for block in graph.get_enabled_blocks()):
            self.faults[name] = 'it opens a radio, so its description must say "Needs hardware"'
        else:
            self.files.append(path)
            self.jobs[name] = stream_inputs(graph) if runs else None

    def compile_and_run(self):
        self._call(shutil.which("grcc"), "-o", self.folder, *self.files)
        self._call(Path(__file__).with_name("run_generated.py"), self.folder)

    def _call(self, *arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            input=json.dumps(self.jobs),
            cwd=self.folder,
            env={
                **os.environ,
                "QT_QPA_PLATFORM": "offscreen",
                "XDG_CONFIG_HOME": str(self.folder),
                "GRC_BLOCKS_PATH": "",
                "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": os.pathsep.join(BLOCK_PATHS),
            },
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=500,
        )
        self.log += f"{done.stdout[-2000:]}\nexit status {done.returncode}\n"

    def check(self, name):
        result = self.folder / f"{name}.result"
        fault = self.faults.get(name) or (result.read_text() if result.exists() else self.log)
        if fault != "ok":
            pytest.fail(fault, pytrace=False)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    platform = make_platform()
    made = Trials(tmp_path_factory.mktemp("grc"))
    recordings = {key: made.folder / f"{key}.cf32" for key in SIGNAL_FOR}
    for key, path in recordings.items():
        SIGNAL_FOR[key]().tofile(path)
    for name, (key, parameters) in VARIANTS.items():
        graph = trial_flowgraph(platform, name, key, parameters, recordings.get(key))
        path = made.folder / f"{name}.grc"
        platform.save_flow_graph(str(path), graph)
        made.add(name, graph, path, not CANNOT_RUN.search(BLOCKS[key].get("documentation", "")))
        if parameters and key in SIGNAL_FITS_DEFAULTS_ONLY and name in made.jobs:
            made.jobs[name] = []
    for path, example in EXAMPLES.items():
        description = example["options"]["parameters"].get("description", "")
        graph = platform.make_flow_graph(str(path))
        made.add(flowgraph_id(example), graph, path, not CANNOT_RUN.search(description))
    made.compile_and_run()
    return made


@pytest.mark.parametrize("name", VARIANTS)
def test_block_compiles_and_runs(trials, name):
    trials.check(name)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example_compiles_and_runs(trials, path):
    assert flowgraph_id(EXAMPLES[path]) == path.stem, "an example's ID is its file name"
    trials.check(path.stem)


@pytest.mark.parametrize("key", BLOCKS)
def test_block_is_named_filed_and_documented(key):
    assert key.startswith("chanpred_")
    assert (ROOT / "grc" / f"{key}.block.yml").exists()
    assert BLOCKS[key]["category"].startswith("[Channel Prediction]")
    assert len(BLOCKS[key].get("documentation", "").split()) >= 20


@pytest.mark.parametrize("key", BLOCKS)
def test_block_has_a_place_in_an_example(key):
    assert any(
        block["id"] == key and block["states"]["state"] in (True, "enabled")
        for example in EXAMPLES.values()
        for block in example["blocks"]
    )
