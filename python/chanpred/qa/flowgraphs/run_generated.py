"""Runs flowgraphs that grcc generated, each until items have crossed all of its connections.

usage: run_generated.py FOLDER < JOBS, where JOBS is {flowgraph id: [[block, port], ...] or null}
and lists the stream inputs to watch; null only imports. FOLDER/ID.result gets "ok" or the fault.
"""

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from pathlib import Path

from PyQt5 import Qt

PATIENCE_S = 60


def starved(graph, inputs):
    # A hierarchical block has no counters; the blocks after it show that it works.
    blocks = [(name, getattr(graph, name), port) for name, port in inputs]
    counted = [entry for entry in blocks if hasattr(entry[1], "nitems_read")]
    assert counted or not inputs, "no block has an item counter: add a sink"
    return [f"{name}:{port}" for name, block, port in counted if not block.nitems_read(port)]


def run(app, name, inputs):
    make = getattr(importlib.import_module(name), name)
    if inputs is None:
        return
    graph = make()
    graph.start()
    try:
        deadline = time.monotonic() + PATIENCE_S
        while waiting := starved(graph, inputs):
            assert time.monotonic() < deadline, f"no item reached {waiting}"
            app.processEvents()
            time.sleep(0.005)
    finally:
        graph.stop()
        graph.wait()
    return graph


def main():
    folder = Path(sys.argv[1])
    sys.path.insert(0, str(folder))
    app = Qt.QApplication([])
    finished = []  # Qt may still hold events for their widgets
    for name, inputs in json.load(sys.stdin).items():
        print(f"running {name}", flush=True)
        faulthandler.dump_traceback_later(2 * PATIENCE_S, exit=True)
        try:
            finished.append(run(app, name, inputs))
            result = "ok"
        except Exception:
            result = traceback.format_exc()
        (folder / f"{name}.result").write_text(result)
    os._exit(0)  # An example may have left a polling thread behind.


if __name__ == "__main__":
    main()
