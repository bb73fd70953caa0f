"""Runs blocks on arrays, for the QA."""

import numpy as np
import pmt
from gnuradio import blocks, gr


def tag(offset, key, value=True):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), pmt.to_pmt(value)
    return made


def source(rows, tags=()):
    rows = np.asarray(rows)
    vlen = rows[0].size
    if np.iscomplexobj(rows):
        return blocks.vector_source_c(rows.astype(np.complex64).ravel(), False, vlen, list(tags))
    return blocks.vector_source_f(rows.astype(np.float32).ravel(), False, vlen, list(tags))


def run(chain, *inputs, outputs="c", tags=(), chunk=None):
    """Feed `inputs` to a block, or to the first of a list of blocks joined on port 0.

    `outputs` has a letter per output port of the last block: c complex, f float, b byte.
    `tags` go on input 0, and `chunk` caps the items per work call.
    Returns an array per output, then output 0's tags as sorted (offset, key, value).
    """
    chain = chain if isinstance(chain, list) else [chain]
    graph = gr.top_block()
    for port, rows in enumerate(inputs):
        graph.connect(source(rows, () if port else tags), (chain[0], port))
    if len(chain) > 1:
        graph.connect(*chain)
    sinks = []
    for port, kind in enumerate(outputs):
        dtype = {"c": np.complex64, "f": np.float32, "b": np.uint8}[kind]
        vlen = chain[-1].output_signature().sizeof_stream_item(port) // np.dtype(dtype).itemsize
        sinks.append((getattr(blocks, f"vector_sink_{kind}")(vlen), dtype, vlen))
        graph.connect((chain[-1], port), sinks[-1][0])
    graph.run(*([chunk] if chunk else []))
    arrays = [np.array(sink.data(), dtype).reshape(-1, vlen) for sink, dtype, vlen in sinks]
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sinks[0][0].tags()]
    return *arrays, sorted(found, key=lambda entry: entry[:2])
