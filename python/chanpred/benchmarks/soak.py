# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of the blocks on a channel that never repeats, watching their error and memory."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from .. import chanpred_python as native
from ..channels.simulated_link import random_symbols
from ..grids import ofdm_demodulator, ofdm_modulator
from ..python_blocks import KeptByFlowgraph
from . import scenes, soak_antennas, soak_dvbt
from .cases import tracking_chain
from .resources import heap_bytes
from .scenes import HORIZON, SNR_DB, Scene
from .soak_score import BUFFERED_ITEMS, Scored, against_sent
from .soak_synchronizer import grid_sync

PARTS = 10
#: The first part is left out, as the blocks learn and allocate there.
_EARLY, _LATE = slice(1, 4), slice(-3, None)
MOST_DRIFT_DB = 1.0
MOST_GROWTH_BYTES = 256_000
WORST_ERROR_DB = -10.0
_NO_ERROR = 1e-10  # stands for 0, which has no level in dB


@dataclass(frozen=True)
class Soak:
    """One run, with the error and the process's heap for each of its equal parts."""

    case: str
    symbols: int
    error_db: list[float]
    heap_bytes: list[int]

    @property
    def drift_db(self) -> float:
        return float(np.median(self.error_db[_LATE]) - np.median(self.error_db[_EARLY]))

    @property
    def growth_bytes(self) -> int:
        return min(self.heap_bytes[_LATE]) - min(self.heap_bytes[_EARLY])

    @property
    def faults(self) -> list[str]:
        checks = {
            "error": all(error < WORST_ERROR_DB for error in self.error_db[1:]),
            "drift": self.drift_db <= MOST_DRIFT_DB,
            "growth": self.growth_bytes <= MOST_GROWTH_BYTES,
        }
        return [name for name, holds in checks.items() if not holds]


@dataclass(frozen=True)
class _Link:
    """A transmitter and a channel in `graph`, for a receiver to attach to."""

    graph: gr.top_block
    scene: Scene
    sent: gr.basic_block
    truth: tuple[gr.basic_block, int]
    received: gr.basic_block


def _tracking(link: _Link) -> Scored:
    chain = tracking_chain(link.scene, "auto")
    link.graph.connect(link.received, *chain)
    link.graph.connect((chain[1], 1), (chain[2], 1))
    return Scored(chain[-1], link.truth, HORIZON)


def _one_tap(link: _Link) -> Scored:
    equalizer = native.one_tap_equalizer(link.scene.grid)
    link.graph.connect(link.received, equalizer)
    link.graph.connect(link.received, *tracking_chain(link.scene), (equalizer, 1))
    return against_sent(link.graph, link.scene.grid, equalizer, link.sent)


def _ici(make: Callable[..., gr.basic_block], method: str, link: _Link) -> Scored:
    scene = link.scene
    equalizer = make(scene.grid, scene.max_doppler, scene.max_delay, method=method)
    link.graph.connect(link.received, equalizer)
    return against_sent(link.graph, link.scene.grid, equalizer, link.sent)


TRACKING = "tracking"
_RECEIVERS: dict[str, tuple[Callable[[int], Scene], Callable[[_Link], Scored]]] = {
    TRACKING: (scenes.vehicular, _tracking),
    "one_tap": (scenes.vehicular, _one_tap),
    **{
        method: (scenes.fast, partial(_ici, native.prolate_equalizer, method))
        for method in ("prolate", "prolate_ls")
    },
    **{
        method: (scenes.guarded, partial(_ici, native.adaptive_bem_equalizer, method))
        for method in ("ls", "lmmse", "kalman", "mrls", "learned_lmmse")
    },
}


class _Meter(KeptByFlowgraph, gr.sync_block):
    """Sums the error of input 0 against input 1 in PARTS parts of `length` items, and ends."""

    def __init__(self, length: int, vlen: int) -> None:
        gr.sync_block.__init__(self, "meter", [(np.complex64, (vlen,))] * 2, None)
        self.set_output_multiple(BUFFERED_ITEMS // 4)  # calls into Python are dear
        self.length = length
        self.seen = 0
        self.energies = np.zeros((PARTS, 2))
        self.heap: list[int] = []

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        part, into = divmod(self.seen, self.length)
        if part == PARTS:
            return -1
        result, reference = (rows[: self.length - into].ravel() for rows in inputs)
        error = result - reference
        self.energies[part] += np.vdot(error, error).real, np.vdot(reference, reference).real
        count = min(len(inputs[0]), self.length - into)
        self.seen += count
        if into + count == self.length:
            self.heap.append(heap_bytes())
        return count


def _over_one_antenna(case: str, graph: gr.top_block, fft_len: int) -> Scored:
    make_scene, attach = _RECEIVERS[case]
    scene = make_scene(fft_len)
    grid = scene.grid
    channel = native.fading_channel(
        grid, scene.max_doppler, noise_voltage=10 ** (-SNR_DB / 20), **scene.channel
    )
    source, receiver = random_symbols(grid, 0), ofdm_demodulator(grid)
    stages = [*source, ofdm_modulator(grid), channel, receiver]
    graph.connect(*stages)
    scored = attach(_Link(graph, scene, source[-1], (channel, 1), receiver))
    for stage in stages:
        _give_room(stage, fft_len)
    channel.set_min_output_buffer(1, BUFFERED_ITEMS)
    return scored


def _give_room(stage: gr.basic_block, fft_len: int) -> None:
    """The references wait in their buffers while the signal goes round through the receiver."""
    size = stage.output_signature().sizeof_stream_item(0)
    stage.set_min_output_buffer(0, BUFFERED_ITEMS * (1 if size > 8 else fft_len))


CASES: dict[str, Callable[[gr.top_block, int], Scored]] = {
    **{case: partial(_over_one_antenna, case) for case in _RECEIVERS},
    "grid_sync": grid_sync,
    "beamform": soak_antennas.beamform,
    "coded_link": soak_antennas.coded_link,
    "dvbt": soak_dvbt.dvbt,
}


def soak(case: str, fft_len: int, symbols: int, show_progress: Callable[[float], None]) -> Soak:
    """Run one flowgraph for `symbols` symbols, reporting the share that is done now and then."""
    graph = gr.top_block("soak")
    scored = CASES[case](graph, fft_len)
    item = scored.result.output_signature().sizeof_stream_item(0)
    meter = _Meter(int(symbols * scored.items_per_symbol / PARTS), item // gr.sizeof_gr_complex)
    graph.connect(scored.result, meter)
    later = blocks.skiphead(item, scored.horizon)
    graph.connect(scored.reference, later, (meter, 1))
    for stage in scored.result, later:
        _give_room(stage, fft_len)

    graph.start()
    try:
        while len(meter.heap) < PARTS:
            show_progress(meter.seen / (PARTS * meter.length))
            time.sleep(0.2)
    finally:
        graph.stop()
        graph.wait()
    errors = 10 * np.log10(np.maximum(meter.energies[:, 0] / meter.energies[:, 1], _NO_ERROR))
    return Soak(case, symbols, errors.tolist(), meter.heap)
