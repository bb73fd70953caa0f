"""Random data through a channel that moves within each symbol, for the ICI equalisers' QA."""

import numpy as np
from gnuradio import chanpred

DELAYS = np.arange(6) * 1e-6


class Sent:
    """`spread` is the Doppler over the carrier spacing."""

    def __init__(
        self, count, spread, snr_db, constellation="qpsk", grid=None, seed=0, delays=DELAYS
    ):
        self.grid = grid or chanpred.ieee80216e_grid()
        self.doppler, self.delay = spread * self.grid.carrier_spacing, max(delays)
        self.constellation = constellation
        points = np.array(chanpred.kernel.constellation(constellation).points)
        labels = np.random.default_rng(seed).integers(len(points), size=(count, self.grid.fft_len))
        self.bits = labels[..., None] >> np.arange(int(np.log2(len(points))))[::-1] & 1
        self.is_data = np.zeros(labels.shape, bool)
        self.symbols = np.zeros(labels.shape, complex)
        for n in range(count):
            self.is_data[n, self.grid.data_bins(n)] = True
            self.symbols[n, self.grid.pilot_bins(n)] = self.grid.pilot_values(n)
        self.symbols[self.is_data] = points[labels[self.is_data]]
        self.received, self.response = chanpred.fade_symbols(
            self.symbols, self.grid, self.doppler, seed=seed, snr_db=snr_db, delays=list(delays)
        )

    def equalize(self, received=None, **options):
        received = self.received if received is None else received
        options = {"max_doppler": self.doppler, "max_delay": self.delay, **options}
        return chanpred.equalize(received, self.grid, constellation=self.constellation, **options)

    def wrong(self, result, rows=slice(None)):
        return ((result.llr > 0) != self.bits)[rows][self.is_data[rows]]

    def ber(self, result, rows=slice(None)):
        return self.wrong(result, rows).mean()

    def one_tap_ber(self):
        """With the true response."""
        return self.ber(
            chanpred.equalize_one_tap(self.received, self.response, self.grid, self.constellation)
        )
