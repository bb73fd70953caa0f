# SPDX-License-Identifier: GPL-3.0-or-later
"""Schmidt's recursive DCT: what the printed form does, and what the repaired one does."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.experiments.signals import nmse, unit_noise, with_noise
from gnuradio.chanpred.papers import schmidt
from scipy import linalg, signal

DOPPLER = 0.0101  # 60 km/h, in cycles per symbol
SIZE = 9
TRUTH = chanpred.path_gains(8000, DOPPLER, seed=3)


def error_db(found, horizon):
    return 10 * np.log10(nmse(found[2000 : len(found) - horizon], TRUTH[2000 + horizon :]))


def test_the_rule_gives_the_size_that_the_paper_states():
    assert schmidt.basis_size(0.111 / 22) == 6
    assert [schmidt.basis_size(doppler) for doppler in (0, DOPPLER)] == [1, SIZE]


@pytest.mark.parametrize("i", [1, 5])
def test_a_resonator_of_18_is_twice_that_of_12(i):
    a, b, c, d = schmidt.resonator(i)
    top, bottom = signal.ss2tf(a, b[:, None], c[None], d)
    s1, s2 = -np.cos(np.pi * i / schmidt.M), schmidt.S2
    np.testing.assert_allclose(top[0], [1 - s2, 0, s2 - 1], atol=1e-12)
    np.testing.assert_allclose(bottom, [1, (s2 + 1) * s1, s2])


def test_the_printed_bank_is_22_and_23_written_out():
    step, ahead, rows = 3, 2, 40
    filters = [schmidt.resonator(i, step) for i in range(4)]
    gains = []
    for a, b, c, d in filters:
        p = np.eye(2)
        for _ in range(20_000):
            gain = p @ c / (c @ p @ c + d**2)
            p = a @ (p - np.outer(gain, c @ p)) @ a.T + np.outer(b, b)
        gains.append(gain)
    states = np.zeros((4, rows + step * ahead, 2), complex)
    wanted = np.zeros(rows + step * ahead, complex)
    for m in range(rows):
        error = TRUTH[m, 0] - wanted[m]
        for x, gain, (a, _, c, _) in zip(states, gains, filters, strict=True):
            x[m] = a @ a @ x[m - step * ahead] + gain * error
            wanted[m + step * ahead] += c @ x[m]
    found = schmidt.predict(TRUTH[:rows, 0], schmidt.printed(4, step, ahead))
    np.testing.assert_allclose(found, wanted[step * ahead :], rtol=1e-6)


@pytest.mark.parametrize("size", [6, 9])
@pytest.mark.parametrize("s2", [0.9, 0.99, schmidt.S2])
@pytest.mark.parametrize(("step", "ahead"), [(1, 1), (2, 11), (11, 2), (11, 3), (22, 1)])
def test_the_printed_form_is_unstable_and_the_repaired_one_is_not(size, s2, step, ahead):
    assert schmidt.printed(size, step, ahead, s2).pole_radius > 1
    assert schmidt.repaired(size, 1e-3, step, ahead, s2).pole_radius < 1


def test_the_printed_estimator_diverges():
    rows, pilots = TRUTH[:40], np.ones((40, 1))
    assert abs(schmidt.estimate(rows, pilots, schmidt.printed(6))[-1]).min() > 1e12


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_advancing_the_gain_saves_no_more_than_two_resonators(size):
    bank = schmidt.printed(size)
    np.testing.assert_allclose(bank.outputs @ bank.gain, 0.83, atol=0.01)
    a = linalg.block_diag(*(schmidt.resonator(i)[0] for i in range(size)))
    advanced = a - np.outer(a @ bank.gain, bank.outputs.sum(axis=0))
    assert bank.pole_radius > 1
    assert (abs(linalg.eigvals(advanced)).max() < 1) == (size <= 2)


@pytest.mark.parametrize(("step", "ahead"), [(1, 11), (2, 11), (4, 7)])
def test_the_fit_brings_the_repaired_form_to_the_threshold_and_dct_bem_beats_it(step, ahead):
    horizon = step * ahead
    seen = with_noise(TRUTH, unit_noise(TRUTH.shape, 0) * TRUTH.std(axis=0), 80)
    bank = schmidt.repaired(SIZE, 1e-8, step, ahead)
    plain = error_db(schmidt.predict(seen, bank), horizon)
    fitted = error_db(schmidt.predict(seen, schmidt.fitted(bank, DOPPLER, 1e-8)), horizon)
    ours = error_db(chanpred.predict(seen, horizon, "dct_bem", DOPPLER).channel, horizon)
    assert chanpred.wiener_limit(DOPPLER, 80, horizon) < ours < fitted < -20
    assert fitted + 10 < plain < error_db(seen, horizon) - 5
    assert (plain < -20) == (horizon == 11)


def test_a_prediction_uses_no_later_row():
    bank = schmidt.repaired(SIZE, 1e-3, 4, 3)
    np.testing.assert_allclose(
        schmidt.predict(TRUTH[:101], bank), schmidt.predict(TRUTH[:200], bank)[:101], atol=1e-12
    )


def test_the_repaired_estimator_removes_noise_even_with_its_own_decisions():
    gains = chanpred.path_gains(6000, DOPPLER, "single_path", seed=1)
    sent = np.exp(0.5j * np.pi * (np.random.default_rng(0).integers(4, size=gains.shape) + 0.5))
    received = with_noise(gains * sent, unit_noise(gains.shape, 0), 20)
    pilots = np.where(np.arange(6000)[:, None] % 3 == 0, sent, 0)
    bank = schmidt.repaired(SIZE, 0.01)
    decided, told = (nmse(schmidt.estimate(received, each, bank), gains) for each in (pilots, sent))
    unsmoothed = nmse(received / sent, gains)
    assert 10 ** (chanpred.wiener_limit(DOPPLER, 20, 0) / 10) < told < decided < unsmoothed


def test_the_dct_across_carriers_spans_the_taps_and_no_more():
    carriers = np.arange(-200, 200)
    pilots = np.arange(-255, 256, 7)
    across = schmidt.interpolation(pilots, carriers, 512)
    assert np.linalg.matrix_rank(across) == 32
    for delay, within in (0, True), (10.5, True), (26, True), (40, False):
        seen, wanted = (np.exp(-2j * np.pi * delay * k / 512) for k in (pilots, carriers))
        assert (linalg.norm(seen @ across - wanted) < 0.2 * linalg.norm(wanted)) == within
