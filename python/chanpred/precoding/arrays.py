# SPDX-License-Identifier: GPL-3.0-or-later
"""`precode`: the precoder block's kernel on arrays, and the rate that weights reach."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chanpred_python import kernel


def precode(
    channel: ArrayLike, noise_power: float, variance: ArrayLike | None = None
) -> NDArray[np.complex64]:
    """Weights [..., antenna, user] of unit total power, for a channel [..., user, antenna].

    They are the matched filter for one user, and regularised zero forcing for several. The
    antennas send `weights @ symbols`, and the users receive `channel @ weights @ symbols`.

    channel: finite gains. A dead antenna or user has gains of 0, and gets weights of 0.
    noise_power: at each user, when the total power sent is 1.
    variance: of the error in `channel`, in its shape or one that broadcasts to it.
    """
    gains = _matrices(channel, "channel", "[..., user, antenna]")
    noise = _noise_power(noise_power)
    *leading, users, antennas = gains.shape
    errors = None if variance is None else _variance(variance, gains.shape)
    weights = kernel.precode(gains.reshape(-1, users, antennas), noise, errors)
    return weights.reshape(*leading, antennas, users)


def sum_rate(channel: ArrayLike, weights: ArrayLike, noise_power: float) -> NDArray[np.float64]:
    """The sum over users of log2(1 + SINR), in bits per carrier and symbol, for each matrix.

    `channel` is [..., user, antenna] and `weights` [..., antenna, user], which are used at the
    power that they have. Each user knows its own gain, and takes the other streams as noise.
    """
    gains = _matrices(channel, "channel", "[..., user, antenna]")
    beams = _matrices(weights, "weights", "[..., antenna, user]")
    if beams.shape[-2:] != gains.shape[:-3:-1]:
        raise ValueError(
            f"weights has shape {beams.shape}: for a channel of shape {gains.shape} it must end "
            f"in {gains.shape[:-3:-1]}, which is [antenna, user]"
        )
    heard = np.abs(gains @ beams).astype(np.float64) ** 2
    wanted = np.diagonal(heard, axis1=-2, axis2=-1)
    unwanted = heard.sum(-1) - wanted + _noise_power(noise_power)
    with np.errstate(divide="ignore"):
        sinr = np.divide(wanted, unwanted, out=np.zeros_like(unwanted), where=wanted > 0)
    return np.log2(1 + sinr).sum(-1)


def _matrices(values: ArrayLike, name: str, axes: str) -> NDArray[np.complex64]:
    given = np.asarray(values)
    if given.dtype.kind not in "cfiu":
        raise ValueError(f"{name} has dtype {given.dtype}: it must hold numbers")
    if given.ndim < 2 or 0 in given.shape[-2:]:
        raise ValueError(
            f"{name} has shape {given.shape}: it must be {axes}, with one of each or more"
        )
    with np.errstate(over="ignore"):
        single = given.astype(np.complex64, copy=False)
    _require_all(np.isfinite(single), given, name, "finite in single precision; write 0 if dead")
    return single


def _noise_power(value: Any) -> float:
    number = np.asarray(value)
    if number.ndim or not isinstance(number.item(), Real) or not 0 <= number.item() < math.inf:
        shown = f"has shape {number.shape}" if number.ndim else f"is {value}"
        raise ValueError(
            f"noise_power {shown}: it must be one real number, finite and not negative"
        )
    return float(number)


def _variance(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    given = np.asarray(values)
    if given.dtype.kind not in "fiu":
        raise ValueError(f"variance has dtype {given.dtype}: it must hold real numbers")
    _require_all(given >= 0, given, "variance", "0 or more")
    try:
        with np.errstate(over="ignore"):
            return np.broadcast_to(given.astype(np.float32, copy=False), shape)
    except ValueError:
        raise ValueError(
            f"variance has shape {given.shape}: it must broadcast to {shape}, like channel"
        ) from None


def _require_all(holds: NDArray[np.bool_], values: NDArray[Any], name: str, rule: str) -> None:
    if not holds.all():
        place = tuple(map(int, np.unravel_index(np.argmin(holds), holds.shape)))
        index = str(list(place)) if place else ""
        raise ValueError(f"{name}{index} is {values[place]}: every value must be {rule}")
