# SPDX-License-Identifier: GPL-3.0-or-later
"""Undoes a receiver's automatic gain control, by the power that it reports for each packet."""

import numpy as np

_ROUNDING_DB = 1.1  # an RSSI is in whole decibels, and the gains are rounded too


def undo_agc(gains: np.ndarray, rssi_db: np.ndarray) -> str:
    """Scale `gains` [time, antenna, carrier] in place, and return a sentence on what was done."""
    power = np.sum(np.abs(gains) ** 2, axis=(1, 2), dtype=np.float64)
    known = np.flatnonzero(np.isfinite(rssi_db) & (power > 0))
    if 2 * len(known) <= len(gains):
        return "The log gives no RSSI by which to undo an AGC, so any steps of gain remain."
    correction_db = rssi_db[known] - 10 * np.log10(power[known])
    if np.ptp(correction_db) <= _ROUNDING_DB:
        return "The gains follow the RSSI, so the AGC stood still, and they are left as logged."
    # A packet with no RSSI takes the correction of the latest that has one.
    latest = np.maximum(np.searchsorted(known, np.arange(len(gains)), "right") - 1, 0)
    gains *= 10 ** ((correction_db[latest] - np.median(correction_db)) / 20)[:, None, None]
    return (
        "The AGC is undone by scaling each packet to its RSSI, whose rounding to 1 dB adds an "
        "error of about -30 dB."
    )
