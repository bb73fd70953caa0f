# SPDX-License-Identifier: GPL-3.0-or-later
"""This module's own link as the front end of an analysis."""

from collections.abc import Generator, Iterable, Sequence
from typing import Any

import numpy as np

from ..chanpred_python import frame_format, kernel
from ..grids import scattered_grid
from ..recordings.samples import Gap
from .front_end import Rows, spread_out
from .link_symbols import LinkSymbols

# The grids of the examples and `link --device`, and of the simulated `link`.
USUAL_SIZES = ((256, 32), (512, 64))
_CODINGS = ("convolutional", "none")
_FRAMES_SEARCHED = 24


class LinkSearch:
    """Looks for frames on `scattered_grid`, with each of these FFT and prefix lengths.

    The air formats share their sync words, and a header's CRC holds only in its own format.
    """

    wanted = "frame of the link"
    least_seconds = 0.0
    needs_full_window = False
    other_rates = ()
    causes = "a link with another --fft-len, --cp-len or --payload-symbols"

    def __init__(
        self,
        samp_rate: float,
        sizes: Sequence[tuple[int, int | None]] = USUAL_SIZES,
        payload_symbols: int = 7,
    ) -> None:
        grids = [scattered_grid(fft_len, cp_len, samp_rate) for fft_len, cp_len in sizes]
        self._layouts = [
            [frame_format(grid, payload_symbols, coding=coding) for coding in _CODINGS]
            for grid in grids
        ]
        longest = max(each.frame_len / each.frame_grid.symbol_rate for each, *_ in self._layouts)
        self.seconds = max(_FRAMES_SEARCHED * longest, min(0.1, 500_000 / samp_rate))

    def objection(self, samp_rate: float) -> str | None:
        return None

    def find(self, samples: np.ndarray, samp_rate: float) -> "LinkFrontEnd | None":
        for formats in self._layouts:
            for format in formats:
                frames, headers = self._count(format, samples)
                if not frames:
                    break
                if 2 * headers >= frames:
                    return LinkFrontEnd(format)
        return None

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        if any(self._count(format, samples)[0] > 1 for format, *_ in self._layouts):
            return "sync words are there, but few headers: check --cp-len, or the signal is weak"
        return None

    @staticmethod
    def _count(format: frame_format, samples: np.ndarray) -> tuple[int, int]:
        source = LinkSymbols(format)
        for _ in source.batches([samples]):
            pass
        return source.frames, source.good_headers


class LinkFrontEnd:
    """The channel comes from the pilots alone, so that no row depends on a later symbol."""

    stride = 1
    horizons: tuple[int, ...] = (5, 10, 20, 40, 80)

    def __init__(self, format: frame_format) -> None:
        self._format = format
        self._source = LinkSymbols(format)
        self.grid = format.frame_grid
        self.columns = spread_out(format.grid.pilot_bins(0))

    def rows(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Generator[Rows, None, None]:
        extractor = kernel.pilot_extractor(self.grid)
        estimator = kernel.dct_bem_estimator(self.grid)
        breaks = 0
        for batch in self._source.batches(chunks, gaps):
            if batch.broken[0]:
                breaks += 1
                estimator.reset()
            parts = []
            edges = np.flatnonzero(batch.frame_starts | (batch.lost > 0))
            for run in np.split(np.arange(len(batch.times)), edges):
                if not len(run):
                    continue
                if lost := int(batch.lost[run[0]]):
                    extractor.skip(lost)
                    estimator.skip(lost)
                if batch.frame_starts[run[0]]:
                    extractor.restart_pattern()
                    estimator.restart_pattern()
                pilots = extractor.process(batch.symbols[run])
                parts.append((*estimator.process(pilots), pilots))
            heard = np.count_nonzero(batch.symbols, axis=1) > 0
            if heard.any():
                response, variance, pilots = (
                    np.concatenate(part)[heard] for part in zip(*parts, strict=True)
                )
                figures = batch.status | estimator.statistics() | {"breaks": breaks}
                yield Rows(response, variance, pilots, batch.times[heard], heard[heard], figures)

    def identity(self) -> dict[str, Any]:
        return {
            "standard": "link",
            "cell_id": None,
            "duplex": None,
            "ports": None,
            "fft_len": self.grid.fft_len,
            "cp_len": self._format.grid.cp_len,
            "air_format": self._format.version,
            "coding": self._format.coding,
            "code_rates": self._frames_by_rate(),
            "frames": self._source.frames,
            "good_frames": self._source.good_frames,
        }

    def title(self) -> str:
        hint = "" if self._source.good_frames else " (is --payload-symbols right?)"
        return (
            f"Link with FFT length {self.grid.fft_len} and prefix {self._format.grid.cp_len}, "
            f"{'coded' if self._format.coded else 'uncoded'} (air format {self._format.version}): "
            f"{self._source.frames} frames, {self._source.good_frames} without error{hint}"
        )

    def _frames_by_rate(self) -> dict[str, int]:
        counts = self._source.rates
        return {rate: counts[rate] for rate in self._format.rates if counts[rate]}
