# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import streams
from gnuradio import chanpred

PLACES = [[-5, 3], [], [-2, 6]]
VALUES = [[1, 2j], [], [0, -0.5], [-1, 1 + 1j], [], [3, 1]]
GRID = chanpred.ofdm_grid(16, 4, 1e6, [[-7, 1, 2]], PLACES, VALUES)


def symbols(count):
    return np.random.default_rng(0).normal(size=(count, 32)).astype(np.float32).view(np.complex64)


def divided(received, pattern):
    gains = np.zeros_like(received)
    for row, symbol in enumerate(pattern):
        for carrier, value in zip(PLACES[symbol % 3], VALUES[symbol % 6], strict=True):
            if value:
                gains[row, carrier + 8] = received[row, carrier + 8] / value
    return gains


@pytest.mark.parametrize("chunk", [1, 5, None])
def test_moving_missing_and_zero_pilots(chunk):
    received = symbols(20)
    gains, _ = streams.run(chanpred.pilot_extractor(GRID), received, chunk=chunk)
    np.testing.assert_allclose(gains, divided(received, range(20)), rtol=1e-6)


def test_tags_move_the_pattern_and_stay_in_place():
    received = symbols(9)
    marks = [(2, "lost_symbols", 6 * 10**15 + 3), (5, "frame", True), (7, "other", 1)]
    block = chanpred.pilot_extractor(GRID, frame_key="frame")
    gains, tags = streams.run(block, received, tags=[streams.tag(*mark) for mark in marks])
    np.testing.assert_allclose(gains, divided(received, [0, 1, 5, 6, 7, 0, 1, 2, 3]), rtol=1e-6)
    assert tags == marks


def test_nan_stays_on_its_pilot():
    gains = chanpred.kernel.pilot_extractor(GRID).process(np.full((3, 16), np.nan))
    assert np.argwhere(gains != 0).tolist() == [[0, 3], [0, 11], [2, 14]]
