"""The two-step ESPRIT predictor."""

import numpy as np
import pytest
from gnuradio import chanpred
from traces import db, errors, jakes, nmse_db, noisy, rays

# The ITU Vehicular A profile, on every third carrier of a 5 MHz IEEE 802.16e link.
DELAYS = np.array([0, 0.31, 0.71, 1.09, 1.73, 2.51]) * 1e-6 * 5.7e6 / 512 * 3
AMPLITUDES = 10 ** (np.array([0, -1, -9, -10, -15, -20]) / 20)
AMPLITUDES /= np.linalg.norm(AMPLITUDES)


def esprit(seen, horizon, **options):
    return chanpred.predict(seen, horizon, "esprit", **options).channel


def response(gains, carriers, delays=DELAYS):
    return gains @ np.exp(-2j * np.pi * np.outer(delays, carriers))


def batch_esprit(past, count, horizon):
    """One prediction from a full SVD, told the number of rays."""
    runs = np.lib.stride_tricks.sliding_window_view(past, 64).T
    signal = np.linalg.svd(runs, full_matrices=False)[0][:, :count]
    shifts = np.angle(np.linalg.eigvals(np.linalg.pinv(signal[:-1]) @ signal[1:]))
    tones = np.exp(1j * np.outer(np.arange(-99, 1), shifts))
    return np.exp(1j * shifts * horizon) @ np.linalg.lstsq(tones, past[-100:], rcond=None)[0]


def test_clean_rays_are_extrapolated_far_ahead():
    truth = np.exp(2j * np.pi * np.outer(np.arange(1000), [-0.31, 0.02, 0.17])) @ [1, 0.5j, 0.1]
    assert nmse_db(esprit(truth, 100), truth, 100) < -60


def test_is_as_good_as_a_batch_that_knows_the_order():
    rng = np.random.default_rng(0)
    truth = rays(rng, 1200, 3, 0.367, 8)
    seen = noisy(rng, truth, 20)
    rows = np.arange(600, 1190, 10)
    batch = [[batch_esprit(seen[n - 319 : n + 1, k], 8, 3) for k in range(3)] for n in rows]
    reference = db(np.mean(abs(batch - truth[rows + 3]) ** 2))
    assert reference < -15
    assert nmse_db(esprit(seen, 3), truth, 3) < reference + 1


def test_order_limits_the_rays():
    rng = np.random.default_rng(1)
    truth = np.exp(2j * np.pi * np.outer(np.arange(800), [-0.3, 0.1, 0.4])) @ [1, 1, 0.3]
    seen = noisy(rng, truth, 30)
    assert nmse_db(esprit(seen, 5, order=2), truth, 5) == pytest.approx(db(0.09 / 2.09), abs=1)
    assert nmse_db(esprit(seen, 5, order=3), truth, 5) < -35


@pytest.mark.parametrize("dc", ["used", "empty", "left out"])
def test_the_delay_step_gains_on_the_papers_channel(dc):
    rng = np.random.default_rng(2)
    carriers = np.arange(-71, 71) if dc == "used" else np.delete(np.arange(-71, 72), 71)
    truth = response(rays(rng, 900, 6, 0.367, 16) * AMPLITUDES, carriers)
    seen = noisy(rng, truth, 20)
    alone = nmse_db(esprit(seen[:, ::24], 1), truth[:, ::24], 1)
    if dc == "empty":
        truth, seen = (np.insert(gains, 71, 0, axis=1) for gains in (truth, seen))
    together = nmse_db(esprit(seen, 1), truth, 1)
    assert together < -28 and together < alone - 15


def test_unrelated_columns_are_predicted_alone():
    rng = np.random.default_rng(3)
    truth = rays(rng, 900, 12, 0.2, 3)
    assert nmse_db(esprit(noisy(rng, truth, 20), 5), truth, 5) < -28


def test_follows_drifting_delays_and_dopplers():
    rng = np.random.default_rng(4)
    time = np.arange(1500)[:, None, None]
    shifts = rng.uniform(-0.3, 0.3, (3, 4)) + rng.uniform(-5e-6, 5e-6, (3, 4)) * time
    gains = np.exp(2j * np.pi * np.cumsum(shifts, axis=0)).sum(-1, keepdims=True) / np.sqrt(12)
    delays = np.array([[0.02], [0.1], [0.2]]) + np.array([[1], [-1], [2]]) * 5e-6 * time
    truth = (gains * np.exp(-2j * np.pi * delays * np.arange(-32, 32))).sum(1)
    assert nmse_db(esprit(noisy(rng, truth, 20), 2), truth, 2) < -20


def test_less_noise_soon_pays_on_drifting_paths():
    """With little noise, a path whose delay drifts shows as two or three."""
    rng = np.random.default_rng(10)
    gains = rays(rng, 500, 6, 0.367, 16) * AMPLITUDES
    delays = DELAYS + np.outer(np.arange(500), rng.uniform(-2e-6, 2e-6, 6))
    truth = np.einsum("np,npk->nk", gains, np.exp(-2j * np.pi * delays[..., None] * np.r_[-71:71]))
    snrs_db = np.array([20, 30, 40])
    found = [nmse_db(esprit(noisy(rng, truth, snr), 1), truth, 1, 200) for snr in snrs_db]
    assert (found < -snrs_db).all() and (np.diff(found) < -3).all()


def test_follows_a_birth_and_a_death():
    rng = np.random.default_rng(5)
    gains = rays(rng, 2400, 3, 0.3, 4) / np.sqrt(2)
    gains[:800, 1] = gains[1600:, 0] = 0
    truth = response(gains, np.arange(64), [0.03, 0.12, 0.3])
    error = errors(esprit(noisy(rng, truth, 20), 2), truth, 2)
    for change in (0, 800, 1600):
        assert db(error[change + 400 : change + 790].mean()) < -30


def test_forgets_the_rays_from_before_a_turn():
    rng = np.random.default_rng(8)
    truth = np.r_[rays(rng, 2000, 4, 0.1, 4), rays(rng, 600, 4, 0.1, 4)]
    assert nmse_db(esprit(noisy(rng, truth, 20), 5), truth, 5, 2400) < -20


def test_oversampled_rays_are_predicted_a_wavelength_ahead():
    rng = np.random.default_rng(6)
    truth = rays(rng, 30000, 2, 0.002, 4)
    assert nmse_db(esprit(noisy(rng, truth, 10), 500), truth, 500) < -18


def test_rich_scattering_is_still_predicted():
    rng = np.random.default_rng(7)
    truth = jakes(rng, 3000, 4, 0.03)
    seen = noisy(rng, truth, 20)
    assert nmse_db(esprit(seen, 5), truth, 5) < nmse_db(seen, truth, 5) - 10


@pytest.mark.parametrize("doppler", [0.1, 0.005])
def test_a_new_horizon_is_good_at_once(doppler):
    rng = np.random.default_rng(9)
    change, far = round(100 / doppler), round(1 / doppler)
    truth = response(rays(rng, change + 10 * far, 2, doppler, 3), np.arange(16), [0.05, 0.3])
    seen = noisy(rng, truth, 20)
    predictor = chanpred.kernel.predictor(16, [3, 7], "esprit")
    predictor.process(seen[:change])
    predictor.set_horizons([far, 3])
    after = predictor.process(seen[change:])[0]
    assert nmse_db(after[:, 0], truth[change:], far, 0) < -25
    assert nmse_db(after[:, 1], truth[change:], 3, 0) < -35
