"""The LTE front end on a synthetic downlink."""

import numpy as np
import pmt
import pytest
import streams
from gnuradio import chanpred
from gnuradio.chanpred.benchmarks.lte_downlink import FFT_LENS, downlink, reference_signal
from traces import db, noisy


def track(samples, samp_rate, **options):
    front_end = chanpred.kernel.lte_front_end(samp_rate, **options)
    return front_end, *front_end.process(samples, last=True)


def misfit_db(response, pilots):
    """Of each row's response against the next row's pilots, over the second half."""
    half = len(pilots) // 2
    later = pilots[half:]
    return db(
        np.mean(abs(response[half - 1 : -1] - later)[later != 0] ** 2)
        / np.mean(abs(later[later != 0]) ** 2)
    )


@pytest.mark.parametrize(("cell_id", "blocks"), [(0, 6), (251, 25), (503, 100)])
def test_the_grid_holds_the_standards_reference_signals(cell_id, blocks):
    grid, tdd = chanpred.lte_grid(cell_id, "FDD", blocks), chanpred.lte_grid(cell_id, "TDD", blocks)
    assert grid.period == 140 and grid.symbol_rate == pytest.approx(14e3)
    for symbol in (0, 4, 77, 137):
        places, values = reference_signal(cell_id, symbol // 7, symbol % 7, blocks)
        np.testing.assert_array_equal(grid.pilot_bins(symbol), np.array(grid.used_bins)[places])
        np.testing.assert_allclose(grid.pilot_values(symbol), values, atol=1e-6)
    assert [n for n in range(140) if tdd.pilot_bins(n)] == [0, 4, 7, 11, 70, 74, 77, 81]


@pytest.mark.parametrize("seed", range(12))
def test_finds_any_cell_at_any_rate_and_offset(seed):
    rng = np.random.default_rng(seed)
    cell_id, duplex = int(rng.integers(504)), ("FDD", "TDD")[seed % 2]
    rate = (1.92e6, 2.048e6, 2.4e6, 5e6, 7.68e6, 12.5e6)[seed // 2]
    cfo = (-1e5, 1e5)[seed] if seed < 2 else rng.uniform(-1e5, 1e5)
    start = rng.uniform(0.001, 0.009)
    samples = downlink(
        cell_id, duplex, rate, 0.045, cfo, rng.uniform(-50, 50), 3, start=start, seed=seed
    )
    (cell,) = chanpred.find_lte_cells(samples, rate)
    assert (cell["cell_id"], cell["duplex"]) == (cell_id, duplex)
    assert cell["cfo_hz"] == pytest.approx(cfo, abs=100)
    assert cell["frame_start"] / rate == pytest.approx(start, abs=1.2e-6)


@pytest.mark.parametrize("duplex", ["FDD", "TDD"])
def test_a_spur_does_not_move_the_offset_by_2_khz(duplex):
    samples = downlink(77, duplex, 1.92e6, 0.04, -41e3, snr_db=10)
    for spur_hz in (-43e3, -39e3):
        spur = 0.15 * np.exp(2j * np.pi * (spur_hz + 600e3) / 1.92e6 * np.arange(len(samples)))
        (cell,) = chanpred.find_lte_cells(samples + spur, 1.92e6)
        assert cell["cfo_hz"] == pytest.approx(-41e3, abs=100)


def test_takes_the_strongest_cell_or_the_one_asked_for():
    strong = downlink(10, "FDD", 1.92e6, 0.1, 5e3)
    samples = strong + 0.55 * downlink(302, "FDD", 1.92e6, 0.1, 5e3, start=0.0071, seed=1)
    assert [cell["cell_id"] for cell in chanpred.find_lte_cells(samples, 1.92e6)] == [10, 302]
    assert track(samples, 1.92e6)[0].status()["cell_id"] == 10
    assert track(samples, 1.92e6, cell_id=302)[0].status()["cell_id"] == 302
    assert not track(samples, 1.92e6, cell_id=11)[0].status()["locked"]


def test_never_makes_up_a_cell():
    real = downlink(123, "FDD", 1.92e6, 0.04)
    tone = np.exp(0.1j * np.arange(len(real)))
    noises = [noisy(np.random.default_rng(seed), 0 * real, 0) for seed in range(6)]
    for samples in (*noises, tone, 0 * real, real * np.nan, real.conj(), real[::2], real[:9000]):
        assert chanpred.find_lte_cells(samples, 1.92e6) == []


@pytest.mark.parametrize(
    ("duplex", "rate", "blocks"),
    [("FDD", 1.92e6, 6), ("TDD", 2.4e6, 6), ("FDD", 5e6, 25), ("TDD", 4e6, 15)],
)
def test_keeps_one_reference(duplex, rate, blocks):
    samples = downlink(200, duplex, rate, 0.4, 61e3, -35, 25, resource_blocks=blocks)
    front_end, response, _, pilots, times, lost = track(
        samples + 0.03, rate, resource_blocks=blocks
    )
    assert response.shape[1] == FFT_LENS[blocks] and len(response) >= 5597 and not lost.any()
    assert np.diff(times).mean() == pytest.approx((1 - 35e-6) / 14e3, rel=2e-6)
    assert front_end.status()["clock_ppm"] == pytest.approx(-35, abs=0.5)
    assert front_end.status()["cfo_hz"] == pytest.approx(61e3, abs=10)
    assert misfit_db(response, pilots) == pytest.approx(-25, abs=1.5)
    assert front_end.statistics()["doppler_spread"] < 10


def test_a_moving_receiver_can_be_predicted():
    samples = downlink(5, "FDD", 1.92e6, 0.6, -20e3, 20, 25, doppler=100, profile="eva")
    front_end, response, _, pilots, _, _ = track(samples, 1.92e6)
    assert front_end.statistics()["doppler_spread"] == pytest.approx(100 / np.sqrt(2), rel=0.25)
    ahead = chanpred.predict(response, 21).channel
    assert misfit_db(ahead[:-20], pilots[20:]) < misfit_db(response[:-20], pilots[20:]) - 10


def test_searches_again_when_the_cell_changes():
    samples = np.r_[downlink(1, "FDD", 1.92e6, 0.3), downlink(400, "TDD", 1.92e6, 1, 30e3)]
    front_end, _, _, _, times, lost = track(samples, 1.92e6)
    assert front_end.status()["cell_id"] == 400 and front_end.status()["locked"]
    assert len(times) + lost.sum() == pytest.approx(1.3 * 14e3, abs=3)


@pytest.mark.parametrize(("seconds", "chunk"), [(0.1, None), (0.1, 3), (0.025, None)])
def test_the_block_equals_the_kernel(seconds, chunk):
    samples = downlink(42, "FDD", 2.048e6, seconds, 9e3, 10)
    block = chanpred.lte_front_end(2.048e6)
    *outputs, tags = streams.run(block, samples, outputs="cfc", chunk=chunk)
    for got, wanted in zip(outputs, track(samples, 2.048e6)[1:], strict=False):
        np.testing.assert_array_equal(got, wanted)
    assert len(outputs[0]) > 14e3 * seconds - 3 and (0, "cell_id", 42) in tags
    frames = [value[1] for at, key, value in tags if key == "rx_time" and at > 0]
    np.testing.assert_allclose(frames, 0.003 + 0.01 * np.arange(len(frames)), atol=3e-6)
    assert block.status()["cell_id"] == 42 and block.status()["duplex"] == "FDD"


def test_an_overflow_is_coasted_across():
    samples, cut, lost = downlink(42, "FDD", 2.4e6, 0.3, 9e3, 10, 25), 400_000, 12_345
    tags = [streams.tag(offset, "rx_time") for offset in (0, cut)]
    for tag, place in zip(tags, (0, cut + lost), strict=True):
        tag.value = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(place / 2.4e6))
    kept = np.delete(samples, np.s_[cut : cut + lost])
    response, _, pilots, found = streams.run(
        chanpred.lte_front_end(2.4e6), kept, outputs="cfc", tags=tags
    )
    ((at, count),) = [(at, value) for at, key, value in found if key == "lost_symbols"]
    assert count == pytest.approx(lost / 2.4e6 * 14e3 + 1, abs=1.1)
    assert misfit_db(response[at - 50 : at + 50], pilots[at - 50 : at + 50]) < -21


def test_a_retune_is_passed_on_with_the_first_item_of_the_new_cell():
    first, second = downlink(1, "FDD", 1.92e6, 0.06), downlink(400, "FDD", 1.92e6, 0.06)
    tunings = ((0, 1e9), (5000, 1e9), (len(first), 2e9))
    tags = [streams.tag(at, "rx_freq", hz) for at, hz in tunings] + [streams.tag(9, "other")]
    *_, found = streams.run(chanpred.lte_front_end(1.92e6), np.r_[first, second], tags=tags)
    locks = [at for at, key, _ in found if key == "cell_id"]
    passed = [tag for tag in found if tag[1] in ("rx_freq", "other")]
    assert passed == [(locks[0], "rx_freq", 1e9), (locks[1], "rx_freq", 2e9)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1e6,), "samp_rate is 1e\\+06: for 6 resource blocks"),
        ((1.92e6, 25), "for 25 resource blocks of LTE it must be from 4.725e\\+06"),
        ((np.nan,), "samp_rate is nan"),
        ((1.92e6, 7), "resource_blocks is 7"),
        ((1.92e6, 6, 504), "cell_id is 504"),
    ],
)
def test_bad_parameters_name_the_rule(arguments, message):
    with pytest.raises(ValueError, match=message):
        chanpred.lte_front_end(*arguments)
