"""The reference of Cannizzaro, Banelli and Leus, against closed forms and the paper's claims."""

import numpy as np
import pytest
from gnuradio import chanpred
from gnuradio.chanpred.experiments import cannizzaro as experiment
from gnuradio.chanpred.experiments.signals import random_qpsk
from gnuradio.chanpred.papers import cannizzaro as paper

COUNT, DOPPLER, NOISE = 900, 0.256, 5e-3
SETTLED = slice(400, None)


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.fixture(scope="module")
def scene():
    grid = chanpred.guarded_grid()
    received, _ = chanpred.fade_symbols(
        random_qpsk(grid, COUNT, 3),
        grid,
        DOPPLER * grid.carrier_spacing,
        seed=3,
        snr_db=30,
        delays=experiment.DELAYS,
    )
    link = paper.Link(DOPPLER, NOISE)
    return link, link.observe(received * 5**0.5), experiment.true_taps(COUNT, DOPPLER, 3) * 5**0.5


def error_db(scene, estimator, **options):
    link, y, taps = scene
    return decibels(link.nmse(estimator(link, y, **options)[SETTLED], taps[SETTLED]))


def test_p_is_what_the_pilots_become_in_a_channel_of_the_basis():
    link = paper.Link(DOPPLER, NOISE)
    h = np.random.default_rng(0).normal(size=(25, 2)) @ [1, 1j]
    sent = np.zeros(256)
    sent[paper.PILOTS] = 3
    samples = np.fft.ifft(sent, norm="ortho")
    faded = sum(gain * np.roll(samples, delay) for delay, gain in enumerate(link.taps(h)[0].T))
    received = np.fft.fftshift(np.fft.fft(faded, norm="ortho"))
    np.testing.assert_allclose(link.observe(received), link.p @ h, atol=1e-9)


def test_lmmse_has_the_error_that_its_model_predicts(scene):
    link = scene[0]
    precision = link.p.conj().T @ np.linalg.solve(link.r_i, link.p) + np.linalg.inv(link.r_h())
    expected = np.trace(np.linalg.inv(precision)).real / np.trace(link.r_h()).real
    assert error_db(scene, paper.lmmse) == pytest.approx(decibels(expected), abs=0.3)


def test_mrls_equals_explicit_inversion(scene):
    link, y, _ = scene
    covariance, memory, error = np.eye(25), 1, np.zeros(25)
    for observed in y[:300]:
        wanted = 1 - np.sum(abs(error) ** 2) / (100 * np.trace(link.r_n).real)
        memory = max((memory + wanted) / 2, 0.9)
        covariance = memory * covariance + (1 - memory) * np.outer(observed, observed.conj())
        error = link.r_n @ np.linalg.solve(covariance, observed)
    found = paper.mrls(link, y[:300], from_identity=True)[-1]
    np.testing.assert_allclose(link.p @ found, observed - error, atol=1e-8)


def test_the_estimators_rank_as_the_paper_says(scene):
    single, multiple = (error_db(scene, paper.lmmse, blocks=blocks) for blocks in (1, 3))
    assert single - 0.1 < error_db(scene, paper.mrls) < single + 1
    assert multiple < single - 1
    for learns in True, False:
        assert error_db(scene, paper.kalman, learns=learns) == pytest.approx(multiple, abs=1)
