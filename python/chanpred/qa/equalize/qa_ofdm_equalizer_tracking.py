"""The drop-in equaliser, inside gr-digital's own blocks."""

import numpy as np
import pytest
from gnuradio import chanpred, digital
from stock_link import GRID, LAYOUT, OURS, PROFILES, QPSK, STOCK, Link, equalize


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("length", [10, 50, 200])
def test_has_a_fifth_of_the_stock_errors_in_fading(profile, length):
    link = Link(profile, length, 0.01, 30, count=4000 // length)
    assert link.true_channel_ber() * 0.8 < link.ber(OURS) <= link.ber(STOCK) / 5


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("snr_db", [10, 20])
def test_is_no_worse_on_a_static_channel(profile, snr_db):
    link = Link(profile, 20, 0, snr_db, count=100)
    assert link.ber(OURS) <= link.ber(STOCK)


def test_works_behind_a_stock_header_equaliser_and_on_16qam():
    link = Link("short", 50, 0.01, 30, count=40, points=digital.constellation_16qam())
    assert link.ber(OURS, header_kind=STOCK) < link.ber(STOCK) / 5


def test_learns_the_doppler_and_the_noise():
    link = Link("long", 50, 0.01, 30, count=40)
    link.payload(OURS)
    assert link.equalizer.doppler() == pytest.approx(0.0125, rel=0.4)
    assert link.equalizer.noise_power() == pytest.approx(4e-3, rel=0.35)


@pytest.fixture(scope="module")
def still():
    link = Link("short", 12, 0, 50, count=6, seed=1)
    assert abs(link.truth[..., link.bins]).min() > 0.05, "these tests need a channel without nulls"
    return link, link.received[:, 3:], link.truth[:, 2]


def payload_equalizer(**options):
    return OURS(64, QPSK, *LAYOUT, 1, **options)


def test_outputs_have_the_stock_scale_and_the_state_is_the_last_response(still):
    link, frames, taps = still
    sent = np.array(QPSK.points())[link.labels]
    sliced, states = equalize(payload_equalizer(), frames, taps)
    soft, _ = equalize(payload_equalizer(enable_soft_output=True), frames, taps)
    np.testing.assert_allclose(sliced[..., link.bins], sent, rtol=1e-6)
    assert 1e-3 < np.std(soft[..., link.bins] - sent) < 0.05
    np.testing.assert_allclose(soft[0, 3, GRID.pilot_bins(4)], GRID.pilot_values(4), atol=0.1)
    np.testing.assert_allclose(states, link.truth[:, -1], atol=0.02)


def test_results_depend_on_neither_shift_nor_level(still):
    _, frames, taps = still
    expected, _ = equalize(payload_equalizer(enable_soft_output=True), frames, taps)
    unshifted = payload_equalizer(enable_soft_output=True, input_is_shifted=False)
    found, _ = equalize(unshifted, *(1e-6 * np.fft.ifftshift(a, -1) for a in (frames, taps)))
    np.testing.assert_allclose(np.fft.fftshift(found, -1), expected, atol=5e-3)


def test_pilots_undo_a_quarter_turn_inside_a_frame(still):
    link, frames, taps = still
    turned = frames * np.where(np.arange(12) < 5, 1, 1j)[:, None]
    assert not link.errors(equalize(payload_equalizer(), turned, taps)[0]).any()


def test_works_without_pilots(still):
    link, frames, taps = still
    assert not link.errors(equalize(OURS(64, QPSK, LAYOUT[0]), frames, taps)[0]).any()


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 1e30])
def test_bad_numbers_spoil_only_their_own_frames(still, bad):
    link, frames, taps = still
    frames, taps = frames.copy(), taps.copy()
    frames[1, 4] = taps[2] = frames[3] = bad
    symbols, _ = equalize(payload_equalizer(enable_soft_output=True), frames, taps)
    assert np.isfinite(symbols).all()
    assert not link.errors(symbols)[[0, 4, 5]].any()


@pytest.mark.parametrize("fft_len", [16, 2048, 8192])
def test_other_sizes(fft_len):
    grid = chanpred.scattered_grid(fft_len, symbol_step=1)
    rng = np.random.default_rng(0)
    sent = chanpred.allocate(rng.choice([-1, 1], 4 * len(grid.data_bins(0))), grid)
    taps = 1 + 0.5 * np.exp(-6j * np.pi * np.arange(fft_len) / fft_len)
    layout = grid.occupied_carriers, grid.pilot_carriers, grid.pilot_symbols
    symbols, _ = equalize(OURS(fft_len, "bpsk", *layout), (sent * taps)[None], [taps])
    np.testing.assert_allclose(symbols[0], sent, atol=1e-6)


@pytest.mark.parametrize("name, value", [("symbols_skipped", -1), ("cp_len", 33), ("cp_len", -1)])
def test_refuses_bad_parameters(name, value):
    with pytest.raises(ValueError, match=f"{name} is {value}"):
        OURS(64, QPSK, *LAYOUT, **{name: value})
