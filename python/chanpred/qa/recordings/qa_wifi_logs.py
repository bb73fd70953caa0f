# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi CSI logs: each tool's format, the choices that make a trace of it, and damaged files."""

import json
import sys
from functools import partial

import csi_logs as logs
import numpy as np
import pytest
from command import gr_chanpred, measured
from csi_logs import INTEL_20, PCAP_HEADER, band
from gnuradio.chanpred.recordings import open_trace
from gnuradio.chanpred.recordings.traces import limits
from gnuradio.chanpred.recordings.traces.wifi import packets

pytest.importorskip("csiread")

OTHER = "02:00:00:00:00:ff"
PILOTS = (-21, -7, 7, 21)
VHT_80 = band(122, 2)
LEGACY_80 = [centre + k for centre in (-96, -32, 32, 96) for k in band(26)]
NEXMON_80 = partial(logs.nexmon, size=256)
# The writer, what precedes its records, the antennas, the carriers, and those that are not read.
FORMATS = {
    "intel": (partial(logs.intel, streams=2), b"", 6, INTEL_20, ()),
    "intel 40": (partial(logs.intel, rate=0x900), b"", 2, list(range(-58, 59, 4)), ()),
    "atheros": (partial(logs.atheros, streams=2), b"", 4, band(28), ()),
    "atheros big": (partial(logs.atheros, order=">"), b"", 3, band(58, 2), ()),
    "atheros marked": (logs.atheros, b"\0", 1, band(28), ()),
    "nexmon": (logs.nexmon, PCAP_HEADER, 1, band(28), ()),
    "nexmon legacy": (partial(logs.nexmon, carriers=band(26)), PCAP_HEADER, 1, band(26), ()),
    "nexmon 80": (partial(NEXMON_80, carriers=VHT_80), PCAP_HEADER, 1, VHT_80, ()),
    "esp32 tool": (logs.esp32_tool, b"ets Jun  8 2016\n\xfe\x00boot\n", 1, band(26), (1,)),
    "espressif": (logs.espressif, b"", 1, band(26), ()),
    "espressif fft": (partial(logs.espressif, in_fft_order=True), b"", 1, band(26), ()),
    "pico 9300": (logs.picoscenes, b"", 2, band(28), ()),
    "pico 5300": (partial(logs.picoscenes, device=0x5300), b"", 3, INTEL_20, ()),
    "pico ax200": (partial(logs.picoscenes, device=0x2000), b"", 2, band(28), PILOTS),
    "pico usrp": (partial(logs.picoscenes, device=0x1234), b"", 2, band(28), ()),
}
each_format = pytest.mark.parametrize("name", FORMATS)


def channel(rows, antennas, width, seed=0):
    rng = np.random.default_rng(seed)
    shape = rows, antennas, width
    return np.round(rng.uniform(40, 50, shape) * np.exp(2j * np.pi * rng.random(shape)))


def records(name, rows=20, start=0, **settings):
    record, _, antennas, carriers, _ = FORMATS[name]
    gains = channel(rows, antennas, len(carriers))
    return gains, [record(row, start + 1000 * n, **settings) for n, row in enumerate(gains)]


def spaced(gains, carriers, unread=()):
    step = np.gcd.reduce(np.diff(carriers))
    grid = np.zeros((*gains.shape[:2], (carriers[-1] - carriers[0]) // step + 1), complex)
    for column, carrier in enumerate(carriers):
        grid[..., (carrier - carriers[0]) // step] = gains[..., column] * (carrier not in unread)
    return grid


@pytest.fixture
def read(tmp_path):
    def read(parts, start=b"", **options):
        (tmp_path / "log").write_bytes(start + b"".join(parts))
        return open_trace(tmp_path / "log", **options)

    return read


def noted(trace, words):
    return any(words in note for note in trace.notes)


@each_format
def test_gains_come_back_in_frequency_order_across_a_wrap_and_a_gap(read, name):
    _, start, _, carriers, unread = FORMATS[name]
    gains, parts = records(name, start=2**32 - 4500)
    del parts[7]
    trace = read(parts, start)
    expected = spaced(gains, carriers, unread)
    expected[7] = np.nan
    np.testing.assert_array_equal(trace.gains, expected)
    assert trace.in_seconds
    assert trace.interval == pytest.approx(1e-3)
    assert not noted(trace, "damaged")


@each_format
def test_senders_are_separated(read, name):
    _, start, _, carriers, unread = FORMATS[name]
    _, ours = records(name)
    gains, theirs = records(name, 6, 500, sender=OTHER)
    parts = [part for pair in zip(theirs, ours, strict=False) for part in pair] + ours[6:]
    trace = read(parts, start)
    assert len(trace.gains) == 20
    assert noted(trace, f"6 from {OTHER}")
    chosen = read(parts, start, sender=OTHER.upper())
    np.testing.assert_array_equal(chosen.gains, spaced(gains, carriers, unread))
    with pytest.raises(ValueError, match=f"no packet from --sender 1:2.*20 from {logs.SENDER}"):
        read(parts, start, sender="1:2")


@pytest.mark.parametrize("name", ["intel", "atheros", "nexmon", "espressif", "pico 9300"])
def test_agc_is_undone(read, name):
    record, start, antennas, carriers, _ = FORMATS[name]
    row = channel(1, antennas, len(carriers))[0]
    trace = read([record(row * (1 + n % 3 // 2), 1000 * n, rssi=30) for n in range(9)], start)
    np.testing.assert_allclose(trace.gains, spaced(np.array([row] * 9), carriers), rtol=1e-5)
    assert noted(trace, "AGC is undone")


@each_format
def test_a_truncated_log_gives_its_whole_packets(read, name):
    _, start, _, carriers, unread = FORMATS[name]
    gains, parts = records(name, 5)
    for kept in (12, 30, 70, len(parts[4]) - 40):
        trace = read([*parts[:4], parts[4][:kept]], start)
        np.testing.assert_array_equal(trace.gains, spaced(gains[:4], carriers, unread))
        assert noted(trace, "damaged")


@each_format
def test_damaged_headers_give_a_trace_or_a_refusal(read, name, capfd):
    _, parts = records(name, 3)
    rng = np.random.default_rng(1)
    outcomes = set()
    for place in range(130):
        damaged = bytearray(parts[1])
        damaged[place] = rng.choice([0, 255, rng.integers(256)])
        try:
            trace = read([parts[0], damaged, parts[2]], FORMATS[name][1])
        except ValueError:
            continue
        assert not np.isinf(trace.gains).any()
        outcomes.add(int(np.isfinite(trace.gains).all(axis=(1, 2)).sum()))
    assert {3} < outcomes <= {1, 2, 3}
    assert capfd.readouterr() == ("", "")


def test_intel_antennas_are_put_in_order_and_other_layouts_counted(read):
    gains = channel(10, 2, 30)
    parts = [
        logs.intel(row[::-1], 1000 * n, "", order=0b0010)
        if n % 2
        else logs.intel(row, 1000 * n, "", order=0b1000)
        for n, row in enumerate(gains)
    ]
    trace = read([*parts, logs.intel(gains[0, :1], 10_000, "")])
    np.testing.assert_array_equal(trace.gains, spaced(gains, INTEL_20))
    assert noted(trace, "1 of (20 MHz, 1 x 1")


def test_nexmon_narrow_frames_in_a_wide_capture_are_left_out(read):
    gains = channel(12, 1, 208)
    parts = []
    for n, row in enumerate(gains):
        parts.append(NEXMON_80(row, 2000 * n, carriers=LEGACY_80))
        if n % 4 == 0:
            beacon = np.where(np.arange(208) < 52, row, np.round(row / 30))
            parts.append(NEXMON_80(beacon, 2000 * n + 1100, carriers=LEGACY_80))
    trace = read(parts, PCAP_HEADER)
    np.testing.assert_array_equal(trace.gains, spaced(gains, LEGACY_80))
    assert noted(trace, "3 of (20 MHz legacy frames in part 1 of 80 MHz")


def test_nexmon_cores_are_antennas_and_floating_point_is_decoded(read):
    gains = channel(6, 2, 56)
    parts = [
        logs.nexmon(row[core : core + 1], 1000 * n + 20 * core, chip=0x6A, core=core)
        for n, row in enumerate(gains)
        for core in (0, 1)
    ]
    found, expected = read(parts, PCAP_HEADER).gains, spaced(gains, band(28))
    np.testing.assert_allclose(found * expected[0, 0, 0] / found[0, 0, 0], expected, rtol=1e-5)


def test_a_carrier_that_firmware_overwrites_is_left_out(read):
    gains = channel(20, 1, 56)
    gains[..., 28] = 40
    trace = read([logs.nexmon(row, 1000 * n) for n, row in enumerate(gains)], PCAP_HEADER)
    np.testing.assert_array_equal(trace.gains, spaced(gains, band(28), [1]))


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-16"), (";", "utf-8-sig")])
def test_esp32_columns_are_found_by_their_heading(read, separator, encoding):
    gains = channel(5, 1, 56)
    lines = [["type", "len", "local_timestamp", "mac", "rssi", "first_word", "data"]]
    for n, (row,) in enumerate(gains):
        values = [int(part) for gain in row for part in (gain.imag, gain.real)]
        lines.append(["CSI_DATA", 112, 1000 * n, OTHER, -50, 0, f'"{values}"'])
    text = "\r\n".join(separator.join(map(str, line)) for line in lines)
    np.testing.assert_array_equal(read([text.encode(encoding)]).gains, gains)


def test_a_clock_that_restarts_leaves_the_longest_stretch(read):
    gains, parts = records("espressif", 12)
    trace = read(records("espressif", 5, 10**6)[1] + parts)
    np.testing.assert_array_equal(trace.gains, spaced(gains, band(26)))
    assert noted(trace, "5 packets are left out")


def test_refusals_name_their_cause(read, monkeypatch):
    with pytest.raises(ValueError, match="chip version 0x1234"):
        read(records("nexmon", chip=0x1234)[1], PCAP_HEADER)
    with pytest.raises(ValueError, match="20 in a newer format"):
        read(records("pico 9300", version=9)[1])
    with pytest.raises(ValueError, match="no whole packet"):
        read([], PCAP_HEADER)
    monkeypatch.setattr(limits, "MOST_GAINS", 1000)
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="too large"):
        patch.delattr(packets, "Packet")  # so none can have been kept
        read(records("intel")[1])
    monkeypatch.setitem(sys.modules, "csiread", None)
    with pytest.raises(ModuleNotFoundError, match=r"pip install .* csiread"):
        read(records("intel")[1])


@pytest.mark.parametrize(
    ("name", "columns", "bound_db"),
    [("intel5300_walk.dat", 120, -20), ("nexmon_walk.pcap", 208, -17), ("esp32.csv", 51, -10)],
)
def test_measured_logs_are_predicted_better_than_hold(name, columns, bound_db):
    done = gr_chanpred("predict", measured(f"csi_logs/{name}"), "--method", "auto", "--json")
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert report["columns"] == columns
    assert report["nmse_db"]["auto"] < min(bound_db, report["nmse_db"]["hold"])
