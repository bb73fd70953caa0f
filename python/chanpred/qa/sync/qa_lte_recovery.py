"""The LTE front end on what real radios deliver: far offsets, weak cells, drops and steps."""

from functools import cache

import numpy as np
import pytest
import streams
from gnuradio import chanpred
from gnuradio.chanpred.benchmarks.lte_downlink import downlink
from traces import db

RATE = 1.92e6


@cache
def steady_cell(duplex):
    return downlink(7, duplex, RATE, 0.25, 12e3, 15, 25)


def receive(samples, samp_rate=RATE, **options):
    front_end = chanpred.kernel.lte_front_end(samp_rate, **options)
    response, _, pilots, times, _ = front_end.process(samples.astype(np.complex64), last=True)
    return front_end, response, pilots, times


def misfit_db(response, pilots, rows):
    """Of the chosen rows' pilots against the response of the row before each."""
    later, earlier = pilots[1:][rows[1:]], response[:-1][rows[1:]]
    return db(np.sum(abs(earlier - later)[later != 0] ** 2) / np.sum(abs(later) ** 2))


@pytest.mark.parametrize(
    ("duplex", "rate", "cfo", "ppm"),
    [("FDD", RATE, -126e3, 68), ("TDD", RATE, 420e3, -160), ("FDD", 5e6, -490e3, 185)],
)
def test_the_search_widens(duplex, rate, cfo, ppm):
    samples = downlink(29, duplex, rate, 0.1, cfo, ppm, 10)
    status = receive(samples, rate)[0].status()
    assert (status["cell_id"], status["breaks"]) == (29, 0)
    assert status["cfo_hz"] == pytest.approx(cfo, abs=100)
    assert status["clock_ppm"] == pytest.approx(ppm, abs=5)


def test_max_offset_bounds_the_search():
    samples = downlink(3, "FDD", 3.84e6, 0.04, 690e3, snr_db=10)
    assert chanpred.find_lte_cells(samples, 3.84e6) == []
    (cell,) = chanpred.find_lte_cells(samples, 3.84e6, max_offset=700e3)
    assert cell["cfo_hz"] == pytest.approx(690e3, abs=100)


def test_a_thorough_search_finds_a_weaker_cell():
    samples = downlink(88, "FDD", RATE, 0.16, 30e3, -16, -10, seed=1)
    assert chanpred.find_lte_cells(samples, RATE) == []
    assert [cell["cell_id"] for cell in chanpred.find_lte_cells(samples, RATE, thorough=True)] == [
        88
    ]
    assert receive(samples)[0].status()["cell_id"] == 88


@pytest.mark.parametrize("duplex", ["FDD", "TDD"])
@pytest.mark.parametrize(
    "fault", ["drop 3", "drop 34", "drop 9600", "add 6", "hop 2000", "hop 700"]
)
def test_locks_again_within_three_frames(duplex, fault):
    samples, cut = steady_cell(duplex), 290_123
    kind, size = fault.split()
    before, after, size = samples[:cut], samples[cut:], int(size)
    if kind == "hop":
        after = after * np.exp(2j * np.pi * size / RATE * np.arange(len(after)))
    else:
        after = after[size:] if kind == "drop" else np.r_[np.zeros(size), after]
    front_end, response, pilots, times = receive(np.r_[before, after])
    (broken,) = front_end.broken_rows
    assert front_end.status()["breaks"] == 1
    assert 0 <= times[broken] - cut / RATE < 0.03
    assert misfit_db(response, pilots, times > cut / RATE + 0.04) < -21


@pytest.mark.parametrize(("doppler", "snr_db"), [(10, 30), (200, 20), (70, 3)])
def test_fading_is_neither_a_break_nor_a_clock_error(doppler, snr_db):
    samples = downlink(9, "FDD", RATE, 0.4, snr_db=snr_db, doppler=doppler, profile="eva")
    status = receive(samples)[0].status()
    assert status["breaks"] == 0 and abs(status["clock_ppm"]) < 2


def test_reference_signals_that_a_neighbour_hits_are_left_out():
    clean = downlink(5, "FDD", RATE, 0.4, snr_db=20, start=0)
    symbol_7 = (np.arange(len(clean)) % 9600 - 960) // 138 == 0
    noise = np.random.default_rng(0).normal(size=(len(clean), 2)) @ [0.07, 0.07j]
    errors = []
    for samples in (clean, clean + noise * symbol_7):
        _, response, pilots, times = receive(samples)
        symbol_11 = np.rint(times * 14e3) % 70 == 11
        errors.append(misfit_db(response, pilots, symbol_11 & (times > 0.2)))
    assert errors[1] < errors[0] + 0.7


def test_a_drop_and_a_new_cell_are_tagged_for_the_predictor():
    first = np.delete(downlink(1, "FDD", RATE, 0.2), np.s_[200_000:200_034])
    block = chanpred.lte_front_end(RATE)
    *_, tags = streams.run(block, np.r_[first, downlink(400, "FDD", RATE, 0.3)])
    cells = [(at, value) for at, key, value in tags if key == "cell_id"]
    breaks = [(at, value) for at, key, value in tags if key == "sync_break"]
    assert [value for _, value in cells] == [1, 1, 400]
    assert breaks == [(cells[1][0], "timing"), (cells[2][0], "cell")]
    assert block.status()["breaks"] == 2


@pytest.mark.parametrize("options", [{"max_offset": 0}, {"max_offset": 3e6}, {"clock_ppm": np.nan}])
def test_a_bad_range_is_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is "):
        chanpred.lte_front_end(RATE, **options)
