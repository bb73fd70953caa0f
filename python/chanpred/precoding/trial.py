# SPDX-License-Identifier: GPL-3.0-or-later
"""One run of a precoded downlink, from predicted, stale and true channels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..chanpred_python import kernel
from .arrays import precode, sum_rate
from .cell import Cell, Gains, noise_power, receive, white_noise

# Twelve resource blocks of 5G's 60 kHz numerology, sounded twice a slot.
CARRIERS = 144
SPACING = 60e3
SOUNDING_RATE = 8000.0
SCHEMES = ("predicted", "stale", "oracle")

_SOUNDINGS_PER_STEP = 64
# Neighbours in time and frequency fade alike, so scoring them all would add nothing.
_SCORED = np.s_[::8, ..., ::3]


@dataclass(frozen=True)
class Trial:
    """The settings of a run. They are those of Cell; `snr_db` is the downlink's."""

    users: int
    antennas: int
    max_doppler: float
    snr_db: float
    pilot_snr_db: float
    delay: int
    profile: str
    method: str
    seed: int
    soundings: int


@dataclass(frozen=True)
class Scores:
    """Means over the second half of a run, for each of SCHEMES."""

    sum_rate: dict[str, float]  #: bits per carrier and symbol
    qpsk_ber: dict[str, float]  #: uncoded


def run_trial(trial: Trial, advance: Callable[[int], None] = lambda soundings: None) -> Scores:
    cell = Cell(
        trial.users,
        trial.antennas,
        CARRIERS,
        SPACING,
        trial.max_doppler,
        trial.pilot_snr_db,
        trial.delay,
        trial.profile,
        trial.seed,
    )
    # Horizon 0 is the latest estimate with its noise filtered out: the best of stale channels.
    predictors = [
        kernel.predictor(CARRIERS, [0, trial.delay], trial.method)
        for _ in range(trial.users * trial.antennas)
    ]
    noise = noise_power(trial.snr_db)
    random = np.random.default_rng([trial.seed, 1])
    steps = max(2, -(-trial.soundings // _SOUNDINGS_PER_STEP))
    scores = []
    for step in range(steps):
        estimates, present = cell.sound(_SOUNDINGS_PER_STEP)
        links = estimates.reshape(len(estimates), len(predictors), -1).swapaxes(0, 1)
        outputs = [
            predictor.process(rows) for predictor, rows in zip(predictors, links, strict=True)
        ]
        if step >= steps // 2:
            guess, variance = (
                _matrices(part, present.shape) for part in zip(*outputs, strict=True)
            )
            channel = np.moveaxis(present[_SCORED], -1, 1)
            weights = [
                precode(guess[:, 1], noise, variance[:, 1]),
                precode(guess[:, 0], noise),
                precode(channel, noise),
            ]
            scores.append(_score(channel, np.stack(weights), noise, random))
        advance(_SOUNDINGS_PER_STEP)
    rates, errors = np.mean(scores, 0).tolist()
    return Scores(dict(zip(SCHEMES, rates, strict=True)), dict(zip(SCHEMES, errors, strict=True)))


def _matrices(outputs: Sequence[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """The scored part of the predictors' outputs: [sounding, horizon, carrier, user, antenna]."""
    soundings, *item = shape
    joined = np.stack([rows.reshape(soundings, 2, -1) for rows in outputs], 2)
    return np.moveaxis(joined.reshape(soundings, 2, *item)[_SCORED], -1, 2)


def _score(channel: Gains, weights: Gains, noise: float, random: np.random.Generator) -> np.ndarray:
    """The sum rate and the bit error ratio of each scheme, with the same bits and noise."""
    bits = random.integers(2, size=(*channel.shape[:-1], 2))
    symbols = (2 * bits - 1) @ [1, 1j] / 2**0.5
    sent = np.einsum("...au,...u->...a", weights, symbols)
    heard = receive(channel, weights, sent, white_noise(random, symbols.shape, noise))
    wrong = (np.stack([heard.real, heard.imag], -1) > 0) != bits
    scores = sum_rate(channel, weights, noise), wrong
    return np.array([score.reshape(len(weights), -1).mean(1) for score in scores])
