"""Runs generated link examples together, and records what their receiver gives.

usage: run_link_examples.py < JOB, in the folder of the generated files. JOB is {"graphs":
{flowgraph id: parameters}, "frames": count, "packets": count}: it ends when both have arrived.
"""

import importlib
import json
import os
import sys
import time
from pathlib import Path

import pmt
from gnuradio import blocks
from PyQt5 import Qt

PATIENCE_S = 90


def tap_messages(graph, block, port):
    store = blocks.message_debug()
    graph.msg_connect(block, port, store, "store")
    return store


def tap_tags(graph, block, port):
    store = blocks.tag_debug(block.output_signature().sizeof_stream_item(port), "")
    store.set_display(False)
    store.set_save_all(True)
    graph.connect((block, port), store)
    return store


def messages(store):
    return [store.get_message(index) for index in range(store.num_messages())]


def payloads(store):
    return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))).hex() for pdu in messages(store)]


def tags(store):
    return [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in store.current_tags()]


def main():
    job = json.load(sys.stdin)
    sys.path.insert(0, os.getcwd())
    app = Qt.QApplication([])
    graphs = [
        getattr(importlib.import_module(name), name)(**parameters)
        for name, parameters in job["graphs"].items()
    ]
    (sender,) = (graph for graph in graphs if hasattr(graph, "transmitter"))
    (listener,) = (graph for graph in graphs if hasattr(graph, "receiver"))
    sent = tap_messages(sender, sender.packets, "pdus")
    received = tap_messages(listener, listener.receiver, "packets")
    frames = tap_messages(listener, listener.receiver, "frames")
    response, prediction = (tap_tags(listener, listener.receiver, port) for port in (0, 1))

    for graph in graphs:
        graph.start()
    deadline = time.monotonic() + PATIENCE_S
    while frames.num_messages() < job["frames"] or received.num_messages() < job["packets"]:
        if time.monotonic() > deadline:
            print(f"{frames.num_messages()} frames, {received.num_messages()} packets", flush=True)
            os._exit(1)
        app.processEvents()
        time.sleep(0.02)
    for graph in graphs:
        graph.stop()
        graph.wait()

    grid, format = listener.grid, listener.frame_format
    result = {
        "received": payloads(received),
        "sent": payloads(sent),
        "frames": [pmt.to_python(report) for report in messages(frames)],
        "response_tags": tags(response),
        "prediction_tags": tags(prediction),
        "horizons": listener.horizons,
        "final_horizons": listener.receiver.predictor.horizon(),
        "adapter": listener.adapter.status(),
        "frame_len": format.frame_len,
        "symbol_samples": round(grid.samp_rate / grid.symbol_rate),
        "samp_rate": grid.samp_rate,
    }
    Path("result.json").write_text(json.dumps(result, default=lambda array: array.tolist()))
    os._exit(0)  # Qt may still hold events for the widgets


if __name__ == "__main__":
    main()
