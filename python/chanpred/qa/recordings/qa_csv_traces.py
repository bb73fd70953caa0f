"""CSV traces as programs and spreadsheets write them."""

import re

import numpy as np
import pytest
from gnuradio.chanpred.recordings import open_trace, read_trace
from gnuradio.chanpred.recordings.traces import limits

TRACE = np.round(np.random.default_rng(0).normal(size=(20, 2, 2)), 4) @ [1, 1j]


def table(layout, header="", rows=range(20)):
    """`layout` formats a row, from its number n, its time t and its gains a and b."""
    lines = [layout.format(n=n, t=n / 1000, a=TRACE[n, 0], b=TRACE[n, 1]) for n in rows]
    return "\n".join([header] * bool(header) + lines) + "\n"


def german(text):
    return text.replace(",", ";").replace(".", ",")


PARTS = "{a.real},{a.imag},{b.real},{b.imag}"
PAIRS = table(PARTS)
NAMED = table(PARTS, "re0,im0,re1,im1")
TEXT = table("{a:.4f},{b:.4f}")
ORDINARY = {
    "pairs": PAIRS,
    "complex text": TEXT,
    "i for j": TEXT.replace("j", "i"),
    "brackets": table(" ({a:.6e}) ({b:.6e})"),
    "spaced signs": table("{a.real} + {a.imag}i  {b.real} + {b.imag}i").replace("+ -", "- "),
    "plus minus": table("{a.real}+{a.imag}j,{b.real}+{b.imag}j"),
    "semicolons": "sep=;\n" + german(NAMED),
    "semicolons and text": german(TEXT),
    "tabs and decimal commas": german(PAIRS).replace(";", "\t"),
    "spaces and decimal commas": german(PAIRS).replace(";", "  "),
    "quoted decimal commas": german(table('"{a:.4f}","{b:.4f}"')).replace(";", ","),
    "titles": "Run 3, in-phase and more\nRate,1000,,\n\n" + NAMED,
    "title alone": "Real channel, measured\n" + PAIRS,
    "comments": "# run 3\n" + PAIRS + "# end",
    "blank lines": NAMED.replace("\n", "\n\n") + ",,,\n",
    "trailing commas": NAMED.replace("\n", ",\n"),
    "parts apart": table("{a.imag},{b.imag},{a.real},{b.real}", "# Im(a),Im(b),Re(a),Re(b)"),
    "i and q": table("{t}," + PARTS + ",7", "Time (s),I1,Q1,I2,Q2,SNR"),
    "i as index": table("{n}," + PARTS, "i,aRe,aIm,bRe,bIm"),
    "unnamed time": table("{t}," + PARTS),
    "dates": table("2026-01-02 10:00:{n:02}," + PARTS),
    "time and text": table("{t},{a},{b}"),
    "pandas": table("{n},{a},{b}", ",0,1"),
    "pandas without index": table(PARTS, "0,1,2,3"),
    "numbered out of order": table("{b},{a}", "h1,h0"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", PAIRS),
    "minus signs": PAIRS.replace("-", "\N{MINUS SIGN}"),
}


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "h.csv").write_bytes(text.encode(encoding))
    return read_trace(tmp_path / "h.csv", **options)


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_file_gives_the_clean_result(tmp_path, name):
    np.testing.assert_array_equal(read(tmp_path, ORDINARY[name]), TRACE)


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    for text in (PAIRS, "Kanal f\xfcr 5 \xb5s\n" + german(TEXT)):
        np.testing.assert_array_equal(read(tmp_path, text.replace("\n", ending), encoding), TRACE)


def test_a_carrier_that_is_lost_early_keeps_its_column(tmp_path):
    text = table("{a},{b}", rows=range(3)) + table("{a},", rows=range(3, 20))
    expected = TRACE.copy()
    expected[3:, 1] = np.nan
    np.testing.assert_array_equal(read(tmp_path, text), expected)


def test_one_column_with_decimal_commas(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, german(table("{a:.4f}"))), TRACE[:, 0])


def test_skipped_times_and_empty_cells_are_lost(tmp_path):
    text = table("{t},{a},{b}", "t,a,b", [0, 1, 2, *range(5, 20)]).replace(str(TRACE[9, 1]), "")
    expected = TRACE.copy()
    expected[3:5] = expected[9, 1] = np.nan
    np.testing.assert_array_equal(read(tmp_path, text), expected)


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        (table(PARTS + ",{a.real}"), "columns", "1-2,3,4", TRACE),
        (table("{n},{t}," + PARTS), "columns", "3-6", TRACE),
        ("\n".join(",".join(map(str, row)) for row in TRACE.T), "time_axis", 1, TRACE),
        ("1.234;-5\n12;2.000\n", "decimal", ",", [1234 - 5j, 12 + 2000j]),
        ("1,5\n-2,25\n", "decimal", ".", [1 + 5j, -2 + 25j]),
    ],
)
def test_doubt_names_the_option_that_settles_it(tmp_path, text, option, value, expected):
    with pytest.raises(ValueError, match="--" + option.replace("_", "-")):
        read(tmp_path, text)
    np.testing.assert_array_equal(read(tmp_path, text, **{option: value}), expected)


FAULTS = {
    "no rows of numbers": "re,im\n",
    "of real numbers": table("{a.real}"),
    "only rises": table("{t},{a.real}"),
    "must pair up": table("{a.real},{b.real}", "re0,re1"),
    "and no phases": table("{a.real},{a.imag}", "magnitude0,magnitude1"),
    "changes carrier": table("{n},{a.real},{a.imag}", "subcarrier,re,im"),
    "mixes the rows of 20 senders": table("aa:{n}f,{a}", "mac,h"),
    "not evenly spaced": table("{t},{a}", "t,h", range(19, -1, -1)),
    "line 20 has .* truncated": PAIRS[:-12],
    "line 1, column 2: 'oops'": "1,oops,3,4\n" + PAIRS,
    "line 1, column 1: '#DIV/0!'": "#DIV/0!,1\n" + table("{a.real},{a.imag}"),
    "line 21, column 1: 'Total'": PAIRS + "Total,1,2,3\n",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_fault_is_named(tmp_path, cause):
    with pytest.raises(ValueError, match=f"h.csv .*{cause}"):
        read(tmp_path, FAULTS[cause])


def fading(seed=0, rows=300, carriers=4, doppler=0.03, delay=1.0):
    """Eight paths, whose phases move by up to `delay` turns from one carrier to the next."""
    rng = np.random.default_rng(seed)
    turns = np.arange(rows)[:, None, None] * rng.uniform(-doppler, doppler, 8) + rng.random(8)
    turns = turns + np.arange(carriers)[:, None] * rng.uniform(0, delay, 8)
    noise = rng.normal(size=(rows, carriers, 2)) @ [0.01, 0.01j]
    return np.exp(2j * np.pi * turns).sum(axis=2) / 8**0.5 + noise


H = fading()
DB = 20 * np.log10(abs(H))
KEPT = np.delete(np.arange(300), [7, 8, 9, 63, 64, 120, 255, 256, 280])
GAPPED = np.where(np.isin(np.arange(300), KEPT)[:, None], H, np.nan)
NAMES = ",".join(f"re{k},im{k}" for k in range(4))


def lines(header, rows):
    return "\n".join([header] * bool(header) + [",".join(map(str, row)) for row in rows]) + "\n"


def pairs(names, first, second):
    header = names and ",".join(names.format(k) for k in range(first.shape[1]))
    return lines(header, np.stack([first, second], 2).reshape(len(first), -1))


def opened(tmp_path, text, **options):
    (tmp_path / "h.csv").write_text(text)
    return open_trace(tmp_path / "h.csv", **options)


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("h{0}_r,h{0}_i", H.real, H.imag),
        ("A{0},phi{0}", abs(H), np.angle(H)),
        ("gain{0},theta{0}", DB, np.angle(H, deg=True) % 360),
        ("phase{0},|H{0}|", np.angle(H, deg=True), abs(H)),
        ("Mag{0} (dB),Phase{0} (rad)", DB, np.unwrap(np.angle(H), axis=0)),
        ("power{0},angle{0}", abs(H) ** 2, np.angle(H)),
    ],
)
def test_named_parts(tmp_path, names, first, second):
    np.testing.assert_allclose(read(tmp_path, pairs(names, first, second)), H)


@pytest.mark.parametrize(
    ("names", "first", "second", "parts", "scale"),
    [
        ("", abs(H), np.angle(H), "mag,rad", 1),
        ("", DB, np.angle(H), "db,rad", 1),
        ("", DB - 60, np.angle(H, deg=True), "db,deg", 1e-3),
        ("mag{0},phase{0}", DB + 60, np.angle(H), "db,rad", 1e3),
        ("mag{0},phase{0}", abs(H), np.unwrap(np.angle(H), axis=0), "mag,rad", 1),
    ],
)
def test_parts_in_doubt_are_asked_for(tmp_path, names, first, second, parts, scale):
    text = pairs(names, first, second)
    with pytest.raises(ValueError, match="--parts"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, parts=parts), scale * H)


@pytest.mark.parametrize("delay", [0.02, 1])
@pytest.mark.parametrize("carriers", [2, 12])
@pytest.mark.parametrize("seed", range(2))
def test_unnamed_amplitudes_are_refused_and_unnamed_pairs_read(tmp_path, seed, carriers, delay):
    h = fading(seed, carriers=carriers, delay=delay)
    for levels in (abs(h), *(20 * np.log10(abs(h)) + offset for offset in (-70, 0, 3, 25))):
        with pytest.raises(ValueError, match="amplitudes alone"):
            read(tmp_path, lines("", levels))
    for gains in (h, np.round(40 * h), h[:, 0]):
        np.testing.assert_array_equal(read(tmp_path, lines("", np.c_[gains].view(float))), gains)


@pytest.mark.parametrize("line_of_sight", [4 - 4j, -4 + 4j, 5, -5j])
def test_unnamed_pairs_with_a_line_of_sight_are_read(tmp_path, line_of_sight):
    h = H + line_of_sight
    np.testing.assert_array_equal(read(tmp_path, pairs("", h.real, h.imag)), h)
    with pytest.raises(ValueError, match="--parts"):
        read(tmp_path, pairs("", 20 * np.log10(abs(h) / 5), np.angle(h)))


CLOCKS = {
    "timestamp": (lambda _, n: f"2026-03-01T10:00:00.{n:03}+01:00", 1e-3),
    "date,clock": (lambda _, n: f"1/2/2026,11:{n // 60:02}:{n % 60:02} PM", 1),
    "packet,time_us": (lambda j, n: f"{j},{(1000 * n - 5000) % 2**32}", 1e-3),
    "seq,t (ms)": (lambda _, n: f"{n % 256},{n + 0.49 * np.sin(n**2)}", 1e-3),
    "Unnamed: 0,sn": (lambda j, n: f"{j},{(n + 4033) % 4096}", None),
    "symbol": (lambda _, n: n % 14, None),
    "k": (lambda _, n: n, None),
    "": (lambda _, n: n, None),
}


@pytest.mark.parametrize("heading", CLOCKS)
def test_clocks_show_the_lost_rows(tmp_path, heading):
    cells, seconds = CLOCKS[heading]
    rows = [[cells(j, n), *H[n].view(float), -40 - n % 3] for j, n in enumerate(KEPT)]
    trace = opened(tmp_path, lines(f"{heading},{NAMES},rssi", rows))
    np.testing.assert_array_equal(trace.gains, GAPPED)
    assert trace.in_seconds == bool(seconds)
    assert trace.interval == pytest.approx(seconds or 1, rel=0.01)
    assert re.search(r"re0 to im3.*leaves out .*rssi", " ".join(trace.notes))


def test_uneven_times_are_kept(tmp_path):
    times = np.cumsum(np.random.default_rng(1).uniform(0.005, 0.015, 300))
    text = lines("n,time_s," + NAMES, np.c_[np.arange(300), times, H.view(float)])
    trace = opened(tmp_path, text)
    np.testing.assert_array_equal(trace.gains, H)
    np.testing.assert_array_equal(trace.times, times)
    for column in (0, 1):
        assert opened(tmp_path, text, time_column=column).times is None


def test_stamps_in_whole_seconds_give_the_rate_and_long_gaps(tmp_path):
    for kept in (np.arange(300), np.r_[:100, 160:300]):
        rows = [[f"10:00:{(n + 20) // 20:02}", *H[n].view(float)] for n in kept]
        trace = opened(tmp_path, lines("time," + NAMES, rows))
        np.testing.assert_array_equal(trace.gains[kept], H[kept])
        assert trace.interval == pytest.approx(0.05)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 1, 0)])
def test_a_row_for_each_antenna_and_carrier(tmp_path, order):
    rows = [(n, a, k) for n in KEPT for a in (0, 1) for k in (0, 1) if (n, a, k) != (20, 1, 0)]
    rows.sort(key=lambda row: [row[axis] for axis in order])
    cells = [[n, "AB"[a], 7 * k - 3, H[n, 2 * a + k]] for n, a, k in rows]
    expected = GAPPED.reshape(300, 2, 2).copy()
    expected[20, 1, 0] = np.nan
    trace = opened(tmp_path, lines("packet,rx,subcarrier,h", cells))
    np.testing.assert_array_equal(trace.gains, expected)


@pytest.mark.parametrize("name", ["k", "index", "pilot"])
def test_a_row_for_each_carrier_without_times(tmp_path, name):
    rows = [[k, gain.real, gain.imag] for (_, k), gain in np.ndenumerate(H)]
    np.testing.assert_array_equal(read(tmp_path, lines(name + ",re,im", rows)), H)


def test_empty_rows_are_settled_by_continuity_or_by_times(tmp_path):
    rows = [[""] * 8 if np.isnan(row[0]) else row.view(float) for row in GAPPED]
    lost = opened(tmp_path, lines(NAMES, rows))
    np.testing.assert_array_equal(lost.gains, GAPPED)
    assert "9 rows of empty cells are taken as lost" in " ".join(lost.notes)
    for header, reason in ((NAMES, "the gains run straight on"), (NAMES + ",n", "the times")):
        rows = [[*H[n].view(float), n][: header.count(",") + 1] for n in range(300)]
        rows[100:100] = rows[200:200] = [[""] * len(rows[0])]
        spaced = opened(tmp_path, lines(header, rows))
        np.testing.assert_array_equal(spaced.gains, H)
        assert f"taken as spacing, because {reason}" in " ".join(spaced.notes)


def test_a_table_over_the_limit_is_refused_before_its_rows_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_GAINS", 30000)
    with pytest.raises(ValueError, match="is too large"):
        read(tmp_path, PAIRS + "1,2\n" + PAIRS * 2000)
