# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the complex gains among a file's variables, whole or as real and imaginary parts."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .variables import Variable, listed, words

_IMAGINARY_OF = {"re": {"im"}, "real": {"imag", "imaginary", "im", "img"}, "r": {"i"}, "i": {"q"}}
_JOINED = re.compile(r"(.+?)(real|imag|re|im)|(real|imag|re|im)(.+)")
_FEWEST_PAIRS = 16
_MOST_POWER_RATIO = 10


@dataclass
class Gains:
    """A complex variable, the names of those that it is made of, and how it was found."""

    variable: Variable
    sources: tuple[str, ...]
    account: str


def choose_gains(
    variables: Mapping[str, Variable], wanted: str | None, columns: str | None
) -> Gains:
    """The gains named `wanted`, or else the only ones. `columns` orders a last axis of two."""
    found = {
        name: Gains(entry, (name,), f"the complex array {name}" if name else "the file's array")
        for name, entry in variables.items()
        if entry.dtype.kind == "c" and (math.prod(entry.shape) > 1 or name in (wanted, ""))
    }
    for stem, real, imaginary in _pairs(variables):
        if stem in found and found[stem].sources == (stem,):
            continue  # the file holds them joined as well
        name = f"{real},{imaginary}" if stem in found or stem in variables or not stem else stem
        found[name] = _joined(variables, real, imaginary)
    if wanted is None:
        gains = _only(variables, found, columns)
    else:
        gains = _named(variables, found, wanted, columns)
    if columns is not None and (len(gains.sources) > 1 or _is_complex(variables, gains)):
        raise ValueError(f"holds {gains.account}: --columns does not apply")
    return gains


def _is_complex(variables: Mapping[str, Variable], gains: Gains) -> bool:
    return variables[gains.sources[0]].dtype.kind == "c"


def _only(
    variables: Mapping[str, Variable], found: Mapping[str, Gains], columns: str | None
) -> Gains:
    if len(found) > 1:
        choices = listed({name: gains.variable for name, gains in found.items()})
        raise ValueError(f"holds several complex arrays, {choices}: choose with --variable")
    if found:
        return next(iter(found.values()))
    if list(variables) == [""]:
        return _from_last_axis("", variables[""], columns)
    # Without a word from the user, a small array of two columns may be anything.
    fewest = 2 if columns else 2 * _FEWEST_PAIRS
    twos = [n for n, v in variables.items() if _ends_in_two(v) and math.prod(v.shape) >= fewest]
    if len(twos) == 1:
        return _from_last_axis(twos[0], variables[twos[0]], columns)
    raise ValueError(
        f"has no complex array (I + 1j * Q): it holds {listed(variables)}; name real and "
        "imaginary parts with --variable RE,IM, or an array whose last axis holds both"
    )


def _named(
    variables: Mapping[str, Variable], found: Mapping[str, Gains], wanted: str, columns: str | None
) -> Gains:
    known = wanted in variables or wanted in found
    names = [wanted] if known else [n.strip(" /").replace("/", ".") for n in wanted.split(",")]
    if len(names) == 2 and all(name in variables for name in names):
        return _joined(variables, *names)
    name = ",".join(names)
    if name in found:
        return found[name]
    inside = {
        key: gains
        for key, gains in found.items()
        if name in gains.sources or gains.sources[0].startswith(f"{name}.")
    }
    if inside:
        return _only(variables, inside, columns)
    if name not in variables:
        raise ValueError(f"has no variable {wanted!r}: it holds {listed(variables)}")
    return _from_last_axis(name, variables[name], columns)


def _pairs(variables: Mapping[str, Variable]) -> Iterator[tuple[str, str, str]]:
    """(stem, real, imaginary) for real arrays of one shape whose names differ only by the part."""
    places: dict[tuple[object, ...], dict[str, str]] = {}
    for name, entry in variables.items():
        if entry.dtype.kind not in "fiu" or math.prod(entry.shape) < 2:
            continue
        group, _, last = name.rpartition(".")
        tokens = words(last)
        readings = [(word, tokens[:n], tokens[n + 1 :]) for n, word in enumerate(tokens)]
        if len(tokens) == 1 and (match := _JOINED.fullmatch(tokens[0])):
            readings.append((match[2] or match[3], [match[1] or ""], [match[4] or ""]))
        for word, before, after in readings:
            places.setdefault((group, entry.shape, *before, "*", *after), {})[word] = name
        if len(tokens) == 1 and tokens[0][-1] in "riq" and len(tokens[0]) == 2:  # Hr and Hi
            places.setdefault((group, entry.shape, tokens[0][0]), {})[tokens[0][1]] = name
    seen = set()
    for names in places.values():
        for word, real in names.items():
            for imaginary in (names[w] for w in _IMAGINARY_OF.get(word, ()) if w in names):
                if (real, imaginary) not in seen:
                    seen.add((real, imaginary))
                    yield _stem(real, word), real, imaginary


def _stem(real: str, word: str) -> str:
    """`H` for H_re, real_H and H.real. It is empty if the part stands within the name."""
    group, _, last = real.rpartition(".")
    rest, count = re.subn(rf"(?i)_?{word}$", "", last)
    if not count:
        rest, count = re.subn(rf"(?i)^{word}_?", "", last)
    return ".".join(filter(None, [group, rest])) if count else ""


def _joined(variables: Mapping[str, Variable], real: str, imaginary: str) -> Gains:
    first, second = variables[real], variables[imaginary]
    if first.shape != second.shape or {first.dtype.kind, second.dtype.kind} - set("fiu"):
        both = listed({real: first, imaginary: second})
        raise ValueError(f"holds {both}: the two parts must be real and of one shape")
    variable = replace(
        first,
        dtype=_complex_type(first.dtype, second.dtype),
        load=lambda: join(first.read(), second.read()),
    )
    return Gains(variable, (real, imaginary), f"{real} + j {imaginary}, paired by their names")


def join(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    gains = np.empty(real.shape, _complex_type(real.dtype, imaginary.dtype))
    gains.real, gains.imag = real, imaginary
    return gains


def _complex_type(*parts: np.dtype) -> np.dtype:
    return np.result_type(*parts, np.complex64)


def _ends_in_two(entry: Variable) -> bool:
    return entry.dtype.kind in "fiu" and len(entry.shape) > 1 and entry.shape[-1] == 2


def _from_last_axis(name: str, entry: Variable, columns: str | None) -> Gains:
    dtype = entry.dtype
    if dtype.hasobject:
        raise ValueError("holds pickled objects, which are not read: save a complex array")
    if not _ends_in_two(entry):
        content = f"real numbers ({dtype})" if dtype.kind in "fiu" else f"values of type {dtype}"
        raise ValueError(f"holds {content}: a trace is complex, I + 1j * Q")
    order = "1,2" if columns is None else columns.replace(" ", "").replace("-", ",")
    if order not in ("1,2", "2,1"):
        raise ValueError(f"has a last axis of two: --columns is {columns}, and must be 1,2 or 2,1")

    def load() -> np.ndarray:
        array = entry.load()
        if columns is None and (doubt := _doubt(array.reshape(-1, 2))):
            raise ValueError(
                f"holds real numbers ({dtype}) with a last axis of two, but {doubt}: if they are "
                "real and imaginary parts, say so with --columns 1,2"
            )
        return join(array[..., int(order[0]) - 1], array[..., int(order[2]) - 1])

    variable = replace(entry, shape=entry.shape[:-1], dtype=_complex_type(dtype), load=load)
    why = "as --columns says" if columns else "since both take either sign and have like powers"
    account = f"the real and imaginary parts along the last axis of {name or 'the array'}, {why}"
    return Gains(variable, (name,), account)


def _doubt(pairs: np.ndarray) -> str:
    """Why these may be amplitudes, a magnitude and a phase, or a time and a value."""
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < _FEWEST_PAIRS:
        return "they are too few to tell what they are"
    lowest, highest = pairs.min(axis=0).astype(float), pairs.max(axis=0).astype(float)
    if (lowest >= 0).any() or (highest <= 0).any():
        return "one of the two never changes its sign, as with a magnitude or a time"
    reach = np.maximum(-lowest, highest)
    for half_turn in (math.pi, 180):
        wraps = (np.minimum(-lowest, highest) > 0.97 * half_turn) & (reach < 1.0001 * half_turn)
        if wraps.any() and abs(reach[0] / reach[1] - 1) > 0.05:
            return "one of the two spans just one turn, as a phase does"
    powers = np.einsum("ij,ij->j", pairs, pairs, dtype=float, casting="same_kind")
    if powers.max() > _MOST_POWER_RATIO * powers.min():
        return "their powers are far apart"
    return ""
