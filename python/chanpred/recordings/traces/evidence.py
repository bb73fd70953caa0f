# SPDX-License-Identifier: GPL-3.0-or-later
"""What a table's numbers show where its headings are silent."""

import numpy as np

# Fewer rows show the signs of their numbers, and no more.
_FEWEST_ROWS = 16
_MOST_VALUES = 2**20
_MOST_GAPS = 500
_ROUNDING = 1.002


def doubt_of_pairs(values: np.ndarray) -> str | None:
    """Why the [row, 2 k] real numbers may not be I and Q in turn, or None if they behave so.

    I and Q take both signs, have like spreads, and are unrelated to each other.
    """
    values = _sample(values)
    first, second = values[:, ::2], values[:, 1::2]
    if not second.any():
        return None
    if _has_one_sign(values):
        return "they all have one sign, like amplitudes"
    if len(values) < _FEWEST_ROWS:
        return None
    if _may_be_polar(first, second) or _may_be_polar(second, first):
        return "they alternate like magnitudes and phases"
    if fades_like_decibels(values):
        return "they fade like amplitudes in dB"
    alike = np.sum(first * second) / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-300)
    if values.shape[1] > 2:
        near, far = (np.mean((values[:, lag:] - values[:, :-lag]) ** 2) for lag in (1, 2))
        if alike > 0.7 and near < far:
            return "each column follows its neighbour, like one real number for each carrier"
    elif alike > 0.95:
        return "the two columns follow each other, like one real number for each carrier"
    return None


def _may_be_polar(level: np.ndarray, angle: np.ndarray) -> bool:
    """Noise shakes I and Q alike. It shakes a magnitude r by r times its phase in radians."""
    if _wraps(angle) and not _wraps(level):
        return True
    if abs(angle).max() > 360:
        return False
    shakes = [np.quantile(abs(np.diff(part, 2, axis=0)), 0.75) for part in (level, angle)]
    if not all(shakes):
        return _has_one_sign(level)
    ratio = shakes[0] / shakes[1]
    per_unit = [1, np.pi / 180] if abs(angle).max() <= 2 * np.pi * _ROUNDING else [np.pi / 180]
    if level.min() >= 0:
        if level.min() < 0.3 * np.median(level):
            return True  # it fades, and yet never crosses zero
        expected = np.median(level) * np.array(per_unit)
        return bool(
            not 0.5 < ratio < 2 or np.any((expected < 1.6 * ratio) & (ratio < 1.6 * expected))
        )
    # A level in dB shakes 8.7 times as much as radians, and 6.6 times less than degrees.
    return bool(not 1 / 4 < ratio < 4)


def fades_like_decibels(values: np.ndarray) -> bool:
    """A level in dB moves fastest in its fades, and the amplitude that it stands for does not."""
    values = _sample(values)
    if len(values) < _FEWEST_ROWS or values.size < 100 or abs(values).max() > 400:
        return False
    as_given, undone = _speed_with_level(values), _speed_with_level(10 ** (values / 20))
    return as_given < -0.25 and as_given + 0.2 < undone < 0.5


def phase_unit(phases: np.ndarray) -> str | None:
    """ "rad" or "deg" if the range of the [row, k] phases fits only that unit."""
    phases = _sample(phases)
    reach = abs(phases).max(initial=0)
    if reach <= 2 * np.pi * _ROUNDING:
        return "rad" if reach == 0 or np.ptp(phases) > 2 else None
    # Unwrapped radians grow as large as degrees, but by steps of less than pi.
    steps = [abs(np.diff(phases, axis=a)).max() for a in (0, 1) if phases.shape[a] > 1]
    jumps = max(steps, default=0) > 180 or min(steps, default=0) > 2 * np.pi
    return "deg" if reach <= 360 * _ROUNDING and jumps else None


def rows_are_lost(gains: np.ndarray, empty: np.ndarray) -> bool | None:
    """Whether the channel moves on during the `empty[n]` rows before each row n; None if unclear.

    A linear predictor, fitted away from those rows, crosses them in one step and in 1 + empty[n].
    """
    stretch = np.cumsum(empty > 0)
    for order in (12, 4, 2, 1):
        starts = np.flatnonzero(stretch[order:] == stretch[:-order])
        if len(starts) * gains.shape[1] >= 8 * order and (
            order < 12 or 3 * len(starts) > len(gains)
        ):
            break
    else:
        return None
    starts = starts[:: len(starts) * gains.shape[1] // _MOST_VALUES + 1]
    windows = _complete(gains[starts[:, None] + np.arange(order + 1)])
    if len(windows) <= order:
        return None
    weights = np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=1e-6)[0]
    closed = opened = 0.0
    count = 0
    for row in np.flatnonzero(empty)[:_MOST_GAPS]:
        before, after = (np.searchsorted(stretch, [stretch[row] - 1, stretch[row] + 1]) - row).clip(
            -order, order
        )
        around = _complete(gains[None, row + before : row + after])
        # The same weights predict the conjugate backwards in time.
        side = around if -before == order else around[:, ::-1].conj() if after == order else None
        if side is not None:
            closed += _error(side, weights, 0)
            opened += _error(side, weights, min(empty[row], 64))
            count += side[:, order:].size
    # The log of the likelihood ratio, for Gaussian errors of unknown variance, must pass 4.
    better, worse = sorted((opened, closed))
    if not count or worse <= better * max(np.exp(4 / count), 1.01):
        return None
    return bool(opened < closed)


def _error(series: np.ndarray, weights: np.ndarray, lost: int) -> float:
    """Predict the end of each series from its start, with `lost` rows between the two."""
    past, error = series[:, : len(weights)], 0.0
    for _ in range(lost):
        past = np.column_stack([past[:, 1:], past @ weights])
    for truth in series[:, len(weights) :].T:
        error += np.sum(abs(past @ weights - truth) ** 2)
        past = np.column_stack([past[:, 1:], truth])
    return error


def _complete(windows: np.ndarray) -> np.ndarray:
    """[window, row, k] as [window and k, row], without those that lack a gain."""
    flat = windows.swapaxes(1, 2).reshape(-1, windows.shape[1])
    return flat[np.isfinite(flat).all(axis=1)]


def _sample(values: np.ndarray) -> np.ndarray:
    """The first rows that hold numbers, with a column's mean in place of a lost number."""
    known = np.isfinite(values)
    rows = np.flatnonzero(known.any(axis=1))[: _MOST_VALUES // values.shape[1] + _FEWEST_ROWS]
    known, values = known[rows], np.where(known[rows], values[rows], 0)
    return np.where(known, values, values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))


def _has_one_sign(values: np.ndarray) -> bool:
    return bool(values.min() >= 0 or values.max() <= 0)


def _wraps(values: np.ndarray) -> bool:
    """Whether the values fill one turn to both of its ends, and jump from one to the other."""
    jump = max(abs(np.diff(values, axis=axis)).max(initial=0) for axis in (0, 1))
    return any(
        abs(values.min() - low) < 0.01 * turn
        and abs(values.max() - low - turn) < 0.01 * turn
        and 0.75 * turn < jump <= np.ptp(values) <= turn * _ROUNDING
        for turn in (2 * np.pi, 360)
        for low in (0, -turn / 2)
    )


def _speed_with_level(values: np.ndarray) -> float:
    """The correlation of the size of a step with the level at which it is taken."""
    speed, level = abs(np.diff(values, axis=0)), values[1:] + values[:-1]
    speed, level = speed - speed.mean(axis=0), level - level.mean(axis=0)
    return float(np.sum(speed * level) / max(np.linalg.norm(speed) * np.linalg.norm(level), 1e-300))
