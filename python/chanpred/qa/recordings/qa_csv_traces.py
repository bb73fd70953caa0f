"""CSV traces as programs and spreadsheets write them."""

import re

import numpy as np
import pytest
from gnuradio.chanpred.recordings import read_trace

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
    "magnitude or phase": table("{a.real},{a.imag}", "magnitude,phase"),
    "changes carrier": table("{n},{a.real},{a.imag}", "subcarrier,re,im"),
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
