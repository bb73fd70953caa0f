# SPDX-License-Identifier: GPL-3.0-or-later
"""What the analysis needs from a receiver of one standard."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..chanpred_python import ofdm_grid
from ..recordings.samples import Gap

_MOST_COLUMNS = 24


@dataclass
class Rows:
    """Some OFDM symbols in order; those with no signal are left out.

    They share one timing and phase reference: `figures["breaks"]` counts the earlier ones.
    """

    response: np.ndarray  #: [n, fft_len], each from its symbol and earlier ones
    variance: np.ndarray  #: [n, fft_len]
    pilots: np.ndarray  #: [n, fft_len] raw gains, 0 where there is no pilot
    times: np.ndarray  #: [n] seconds from the first sample given, with the gaps
    strided: np.ndarray  #: [n] True for the rows that the predictor takes
    figures: dict[str, float]  #: offsets and the estimator's statistics, as of the last row


class FrontEnd(Protocol):
    grid: ofdm_grid
    #: Symbols from one row of the predictor to the next.
    stride: int
    #: The bins that are predicted and scored. They have pilots in the same symbols.
    columns: np.ndarray
    #: Default horizons, in rows of the predictor.
    horizons: tuple[int, ...]

    def rows(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Generator[Rows, None, None]:
        """The gaps' places count from the first sample of `chunks`."""

    def identity(self) -> dict[str, Any]:
        """What was received, for a JSON report."""

    def title(self) -> str:
        """The same in a line."""


def between_gaps(
    chunks: Iterable[np.ndarray], gaps: Sequence[Gap]
) -> Iterator[tuple[np.ndarray, int]]:
    """The chunks cut at the gaps, each piece with the number of samples lost after it."""
    waiting, place = list(reversed(gaps)), 0
    for chunk in chunks:
        taken = 0
        while waiting and waiting[-1].sample < place + len(chunk):
            gap = waiting.pop()
            yield chunk[taken : gap.sample - place], gap.lost
            taken = gap.sample - place
        yield chunk[taken:], 0
        place += len(chunk)


def spread_out(bins: Iterable[int]) -> np.ndarray:
    """Evenly chosen bins, few enough to predict quickly."""
    every = np.array(sorted(bins))
    return every[:: -(-len(every) // _MOST_COLUMNS)]
