"""Heidari's predictors as printed, against the paper's worked examples and closed forms."""

import numpy as np
import pytest
from gnuradio.chanpred.experiments.heidari import jakes_fading
from gnuradio.chanpred.papers import heidari
from scipy import signal, special
from traces import nmse_db, noisy

A = np.array([0.5 + 0.2j, -0.3j, 0.1])


def tones(rows, omega, amplitudes):
    return np.exp(1j * np.outer(np.arange(rows), omega)) @ amplitudes


def autoregressive(rows):
    drive = noisy(np.random.default_rng(0), np.zeros(rows), 10)
    return signal.lfilter([1], np.r_[1, -A], drive)


def test_yule_walker_finds_an_autoregressive_model():
    np.testing.assert_allclose(heidari.yule_walker(autoregressive(50_000), 3), A, atol=0.02)


@pytest.mark.parametrize("depth", [1, 2, 9])
def test_d_steps_at_once_are_one_step_d_times(depth):
    past = run = np.array([1, 2j, -0.5])
    for _ in range(depth):
        run = np.r_[A @ run, run[:-1]]
    assert heidari.d_step_coefficients(A, depth) @ past == pytest.approx(run[0])


def test_the_tracking_matrices_are_those_of_equations_47_to_50():
    a1, a2, a3 = A
    printed = [
        np.eye(3),
        [[2 * a1, 1, 0], [a2, a1, 1], [a3, 0, a1]],
        [
            [3 * a1**2 + 2 * a2, 2 * a1, 1],
            [2 * a1 * a2 + a3, 2 * a2 + a1**2, a1],
            [2 * a1 * a3, a3, a1**2 + a2],
        ],
    ]
    for depth, matrix in enumerate(printed, 1):
        np.testing.assert_allclose(heidari.tracking_matrix(A, depth), matrix, atol=1e-12)
    typical = heidari.tracking_matrix(np.array([1.0, 0, 0]), 7)
    np.testing.assert_allclose(typical, [[7, 6, 5], [0, 1, 1], [0, 0, 1]])


def test_tracking_by_equation_18_follows_equation_16():
    seen = autoregressive(1500)
    exact, tracked, frozen = (
        heidari.linear_predictor(seen, [4], 3, 500, step, exact)
        for step, exact in ((2e-3, True), (2e-3, False), (0, False))
    )
    assert nmse_db(tracked, exact, 0) < nmse_db(frozen, exact, 0) - 20


def test_the_linear_predictor_reaches_the_error_of_the_true_model():
    seen = autoregressive(12_000)
    ahead = heidari.linear_predictor(seen, [2], 3)[:, 0]
    error = np.mean(abs(ahead[1000:-2] - seen[1002:]) ** 2)
    assert error == pytest.approx(0.1 * (1 + abs(A[0]) ** 2), rel=0.05)


def test_acquisition_finds_each_ray_and_its_last_value():
    omega, amplitudes = np.array([0.4, -0.7]), np.array([1, 0.5j])
    found, last = heidari.acquire(tones(500, omega, amplitudes), 2)
    np.testing.assert_allclose(found, omega, atol=1e-3)
    np.testing.assert_allclose(last, amplitudes * np.exp(499j * omega), atol=0.2)


def test_the_kalman_filter_tracks_a_drifting_doppler():
    time = np.arange(5000)
    truth = np.exp(1j * (0.3 * time + 1e-6 * time**2))
    seen = noisy(np.random.default_rng(1), truth, 20)
    tracked, fixed = (
        heidari.kalman_predictor(seen, [20], 0.01, 1, 200, step=step, threshold=np.inf)
        for step in (3e-4, 0)
    )
    assert tracked.omega[-1, 0] == pytest.approx(0.31, abs=1e-3)
    assert nmse_db(tracked.ahead[:, 0], truth, 20) < -22
    assert nmse_db(fixed.ahead[:, 0], truth, 20) > -15


def test_the_error_trend_starts_an_acquisition_after_a_turn_only():
    truth = np.r_[tones(2500, [0.2, -0.5], [0.8, 0.6]), tones(3500, [0.6, -0.1], [0.6, 0.8])]
    run = heidari.kalman_predictor(noisy(np.random.default_rng(2), truth, 10), [10], 0.1, 2)
    assert run.acquisitions[0] == 1000 and 2500 < run.acquisitions[1] < 2550
    assert run.trend[2400] == pytest.approx(0.1, rel=0.25)
    assert nmse_db(run.ahead[:, 0], truth, 10, 5000) < -20


def test_an_impulse_moves_the_state_no_more_than_four_deviations_would():
    def after(impulse):
        seen = tones(1200, [0.3], [1]) + impulse * (np.arange(1200) == 1199)
        return heidari.kalman_predictor(seen, [0], 0.01, 1, step=0).ahead[-1, 0]

    assert after(1000) == pytest.approx(after(10), abs=1e-4)
    assert abs(after(0.2) - after(10)) > 1e-3


def test_the_jakes_simulator_has_the_correlation_of_equation_3():
    gains, lags = jakes_fading(0.05, 0), np.arange(40)
    found = [np.mean(gains[lag:] * gains[: len(gains) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(found, special.j0(2 * np.pi * 0.05 * lags), atol=0.02)
