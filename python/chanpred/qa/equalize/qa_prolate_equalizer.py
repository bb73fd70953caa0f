"""The prolate equaliser's accuracy, on arrays."""

import numpy as np
import pytest
from fast_fading import Sent
from gnuradio import chanpred, digital
from traces import db, nmse_db


@pytest.fixture(scope="module")
def fast():
    return Sent(400, 0.1, 30)


def test_removes_the_floor_of_a_one_tap_equaliser(fast):
    result = fast.equalize()
    assert fast.one_tap_ber() > 5e-3
    assert fast.ber(result) < 3e-4
    assert nmse_db(result.response, fast.response, 0) < -37
    assert db(result.noise_variance[50:].mean()) == pytest.approx(-30, abs=1)
    assert not result.llr[~fast.is_data].any()


def test_each_refinement_helps(fast):
    errors = [
        fast.ber(fast.equalize(**options))
        for options in ({"method": "prolate_ls", "iterations": 0}, {"iterations": 0}, {})
    ]
    assert fast.one_tap_ber() > errors[0] > errors[1] > 4 * errors[2]


@pytest.mark.parametrize(
    ("constellation", "spread", "snr_db", "options"),
    [
        ("bpsk", 0.1, 5, {}),
        ("qpsk", 0.1, 15, {}),
        ("qpsk", 0.2, 20, {}),
        ("qpsk", 0.1, 20, {"iterations": 0}),
        ("16qam", 0.1, 22, {}),
        ("64qam", 0.05, 15, {}),
        ("64qam", 0.05, 30, {}),
    ],
)
def test_llrs_are_calibrated(constellation, spread, snr_db, options):
    sent = Sent(300, spread, snr_db, constellation)
    result = sent.equalize(**options)
    wrong, strength = sent.wrong(result).ravel(), abs(result.llr[sent.is_data]).ravel()
    stated = 1 / (1 + np.exp(strength))
    assert stated.mean() == pytest.approx(wrong.mean(), rel=0.3)
    for low, high in ((0, 1), (1, 2), (2, 4)):
        chosen = (strength >= low) & (strength < high)
        assert stated[chosen].mean() == pytest.approx(wrong[chosen].mean(), rel=0.4)
    assert wrong[strength > 10].mean() < 1e-3
    error = abs(result.symbols - sent.symbols)[sent.is_data] ** 2
    assert np.mean(error / result.variance[sent.is_data]) == pytest.approx(1, rel=0.3)


@pytest.mark.parametrize(("constellation", "snr_db"), [("16qam", 30), ("64qam", 35)])
def test_dense_constellations_gain_too(constellation, snr_db):
    sent = Sent(300, 0.1, snr_db, constellation)
    assert sent.ber(sent.equalize()) < sent.one_tap_ber() / 5


def test_the_stock_qpsk_is_taken_at_its_own_scale():
    sent = Sent(200, 0.1, 24, digital.constellation_qpsk().base())
    assert abs(sent.symbols[sent.is_data]).mean() == pytest.approx(2)
    assert sent.ber(sent.equalize()) < sent.one_tap_ber() / 10


@pytest.mark.parametrize("stated_spread", [0, 0.1])
@pytest.mark.parametrize("snr_db", [8, 18])
def test_a_static_channel_costs_little(snr_db, stated_spread):
    sent = Sent(400, 0, snr_db, seed=1)
    tracked = chanpred.estimate(sent.received, sent.grid, 0, sent.delay)
    one_tap = chanpred.equalize_one_tap(sent.received, tracked.channel, sent.grid)
    ours = sent.equalize(max_doppler=stated_spread * sent.grid.carrier_spacing)
    assert sent.ber(ours) < 1.2 * sent.ber(one_tap)


@pytest.mark.parametrize(
    ("grid", "spread", "delay"),
    [
        (chanpred.scattered_grid(), 0.05, 2.5e-6),
        (chanpred.ieee80211p_grid(), 0.05, 0.2e-6),
        (chanpred.scattered_grid(2048, 256, 22.4e6, 6, 1, 3), 0.1, 5e-6),
    ],
    ids=["symbols without pilots", "four pilots", "several bands"],
)
def test_other_pilot_patterns(grid, spread, delay):
    sent = Sent(80_000 // grid.fft_len * 2, spread, 35, grid=grid, delays=np.linspace(0, delay, 4))
    assert sent.ber(sent.equalize()) < sent.one_tap_ber() / 3


@pytest.mark.parametrize("fault", [np.nan, np.inf, 0, 1e25])
def test_a_bad_symbol_is_erased_and_the_others_stay_whole(fast, fault):
    received = fast.received.copy()
    received[100:103] = fault
    received[200, 256 + 30 : None if fault == 0 else 257 + 30] = fault
    received[200] *= fault != 0
    result = fast.equalize(received)
    lost = [100, 101, 102, 200]
    assert not result.llr[lost].any() and not result.symbols[lost].any()
    assert (result.variance[lost][fast.is_data[lost]] >= 1e30).all()
    assert all(np.isfinite(array).all() for array in vars(result).values())
    assert fast.ber(result, [98, 99, 103, 104, 105, 199, 201, 202]) < 2e-3
    assert fast.ber(result, slice(205, None)) < 3e-4


@pytest.mark.parametrize("level", [1e-20, 1e15])
def test_level_does_not_matter(fast, level):
    usual, scaled = fast.equalize(fast.received[:50]), fast.equalize(fast.received[:50] * level)
    assert nmse_db(scaled.response.astype(complex) / level, usual.response, 0, 0) < -50
    assert np.mean((scaled.llr > 0) != (usual.llr > 0)) < 1e-4


@pytest.mark.parametrize("step", [1e-6, 0.03, 30, 1e6])
def test_recovers_from_a_gain_step(fast, step):
    received = fast.received.copy()
    received[200:] *= step
    assert fast.ber(fast.equalize(received), slice(210, None)) < 4e-4


def test_threads_do_not_change_the_result():
    sent = Sent(20, 0.1, 25, grid=chanpred.ieee80216e_grid(2048))
    np.testing.assert_array_equal(sent.equalize(threads=3).llr, sent.equalize().llr)


@pytest.mark.parametrize("iterations", [0, 2])
def test_least_squares_states_its_errors_and_outlives_lost_symbols(iterations):
    sent = Sent(120, 0.1, 20)
    received = sent.received.copy()
    received[[50, 51, 52, 80, 82]] = np.nan
    result = sent.equalize(received, method="prolate_ls", iterations=iterations)
    assert all(np.isfinite(array).all() for array in vars(result).values())
    kept = np.isfinite(received[:, 0])
    assert not result.llr[~kept].any() and sent.ber(result, [49, 53, 79, 81, 83]) < 0.05
    stated = 1 / (1 + np.exp(abs(result.llr[kept][sent.is_data[kept]])))
    assert stated.mean() == pytest.approx(sent.ber(result, kept), rel=0.3)


def test_noise_alone_gives_weak_llrs(fast):
    noise = np.random.default_rng(0).normal(size=(100, 512, 2)) @ [1, 1j]
    assert np.mean(abs(fast.equalize(noise).llr[fast.is_data[:100]])) < 1.5


def test_the_response_feeds_the_predictor():
    sent = Sent(1500, 0.05, 30)
    ahead = chanpred.predict(sent.equalize().response, 3).channel
    assert nmse_db(ahead, sent.response, 3) < -25 < nmse_db(sent.response, sent.response, 3) - 15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_delay": 40e-6}, "max_delay is 4e-05 s: with a pilot spacing of"),
        ({"max_doppler": 6000}, "max_doppler is 6000 Hz: with a pilot spacing of"),
        ({"max_doppler": -1}, "max_doppler is -1"),
        ({"max_delay": np.nan}, "max_delay is nan"),
        ({"max_delay": 15e-6, "window": 0}, "too few pilots.*only 60, on 60 carriers.*needs 69"),
        ({"threads": 0}, "threads is 0"),
        ({"window": 33}, "window is 33"),
        ({"iterations": 17}, "iterations is 17"),
        ({"time_order": 0}, "time_order is 0"),
        ({"delay_order": 0}, "delay_order is 0"),
        ({"method": "magic"}, "method is 'magic': it must be one of prolate"),
        ({"received": np.ones((4, 64))}, r"shape \(4, 64\): it must be \[rows, 512\]"),
    ],
)
def test_bad_input_names_the_rule(fast, options, message):
    with pytest.raises(ValueError, match=message):
        fast.equalize(**options)
