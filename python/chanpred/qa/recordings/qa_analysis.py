"""The scores and maps of an analysis, against closed forms and plain loops."""

import numpy as np
import pytest
from gnuradio.chanpred.analysis.maps import DelayDopplerMap, PowerMap
from gnuradio.chanpred.analysis.scores import HorizonScore, NextPilotScore


@pytest.mark.parametrize("pieces", [1, 7, 300])
def test_horizons_line_up_across_gaps_and_chunks(pieces):
    places = np.r_[0:600, 603:1020, 1030:2200]
    gains = np.exp(0.05j * places[:, None] + [0, 1j]).astype(np.complex64)
    score = HorizonScore(2, [1, 6], "linear", 300)
    for run in np.array_split(np.arange(len(places)), pieces):
        score.add(places[run], gains[run], np.zeros((len(run), 2), np.float32), gains[run])
    for horizon, errors in zip([1, 6], score.nmse_db(), strict=True):
        hold_db = 20 * np.log10(2 * np.sin(0.025 * horizon))
        assert errors["hold"] == errors["hold_pilots"] == pytest.approx(hold_db, abs=0.01)
        assert errors["linear"] < hold_db - 10


def test_noise_cannot_be_predicted():
    noise = (np.random.default_rng(0).normal(size=(2000, 4, 2)) @ [1, 1j]).astype(np.complex64)
    horizon = HorizonScore(4, [1], "auto", 500)
    horizon.add(np.arange(2000), noise, np.zeros(noise.shape, np.float32), noise)
    assert horizon.nmse_db()[0]["auto"] > -0.1
    following = NextPilotScore(4, 2000, 2)
    following.add(noise, noise, np.arange(2000))
    assert following.nmse_db()["estimator"] == pytest.approx(3, abs=0.2)


def test_next_pilots_against_a_loop():
    rng = np.random.default_rng(1)
    response, pilots = rng.normal(size=(2, 200, 5, 2)) @ [1, 1j]
    pilots *= rng.random((200, 5)) < 0.2
    sums, last = np.zeros((3, 2)), {}
    for row, column in zip(*np.nonzero(pilots), strict=True):
        if column in last:
            guesses = np.array([response[row - 1, column], last[column], 0])
            sums[:, row // 100] += abs(pilots[row, column] - guesses) ** 2
        last[column] = pilots[row, column]
    score = NextPilotScore(5, 200, 2)
    for run in np.array_split(np.arange(200), 70):
        score.add(response[run], pilots[run], run + 0.5)
    found = list(score.nmse_db_by_part().values())
    np.testing.assert_allclose(found, 10 * np.log10(sums[:2] / sums[2]), atol=1e-6)


def test_a_path_appears_at_its_delay_and_doppler_shift():
    carriers, times = np.r_[-36:0, 1:37], 5e-4 * np.arange(1500)
    response = np.exp(2j * np.pi * (120 * times[:, None] - 3e-6 * 15e3 * carriers))
    scattering = DelayDopplerMap(carriers, 15e3, 0.75, 5e-4)
    scattering.add(response, times)
    decibels = scattering.decibels()
    row, column = np.unravel_index(decibels.argmax(), decibels.shape)
    assert scattering.dopplers[row] == pytest.approx(120, abs=2)
    assert scattering.delays[column] == pytest.approx(3e-6, abs=0.1e-6)


def test_power_map_leaves_gaps_empty():
    power = PowerMap(np.arange(2), 2.0, 1e-4)
    power.add(np.tile([1, 3], (10_000, 1)), 1e-4 * np.arange(10_000))
    np.testing.assert_allclose(10 ** (power.decibels()[:500] / 10), [[0.2, 1.8]] * 500)
    assert np.isnan(power.decibels()[500:]).all()
