"""Sends packets through the link's blocks, for the QA."""

from types import SimpleNamespace

import numpy as np
import pmt
import streams
from gnuradio import blocks, chanpred, gr

SMALL = chanpred.frame_format(chanpred.scattered_grid(64, 8, 1e6, symbol_step=3), 4, sub_bands=6)
SETTLING = chanpred.frame_builder.settling_frames


def pdu(packet):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet)))


def feedback(frame, modulation):
    fields = pmt.dict_add(pmt.make_dict(), pmt.intern("frame"), pmt.from_uint64(frame))
    bits = pmt.init_u8vector(len(modulation), list(modulation))
    return pmt.dict_add(fields, pmt.intern("modulation"), bits)


def post(block, port, messages):
    for message in messages:
        block.to_basic_block()._post(pmt.intern(port), message)


def random_packets(sizes, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(size) for size in sizes]


def collect(graph, source, dtype=np.complex64):
    """Connect a sink to (block, port). Returns functions for its rows and its tags."""
    size = source[0].output_signature().sizeof_stream_item(source[1])
    vlen = size // np.dtype(dtype).itemsize
    sink = (blocks.vector_sink_c if dtype == np.complex64 else blocks.vector_sink_f)(vlen)
    graph.connect(source, sink)
    return lambda: np.array(sink.data(), dtype).reshape(-1, vlen), sink.tags


def build(format, frames, packets=(), messages=(), **options):
    """The symbols and tags of a frame_builder that has these packets and feedback waiting."""
    builder = chanpred.frame_builder(format, frames=frames, **options)
    post(builder, "packets", map(pdu, packets))
    post(builder, "feedback", messages)
    graph = gr.top_block()
    rows, tags = collect(graph, (builder, 0))
    graph.run()
    return rows(), list(tags())


def transmit(format, frames, packets=(), **options):
    """A link_transmitter's samples, scaled to unit power per data carrier."""
    transmitter = chanpred.link_transmitter(format, frames=frames, **options)
    post(transmitter.builder, "packets", map(pdu, packets))
    graph = gr.top_block()
    rows, _ = collect(graph, (transmitter, 0))
    graph.run()
    return rows().ravel() / np.float32(transmitter.gain)


def noisy(values, snr_db, seed=0):
    noise = np.random.default_rng(seed).standard_normal(2 * values.size, np.float32)
    return values + noise.view(np.complex64).reshape(values.shape) * (10 ** (-snr_db / 20) / 2**0.5)


def receive(chain, rows, tags=(), outputs=(), chunk=10**8):
    """Run a decoder or receiver, the last of `chain`. `outputs` lists (port, dtype) to keep."""
    chain = chain if isinstance(chain, list) else [chain]
    graph, last = gr.top_block(), chain[-1]
    graph.connect(streams.source(rows, tags), *chain)
    kept = [collect(graph, (last, port), dtype) for port, dtype in outputs]
    if not outputs and not isinstance(last, chanpred.link_receiver):
        graph.connect(last, blocks.null_sink(last.output_signature().sizeof_stream_item(0)))
    stores = {port: blocks.message_debug() for port in ("packets", "frames")}
    for port, store in stores.items():
        graph.msg_connect(last, port, store, "store")
    graph.run(chunk)
    packets, frames = ([s.get_message(i) for i in range(s.num_messages())] for s in stores.values())
    return SimpleNamespace(
        packets=[bytes(pmt.u8vector_elements(pmt.cdr(packet))) for packet in packets],
        metadata=lambda index: pmt.to_python(pmt.car(packets[index])),
        frame_count=len(frames),
        reports=lambda: [pmt.to_python(report) for report in frames],
        outputs=[data() for data, _ in kept],
        tags=lambda key, output=0: {
            tag.offset: pmt.to_python(tag.value) for tag in kept[output][1]() if str(tag.key) == key
        },
    )
