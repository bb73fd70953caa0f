"""A Python block needs no name of its own, as a C++ block needs none."""

import gc
import subprocess
import sys
import weakref

import pytest
from gnuradio import blocks, chanpred, gr
from gnuradio.gr.gateway import gateway_block

MAKERS = {
    "channel_sink": "'h.npz', grid",
    "channel_waterfall": "grid",
    "downlink_users": "2, 4, 8, 20",
    "dvbt_receiver": "'2k', '1/4', 'qpsk', '1/2'",
    "link_meter": "format",
    "link_receiver": "format, 4",
    "link_transmitter": "format, fill=True, frames=3",
    "ofdm_demodulator": "grid",
    "ofdm_modulator": "grid",
    "ofdm_rx": "",
    "prediction_plot": "4, 10",
    "uplink_sounding": "2, 4, 8, 60e3, 0.01, 20, 5",
}
SCRIPT = """
import gc
from gnuradio import blocks, chanpred, gr

grid = chanpred.scattered_grid()
format = chanpred.frame_format(grid)

def wire(graph, block):
    inputs, outputs = block.input_signature(), block.output_signature()
    for port in range(inputs.min_streams()):
        size = inputs.sizeof_stream_item(port)
        graph.connect(blocks.null_source(size), blocks.head(size, 500), (block, port))
    for port in range(outputs.min_streams()):
        size = outputs.sizeof_stream_item(port)
        end = [blocks.head(size, 500)] if isinstance(block, chanpred.uplink_sounding) else []
        graph.connect((block, port), *end, blocks.null_sink(size))

def nested(block):
    inner = gr.hier_block2("inner", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    wire(inner, block)
    return inner

for add in wire, lambda graph, block: graph.connect(nested(block)):
    graph = gr.top_block()
    add(graph, chanpred.{name}({arguments}))
    gc.collect()
    graph.run()
    graph.run()
"""


def test_every_python_block_is_listed():
    found = {
        name
        for name, value in vars(chanpred).items()
        if isinstance(value, type)
        and issubclass(value, gateway_block | gr.hier_block2)
        and not issubclass(value, gr.top_block)
    }
    assert found == set(MAKERS)


@pytest.mark.parametrize("name", MAKERS)
def test_nameless_block_runs(tmp_path, name):
    script = SCRIPT.format(name=name, arguments=MAKERS[name])
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert (run.returncode, run.stderr) == (0, "")


def test_block_lives_as_long_as_its_flowgraph(tmp_path):
    graph, sink = gr.top_block(), chanpred.channel_sink(tmp_path / "h.npz", vlen=1, row_rate=1)
    graph.connect(blocks.vector_source_c([1, 2j]), (sink, 0))
    sink = weakref.ref(sink)
    gc.collect()
    assert sink() is not None
    graph.run()
    assert chanpred.read_channel(tmp_path / "h.npz").channel.tolist() == [[1], [2j]]
    del graph
    gc.collect()
    assert sink() is None
