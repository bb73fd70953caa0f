# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T as the front end of an analysis."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import product
from typing import Any, BinaryIO

import numpy as np

from ..chanpred_python import dvbt_parameters, ofdm_grid
from ..dvbt import dvbt_receiver
from ..grids.dvbt import DVBT_GUARDS, DVBT_MODES, dvbt_grid
from ..log_level import log_only_warnings
from ..recordings.samples import Gap
from ..synchronization import synchronize_grid
from .broadcast import BroadcastFrontEnd, Signalling
from .grid_symbols import Run
from .resampler import Resampler

_WIDTHS = (8e6, 7e6, 6e6, 5e6)  # of the channel, in Hz
_RATE_PER_WIDTH = 8 / 7
_OCCUPIED = 1705 / 2048  # of the standard's sample rate
#: Samples per second that hold the narrowest channel.
LEAST_DVBT_RATE = 5e6
_PREFIX_SECONDS = 0.05  # in which the prefixes are sought
_LEAST_CORRELATION = 5  # standard deviations
_SYMBOLS_SEARCHED = 200  # a whole TPS block lies in any 136
_TPS_CELLS = {"2k": 17, "8k": 68}
_PACKET_BYTES = 188


def _fits(width: float, samp_rate: float) -> bool:
    return _OCCUPIED * _RATE_PER_WIDTH * width < 0.98 * samp_rate


def _resampler(samp_rate: float, grid: ofdm_grid) -> Resampler:
    # The band leaves room for a frequency offset where the recording does.
    edge = min(0.45 * grid.samp_rate, 0.48 * samp_rate)
    return Resampler(samp_rate, grid.samp_rate, (-edge, edge))


def _prefixes(samples: np.ndarray, samp_rate: float) -> list[tuple[float, str, str]]:
    """The widths, modes and guards whose prefixes show in the samples, the clearest first."""
    samples = samples[: round(_PREFIX_SECONDS * samp_rate)]
    if not np.isfinite(samples).all():
        return []
    samples = samples / (np.abs(samples).max() or 1)
    samples = samples - samples.mean()
    power, found = np.vdot(samples, samples).real / len(samples), []
    for width, (mode, fft_len) in product(_WIDTHS, DVBT_MODES.items()):
        useful = fft_len * samp_rate / (_RATE_PER_WIDTH * width)
        if not _fits(width, samp_rate) or len(samples) < 8 * useful or not power:
            continue
        lags = range(round(useful) - 1, round(useful) + 2)
        lag = max(lags, key=lambda each: abs(np.vdot(samples[:-each], samples[each:])))
        products = samples[lag:] * samples[:-lag].conj()
        # The products pulse once a symbol, which tells the guard, and which a tone's do not.
        step = round(useful / 64)
        pulses = products[: len(products) // step * step].reshape(-1, step).sum(axis=1)
        pulses, places = pulses - pulses.mean(), step * np.arange(len(pulses))
        lines = {
            guard: abs(pulses @ np.exp(2j * np.pi * places / (useful * (1 + 1 / share))))
            for guard, share in DVBT_GUARDS.items()
        }
        guard = max(lines, key=lines.__getitem__)
        deviations = lines[guard] / (power * np.sqrt(len(products)))
        if deviations > _LEAST_CORRELATION:
            found.append((deviations, width, mode, guard))
    return [each[1:] for each in sorted(found, reverse=True)]


class DvbtSearch:
    wanted = "DVB-T signal"
    seconds = 0.25
    least_seconds = 0.02
    needs_full_window = False
    other_rates = (64e6 / 7, 10e6, 8e6, 12e6, 12.5e6, 16e6, 20e6, 25e6)
    most_rate = 32e6
    causes = "DVB-T2 or another standard, too weak, or not tuned to the channel's centre"

    def objection(self, samp_rate: float) -> str | None:
        if samp_rate < LEAST_DVBT_RATE:
            return (
                f"its sample rate is {samp_rate / 1e6:g} MS/s, and DVB-T needs as many as its "
                "channel is wide, 5 to 8 (--samp-rate)"
            )
        return None

    def find(self, samples: np.ndarray, samp_rate: float) -> "DvbtFrontEnd | None":
        rate = min(samp_rate, self.most_rate)
        for width, mode, guard in _prefixes(samples, rate)[:2]:
            grid = dvbt_grid(mode, guard, _RATE_PER_WIDTH * width)
            count = round(_SYMBOLS_SEARCHED * rate / grid.symbol_rate)
            resampled = _resampler(rate, grid).whole([samples[:count]])
            lock = synchronize_grid(resampled, grid)
            if not len(lock.symbols):
                continue
            parameters = dvbt_parameters(lock.symbols, grid)
            # The pilots of a mirrored signal match well enough for a lock, but its TPS does not.
            if parameters or (
                lock.status["pilot_match"]
                > synchronize_grid(resampled.conj(), grid).status["pilot_match"]
            ):
                return DvbtFrontEnd(width, mode, guard, samp_rate, parameters)
        return None

    def near_miss(self, samples: np.ndarray, samp_rate: float) -> str | None:
        return None


class DvbtFrontEnd(BroadcastFrontEnd):
    """`parameters` are those of the TPS, if it has been decoded yet."""

    horizons: tuple[int, ...] = (1, 2, 4, 8, 16)

    def __init__(
        self,
        width: float,
        mode: str,
        guard: str,
        samp_rate: float,
        parameters: dict[str, Any] | None,
    ) -> None:
        grid = dvbt_grid(mode, guard, _RATE_PER_WIDTH * width)
        carriers = [row[-_TPS_CELLS[mode] :] for row in grid.occupied_carriers]
        tps = Signalling("TPS", carriers, np.array([1, -1]))
        super().__init__(grid, _resampler(samp_rate, grid), None, grid.period, tps)
        self._width, self._mode, self._guard = width, mode, guard
        self._parameters = parameters
        self._receiver: Any = None
        self._stream: BinaryIO | None = None
        self.packets = 0

    def write_stream_to(self, file: BinaryIO) -> None:
        """`rows` will then decode the transport stream as well."""
        if not (tps := self._parameters):
            raise ValueError(
                "no transport stream: the signal is too short or too weak to read its "
                "constellation and code rate from the TPS"
            )
        if tps["hierarchy"]:
            raise ValueError("no transport stream: the signal is hierarchical")
        log_only_warnings()
        self._receiver = receiver = dvbt_receiver(
            self._mode, self._guard, tps["constellation"], tps["code_rate"], self.grid.samp_rate
        )
        for block in (receiver.synchronizer, receiver.equalizer, receiver.decoder):
            block.set_log_level("off")  # their advice is for a live receiver
        self._stream = file

    def lost_packets(self) -> int:
        return int(self._receiver.status()["lost_packets"])

    def identity(self) -> dict[str, Any]:
        tps, decoded = self._parameters or {}, self._receiver is not None
        return {
            "standard": "dvbt",
            "mode": self._mode,
            "guard": self._guard,
            "bandwidth_hz": self._width,
            **super().identity(),
            **{key: tps.get(key) for key in ("constellation", "code_rate", "hierarchy", "cell_id")},
            "packets": self.packets if decoded else None,
            "lost_packets": self.lost_packets() if decoded else None,
        }

    def title(self) -> str:
        parts = [f"DVB-T in {self._mode.upper()} mode", f"guard {self._guard}"]
        parts.append(f"{self._width / 1e6:g} MHz wide")
        if tps := self._parameters:
            parts.append(f"{tps['constellation'].upper()} at rate {tps['code_rate']}")
            parts += ["hierarchical"] * bool(tps["hierarchy"])
            parts += [f"cell {tps['cell_id']}"] * (tps["cell_id"] is not None)
        else:
            parts.append("TPS not decoded")
        return ", ".join(parts)

    def _runs(self, chunks: Iterator[np.ndarray], gaps: list[Gap]) -> Generator[Run, None, None]:
        written, whole_tps = 0, False
        with closing(self._symbols.runs(chunks, gaps, self._receiver)) as results:
            for result in results:
                if isinstance(result, bytes):
                    assert self._stream is not None
                    written += self._stream.write(result)
                    self.packets = written // _PACKET_BYTES
                    continue
                # The cell's number takes more frames than a search looks at.
                if not whole_tps and (tps := dvbt_parameters(result.symbols, self.grid)):
                    self._parameters, whole_tps = tps, True
                yield result
