# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors against later raw pilots, which are the only truth in a recording."""

from collections.abc import Sequence

import numpy as np

from ..chanpred_python import kernel

_ROWS_PER_CALL = 1024


def _power(values: np.ndarray) -> np.ndarray:
    return np.square(np.abs(values), dtype=np.float64)


def _decibels(error: np.ndarray, power: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(error / power)


class NextPilotScore:
    """How well the estimate before each pilot predicts it, beside its carrier's last pilot."""

    def __init__(self, carriers: int, seconds: float, parts: int) -> None:
        self.edges = np.linspace(0, seconds, parts + 1)
        self._sums = np.zeros((3, parts))  # the two errors, and the pilots' power
        self._response = np.zeros((1, carriers), np.complex64)
        self._pilots = np.zeros((1, carriers), np.complex64)

    def add(self, response: np.ndarray, pilots: np.ndarray, times: np.ndarray) -> None:
        before = np.concatenate([self._response, response[:-1]])
        self._response = response[-1:].copy()
        sounded = pilots.any(axis=1)
        before, pilots, times = before[sounded], pilots[sounded], times[sounded]

        history = np.concatenate([self._pilots, pilots])
        latest = np.where(history != 0, np.arange(len(history))[:, None], 0)
        held = np.take_along_axis(history, np.maximum.accumulate(latest), axis=0)
        self._pilots = held[-1:].copy()

        rows, columns = np.nonzero((pilots != 0) & (held[:-1] != 0))
        target = pilots[rows, columns]
        part = np.searchsorted(self.edges[1:-1], times)[rows]
        for sums, guess in zip(
            self._sums, (before[rows, columns], held[rows, columns], 0), strict=True
        ):
            sums += np.bincount(part, _power(target - guess), len(sums))

    def nmse_db(self) -> dict[str, float]:
        estimator, hold = _decibels(self._sums[:2].sum(axis=1), self._sums[2].sum())
        return {"estimator": estimator, "hold_pilots": hold}

    def nmse_db_by_part(self) -> dict[str, np.ndarray]:
        estimator, hold = _decibels(self._sums[:2], self._sums[2])
        return {"estimator": estimator, "hold_pilots": hold}


class HorizonScore:
    """Runs a predictor on estimates, and scores it on the pilots exactly a horizon later.

    `hold` repeats the estimate from which the prediction was made, and `hold_pilots` the latest
    raw pilots at that time. All three are scored on the same pilots.
    """

    def __init__(self, columns: int, horizons: Sequence[int], method: str, settling: int) -> None:
        self.horizons = list(horizons)
        self.names = (method, "hold", "hold_pilots")
        self._predictor = kernel.predictor(columns, self.horizons, method)
        self._settling = settling
        self._sums = np.zeros((4, len(horizons)))  # the three errors, and the pilots' power
        self._next_place: int | None = None
        self._pilots = np.full((1, columns), np.nan, np.complex64)
        # What each recent row predicted: its prediction for each horizon, then the two holds.
        self._said = np.full((max(horizons), len(horizons) + 2, columns), np.nan, np.complex64)

    def add(
        self, places: np.ndarray, response: np.ndarray, variance: np.ndarray, pilots: np.ndarray
    ) -> None:
        """`places` are ascending row numbers, and the rows between them are lost."""
        jumps = np.flatnonzero(np.diff(places // _ROWS_PER_CALL)) + 1
        for run in np.split(np.arange(len(places)), jumps):
            first, last = int(places[run[0]]), int(places[run[-1]])
            self._coast(first - (self._next_place or first))
            self._next_place = last + 1
            dense = []
            for values, absent in ((response, np.nan), (variance, 0), (pilots, 0)):
                dense.append(np.full((last + 1 - first, values.shape[1]), absent, values.dtype))
                dense[-1][places[run] - first] = values[run]
            self._score(first, *dense)

    def restart(self) -> None:
        """After a break. The distance across it is unknown, so nothing is scored across it."""
        self._predictor.reset()
        self._said[:] = np.nan
        self._pilots = np.full_like(self._pilots, np.nan)

    def nmse_db(self) -> list[dict[str, float]]:
        """For each horizon; NaN if no pilots lay that far from a measured row."""
        errors = _decibels(self._sums[:3], self._sums[3])
        return [dict(zip(self.names, column, strict=True)) for column in errors.T]

    def _coast(self, rows: int) -> None:
        if rows > 0:
            self._predictor.skip(rows)
            self._said = np.roll(self._said, -rows, axis=0)
            self._said[-rows:] = np.nan

    def _score(
        self, first: int, response: np.ndarray, variance: np.ndarray, pilots: np.ndarray
    ) -> None:
        count, kept = len(response), len(self._said)
        sounded = pilots.all(axis=1)
        latest = np.maximum.accumulate(np.where(sounded, np.arange(1, count + 1), 0))
        held = np.concatenate([self._pilots, pilots])[latest]
        self._pilots = held[-1:]

        predicted, _ = self._predictor.process(response, variance)
        new = np.concatenate([predicted, response[:, None], held[:, None]], axis=1)
        new[: max(self._settling - first, 0)] = np.nan
        said = np.concatenate([self._said, new])
        self._said = said[-kept:]
        for index, horizon in enumerate(self.horizons):
            guesses = said[kept - horizon :][:count, [index, -2, -1]]
            scored = sounded & np.isfinite(guesses).all(axis=(1, 2))
            self._sums[:3, index] += _power(guesses[scored] - pilots[scored, None]).sum(axis=(0, 2))
            self._sums[3, index] += _power(pilots[scored]).sum()
