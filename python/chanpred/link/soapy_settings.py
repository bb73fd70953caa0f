# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits a receiver's settings to what a SoapySDR radio says that it can do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_Spans = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class SoapySettings:
    """What GRC's Soapy Custom Source must be given, and radios do not agree on."""

    antenna: str
    bandwidth: float  # of the analogue filter, in Hz
    dc_removal: bool


@dataclass(frozen=True)
class SoapyOffer:
    """What a radio's first channel can do, in Hz and dB. An empty list sets no limit."""

    frequencies: _Spans = ()
    samp_rates: _Spans = ()
    gains: _Spans = ()
    bandwidths: _Spans = ()
    antennas: Sequence[str] = ()
    dc_removal: bool = False

    @classmethod
    def of(cls, source: Any) -> "SoapyOffer":
        """Ask an open soapy.source."""
        return cls(
            _spans(source.get_frequency_range(0)),
            _spans(source.get_sample_rate_range(0)),
            _spans([source.get_gain_range(0)]),
            _spans(source.get_bandwidth_range(0)),
            source.list_antennas(0),
            source.has_dc_offset_mode(0),
        )

    def require(self, frequency: float, samp_rate: float, gain: float, antenna: str) -> None:
        # gr-soapy only logs a gain out of range, and some drivers report any frequency as tuned.
        _require_within("frequency", frequency, "Hz", self.frequencies)
        _require_within("sample rate", samp_rate, "Hz", self.samp_rates)
        _require_within("rx_gain", gain, "dB", self.gains)
        if antenna and self.antennas and antenna not in self.antennas:
            raise ValueError(f"antenna is {antenna!r}: this radio has {', '.join(self.antennas)}")

    def settings(self, samp_rate: float, antenna: str) -> SoapySettings:
        """An empty `antenna` is the first. The filter is the narrowest that passes the band."""
        # Never 0, which means automatic to an RTL-SDR but 200 kHz to a Pluto.
        wide_enough = [max(low, samp_rate) for low, high in self.bandwidths if high >= samp_rate]
        # A Pluto lists filters up to 10 MHz, but has wider ones.
        bandwidth = min(wide_enough, default=samp_rate)
        return SoapySettings(antenna or next(iter(self.antennas), ""), bandwidth, self.dc_removal)


def _spans(ranges: Sequence[Any]) -> _Spans:
    return [(each.minimum(), each.maximum()) for each in ranges]


def _require_within(name: str, value: float, unit: str, spans: _Spans) -> None:
    if not spans or any(low <= value <= high for low, high in spans):
        return
    allowed = ", ".join(
        f"{low:.9g}" if low == high else f"{low:.9g} to {high:.9g}" for low, high in spans
    )
    raise ValueError(f"{name} is {value:.9g} {unit}: this radio takes {allowed}")
