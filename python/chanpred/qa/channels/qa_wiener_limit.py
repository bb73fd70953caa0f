# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import chanpred
from scipy import linalg, special

# NMSE in dB of a Jakes path at 0.01 cycles per row, from 1500 rows, by SNR and horizon.
HORIZONS = [0, 11, 22, 33, 50]
KNOWN = {
    10: [-19.3, -13.8, -9.5, -6.4, -3.4],
    20: [-28.0, -20.4, -14.7, -10.4, -5.9],
    30: [-37.1, -27.5, -20.4, -15.0, -9.1],
    40: [-46.3, -34.9, -26.5, -20.2, -13.0],
}
CORRELATIONS = {
    "jakes": lambda x: special.j0(2 * np.pi * x),
    "flat": lambda x: np.sinc(2 * x),
    "bandpass": lambda x: np.sinc(x / 4) * np.cos(1.75 * np.pi * x),
    "rician": lambda x: 0.2 * special.j0(2 * np.pi * x) + 0.8 * np.exp(1.4j * np.pi * x),
}


@pytest.mark.parametrize("snr_db", KNOWN)
def test_known_values(snr_db):
    found = [chanpred.wiener_limit(0.01, snr_db, horizon, memory=15) for horizon in HORIZONS]
    np.testing.assert_allclose(found, KNOWN[snr_db], atol=0.05)


@pytest.mark.parametrize("spectrum", CORRELATIONS)
def test_the_wiener_filter_meets_the_limit_on_the_simulated_channel(spectrum):
    lags = 0.1 * np.arange(401)
    ahead = CORRELATIONS[spectrum](lags + 0.3)
    past = linalg.toeplitz(CORRELATIONS[spectrum](lags)) + 0.01 * np.eye(len(lags))
    weights = linalg.solve(past, ahead)
    limit = chanpred.wiener_limit(0.025, 20, 12, spectrum, step=4)
    assert limit == pytest.approx(10 * np.log10(1 - np.vdot(ahead, weights).real), abs=0.01)

    gains = chanpred.path_gains(100_000, 0.1, "single_path", spectrum)[:, 0]
    noise = np.random.default_rng(0).normal(0, 0.005**0.5, (len(gains), 2)) @ [1, 1j]
    error = np.convolve(gains + noise, weights)[400 : len(gains) - 3] - gains[403:]
    assert 10 * np.log10(np.mean(np.abs(error) ** 2)) == pytest.approx(limit, abs=0.2)


def test_a_grid_with_moving_pilots_against_a_direct_solution():
    pilots, values = [[-6, 2], [], [-2, 5]], [[1, 2j], [], [-1, 0]]
    grid = chanpred.ofdm_grid(16, 4, 1e6, [list(range(-6, 7))], pilots, values)
    model = chanpred.channel_model()

    def correlation(a, b):
        rows, carriers = np.moveaxis(a[:, None, :2] - b[None, :, :2], 2, 0)
        turns = carriers[..., None] * grid.carrier_spacing * model.delays
        return special.j0(2 * np.pi * 0.05 * rows) * (np.exp(-2j * np.pi * turns) @ model.powers)

    errors = []
    for last in range(3):
        seen = [(n, -6, 1) for n in range(-60, last + 1, 3)]
        seen += [(n, 2, 4) for n in range(-60, last + 1, 3)]
        seen = np.array(seen + [(n, -2, 1) for n in range(-58, last + 1, 3)])
        cross = correlation(seen, np.array([(last + 4, k) for k in range(-6, 7)]))
        weights = linalg.solve(correlation(seen, seen) + np.diag(0.01 / seen[:, 2]), cross)
        errors.append(1 - np.vdot(cross, weights).real / 13)
    limit = chanpred.grid_wiener_limit(grid, 0.05 * grid.symbol_rate, 20, 4, memory=2.99)
    assert limit == pytest.approx(10 * np.log10(np.mean(errors)), abs=1e-3)


@pytest.mark.parametrize(
    "bad", [{"horizon": -1}, {"snr_db": np.inf}, {"step": 0}, {"spectrum": "rays"}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        chanpred.wiener_limit(**{"max_doppler": 0.01, "snr_db": 20, "horizon": 1, **bad})
