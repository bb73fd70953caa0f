# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a signal near the start of a recording, or the reason why there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..recordings.samples import RAW_FORMATS, Recording
from .front_end import FrontEnd

# Seconds from the start. A receiver may take a while to settle.
_PLACES = (0.0, 0.1, 0.3, 1.0)
_MOST_SAMPLES = 10_000_000


class Search(Protocol):
    wanted: str  #: such as "LTE cell"
    seconds: float  #: that one try looks at
    least_seconds: float
    causes: str  #: why it may be missed in a file that is read correctly

    @property
    def other_rates(self) -> Sequence[float]:
        """To try, in case the stated rate is wrong."""

    def objection(self, samp_rate: float) -> str | None:
        """Why it cannot be received at this rate."""

    def find(self, samples: np.ndarray, samp_rate: float) -> FrontEnd | None: ...

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        """What is there in its place."""


def find_signal(
    recording: Recording, searches: Sequence[Search], start: int, stop: int
) -> tuple[FrontEnd, int]:
    """The first front end found and the sample where it was, or a ValueError that says why not."""
    rate = recording.samp_rate
    objections = {search: _objection(search, rate, stop - start) for search in searches}
    possible = [search for search in searches if objections[search] is None]
    places = [start + round(seconds * rate) for seconds in _PLACES]
    places = [place for place in places if place < stop]
    for place in places:
        for search in possible:
            if found := search.find(_window(search, recording, place), rate):
                return found, place

    wanted = " or ".join(search.wanted for search in searches)
    failure = f"{recording.name}: no {wanted} found"
    if cause := _diagnosis(possible, recording, start):
        raise ValueError(f"{failure}: {cause}")
    causes = [text for text in dict.fromkeys(objections.values()) if text]
    if possible:
        end = min((places[-1] / rate) + max(s.seconds for s in possible), recording.seconds)
        failure += f" from {start / rate:g} to {end:.3g} s"
        likely = "; ".join(search.causes for search in possible)
        causes.append(
            f"likely causes: a wrong --samp-rate or --format; a signal that begins later "
            f"(--start); {likely}"
        )
    raise ValueError(f"{failure}: {'; '.join(causes)}")


def _objection(search: Search, samp_rate: float, samples: int) -> str | None:
    seconds = samples / samp_rate
    if (objection := search.objection(samp_rate)) or seconds >= search.least_seconds:
        return objection
    return (
        f"it is too short or truncated: {1e3 * seconds:.3g} ms, where a search needs "
        f"{1e3 * search.least_seconds:g} ms"
    )


def _window(search: Search, recording: Recording, start: int) -> np.ndarray:
    return recording.read(start, min(round(search.seconds * recording.samp_rate), _MOST_SAMPLES))


def _diagnosis(searches: Sequence[Search], recording: Recording, start: int) -> str | None:
    for search in searches:
        if hint := search.near_miss(_window(search, recording, start), recording.samp_rate):
            return hint
    for search in searches:
        for other, advice in _other_readings(search, recording):
            place = start * recording.encoding.sample_bytes // other.encoding.sample_bytes
            if search.find(_window(search, other, place), other.samp_rate):
                return advice
    for search in searches[:1]:
        samples = _window(search, recording, start)
        if not np.isfinite(samples).all():
            return "it holds NaN or infinity, so the sample format is probably wrong (--format)"
        if (samples == samples[0]).all():
            return "it begins with silence (--start skips that)"
    return None


def _other_readings(search: Search, recording: Recording) -> Iterator[tuple[Recording, str]]:
    recording = replace(recording, sha512=None)
    fix = "leave out" if recording.swap_iq else "give"
    yield (
        replace(recording, swap_iq=not recording.swap_iq),
        f"I and Q are swapped: {fix} --swap-iq",
    )
    for name, encoding in RAW_FORMATS.items():
        if encoding != recording.encoding:
            yield (
                replace(recording, encoding=encoding),
                f"the sample format is not {recording.encoding.name}: give --format {name}",
            )
    for rate in search.other_rates:
        if rate != recording.samp_rate:
            yield (
                replace(recording, samp_rate=rate),
                f"the sample rate is not {recording.samp_rate:.9g}: give --samp-rate {rate:.9g}",
            )
