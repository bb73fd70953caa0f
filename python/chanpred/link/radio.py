# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens radios, and says in one line what is wrong with one."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from .soapy_settings import SoapyOffer, SoapySettings

_Result = TypeVar("_Result")

# A radio that is further from what was asked cannot do it; UHD would carry on regardless.
_FREQUENCY_TOLERANCE_HZ = 1e3
_RATE_TOLERANCE = 1e-6


def require_frequency(frequency: float | None) -> None:
    if not frequency:
        raise ValueError(
            "no frequency is chosen: set --frequency in Hz, and use a cable with an attenuator "
            "or a band that you are licensed for"
        )
    if not 0 < frequency < math.inf:
        raise ValueError(f"frequency is {frequency}: it must be a finite number of Hz above 0")


def require_share(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise ValueError(f"{name} is {value:g}: it must be a share of the gain range, from 0 to 1")


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def _uhd() -> Any:
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")  # no banner before our line
    from gnuradio import uhd

    return uhd


def _usrp_exists(device: str) -> bool:
    uhd = _uhd()
    if hasattr(uhd, "find"):
        return bool(uhd.find(uhd.device_addr_t(device)))
    # Before GNU Radio 3.10.4 the only way to look for a radio is to open it.
    try:
        uhd.usrp_source(device, uhd.stream_args("fc32", channels=[0]))
    except RuntimeError as error:
        if "No devices found" in str(error):
            return False
        raise
    return True


def require_usrp(device: str) -> None:
    try:
        found = _usrp_exists(device)
    except (RuntimeError, ValueError) as error:
        raise ValueError(f"device is {device!r}: UHD says {_first_line(error)}") from None
    if not found:
        raise ValueError(
            f"no radio found for device {device!r}: check its cable and power, "
            "and that uhd_find_devices lists it"
        )


def require_inputs(device: str, inputs: int) -> None:
    uhd = _uhd()
    try:
        uhd.usrp_source(device, uhd.stream_args("fc32", channels=list(range(inputs)))).get_gain(
            inputs - 1
        )
    except (RuntimeError, ValueError, IndexError) as error:
        raise ValueError(
            f"device {device!r} did not open with {inputs} inputs ({_first_line(error)}): "
            "use a radio that has them, such as a B210"
        ) from None


def require_soapy(driver: str, device: str) -> None:
    _open_soapy(driver, device)


def _open_soapy(driver: str, device: str) -> Any:
    from gnuradio import soapy

    try:
        return soapy.source(f"driver={driver}", "fc32", 1, device, "", [""], [""])
    except (RuntimeError, ValueError) as error:
        raise ValueError(
            f"no radio opened for driver {driver!r} and device {device!r} ({_first_line(error)}): "
            "check that SoapySDRUtil --find lists it"
        ) from None


def require_tuned(radio: Any, frequency: float, samp_rate: float) -> None:
    """Refuse a UHD or Soapy block that has settled for another frequency or sample rate."""
    if hasattr(radio, "get_center_freq"):
        tuned, rate = radio.get_center_freq(0), radio.get_samp_rate()
    else:
        tuned, rate = radio.get_frequency(0), radio.get_sample_rate(0)
    if abs(tuned - frequency) > _FREQUENCY_TOLERANCE_HZ:
        raise ValueError(f"frequency is {frequency:g} Hz: the radio's nearest is {tuned:g} Hz")
    if abs(rate - samp_rate) > max(_RATE_TOLERANCE * samp_rate, 1):  # some report whole Hz
        raise ValueError(f"sample rate is {samp_rate:.9g}: the radio's nearest is {rate:.9g}")


def open_usrp(device: str, transmit: bool, frequency: float, samp_rate: float, gain: float) -> Any:
    """A tuned usrp_sink or usrp_source. `gain` is in dB above the radio's lowest."""
    require_frequency(frequency)
    require_usrp(device)
    uhd = _uhd()
    try:
        stream = uhd.stream_args("fc32", channels=[0])
        radio = uhd.usrp_sink(device, stream, "") if transmit else uhd.usrp_source(device, stream)
        radio.set_samp_rate(samp_rate)
        radio.set_center_freq(frequency, 0)
        gains = radio.get_gain_range(0)
        span = gains.stop() - gains.start()
        if not 0 <= gain <= span:
            way = "transmit" if transmit else "receive"
            raise ValueError(f"{way} gain is {gain:g} dB: this radio's is from 0 to {span:g}")
        radio.set_gain(gains.start() + gain, 0)
    except RuntimeError as error:
        raise ValueError(f"device {device!r} did not open: {_first_line(error)}") from None
    require_tuned(radio, frequency, samp_rate)
    return radio


@contextmanager
def exit_on_refusal() -> Iterator[None]:
    """For flowgraphs: a ValueError ends the program with its one line, and no traceback."""
    try:
        yield
    except ValueError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


def guard_usrp(
    scope: Mapping[str, Any], device: str, frequency: float, tx_gain: float = 0, inputs: int = 1
) -> bool:
    """For a GRC variable: end the flowgraph with one line unless its radio is safe to open.

    `scope` is `locals()`, and `tx_gain` a share of the range. Every GRC sets variables before
    it makes blocks, whereas none before 3.10.5.1 calls a snippet in that place.
    """

    def check() -> bool:
        require_frequency(frequency)
        require_share("tx_gain", tx_gain)
        require_usrp(device)
        if inputs > 1:
            require_inputs(device, inputs)
        return True

    return _once_at_start(scope, ("usrp", device), check, in_editor=False)


def guard_soapy(
    scope: Mapping[str, Any],
    driver: str,
    device: str,
    frequency: float,
    samp_rate: float,
    rx_gain: float,
    antenna: str = "",
) -> SoapySettings:
    """As guard_usrp, for a Soapy source, which takes its other settings from the result."""

    def check() -> SoapyOffer:
        require_frequency(frequency)
        offer = SoapyOffer.of(_open_soapy(driver, device))
        offer.require(frequency, samp_rate, rx_gain, antenna)
        return offer

    offer = _once_at_start(scope, (driver, device), check, in_editor=SoapyOffer())
    return offer.settings(samp_rate, antenna)


def _once_at_start(
    scope: Mapping[str, Any],
    radio: tuple[str, str],
    check: Callable[[], _Result],
    in_editor: _Result,
) -> _Result:
    """GRC also evaluates a variable while editing, and in setters while the radio is in use."""
    if "self" not in scope:
        return in_editor
    results: dict[tuple[str, str], _Result] = vars(scope["self"]).setdefault("_radio_checks", {})
    if radio not in results:
        with exit_on_refusal():
            results[radio] = check()
    return results[radio]
