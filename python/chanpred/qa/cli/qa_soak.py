"""gr_chanpred soak, run short, and its verdicts."""

import numpy as np
import pytest
from command import refusal, report
from gnuradio.chanpred.benchmarks import soak

STEADY_ERROR, STEADY_HEAP = [-20.0] * 10, [10**7] * 10


def test_a_short_run_passes(tmp_path):
    lengths = "--tracking-symbols", 20_000, "--equalizer-symbols", 2000
    found = report("soak", *lengths, "--case", "tracking", "kalman", "--plot", tmp_path / "a.png")
    assert found["passed"] and (tmp_path / "a.png").exists()
    assert [(r["case"], r["symbols"]) for r in found["results"]] == [
        ("tracking", 20_000),
        ("kalman", 2000),
    ]
    for result in found["results"]:
        assert len(result["error_db"]) == len(result["heap_bytes"]) == 10
        assert -35 < np.median(result["error_db"]) < -20


@pytest.mark.parametrize(
    "case", ["one_tap", "prolate", "grid_sync", "beamform", "coded_link", "dvbt"]
)
def test_each_result_is_scored_against_its_own_symbol(case):
    assert np.median(soak.soak(case, 64, 1000, lambda _: None).error_db) < -15


@pytest.mark.parametrize(
    ("errors", "heap", "faults"),
    [
        ([0.0, *STEADY_ERROR[1:]], [0, *STEADY_HEAP[1:]], []),
        (list(np.linspace(-20, -18, 10)), STEADY_HEAP, ["drift"]),
        (STEADY_ERROR, [10**7 + 10**5 * part for part in range(10)], ["growth"]),
        ([*STEADY_ERROR[:5], np.nan, *STEADY_ERROR[6:]], STEADY_HEAP, ["error"]),
        ([0.0] * 10, STEADY_HEAP, ["error"]),
    ],
)
def test_verdicts(errors, heap, faults):
    assert soak.Soak("case", 1000, errors, heap).faults == faults


def test_the_heap_reading_sees_an_allocation():
    before = soak.heap_bytes()
    held = np.empty(10**6, np.uint8)
    assert soak.heap_bytes() - before == pytest.approx(held.nbytes, rel=0.2)


def test_refuses_too_short_a_run():
    assert "at least 1000" in refusal("soak", "--equalizer-symbols", 10)
