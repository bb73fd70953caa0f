"""Writes samples in the containers that users have, for the QA."""

import hashlib
import json

import numpy as np
import pmt
from gnuradio import blocks, gr


def interleaved(samples, dtype):
    """Samples within +-1 as I and Q of a numpy type."""
    values = np.asarray(samples, np.complex64).view(np.float32).astype(np.float64)
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return values.astype(dtype)
    scale = 2.0 ** (8 * dtype.itemsize - 1)
    return np.round(values * scale + (scale - 0.5 if dtype.kind == "u" else 0)).astype(dtype)


def write_sigmf(base, values, datatype, rate, captures=None, **fields):
    data = bytes(values.data if isinstance(values, np.ndarray) else values)
    header = {"datatype": datatype, "version": "1.0.0", "sha512": hashlib.sha512(data).hexdigest()}
    header |= ({"sample_rate": rate} if rate else {}) | fields
    metadata = {
        "global": {f"core:{key}": value for key, value in header.items()},
        "captures": [
            {f"core:{key}": value for key, value in capture.items()}
            for capture in captures or [{"sample_start": 0, "frequency": 1.8e9}]
        ],
        "annotations": [],
    }
    meta = base.with_name(base.name + ".sigmf-meta")
    meta.write_text(json.dumps(metadata))
    meta.with_suffix(".sigmf-data").write_bytes(data)
    return meta


def write_file_meta(path, samples, rate, tags=(), detached=False, segment=2000, relative_rate=1):
    """`tags` are (sample, key, value)."""
    tags = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    tags.sort(key=lambda tag: tag.offset)
    sink = blocks.file_meta_sink(
        8,
        str(path),
        rate,
        relative_rate,
        blocks.GR_FILE_FLOAT,
        True,
        segment,
        pmt.make_dict(),
        detached,
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, tags=tags), sink)
    graph.run()
    sink.close()
    return path
