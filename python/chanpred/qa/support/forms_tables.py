# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a trace with lost rows in each form of table that is read."""

import datetime

import numpy as np

START = datetime.datetime(2026, 1, 31, 23, 59, 59, 950000)


def re_im(gain):
    return gain.real, gain.imag


def magnitude_radians(gain):
    return abs(gain), np.angle(gain)


def decibels_degrees(gain):
    return 20 * np.log10(abs(gain)), np.angle(gain, deg=True)


def _save(folder, lines, delimiter=","):
    text = "".join(delimiter.join(map(str, line)) + "\n" for line in lines)
    path = folder / "table.csv"
    path.write_text(text.replace(".", ",") if delimiter == ";" else text)
    return path, {}


def _date(row):
    return START + datetime.timedelta(milliseconds=int(row))


def _jittered(row):
    return row / 1000 + 1e-4 * np.sin(row**2)


def _wide(clocks, names=("h{}_re", "h{}_im"), split=re_im, delimiter=","):
    """`clocks` maps a heading to a function of the row's place in the file and its number."""

    def write(folder, gains, rows):
        heading = [*clocks, *(name.format(k) for k in range(gains.shape[1]) for name in names)]
        lines = [
            [clock(place, row) for clock in clocks.values()]
            + [part for gain in gains[place] for part in split(gain)]
            for place, row in enumerate(rows)
        ]
        return _save(folder, [heading, *lines], delimiter)

    return write


def _filled(cell):
    def write(folder, gains, rows):
        width = gains.shape[1]
        lines = [[cell] * 2 * width for _ in range(rows[-1] + 1)]
        for row, values in zip(rows, gains, strict=True):
            lines[row] = [part for gain in values for part in re_im(gain)]
        return _save(folder, [[f"{part}{k}" for k in range(width) for part in "IQ"], *lines])

    return write


def _long(by_carrier):
    def write(folder, gains, rows):
        lines = [
            [rows[place] / 1000, k - 2, *re_im(gain)] for (place, k), gain in np.ndenumerate(gains)
        ]
        if by_carrier:
            lines.sort(key=lambda line: line[1])
        return _save(folder, [["time", "subcarrier", "re", "im"], *lines])

    return write


_TIME = {"time": lambda _, row: row / 1000}
FORMS = {
    "CSV with times": _wide(_TIME),
    "CSV with semicolons": _wide({"n": lambda _, row: row}, delimiter=";"),
    "CSV with jittered times": _wide({"ts": lambda _, row: _jittered(row)}),
    "CSV with dates": _wide({"": lambda place, _: place, "when": lambda _, row: _date(row)}),
    "CSV with pandas' index": _wide({"": lambda _, row: row}),
    "CSV with a wrapping count": _wide({"seq": lambda _, row: (row + 4090) % 4096}),
    "CSV of complex text": _wide(_TIME, ["h{}"], lambda gain: [complex(gain)]),
    "CSV with r and i": _wide(_TIME, ["r{}", "i{}"]),
    "CSV of magnitudes": _wide(_TIME, ["mag_lin{}", "phase_rad{}"], magnitude_radians),
    "CSV in dB and degrees": _wide(_TIME, ["H{} (dB)", "H{} (deg)"], decibels_degrees),
    "CSV with rows of NaN": _filled("NaN"),
    "CSV with empty rows": _filled(""),
    "CSV with a row per carrier": _long(by_carrier=False),
    "CSV carrier by carrier": _long(by_carrier=True),
}
