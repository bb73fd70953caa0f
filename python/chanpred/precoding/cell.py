# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated cell: moving users who sound the channel, and receive through it some time later."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..chanpred_python import channel_model, kernel
from ..grids.checks import require_whole

MAX_ANTENNAS = 64
MAX_CARRIERS = 4096
MAX_DELAY = 400  # soundings
SNR_RANGE_DB = (-20, 80)
SECTOR = 120  # degrees, over which the users stand evenly

Gains: TypeAlias = NDArray[np.complex64]


def noise_power(snr_db: float) -> float:
    """The noise beside a signal of unit power."""
    low, high = SNR_RANGE_DB
    if not low <= snr_db <= high:
        raise ValueError(f"snr_db is {snr_db}: it must be from {low} to {high}")
    return 10 ** (-snr_db / 10)


def require_sizes(users: int, antennas: int, carriers: int) -> None:
    require_whole("antennas", antennas, 1, MAX_ANTENNAS)
    require_whole("users", users, 1)
    require_whole("carriers", carriers, 1, MAX_CARRIERS)
    if users > antennas:
        raise ValueError(
            f"there are {users} users and {antennas} antennas: "
            "there must be no more users than antennas"
        )


class Cell:
    """Reciprocal channels of unit mean power between each user and each antenna of a station.

    They hold still within a sounding, and fade independently unless `profile` is a CDL, for which
    the antennas stand in a row. `max_doppler` is in cycles per sounding, `delay` in soundings and
    `spacing` in Hz. `snr_db` is that of one user's pilot on one carrier of one antenna.
    """

    def __init__(
        self,
        users: int,
        antennas: int,
        carriers: int,
        spacing: float,
        max_doppler: float,
        snr_db: float,
        delay: int,
        profile: str = "vehicular_a",
        seed: int = 0,
    ) -> None:
        require_sizes(users, antennas, carriers)
        require_whole("delay", delay, 0, MAX_DELAY)
        require_whole("seed", seed, 0)
        if not 0 < spacing < np.inf:
            raise ValueError(f"spacing is {spacing}: it must be positive and finite")
        self.set_max_doppler(max_doppler)
        self.set_snr_db(snr_db)
        self._shape = users, antennas
        self._random = np.random.default_rng(seed)
        seeds = self._random.integers(2**62, size=users).tolist()
        bearings = SECTOR * ((np.arange(users) + 0.5) / users - 0.5)
        models = [
            channel_model(profile, seed=user_seed, array=(1, antennas, 1), azimuth=bearing)
            for user_seed, bearing in zip(seeds, bearings, strict=True)
        ]
        self._roads = [kernel.road(model) for model in models]
        turns = np.outer(models[0].delays, spacing * (np.arange(carriers) - carriers // 2))
        self._responses = np.exp(-2j * np.pi * turns).astype(np.complex64)
        # Orthogonal sequences of unit energy, [symbol, user]: the users send at once.
        self._pilots = np.fft.fft(np.eye(users), norm="ortho").astype(np.complex64)
        self._in_flight = self._travel(delay)

    def set_max_doppler(self, max_doppler: float) -> None:
        if not 0 <= max_doppler <= 0.5:
            raise ValueError(
                f"max_doppler is {max_doppler}: it must be from 0 to 0.5 cycles per sounding"
            )
        self._max_doppler = max_doppler

    def set_snr_db(self, snr_db: float) -> None:
        self._noise_power = noise_power(snr_db)

    def sound(self, count: int) -> tuple[Gains, Gains]:
        """Least-squares estimates that are `delay` old, and the present channel.

        Both are [sounding, user, antenna, carrier].
        """
        present = self._travel(count)
        paths = np.concatenate([self._in_flight, present])
        self._in_flight = paths[count:]
        sounded = self._response(paths[:count])
        heard = self._pilots @ sounded.reshape(count, len(self._pilots), -1)
        heard += white_noise(self._random, heard.shape, self._noise_power)
        return (self._pilots.conj().T @ heard).reshape(sounded.shape), self._response(present)

    def _travel(self, count: int) -> Gains:
        gains = np.stack([road.travel(count, self._max_doppler) for road in self._roads], 1)
        return gains.astype(np.complex64).reshape(count, *self._shape, len(self._responses))

    def _response(self, paths: Gains) -> Gains:
        links = paths.reshape(-1, len(self._responses))
        return (links @ self._responses).reshape(*paths.shape[:-1], -1)


def white_noise(random: np.random.Generator, shape: tuple[int, ...], power: float) -> Gains:
    parts = random.standard_normal((*shape, 2), np.float32) * np.float32((power / 2) ** 0.5)
    return parts.view(np.complex64)[..., 0]


def receive(channel: Gains, weights: Gains, sent: Gains, noise: Gains) -> Gains:
    """What each user makes of the antennas' symbols, dividing by the gain of its own beam.

    `channel` is [..., user, antenna], `weights` [..., antenna, user], `sent` [..., antenna], and
    `noise` and the result [..., user]. A user with no beam gets 0.
    """
    heard = np.einsum("...ua,...a->...u", channel, sent) + noise
    own = np.einsum("...ua,...au->...u", channel, weights)
    return np.divide(heard, own, out=np.zeros_like(heard), where=own != 0)
