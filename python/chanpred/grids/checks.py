# SPDX-License-Identifier: GPL-3.0-or-later
"""Parameter checks for the layouts."""

from numbers import Integral

MAX_FFT_LEN = 32768
MAX_PERIOD = 65536
MAX_CELLS = 1 << 24  # a layout built here passes through Python lists


def require_whole(name: str, value: object, low: int, high: int | None = None) -> None:
    if (
        not isinstance(value, Integral)
        or int(value) < low
        or (high is not None and int(value) > high)
    ):
        rule = f"{low} or more" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} is {value!r}: it must be a whole number, {rule}")


def require_period(period: int, fft_len: int, cause: str) -> None:
    limit = min(MAX_PERIOD, MAX_CELLS // fft_len)
    if period > limit:
        raise ValueError(
            f"with {cause} the pattern repeats after {period} symbols: "
            f"the limit at this fft_len is {limit}"
        )
