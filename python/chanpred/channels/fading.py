# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernel of fading_channel, on arrays. Further keywords are those of channel_model."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..chanpred_python import channel_model, kernel, ofdm_grid

SPEED_OF_LIGHT = 299_792_458.0
MOST_PANEL_VALUES = 2**27


class FadedSymbols(NamedTuple):
    """Two [symbol, fft_len] arrays, or [symbol, antenna, fft_len] where a panel applies."""

    symbols: np.ndarray
    channel: np.ndarray


def require_fits(**sizes: int) -> None:
    """Refuse a panel's result with these axes, before any of it is made, if it is too large."""
    if math.prod(sizes.values()) > MOST_PANEL_VALUES:
        axes = " by ".join(f"{size} {name}" for name, size in sizes.items())
        raise ValueError(f"{axes} is too large: it must be at most {MOST_PANEL_VALUES} values")


def _sending_axes(model: channel_model) -> tuple[int, ...]:
    """The length of the input's antenna axis, if it has one."""
    return (model.antennas,) if model.array and not model.uplink else ()


def doppler_shift(speed_kmh: float, frequency: float) -> float:
    """The maximum Doppler shift in Hz at a speed in km/h and a carrier frequency in Hz."""
    return speed_kmh / 3.6 * frequency / SPEED_OF_LIGHT


def path_gains(
    rows: int,
    max_doppler: float,
    profile: str = "vehicular_a",
    spectrum: str = "jakes",
    seed: int = 0,
    *,
    rate: float = 1.0,
    **options: Any,
) -> np.ndarray:
    """The gain of each path as a complex128 [rows, paths] array, with total mean power 1.

    `max_doppler` is in cycles per row, or in Hz if `rate` gives the rows per second. With
    `array`, the result is [rows, antenna, paths].
    """
    if rows < 0:
        raise ValueError(f"rows is {rows}: it must not be negative")
    if not 0 < rate < math.inf:
        raise ValueError(f"rate is {rate}: it must be positive and finite")
    if not 0 <= max_doppler <= 1000 * rate:
        raise ValueError(f"max_doppler is {max_doppler}: it must be from 0 to 1000 cycles per row")
    model = channel_model(profile, spectrum, seed, **options)
    if not model.array:
        return kernel.path_gains(model, rows, max_doppler / rate)
    paths = len(model.delays)
    require_fits(rows=rows, antennas=model.antennas, paths=paths)
    return kernel.path_gains(model, rows, max_doppler / rate).reshape(rows, model.antennas, paths)


def fade_samples(
    samples: ArrayLike,
    samp_rate: float,
    max_doppler: float,
    profile: str = "vehicular_a",
    spectrum: str = "jakes",
    seed: int = 0,
    noise_voltage: float = 0.0,
    **options: Any,
) -> np.ndarray:
    """Send any stream of samples through the channel, as fading_channel does without a grid.

    With `array`, the panel's side is [antenna, sample]: the input, or with `uplink` the output.
    """
    stream = np.asarray(samples, np.complex64)
    model = channel_model(profile, spectrum, seed, **options)
    senders = _sending_axes(model)
    if stream.ndim == 0 or stream.shape[:-1] != senders:
        rule = f"be [{model.antennas} antennas, samples]" if senders else "have one dimension"
        raise ValueError(f"samples has shape {stream.shape}: it must {rule}")
    if model.array:
        require_fits(antennas=model.antennas, samples=stream.shape[-1])
    return kernel.fade(stream, samp_rate, max_doppler, model, noise_voltage)[0]


def fade_symbols(
    symbols: ArrayLike,
    grid: ofdm_grid,
    max_doppler: float,
    profile: str = "vehicular_a",
    spectrum: str = "jakes",
    seed: int = 0,
    snr_db: float = math.inf,
    **options: Any,
) -> FadedSymbols:
    """Modulate [symbol, fft_len] carriers, fade the samples and demodulate them.

    Returns the received symbols and the true responses. `max_doppler` is in Hz, and `snr_db` is
    the SNR of a carrier sent with unit power. With `array`, the responses are [symbol, antenna,
    fft_len], and so are the sent symbols, or with `uplink` the received ones.
    """
    sent = np.asarray(symbols, np.complex64)
    size = grid.fft_len
    model = channel_model(profile, spectrum, seed, **options)
    senders = _sending_axes(model)
    if sent.shape[1:] != (*senders, size):
        antennas = f"{model.antennas} antennas, " if senders else ""
        raise ValueError(f"symbols has shape {sent.shape}: it must be [symbols, {antennas}{size}]")
    if not snr_db >= -300:
        raise ValueError(f"snr_db is {snr_db}: it must be at least -300")
    if model.array:
        require_fits(symbols=len(sent), antennas=model.antennas, carriers=size)

    # Each row is a symbol behind the longest prefix, of which it sends only its own share.
    offsets = np.arange(-max(grid.cp_lens), size)
    is_sent = offsets >= -np.resize(grid.cp_lens, len(sent))[:, None]
    bodies = np.fft.ifft(np.fft.ifftshift(sent, axes=-1), norm="ortho").astype(np.complex64)
    samples = np.moveaxis(bodies, 0, -2)[..., offsets % size][..., is_sent]
    faded, channel = kernel.fade(samples, grid, max_doppler, model, 10 ** (-snr_db / 20))
    rows = np.zeros(faded.shape[:-1] + is_sent.shape, np.complex64)
    rows[..., is_sent] = faded
    received = np.fft.fftshift(np.fft.fft(rows[..., -size:], norm="ortho"), axes=-1)
    return FadedSymbols(np.moveaxis(received, -2, 0).astype(np.complex64, order="C"), channel)
