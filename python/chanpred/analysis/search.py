# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where a signal begins in a recording, or the reason why there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..recordings.samples import RAW_FORMATS, Recording
from .front_end import FrontEnd
from .reading import summary
from .resampler import Resampler

# Seconds from the start. A receiver may take a while to settle.
_PLACES = (0.0, 0.1, 0.3, 1.0)
# Beyond them, a search is tried at even steps, and where short excerpts show the power to rise.
_EVEN_PLACES = 16
_RISES = 8
_LEAST_RISE = 1.5
_EXCERPTS, _EXCERPT_SAMPLES = 2000, 2048
_ONSET_SECONDS = 0.1  # how closely the beginning is found
_MOST_SAMPLES = 10_000_000


class Search(Protocol):
    """One that has a `most_rate` is given the centre of a faster recording, at that rate."""

    wanted: str  #: such as "LTE cell"
    seconds: float  #: that one try looks at
    least_seconds: float
    needs_full_window: bool  #: the receiver may lock wrongly if the signal begins inside a try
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
    *others, last = (search.wanted for search in searches)
    wanted = f"{', '.join(others)} or {last}" if others else last
    failure = f"{recording.name}: no {wanted} found"
    missed = None
    for place in _places(recording, possible, start, stop):
        for search in possible:
            if found := _try(search, recording, place, stop):
                if missed is not None:
                    place = _onset(search, recording, missed, place, stop)
                if search.needs_full_window and (
                    place > start or _begins(search, recording, place)
                ):
                    later = place + round(search.seconds * rate)
                    if sure := _try(search, recording, later, stop):
                        return sure, later
                return found, place
        if missed is None and _is_mirrored(possible, recording, place, stop):
            raise ValueError(f"{failure}: {_swap_advice(recording)}")
        missed = place
    for search in possible:
        if found := _try_thoroughly(search, recording, start, stop):
            return found, start

    # A signal that starts late and is misread shows itself only where the power has risen.
    places = [start, *_rises(recording, start, stop)[:1]] if possible else []
    if cause := _diagnosis(possible, recording, places):
        raise ValueError(f"{failure}: {cause}")
    causes = [text for text in dict.fromkeys(objections.values()) if text]
    if possible:
        failure += f" from {recording.time_of(start):g} to {recording.time_of(stop):.3g} s"
        likely = "; ".join(search.causes for search in possible)
        causes.append(
            f"likely causes: a wrong --samp-rate or --format; a weak signal that is there "
            f"only briefly (--start); {likely}"
        )
    raise ValueError(f"{failure}: {'; '.join(causes)}. It was read as {summary(recording)}")


def _places(
    recording: Recording, searches: Sequence[Search], start: int, stop: int
) -> Iterator[int]:
    """Where to try, in order. There are few, however long the recording is."""
    if not searches:
        return
    early = [start + round(seconds * recording.samp_rate) for seconds in _PLACES]
    early = [place for place in early if place < stop]
    yield early[0]
    window = max(round(min(search.seconds for search in searches) * recording.samp_rate), 1)
    even = range(early[-1], stop, max((stop - early[-1]) // _EVEN_PLACES, window))
    yield from sorted({*early, *even, *_rises(recording, start, stop)} - {start})


def _rises(recording: Recording, start: int, stop: int) -> list[int]:
    """Where the power rises most, as it does when a transmitter starts."""
    places = range(start, stop, max((stop - start) // _EXCERPTS, _EXCERPT_SAMPLES))
    with np.errstate(all="ignore"):
        powers = np.array([np.var(part) for part in recording.excerpts(places, _EXCERPT_SAMPLES)])
        # Against two excerpts before, since the one between may hold the beginning.
        rises = np.nan_to_num(powers[2:] / np.minimum(powers[1:-1], powers[:-2]))
    steepest = np.argsort(-rises, kind="stable")[:_RISES]
    return [places[index + 2] for index in steepest if rises[index] > _LEAST_RISE]


def _try(search: Search, recording: Recording, place: int, stop: int) -> FrontEnd | None:
    if (stop - place) / recording.samp_rate < search.least_seconds:
        return None
    samples = _window(search, recording, place)
    return None if _is_silent(samples) else search.find(samples, recording.samp_rate)


def _try_thoroughly(search: Search, recording: Recording, place: int, stop: int) -> FrontEnd | None:
    """For a search that has `thorough_seconds`, and can integrate that long for a weak signal."""
    rate = recording.samp_rate
    count = min(round(getattr(search, "thorough_seconds", 0) * rate), stop - place, _MOST_SAMPLES)
    if count < 1.5 * search.seconds * rate:
        return None
    samples = recording.read(place, count)
    return None if _is_silent(samples) else search.find(samples, rate)


def _is_mirrored(searches: Sequence[Search], recording: Recording, place: int, stop: int) -> bool:
    """Asked early, since a mirrored signal looks promising enough to make every try a slow one."""
    other = replace(recording, sha512=None, swap_iq=not recording.swap_iq)
    return any(_try(search, other, place, stop) for search in searches)


def _swap_advice(recording: Recording) -> str:
    return f"I and Q are swapped: {'leave out' if recording.swap_iq else 'give'} --swap-iq"


def _begins(search: Search, recording: Recording, place: int) -> bool:
    """Whether the first half of a try is all but empty beside its end."""
    samples = _window(search, recording, place)
    with np.errstate(all="ignore"):
        return bool(
            np.var(samples[: len(samples) // 2]) < 0.03 * np.var(samples[-len(samples) // 8 :])
        )


def _is_silent(samples: np.ndarray) -> bool:
    with np.errstate(invalid="ignore"):
        return bool((samples == samples[0]).all())


def _onset(search: Search, recording: Recording, missed: int, found: int, stop: int) -> int:
    """Bisects between a place without the signal and a later one with it."""
    while found - missed > max(round(max(search.seconds, _ONSET_SECONDS) * recording.samp_rate), 1):
        middle = (missed + found) // 2
        if _try(search, recording, middle, stop):
            found = middle
        else:
            missed = middle
    return found


def _objection(search: Search, samp_rate: float, samples: int) -> str | None:
    seconds = samples / samp_rate
    if (objection := search.objection(samp_rate)) or seconds >= search.least_seconds:
        return objection
    return (
        f"it is too short or truncated: {1e3 * seconds:.3g} ms, where a search needs "
        f"{1e3 * search.least_seconds:g} ms"
    )


def _window(search: Search, recording: Recording, start: int) -> np.ndarray:
    rate = recording.samp_rate
    count = round(search.seconds * rate)
    if rate <= (most := getattr(search, "most_rate", rate)):
        return recording.read(start, min(count, _MOST_SAMPLES))
    return Resampler(rate, most, (-0.4 * most, 0.4 * most)).whole(recording.chunks(start, count))


def _diagnosis(searches: Sequence[Search], recording: Recording, places: list[int]) -> str | None:
    for start in places:
        for search in searches:
            for other, advice in _other_readings(search, recording):
                place = start * recording.encoding.sample_bytes // other.encoding.sample_bytes
                if search.find(_window(search, other, place), other.samp_rate):
                    return advice
        for search in searches:
            if hint := search.near_miss(_window(search, recording, start), recording.samp_rate):
                return hint
    for search in searches[:1]:
        samples = _window(search, recording, places[-1])
        if not np.isfinite(samples).all():
            return "it holds NaN or infinity, so the sample format is probably wrong (--format)"
        if _is_silent(samples):
            return (
                "it begins with silence, and nothing was found later (--start looks at one place)"
            )
    return None


def _other_readings(search: Search, recording: Recording) -> Iterator[tuple[Recording, str]]:
    recording = replace(recording, sha512=None)
    yield replace(recording, swap_iq=not recording.swap_iq), _swap_advice(recording)
    for name, encoding in RAW_FORMATS.items():
        if encoding != recording.encoding:
            yield (
                recording.read_as(encoding),
                f"the sample format is not {recording.encoding.name}: give --format {name}",
            )
    for rate in search.other_rates:
        if rate != recording.samp_rate:
            yield (
                replace(recording, samp_rate=rate),
                f"the sample rate is not {recording.samp_rate:.9g}: give --samp-rate {rate:.9g}",
            )
