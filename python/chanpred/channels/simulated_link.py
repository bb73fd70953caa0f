# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph from random bits, through a fading channel, to a scored prediction."""

import threading
from collections.abc import Callable

import numpy as np
from gnuradio import analog, blocks, digital, gr

from .. import chanpred_python as native
from ..grids import ofdm_demodulator, ofdm_modulator

QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)


class SimulatedLink(gr.top_block):
    """Sends `symbols` OFDM symbols, and scores all predictions but the first `skip`.

    The receiver is told neither the Doppler, nor the delays, nor the SNR.

    After `simulate`, `probe` holds the scores, and `trace` gives the last `kept` rows of the
    "true", "estimated" and "predicted" responses.
    """

    def __init__(
        self,
        grid: native.ofdm_grid,
        *,
        profile: str,
        max_doppler: float,
        snr_db: float,
        horizon: int,
        method: str,
        seed: int,
        symbols: int,
        skip: int,
        kept: int,
    ) -> None:
        super().__init__("simulated link")
        self._size = size = grid.fft_len
        channel = native.fading_channel(
            grid, max_doppler, profile, seed=seed, noise_voltage=10 ** (-snr_db / 20)
        )
        estimator = native.dct_bem_estimator(grid)
        predictor = native.long_range_predictor(size, horizon, method=method)
        self.probe = native.nmse_probe(size, horizon, skip=skip)

        self.connect(
            *random_symbols(grid, seed),
            blocks.head(gr.sizeof_gr_complex * size, symbols),
            ofdm_modulator(grid),
            channel,
            ofdm_demodulator(grid),
            native.pilot_extractor(grid),
            estimator,
            predictor,
            self.probe,
        )
        self.connect((estimator, 1), (predictor, 1))
        self.connect((channel, 1), (self.probe, 1))
        self.connect(estimator, (self.probe, 2))

        ports = {"true": (channel, 1), "estimated": estimator, "predicted": predictor}
        self._sinks = {name: blocks.vector_sink_c(size) for name in ports}
        for name, port in ports.items():
            ending = blocks.skiphead(gr.sizeof_gr_complex * size, symbols - kept)
            self.connect(port, ending, self._sinks[name])

    def simulate(self, show_progress: Callable[[int], None]) -> None:
        """Run to the end, reporting the number of rows scored now and then."""
        self.start()
        waiter = threading.Thread(target=self.wait)
        waiter.start()
        try:
            while waiter.is_alive():
                show_progress(self.probe.rows_scored())
                waiter.join(0.2)
        finally:
            self.stop()
            waiter.join()

    def trace(self, name: str) -> np.ndarray:
        return np.array(self._sinks[name].data(), np.complex64).reshape(-1, self._size)


def random_symbols(grid: native.ofdm_grid, seed: int) -> list[gr.basic_block]:
    return [
        # To this source, a seed of 0 means the time of day.
        analog.random_uniform_source_b(0, 256, seed % (2**31 - 1) + 1),
        blocks.packed_to_unpacked_bb(2, gr.GR_MSB_FIRST),
        digital.chunks_to_symbols_bc(QPSK),
        native.grid_allocator(grid),
    ]
