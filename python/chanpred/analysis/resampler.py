# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes one band out of a recording, at the sample rate of a grid."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ..recordings.samples import Gap
from .front_end import between_gaps

_RATE_TOLERANCE = 20e-6  # a synchroniser takes what is left for a clock error
_STOP_BAND_DB = 65
_WIDEST_TRANSITION = 0.125  # of the band


def _simple_ratio(ratio: float) -> Fraction:
    most = 1
    while abs((near := Fraction(ratio).limit_denominator(most)) / ratio - 1) > _RATE_TOLERANCE:
        most *= 2
    return near


class _Mixer:
    def __init__(self, cycles_per_sample: float) -> None:
        self._step = cycles_per_sample
        self._turns = np.empty(0, np.complex64)

    def mix(self, samples: np.ndarray, first: int) -> np.ndarray:
        if not self._step:
            return samples
        if len(samples) > len(self._turns):
            cycles = self._step * np.arange(len(samples))
            self._turns = np.exp(2j * np.pi * cycles).astype(np.complex64)
        start = np.complex64(np.exp(2j * np.pi * (self._step * first % 1)))
        return samples * self._turns[: len(samples)] * start


class Resampler:
    """Keeps `band`, in Hz from `reference`, and puts `reference` at DC. It adds no delay.

    The band must be narrower than both rates. The rate given is `new_rate` times `stretch`.
    """

    def __init__(
        self, samp_rate: float, new_rate: float, band: tuple[float, float], reference: float = 0
    ) -> None:
        from scipy import signal  # slow to load, and most analyses do not need it

        ratio = _simple_ratio(new_rate / samp_rate)
        self._up, self._down = ratio.numerator, ratio.denominator
        self.stretch = samp_rate * float(ratio) / new_rate
        self.reference = reference
        middle, width = sum(band) / 2, band[1] - band[0]
        self._to_middle = _Mixer(-(reference + middle) / samp_rate)
        self._to_reference = _Mixer(middle / (new_rate * self.stretch))
        self._taps: np.ndarray | None = None
        self._margin = 0  # input samples that the filter needs on each side
        self._delay = 0  # of the filter, in output samples
        if ratio != 1 or width < 0.75 * samp_rate:
            fast = samp_rate * self._up
            transition = min(min(samp_rate, new_rate) - width, _WIDEST_TRANSITION * width)
            count, beta = signal.kaiserord(_STOP_BAND_DB, 2 * transition / fast)
            cutoff = (width + transition) / 2
            self._delay = count // (2 * self._down) + 1
            length = 2 * self._delay * self._down + 1
            taps = signal.firwin(length, cutoff, window=("kaiser", beta), fs=fast)
            self._taps = (self._up * taps).astype(np.float32)
            self._margin = self._down * (self._delay // self._up + 1)

    def gaps(self, gaps: Sequence[Gap]) -> list[Gap]:
        """The same gaps in the output. Zeros stand for what is not a whole number of samples."""
        moved, zeros = [], 0
        for sample, lost in gaps:
            zeros += lost % self._down
            if lost >= self._down:
                place = (sample + zeros) * self._up // self._down
                moved.append(Gap(place, lost // self._down * self._up))
        return moved

    def chunks(
        self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap] = ()
    ) -> Iterator[np.ndarray]:
        place = 0
        for piece, lost in between_gaps(self._filtered(chunks, gaps), self.gaps(gaps)):
            if len(piece):
                yield self._to_reference.mix(piece, place)
            place += len(piece) + lost

    def whole(self, chunks: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.empty(0, np.complex64), *self.chunks(chunks)])

    def _filtered(self, chunks: Iterable[np.ndarray], gaps: Sequence[Gap]) -> Iterator[np.ndarray]:
        margin, place = self._margin, 0
        waiting = np.zeros(margin, np.complex64)
        for piece, lost in between_gaps(chunks, gaps):
            sound = np.where(np.isfinite(piece), piece, np.complex64(0))
            zeros = np.zeros(lost % self._down, np.complex64)
            waiting = np.concatenate([waiting, self._to_middle.mix(sound, place), zeros])
            place += len(piece) + lost
            if (ready := (len(waiting) - 2 * margin) // self._down * self._down) > 0:
                yield self._convert(waiting[: ready + 2 * margin], ready)
                waiting = waiting[ready:]
        if len(waiting) > margin:
            yield self._convert(waiting, len(waiting) - margin)

    def _convert(self, samples: np.ndarray, count: int) -> np.ndarray:
        """The output for `count` samples that follow the margin."""
        from scipy import signal

        if self._taps is None:
            return samples
        # Real taps on I and Q apart take half the work of complex ones.
        parts = np.stack([samples.real, samples.imag])
        real, imag = signal.upfirdn(self._taps, parts, self._up, self._down)
        first = self._margin * self._up // self._down + self._delay
        return (real + 1j * imag)[first:][: count * self._up // self._down].astype(np.complex64)
