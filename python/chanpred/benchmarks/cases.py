# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks and chains that the benchmark times, each with its input."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, channels, digital, gr

from .. import chanpred_python as native
from ..channels import fade_samples
from ..equalization import digital_constellation
from ..grids import framed_grid, scattered_grid
from ..link import link_transmitter
from . import lte_downlink, scenes
from .scenes import HORIZON, Scene

FRAME = 23  #: symbols in a frame of the stock receiver, its sync word included
STOCK = "stock"
STOCK_FADING = "selective_fading_model"


@dataclass
class Stages:
    """Blocks in a row. Those of `before` only prepare the input of the `timed` ones."""

    timed: list[gr.basic_block]
    before: list[gr.basic_block] = field(default_factory=list)
    #: Ports that also take the input. The row then joins that block on its other port.
    side_inputs: list[tuple[gr.basic_block, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Case:
    scene: Callable[[int], Scene]
    signal: Callable[[Scene, int], np.ndarray]  #: that many rows, one for each symbol
    stages: Callable[[Scene], Stages]
    symbols: int  #: half to settle, most of the rest in batches, and the others one by one
    baseline: str = STOCK
    fft_lens: tuple[int, ...] | None = None  #: the only sizes that it has

    def has_size(self, fft_len: int) -> bool:
        return self.fft_lens is None or fft_len in self.fft_lens


def _stock_receiver(scene: Scene, tracking: bool = False) -> Stages:
    grid = scene.grid
    layout = grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols
    sync_word = np.zeros(grid.fft_len, complex)
    sync_word[grid.used_bins] = 1
    make = native.ofdm_equalizer_tracking if tracking else digital.ofdm_equalizer_simpledfe
    equalizer = make(grid.fft_len, digital_constellation("qpsk"), *layout)
    return Stages(
        [
            digital.ofdm_chanest_vcvc(sync_word.tolist(), [], FRAME - 1, 0, 0, True),
            digital.ofdm_frame_equalizer_vcvc(equalizer.base(), grid.cp_len, "", False, FRAME - 1),
        ]
    )


def _stock_frames(scene: Scene, count: int) -> np.ndarray:
    sync_word = np.zeros((1, scene.grid.fft_len))
    sync_word[0, scene.grid.used_bins] = 1
    return replace(scene, grid=framed_grid(scene.grid, sync_word, FRAME - 1)).received_slowly(count)


def tracking_chain(scene: Scene, method: str | None = None) -> list[gr.basic_block]:
    """The extractor, the estimator and, with a method, the predictor."""
    grid = scene.grid
    chain = [
        native.pilot_extractor(grid),
        native.dct_bem_estimator(grid, scene.max_doppler, scene.max_delay),
    ]
    if method:
        per_row = scene.max_doppler / grid.symbol_rate
        chain.append(native.long_range_predictor(grid.fft_len, HORIZON, method, per_row))
    return chain


def _last_of_chain(scene: Scene, method: str | None = None) -> Stages:
    *before, last = tracking_chain(scene, method)
    return Stages([last], before)


def _whole_chain(scene: Scene, method: str) -> Stages:
    return Stages(tracking_chain(scene, method))


def _equalizing_chain(scene: Scene) -> Stages:
    """The job that the stock receiver does: from symbols to equalised symbols."""
    block = native.one_tap_equalizer(scene.grid)
    return Stages([*tracking_chain(scene), block], side_inputs=[(block, 0)])


def _aided_estimator(scene: Scene) -> Stages:
    block = native.dct_bem_estimator(
        scene.grid, scene.max_doppler, scene.max_delay, constellation="qpsk"
    )
    return Stages([block], [native.pilot_extractor(scene.grid)], [(block, 1)])


def _one_tap(scene: Scene) -> Stages:
    block = native.one_tap_equalizer(scene.grid)
    return Stages([block], tracking_chain(scene), [(block, 0)])


def _probe(scene: Scene) -> Stages:
    block = native.nmse_probe(scene.grid.fft_len, HORIZON)
    return Stages([block], side_inputs=[(block, 1)])


def _prolate(scene: Scene, **options: Any) -> Stages:
    limits = scene.max_doppler, scene.max_delay
    return Stages([native.prolate_equalizer(scene.grid, *limits, **options)])


def _adaptive_bem(scene: Scene) -> Stages:
    return Stages([native.adaptive_bem_equalizer(scene.grid, scene.max_doppler, scene.max_delay)])


def _framed(fft_len: int) -> Scene:
    scene = scenes.vehicular(fft_len)
    return replace(scene, grid=framed_grid(scene.grid, native.kernel.sync_words(scene.grid), 20))


def _serial_data(scene: Scene, count: int) -> np.ndarray:
    grid = scene.grid
    per_symbol = np.mean([len(grid.data_bins(n)) for n in range(grid.period)])
    return np.ones((count, round(per_symbol)), np.complex64)


def _radio_faults(scene: Scene) -> Stages:
    return Stages([native.radio_faults(scene.grid.samp_rate, 1e3, 20, 0.1, 10)])


def _fading(scene: Scene) -> Stages:
    return Stages([native.fading_channel(scene.grid.samp_rate, scene.max_doppler, **scene.channel)])


def _stock_fading(scene: Scene) -> Stages:
    """The same six paths, with eight sinusoids each and the fewest taps that hold them."""
    model, rate = native.channel_model(**scene.channel), scene.grid.samp_rate
    delays = model.delays * rate
    taps = int(np.ceil(delays.max())) + 1
    gains = np.sqrt(model.powers)
    per_sample = scene.max_doppler / rate
    return Stages(
        [channels.selective_fading_model(8, per_sample, False, 0, 0, delays, gains, taps)]
    )


def _link_format(scene: Scene, coded: bool) -> native.frame_format:
    return native.frame_format(scene.grid, coding="convolutional" if coded else "none")


def _link_load(coded: bool) -> dict[str, Any]:
    """Coded frames carry the most that has to be decoded. The others are QPSK."""
    return {"fill": True, "modulation": 6, "rate": "7/8"} if coded else {"fill": True}


def _link_frames(scene: Scene, count: int, coded: bool = False) -> np.ndarray:
    """Full frames, as samples, through the channel."""
    format = _link_format(scene, coded)
    frames = count // format.frame_len + 1
    transmitter = link_transmitter(format, frames=frames, **_link_load(coded))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(transmitter, sink)
    graph.run()
    samples = np.array(sink.data(), np.complex64)[: count * scene.symbol_len] / transmitter.gain
    rate, noise = scene.grid.samp_rate, 10 ** (-scenes.SNR_DB / 20)
    faded = fade_samples(samples, rate, scene.max_doppler, noise_voltage=noise, **scene.channel)
    return faded.reshape(count, -1)


def _link(scene: Scene, first: int, last: int) -> Stages:
    """The link's receiver, with the blocks from `first` to `last` timed."""
    format = native.frame_format(scene.grid)
    horizons = native.link_adapter.horizons(format, HORIZON)
    chain = [
        native.ofdm_synchronizer(format.frame_grid),
        native.frame_decoder(format, max_doppler=scene.max_doppler, max_delay=scene.max_delay),
        native.long_range_predictor(scene.grid.fft_len, horizons, "dct_bem"),
        native.link_adapter(format, HORIZON),
    ]
    return Stages(chain[first : last + 1], chain[:first])


def _coded_link(scene: Scene, timed: int) -> Stages:
    """One block of a link_receiver with its defaults, or the adapter after it."""
    format = _link_format(scene, True)
    horizons = native.link_adapter.horizons(format, HORIZON)
    chain = [
        native.ofdm_synchronizer(format.frame_grid),
        native.frame_decoder(format),
        native.long_range_predictor(scene.grid.fft_len, horizons, "auto"),
        native.link_adapter(format, HORIZON),
    ]
    return Stages([chain[timed]], chain[:timed])


def _frame_builder(scene: Scene, coded: bool = False) -> Stages:
    return Stages([native.frame_builder(_link_format(scene, coded), **_link_load(coded))])


_RESOURCE_BLOCKS = {size: count for count, size in lte_downlink.FFT_LENS.items()}


def _lte_scene(fft_len: int) -> Scene:
    """Only its rate and the mean length of a symbol matter."""
    return Scene(scattered_grid(fft_len, round(fft_len / 14), 15e3 * fft_len), 0, 0)


def _lte_samples(scene: Scene, count: int) -> np.ndarray:
    """One radio frame, again and again."""
    rate, width = scene.grid.samp_rate, _RESOURCE_BLOCKS[scene.grid.fft_len]
    frame = lte_downlink.downlink(7, "FDD", rate, 0.01, resource_blocks=width, start=0)
    return np.resize(frame, (count, scene.symbol_len))


def _lte_front_end(scene: Scene) -> Stages:
    grid = scene.grid
    return Stages([native.lte_front_end(grid.samp_rate, _RESOURCE_BLOCKS[grid.fft_len])])


def _tracked(stages: Callable[[Scene], Stages], symbols: int = 4000) -> Case:
    return Case(scenes.vehicular, Scene.received_slowly, stages, symbols)


def _sampled(stages: Callable[[Scene], Stages], symbols: int, baseline: str = STOCK) -> Case:
    """These know nothing of symbols, so the rate stays at 10.24 MS/s whatever the size."""

    def scene(fft_len: int) -> Scene:
        usual = scenes.vehicular(fft_len)
        return replace(usual, grid=scattered_grid(fft_len))

    return Case(scene, Scene.modulated, stages, symbols, baseline)


CASES: dict[str, Case] = {
    STOCK: Case(scenes.vehicular, _stock_frames, _stock_receiver, 600),
    "chain_one_tap": _tracked(_equalizing_chain),
    "chain_dct_bem": _tracked(partial(_whole_chain, method="dct_bem")),
    "chain_auto": _tracked(partial(_whole_chain, method="auto")),
    "pilot_extractor": _tracked(lambda scene: Stages([native.pilot_extractor(scene.grid)]), 400),
    "dct_bem_estimator": _tracked(_last_of_chain),
    "dct_bem_estimator_aided": _tracked(_aided_estimator, 1000),
    **{
        f"predictor_{method}": _tracked(partial(_last_of_chain, method=method))
        for method in native.kernel.predictor.methods()
    },
    "one_tap_equalizer": _tracked(_one_tap, 400),
    "ofdm_equalizer_tracking": Case(
        scenes.vehicular, _stock_frames, partial(_stock_receiver, tracking=True), 600
    ),
    "prolate_no_iterations": Case(
        scenes.fast, Scene.received, partial(_prolate, iterations=0), 200
    ),
    "prolate_equalizer": Case(scenes.fast, Scene.received, _prolate, 200),
    "adaptive_bem_equalizer": Case(scenes.guarded, Scene.received, _adaptive_bem, 200),
    "lte_front_end": Case(
        _lte_scene, _lte_samples, _lte_front_end, 4000, fft_lens=tuple(_RESOURCE_BLOCKS)
    ),
    "frame_builder": _tracked(_frame_builder, 400),
    "ofdm_synchronizer": Case(
        _framed, Scene.modulated, lambda scene: Stages([native.ofdm_synchronizer(scene.grid)]), 400
    ),
    "grid_synchronizer": Case(
        scenes.vehicular,
        Scene.modulated,
        lambda scene: Stages([native.grid_synchronizer(scene.grid)]),
        1000,
    ),
    "frame_decoder": Case(scenes.vehicular, _link_frames, partial(_link, first=1, last=1), 400),
    "link_adapter": Case(scenes.vehicular, _link_frames, partial(_link, first=3, last=3), 400),
    "coded_frame_builder": _tracked(partial(_frame_builder, coded=True), 400),
    **{
        f"coded_{name}": Case(
            scenes.vehicular,
            partial(_link_frames, coded=True),
            partial(_coded_link, timed=index),
            6000,
        )
        for index, name in enumerate(("synchronizer", "frame_decoder", "predictor", "link_adapter"))
    },
    "grid_allocator": Case(
        scenes.vehicular,
        _serial_data,
        lambda scene: Stages([native.grid_allocator(scene.grid)]),
        400,
    ),
    "grid_serializer": _tracked(lambda scene: Stages([native.grid_serializer(scene.grid)]), 400),
    "nmse_probe": _tracked(_probe, 400),
    "radio_faults": _sampled(_radio_faults, 200),
    STOCK_FADING: _sampled(_stock_fading, 16, STOCK_FADING),
    "fading_channel": _sampled(_fading, 200, STOCK_FADING),
}
