"""Every method over a million rows."""

import numpy as np
import pytest
from gnuradio import chanpred
from traces import errors, nmse_db, noisy, rays


@pytest.mark.parametrize("method", chanpred.PREDICTOR_METHODS)
def test_output_stays_bounded_and_the_error_does_not_drift(method):
    rng = np.random.default_rng(0)
    truth = rays(rng, 1_000_000, 2, 0.02, 3)
    result = chanpred.predict(noisy(rng, truth, 20), 10, method)
    assert abs(result.channel).max() < 3 * abs(truth).max()
    assert np.isfinite(result.variance).all()
    early = nmse_db(result.channel[:100_000], truth[:100_000], 10)
    assert nmse_db(result.channel, truth, 10, start=950_000) < early + 1
    # A divergence that the output bound hid would still show as a bad stretch.
    stretches = errors(result.channel, truth, 10)[-900_000:].reshape(900, -1).mean(1)
    assert stretches.max() < 10 * stretches.mean()
