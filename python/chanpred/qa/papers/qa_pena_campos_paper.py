# SPDX-License-Identifier: GPL-3.0-or-later
"""Peña-Campos's reference against the paper's definitions, and prolate_ls against the reference."""

from functools import partial

import numpy as np
import pytest
from fast_fading import Sent
from gnuradio import chanpred
from gnuradio.chanpred.experiments import pena_campos as experiment
from gnuradio.chanpred.experiments.least_squares import interpolated_response
from gnuradio.chanpred.experiments.signals import nmse, qpsk_ber, random_qpsk
from gnuradio.chanpred.experiments.true_channel import mmse_equalize, true_paths
from gnuradio.chanpred.papers import pena_campos as paper
from scipy import linalg, optimize
from traces import db

PROFILE = {"delays": experiment.DELAYS, "powers_db": experiment.POWERS_DB}
DELAY = experiment.DELAYS[-1]


class Case:
    def __init__(self, pilots, spread, snr_db, count, seed=0):
        self.grid = grid = experiment.pilot_grid(pilots)
        self.doppler, self.noise = spread * grid.symbol_rate, 10 ** (-snr_db / 10)
        self.link = experiment.paper_link(grid, spread, DELAY, self.noise)
        self.sent = random_qpsk(grid, count, seed)
        self.received, self.truth = chanpred.fade_symbols(
            self.sent, grid, self.doppler, seed=seed, snr_db=snr_db, **PROFILE
        )
        self.paths = true_paths(grid, count, self.doppler, seed, **PROFILE)
        self.mmse = partial(
            mmse_equalize, self.received, grid=grid, noise=self.noise, rows=self.sent != 0
        )

    def kernel(self, **options):
        return chanpred.equalize(
            self.received, self.grid, self.doppler, DELAY, "prolate_ls", **options
        )

    def ber(self, symbols):
        return qpsk_ber(symbols[2:-2], self.sent[2:-2], self.grid)


def test_the_channel_matrix_is_that_of_equations_3_and_6():
    size, rng = 16, np.random.default_rng(0)
    gains, taps = rng.normal(size=(2, 3, size, 2)) @ [1, 1j]
    k = np.arange(size)
    h = (gains.T @ taps)[k[:, None], (k[:, None] - k) % size]
    f = linalg.dft(size, "sqrtn")
    wanted = np.fft.fftshift(f @ h @ f.conj().T)
    channel = paper.Channel(gains, np.fft.fftshift(np.fft.fft(taps), axes=1))
    np.testing.assert_allclose(channel.matrix(), wanted, atol=1e-10)
    np.testing.assert_allclose(channel.apply(taps[0]), wanted @ taps[0], atol=1e-10)
    np.testing.assert_allclose(channel.mean_response(), np.diag(wanted), atol=1e-10)


def test_pilots_alone_give_back_any_channel_in_the_basis():
    """Four sequences on three symbols: only the interference between pilots shows the fourth."""
    link = experiment.paper_link(experiment.pilot_grid(120), 0.2, DELAY, 1e-3)
    estimator = paper.Estimator(link)
    assert estimator.orders == (3, 4) and len(estimator.gamma) == 26
    responses = np.random.default_rng(0).normal(size=(4, 26, 2)) @ [1, 1j] @ estimator.gamma
    received = paper.Channel(estimator.v, responses).apply(link.pilots[0])
    np.testing.assert_allclose(estimator.fit(received, 1, 4), responses, atol=1e-6)


def test_the_true_paths_explain_what_was_received():
    case = Case(60, 0.2, 200, 4, seed=3)
    assert db(nmse(paper.Channel(*case.paths).apply(case.sent), case.received)) < -45


@pytest.mark.parametrize("data_rows_only", [False, True])
def test_the_experiments_solver_equals_the_dense_equation_44(data_rows_only):
    case = Case(60, 0.2, 30, 2)
    gains, responses = case.paths
    found = case.mmse(*case.paths, **({"rows": case.link.is_data} if data_rows_only else {}))
    for n in range(2):
        channel = paper.Channel(gains[n], responses)
        wanted = paper.detect(case.link, case.received[n], channel, n, data_rows_only)
        np.testing.assert_allclose(found[n], wanted, atol=0.02)


def test_the_readings_not_taken_do_worse():
    case = Case(120, 0.2, 40, 24, seed=1)

    def ber(orders=None, **options):
        estimator = paper.Estimator(case.link, orders=orders)
        passes = paper.equalize(estimator, case.received, 2, partial(case.mmse, **options))
        return case.ber(passes[-1].symbols)

    data_rows = np.resize(case.link.is_data, case.sent.shape)
    assert ber() < 3e-4 < 1e-3 < min(ber(rows=data_rows), ber((4, 4)))


@pytest.mark.parametrize(
    ("pilots", "spread", "options"),
    [(60, 0.1, {}), (120, 0.2, {}), (120, 0.2, {"time_order": 4}), (60, 0.1, {"window": 2})],
)
def test_the_kernels_first_pass_equals_the_reference(pilots, spread, options):
    case = Case(pilots, spread, 30, 6)
    found = case.kernel(iterations=0, **options)
    orders = (4, 4) if "time_order" in options else None
    estimator = paper.Estimator(case.link, options.get("window", 1), orders)
    n = 3
    fitted = estimator.fit(case.received, n, estimator.orders[0])
    channel = paper.Channel(estimator.v[estimator.window], fitted)
    assert db(nmse(found.response[n], channel.mean_response())) < -70

    # The kernel measures the noise that the reference is told, and takes the bias off (44).
    biased = found.symbols[n] / (1 + found.variance[n]) * case.link.is_data[n % case.grid.period]

    def misfit(noise_db):
        link = case.link._replace(noise=10 ** (noise_db / 10))
        return db(nmse(biased, paper.detect(link, case.received[n], channel, n)))

    around = db(found.noise_variance[n])
    best = optimize.minimize_scalar(
        misfit, bounds=(around - 3, around + 3), options={"xatol": 0.05}
    )
    assert best.fun < -55


@pytest.mark.parametrize(("pilots", "spread"), [(60, 0.1), (120, 0.2)])
def test_the_kernels_iterations_follow_the_reference(pilots, spread):
    """One decision that differs moves an estimate, so this holds for the typical symbol."""
    case = Case(pilots, spread, 35, 12)
    found = case.kernel()
    link = case.link._replace(noise=found.noise_variance[-1])
    wanted = paper.equalize_stream(paper.Estimator(link), case.received)
    gaps = list(map(nmse, found.response, wanted.channel.mean_response()))
    assert db(np.median(gaps)) < -45
    assert qpsk_ber(found.symbols[2:-2], wanted.symbols[2:-2], case.grid) < 1e-3


@pytest.mark.parametrize(
    ("grid", "spread", "delay", "constellation"),
    [
        (chanpred.scattered_grid(), 0.05, 2.5e-6, "qpsk"),
        (chanpred.ieee80211p_grid(), 0.05, 0.2e-6, "qpsk"),
        (chanpred.scattered_grid(2048, 256, 22.4e6, 6, 1, 3), 0.1, 8e-6, "qpsk"),
        (chanpred.ieee80216e_grid(), 0.25, 5e-6, "qpsk"),
        (chanpred.ieee80216e_grid(), 0.1, 5e-6, "16qam"),
    ],
    ids=["symbols without pilots", "four pilots", "several bands", "too few for the rule", "16qam"],
)
def test_the_kernel_beats_interpolation_beyond_the_papers_case(grid, spread, delay, constellation):
    delays = np.linspace(0, delay, 4)
    sent = Sent(30_000 // grid.fft_len, spread, 35, constellation, grid, delays=delays)
    result = sent.equalize(method="prolate_ls")
    linear = interpolated_response(sent.received, grid)
    rival = chanpred.equalize_one_tap(sent.received, linear, grid, constellation)
    assert sent.ber(result) < sent.ber(rival)
    np.testing.assert_array_equal(sent.equalize(method="prolate_ls", threads=2).llr, result.llr)
