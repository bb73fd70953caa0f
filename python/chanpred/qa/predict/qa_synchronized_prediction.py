"""What the synchroniser costs a predictor, against a perfectly synchronised receiver."""

import air
import numpy as np
import pytest
from gnuradio import chanpred
from traces import db, nmse_db, noisy

GRID = air.framed(chanpred.scattered_grid())
DOPPLER = chanpred.doppler_shift(60, 2e9)
HORIZON = round(0.22 / DOPPLER * GRID.symbol_rate)
FRAMES = 900


def errors_db(seed, **faults):
    """Predicted and held, behind the synchroniser; then predicted with perfect synchronisation.

    The synchroniser's own phase is part of the channel that it hands on. So its truth is the true
    response times the gain and delay that fit each received symbol, all of which was known.
    """
    rng = np.random.default_rng(seed)
    sent = air.random_frames(GRID, FRAMES, seed)
    clean, response = chanpred.fade_symbols(sent, GRID, DOPPLER, seed=seed)
    ideal = chanpred.estimate(noisy(rng, clean, 25), GRID, horizon=HORIZON).channel

    samples = chanpred.fade_samples(air.modulate(sent, GRID), GRID.samp_rate, DOPPLER, seed=seed)
    symbols, starts, _, _ = air.synchronize(
        GRID, noisy(rng, samples, 25), air.faults(GRID, **faults)
    )
    np.testing.assert_array_equal(starts, GRID.period * np.arange(FRAMES))
    symbols = symbols[: len(sent)]

    product, carriers = symbols * (sent * response).conj(), np.arange(512) - 256
    slopes = np.fft.fftfreq(512) * 2 * np.pi
    delays = slopes[(abs(np.fft.fft(product)) * (abs(slopes) < 1)).argmax(1), None]
    for _ in range(3):
        turned = product * np.exp(-1j * delays * carriers)
        turned *= np.exp(-1j * np.angle(turned.sum(1, keepdims=True)))
        centred = carriers - (abs(turned) @ carriers / abs(turned).sum(1))[:, None]
        slope = (turned.imag * centred).sum(1) / (abs(turned) * centred**2).sum(1)
        delays = delays + slope[:, None]
    ramps = np.exp(1j * delays * carriers)
    truth = response * ramps * np.exp(1j * np.angle((product / ramps).sum(1, keepdims=True)))

    now = chanpred.estimate(symbols, GRID).channel
    ahead = chanpred.estimate(symbols, GRID, horizon=HORIZON).channel
    assert db(np.mean(abs(symbols - truth * sent)[4000:, GRID.used_bins] ** 2)) < -23
    return (
        nmse_db(ahead, truth, HORIZON),
        nmse_db(now, truth, HORIZON),
        nmse_db(ideal, response, HORIZON),
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_radio_faults_cost_under_3_db(seed):
    predicted, _, ideal = errors_db(seed)
    assert ideal - 0.5 < predicted < ideal + 3


def test_beats_hold_with_phase_noise():
    predicted, held, _ = errors_db(3, linewidth=2)
    assert predicted < held - 5
