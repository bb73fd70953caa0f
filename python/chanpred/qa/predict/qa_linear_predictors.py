"""The transversal predictors, `linear` and `rls`, and the decimation in front of them."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.papers import heidari
from traces import db, errors, jakes, jakes_limit_db, nmse_db, noisy, rays

both = pytest.mark.parametrize("method", ["linear", "rls"])
ORDER = 8
MEMORY = 12 * ORDER


def regression(seen, horizon, factor=1):
    """Row n holds the means of successive blocks that end at row n, and the change to come."""
    means = np.convolve(seen.astype(complex), np.ones(factor) / factor)[: len(seen)]
    taps = np.stack([np.roll(means, i * factor) for i in range(ORDER)], 1)
    return taps, np.roll(seen, -horizon) - means


def fitted(taps, changes, first, last):
    """Exponentially weighted least squares on rows `first` to `last`."""
    scale = np.exp(np.arange(first - last, 1) / (2 * MEMORY))
    rows = slice(first, last + 1)
    return np.linalg.lstsq(taps[rows] * scale[:, None], changes[rows] * scale, rcond=None)[0]


@pytest.mark.parametrize("horizon", [1, 4])
def test_rls_is_weighted_least_squares(horizon):
    rng = np.random.default_rng(0)
    seen = noisy(rng, jakes(rng, 1500, 19, 0.1), 20)
    result = chanpred.predict(seen, horizon, "rls", max_doppler=0.1, order=ORDER).channel
    for column in (0, 18):
        taps, changes = regression(seen[:, column], horizon)
        for row in (200, 777, 1400):
            weights = fitted(taps, changes, ORDER - 1, row - horizon)
            assert abs(result[row, column] - taps[row, 0] - taps[row] @ weights) < 1e-3


def one_step_model(seen, last):
    """Exponentially weighted least squares, forwards and backwards, on the rows up to `last`."""
    runs = np.lib.stride_tricks.sliding_window_view(seen[: last + 1].astype(complex), ORDER + 1)
    runs = runs * np.exp(np.arange(1 - len(runs), 1) / (2 * MEMORY))[:, None]
    runs = np.r_[runs[:, ::-1], runs.conj()]
    return np.linalg.lstsq(runs[:, 1:], runs[:, 0], rcond=None)[0]


@pytest.mark.parametrize("horizon", [1, 3, 12, 61])
def test_linear_is_built_by_equation_16_and_tracked_by_equation_18(horizon):
    rng = np.random.default_rng(1)
    period = MEMORY // 6
    columns = noisy(rng, rays(rng, 1200, 19, 0.1, 4), 20)
    result = chanpred.predict(columns, horizon, "linear", max_doppler=0.1, order=ORDER).channel

    def mismatch(column, refit, step):
        seen = columns[:, column]
        taps, changes = regression(seen, 1)
        a, worst = one_step_model(seen, refit), 0
        a_d, g = heidari.d_step_coefficients(a, horizon), heidari.tracking_matrix(a, horizon)
        for row in range(refit, refit + period - 1):
            past = taps[row]
            worst = max(worst, abs(result[row, column] - past @ a_d))
            energy = np.vdot(past, past).real + abs(changes[row]) ** 2
            change = step * past.conj() * (seen[row + 1] - past @ a) / energy
            a, a_d = a + change, a_d + g @ change
        return worst

    for column in (0, 18):
        refit = min(range(1000, 1000 + period), key=lambda row: mismatch(column, row, 0.02))
        assert mismatch(column, refit, 0.02) < 1e-4
        assert mismatch(column, refit, 0) > 1e-3


@pytest.mark.parametrize(("doppler", "horizon"), [(0.13, 2), (0.03, 1), (0.03, 7), (0.01, 17)])
def test_linear_is_no_worse_than_the_papers_predictor(doppler, horizon):
    rng = np.random.default_rng(7)
    truth = jakes(rng, 8000, 1, doppler)[:, 0]
    seen = noisy(rng, truth, 10)
    ours = chanpred.predict(seen, horizon, "linear", doppler).channel
    printed = heidari.linear_predictor(seen, [horizon])[:, 0]
    assert nmse_db(ours, truth, horizon) < nmse_db(printed, truth, horizon) + 1


@pytest.mark.parametrize("order", [1, 2, 16])
@pytest.mark.parametrize("horizon", [301, 3000])
def test_linear_does_not_diverge_far_beyond_what_can_be_predicted(order, horizon):
    rng = np.random.default_rng(8)
    truth = jakes(rng, 8000, 4, 0.05)
    result = chanpred.predict(noisy(rng, truth, 30), horizon, "linear", order=order)
    assert nmse_db(result.channel, truth, horizon, 2000) < 1


@both
@pytest.mark.parametrize(("doppler", "horizon"), [(0.1, 2), (0.01, 11)])
def test_comes_near_the_wiener_limit(method, doppler, horizon):
    rng = np.random.default_rng(2)
    truth = jakes(rng, 8000, 8, doppler)
    result = chanpred.predict(noisy(rng, truth, 20), horizon, method)
    assert 0 < nmse_db(result.channel, truth, horizon) - jakes_limit_db(doppler, 20, horizon) < 3


@both
@pytest.mark.parametrize("horizon", [1, 37, 300])
def test_every_row_of_oversampled_input_is_exactly_on_time(method, horizon):
    rng = np.random.default_rng(3)
    truth = np.exp(2j * np.pi * 0.002 * np.arange(20000))
    result = chanpred.predict(noisy(rng, truth, 50), horizon, method, max_doppler=0.002)
    # Half a row early or late would be -44 dB.
    assert db(errors(result.channel, truth, horizon)[15000:].max()) < -46


@both
def test_learns_from_the_new_scene_alone_after_slowing_down(method):
    rng = np.random.default_rng(4)
    truth = np.r_[jakes(rng, 3000, 8, 0.02), jakes(rng, 6000, 8, 0.004)]
    result = chanpred.predict(noisy(rng, truth, 20), 20, method)
    assert nmse_db(result.channel, truth, 20, 6500) < jakes_limit_db(0.004, 20, 20) + 5


@both
def test_stays_sound_for_a_million_rows_that_excite_one_direction(method):
    """A clean tone is what makes the covariance of textbook RLS blow up."""
    rng = np.random.default_rng(5)
    tone = np.exp(0.5j * np.arange(10**6))
    after = rays(rng, 3000, 1, 0.1, 3)[:, 0]
    seen = np.r_[tone, noisy(rng, after, 30)]
    result = chanpred.predict(seen, 1, method, max_doppler=0.1, order=ORDER).channel
    assert db(errors(result[: len(tone)], tone, 1)[1000:].max()) < -80
    assert nmse_db(result[len(tone) :], after, 1) < -25


@both
def test_horizons_are_independent_and_a_new_one_is_learned_from_the_history(method):
    rng = np.random.default_rng(6)
    truth = jakes(rng, 4000, 8, 0.02)
    seen = noisy(rng, truth, 30)
    predictor = chanpred.kernel.predictor(8, [3, 7], method)
    predictor.process(seen[:3000])
    predictor.set_horizons([10, 3])
    after = predictor.process(seen[3000:])[0]
    np.testing.assert_array_equal(after[:, 1], chanpred.predict(seen, 3, method).channel[3000:])
    usual = nmse_db(chanpred.predict(seen, 10, method).channel, truth, 10, 3400)
    assert nmse_db(after[:, 0], truth[3000:], 10, 400) < usual + 1
