# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated cell as two blocks, which stand before and behind a precoder."""

import numpy as np
from gnuradio import gr

from ..grids.checks import require_whole
from ..python_blocks import KeptByFlowgraph
from .arrays import sum_rate
from .cell import Cell, noise_power, receive, require_sizes, white_noise

# Items are so large that the scheduler would pass them one by one, which is slow in Python.
_ITEMS_PER_CALL = 16


class uplink_sounding(KeptByFlowgraph, gr.sync_block):
    """Moving users send pilots to a station's antennas. An item is [user, antenna, carrier].

    Output 0 is the station's least-squares estimate, `delay` items old, and output 1 the true
    channel of the present. `max_doppler` is in cycles per item, and `spacing` in Hz.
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
        cell = Cell(users, antennas, carriers, spacing, max_doppler, snr_db, delay, profile, seed)
        super().__init__(
            "uplink_sounding", None, [(np.complex64, (users * antennas * carriers,))] * 2
        )
        self._cell = cell
        self.set_output_multiple(_ITEMS_PER_CALL)

    def set_max_doppler(self, max_doppler: float) -> None:
        self._cell.set_max_doppler(max_doppler)

    def set_snr_db(self, snr_db: float) -> None:
        self._cell.set_snr_db(snr_db)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(output_items[0])
        for output, gains in zip(output_items, self._cell.sound(count), strict=True):
            output[:] = gains.reshape(output.shape)
        return count


class downlink_users(KeptByFlowgraph, gr.sync_block):
    """The users receive a precoder's symbols through a channel, in noise.

    Inputs: the precoder's symbols and weights, and the true channel [user, antenna, carrier].
    Outputs: each user's equalised symbols [user, carrier], and the item's sum rate in bits per
    carrier. Values that are not finite count as 0.
    """

    def __init__(
        self, users: int, antennas: int, carriers: int, snr_db: float, seed: int = 0
    ) -> None:
        require_sizes(users, antennas, carriers)
        require_whole("seed", seed, 0)
        noise = noise_power(snr_db)
        shapes = (antennas, carriers), (antennas, users, carriers), (users, antennas, carriers)
        inputs = [(np.complex64, (int(np.prod(shape)),)) for shape in shapes]
        super().__init__(
            "downlink_users", inputs, [(np.complex64, (users * carriers,)), np.float32]
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._shapes = shapes
        self._noise_power = noise
        self._random = np.random.default_rng(seed)

    def set_snr_db(self, snr_db: float) -> None:
        self._noise_power = noise_power(snr_db)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        symbols, rates = output_items
        sent, weights, channel = (
            np.moveaxis(np.where(np.isfinite(items), items, 0).reshape(-1, *shape), -1, 1)
            for items, shape in zip(input_items, self._shapes, strict=True)
        )
        noise = white_noise(self._random, channel.shape[:-1], self._noise_power)
        symbols[:] = receive(channel, weights, sent, noise).swapaxes(1, 2).reshape(symbols.shape)
        rates[:] = sum_rate(channel, weights, self._noise_power).mean(1)
        return len(rates)
