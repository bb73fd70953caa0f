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
    """Simulates moving users who send pilots to a station's antennas, once per item.

    - Outputs, complex [user, antenna, carrier]: 0, the station's least-squares estimate, ``delay``
      items old; 1, the true channel of the present.

    :param users: The number of users.
    :param antennas: The number of the station's antennas.
    :param carriers: Values per user and antenna in an item.
    :param spacing: Hz between subcarriers.
    :param max_doppler: The largest Doppler shift in cycles per item (Hz over items per second).
    :param snr_db: The SNR of the pilots in dB.
    :param delay: The age of the estimates in items. Give the predictor this horizon.
    :param profile: A profile of ``fading_channel``, such as "vehicular_a" or "cdl_b".
    :param seed: The same seed gives the same channel and noise.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> sounding = chanpred.uplink_sounding(
    ...     users=2, antennas=4, carriers=8, spacing=180e3, max_doppler=0.05, snr_db=20, delay=4
    ... )
    >>> graph = gr.top_block()
    >>> graph.connect(sounding, chanpred.long_range_predictor(2 * 4 * 8, horizon=4))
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
    """Simulates the users who receive a precoder's symbols through a channel, in noise.

    Values that are not finite count as 0.

    - Inputs: 0 and 1, the symbols and weights from ``precoder``; 2, the true channel
      [user, antenna, carrier].
    - Outputs: 0, the equalised symbols [user, carrier]; 1, the item's sum rate in bits per
      subcarrier (float).

    :param users: The number of users.
    :param antennas: The number of the station's antennas.
    :param carriers: Values per user and antenna in an item.
    :param snr_db: The SNR per subcarrier in dB, if one antenna sent all the power at unit gain.
    :param seed: The same seed gives the same noise.

    Example:

    >>> from gnuradio import chanpred, gr
    >>> precoder = chanpred.precoder(users=2, antennas=4, carriers=8, noise_power=0.01)
    >>> users = chanpred.downlink_users(users=2, antennas=4, carriers=8, snr_db=20)
    >>> graph = gr.top_block()
    >>> graph.connect((precoder, 0), (users, 0))
    >>> graph.connect((precoder, 1), (users, 1))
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
