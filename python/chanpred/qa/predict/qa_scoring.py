"""Scores after alignment, and the targets of uneven rows."""

import numpy as np
import pytest
from gnuradio.chanpred.prediction.scoring import Scores
from gnuradio.chanpred.prediction.targets import Targets
from traces import aligned_nmse_db


def white(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def scored(guess, truth, alignment):
    scores = Scores(truth, alignment)
    scores.add("guess", guess)
    return scores


def test_each_antenna_is_fitted_as_a_fine_search_fits_it():
    rng = np.random.default_rng(0)
    truth = white(rng, 100, 3, 30)
    truth[:, :, 15] = 0
    phase, slope = rng.uniform(-np.pi, np.pi, (2, 100, 3, 1))
    turn = np.exp(1j * (phase + slope * np.arange(30)))
    assert scored(truth * turn, truth, "phase_timing").nmse_db["guess"] < -120
    assert scored(truth * turn, truth, "phase").nmse_db["guess"] > -1
    guess = (truth + 0.3 * white(rng, *truth.shape) * (truth != 0)) * turn
    expected = aligned_nmse_db(guess.reshape(-1, 30), truth.reshape(-1, 30))
    assert scored(guess, truth, "phase_timing").nmse_db["guess"] == pytest.approx(
        expected, abs=0.02
    )


@pytest.mark.parametrize("alignment", ["phase", "phase_timing"])
@pytest.mark.parametrize("carriers", [1, 2, 4, 30])
def test_the_stated_flattery_is_what_the_fit_takes_from_white_errors(alignment, carriers):
    rng = np.random.default_rng(1)
    truth = white(rng, 8000, carriers)
    scores = scored(truth + 0.01 * white(rng, *truth.shape), truth, alignment)
    assert scores.nmse_db["guess"] == pytest.approx(-40 - scores.flattery_db(), abs=0.2)


@pytest.mark.parametrize("horizon", [0, 1, 5])
def test_an_uneven_row_is_predicted_for_its_own_time_from_an_earlier_row(horizon):
    times = np.cumsum(np.random.default_rng(2).exponential(size=500).round(1))
    targets = Targets(500, times, horizon, 100)
    assert len(targets.rows) > 200 and targets.sources.min() >= 100
    assert (abs(times[targets.rows] - times[targets.sources] - horizon) <= 0.5 + 1e-9).all()
    assert ((targets.rows > targets.sources) == (horizon > 0)).all()
    perfect = np.exp(0.2j * np.add.outer(times, targets.horizons))
    expected = np.exp(0.2j * times[targets.rows])
    np.testing.assert_allclose(targets.predictions(perfect), expected, atol=1e-4)
