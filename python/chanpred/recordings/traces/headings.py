# SPDX-License-Identifier: GPL-3.0-or-later
"""What the headings of a table say of its columns."""

import re
from typing import NamedTuple

from .table import Table

# A name has the first kind for which it has a word.
_WORDS = {
    "re": "re real realpart realteil inphase",
    "im": "im imag imaginary imagpart imaginaerteil quadrature",
    "phase": "phase phases angle ang arg phi theta pha ph \u03c6 \u03b8",
    "magnitude": "mag magnitude abs amp ampl amplitude amplitudes modulus betrag power",
    "angle unit": "deg degree degrees rad radian radians",
    "level unit": "db dbm dbfs",
    "antenna": "antenna ant rx tx chain stream link port",
    "carrier": "carrier subcarrier subc sub sc tone bin tap freq frequency k f",
    "time": "time t timestamp ts seconds zeit date datetime utc epoch elapsed tsf",
    "counter": "sample symbol row frame packet pkt step seq seqno seqnum sequence sn counter count "
    "cnt slot snapshot",
    "index": "index idx n i unnamed",
}
_KINDS = {kind: set(words.split()) for kind, words in _WORDS.items()}
# These name a magnitude only beside a phase.
_LOOSE_MAGNITUDES = {"a", "r", "m", "rho", "gain", "level"}
_POLAR = ("phase", "magnitude", "angle unit", "level unit")
_POLAR_WORDS = _LOOSE_MAGNITUDES.union(*(_KINDS[kind] for kind in _POLAR), {"lin", "linear"})
# "rx_index" tells the rows of two antennas apart, and "rx_time" or "freq_offset" does not.
_KEY_WORDS = _KINDS["antenna"] | _KINDS["carrier"]
_KEY_WORDS |= {"index", "idx", "id", "no", "nr", "num", "number", "hz", "khz", "mhz", "ghz"}
SECONDS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs seconds",
        1e-3: "ms msec millis milliseconds",
        1e-6: "us usec micros microseconds",
        1e-9: "ns nsec nanoseconds",
    }.items()
    for word in words.split()
}


class Role(NamedTuple):
    kind: str  # a key of _WORDS, "loose magnitude", or ""
    rest: tuple[str, ...] = ()  # the other words, which pair the parts of one gain
    words: tuple[str, ...] = ()

    def says(self, kind: str) -> bool:
        return not _KINDS[kind].isdisjoint(self.words)


def best_heading(table: Table) -> tuple[list[str], dict[int, Role]]:
    """The line of names that tells most, and the role of each of its columns."""
    best: tuple[list[str], dict[int, Role]] = [""] * len(table.rows[0]), {}
    most = 0
    for heading in table.headings:
        if all(heading[column] for column in table.numeric[1:]):
            roles = _roles(heading, set(table.numeric))
            told = sum(bool(role.kind) for role in roles.values())
            if told >= most:
                best, most = (heading, roles), told
    return best


def _roles(heading: list[str], numeric: set[int]) -> dict[int, Role]:
    names = [_words(name) for name in heading]
    letters = {}
    if any("q" in words for words in names):
        letters = {"i": "re", "q": "im"}
    roles = {column: _role(words, letters) for column, words in enumerate(names)}
    if not any(role.kind in ("re", "im") for role in roles.values()):
        # Alone, r may be a radius and i an index.
        parts = {c: _role(words, {"r": "re", "i": "im"}) for c, words in enumerate(names)}
        real, imag = ({p.rest for p in parts.values() if p.kind == k} for k in ("re", "im"))
        if (
            real
            and real <= imag
            and (real != {()} or not any(r.says("phase") for r in roles.values()))
        ):
            roles |= {c: p for c, p in parts.items() if p.kind in ("re", "im") and p.rest in real}
    return {
        column: Role("") if column not in numeric and role.kind.endswith(_POLAR) else role
        for column, role in roles.items()
    }


def _words(name: str) -> tuple[str, ...]:
    name = re.sub(r"(?i)in[- ]phase", "inphase", name).replace("dB", " db").replace("Hz", "hz")
    name = re.sub(r"\|(.+)\|", r"abs \1", name).replace("\xb0", " deg ").replace("\u03bcs", "us")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=Re|Im)(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.lower().replace("\xe4", "ae")))


def _role(words: tuple[str, ...], letters: dict[str, str]) -> Role:
    polar_rest = tuple(word for word in words if word not in _POLAR_WORDS)
    for kind, known in _KINDS.items():
        if kind in ("antenna", "carrier") and not _KEY_WORDS.issuperset(words):
            continue
        for index, word in enumerate(words):
            if letters[word] == kind if word in letters else word in known:
                rest = polar_rest if kind in _POLAR else (*words[:index], *words[index + 1 :])
                return Role(kind, rest, words)
    if len(words) == 1 and words[0] in SECONDS:
        return Role("time", (), words)
    loose = not _LOOSE_MAGNITUDES.isdisjoint(words)
    return Role("loose magnitude" if loose else "", polar_rest, words)
