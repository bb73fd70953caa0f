"""The drop-in equaliser believes each frame before its history, its model and its pilots."""

import numpy as np
import pytest
from gnuradio import chanpred
from stock_link import GRID, LAYOUT, OURS, SNRS, STOCK, Link, equalize, equalize_cold


def frames_of(name, profile, length, doppler=0, count=10, more_db=0, seed=0):
    points = chanpred.digital_constellation(name)
    link = Link(profile, length, doppler, SNRS[name] + more_db, count, points, seed)
    return link, link.received[:, 3:], link.payload_taps(STOCK)


def make(kind, link, layout=LAYOUT, skipped=1):
    return kind(64, link.points.base(), *layout, skipped)


def ber(equalizer, link, frames, taps):
    return link.errors(equalize(equalizer, frames, taps)[0]).mean()


def cold_ber(link, frames, taps):
    return link.errors(equalize_cold(lambda: make(OURS, link), frames, taps)).mean()


@pytest.mark.parametrize("name", SNRS)
@pytest.mark.parametrize(
    "scene", [("long", 1, 0), ("short", 6, 0), ("long", 40, 0), ("long", 20, 0.005)]
)
def test_first_frames_have_fewer_errors_than_the_stock(name, scene):
    link, *signal = frames_of(name, *scene)
    assert link.first_frame_ber() < ber(make(STOCK, link), link, *signal)


def rippled(rng, frames, taps):
    ripple = np.exp(0.2 * rng.normal(size=64) + 2j * np.pi * rng.random(64))
    return frames * ripple, taps * ripple


def half_the_band_turned(rng, frames, taps):
    turn = np.where(np.arange(64) < 32, 1, 1j)
    return frames * turn, taps * turn


def phase_noise(rng, frames, taps):
    return frames * np.exp(0.04j * rng.normal(size=(*frames.shape[:2], 1)).cumsum(1)), taps


def frequency_offset(rng, frames, taps):
    return frames * np.exp(0.06j * np.arange(1, frames.shape[1] + 1))[:, None], taps


def clock_offset(rng, frames, taps):
    slopes = np.outer(np.arange(1, frames.shape[1] + 1), np.arange(-32, 32))
    return frames * np.exp(2j * np.pi * 1.25 * 100e-6 * slopes), taps


@pytest.mark.parametrize("name", ["qpsk", "64qam"])
@pytest.mark.parametrize(
    "fault", [rippled, half_the_band_turned, phase_noise, frequency_offset, clock_offset]
)
def test_beats_the_stock_on_what_its_model_leaves_out(name, fault):
    link, *signal = frames_of(name, "short", 20)
    signal = fault(np.random.default_rng(0), *signal)
    equalizer, stock = make(OURS, link), ber(make(STOCK, link), link, *signal)
    assert ber(equalizer, link, *signal) < stock
    assert cold_ber(link, *signal) < stock
    assert not equalizer.pilots_contradicted()


@pytest.mark.parametrize("name", ["qpsk", "64qam"])
@pytest.mark.parametrize("turn", [1, 10])
def test_history_does_not_hurt_senders_that_take_turns(name, turn):
    senders = [
        frames_of(name, "flat", 12, 0, 20, more_db=-3, seed=1),
        frames_of(name, "long", 12, 0.005, 20, more_db=10, seed=2),
    ]
    order = np.argsort(np.tile(np.arange(20) // turn, 2), kind="stable")
    frames, taps = (np.concatenate([senders[0][k], 8 * senders[1][k]])[order] for k in (1, 2))
    symbols = equalize(make(OURS, senders[0][0]), frames, taps)[0][np.argsort(order)]
    for (link, *signal), own in zip(senders, np.split(symbols, 2), strict=True):
        assert link.errors(own).mean() <= 1.1 * cold_ber(link, *signal)


DATA, PILOTS, VALUES = LAYOUT
WRONG_PILOTS = {
    "no polarity": ((DATA, PILOTS, VALUES[:1]), 1),
    "out of step": (LAYOUT, 0),
    "negated": ((DATA, PILOTS, (-np.array(VALUES)).tolist()), 1),
    "turned": ((DATA, PILOTS, (1j * np.array(VALUES)).tolist()), 1),
    "one sign": ((DATA, PILOTS, (np.array(VALUES) * [1, 1, 1, -1]).tolist()), 1),
    "halved": ((DATA, PILOTS, (np.array(VALUES) / 2).tolist()), 1),
}


@pytest.mark.parametrize("name", ["bpsk", "64qam"])
@pytest.mark.parametrize("wrong", WRONG_PILOTS)
def test_goes_on_by_decisions_when_the_pilots_are_wrong(name, wrong):
    link, *signal = frames_of(name, "short", 12, 0.002, more_db=12 if name == "bpsk" else 3)
    equalizer = make(OURS, link, *WRONG_PILOTS[wrong])
    assert ber(equalizer, link, *signal) <= ber(make(STOCK, link), link, *signal)
    assert equalizer.pilots_contradicted()


def test_finds_a_wrong_pilot_that_the_stock_header_equaliser_has_put_into_the_taps():
    link, frames, taps = frames_of("16qam", "flat", 12)
    taps[:, GRID.pilot_bins(0)[3]] *= -1
    equalizer = make(OURS, link, *WRONG_PILOTS["one sign"])
    assert ber(equalizer, link, frames, taps) < 1e-3
    assert equalizer.pilots_contradicted()


def test_warns_once_and_takes_the_pilots_back_when_they_agree(capfd):
    link, frames, taps = frames_of("qpsk", "flat", 12, count=20, more_db=10)
    wrong = frames.copy()
    wrong[:, ::2, GRID.pilot_bins(0)] *= -1
    equalizer = make(OURS, link)
    for signal in wrong, frames, wrong:
        assert ber(equalizer, link, signal, taps) == 0
        assert equalizer.pilots_contradicted() == (signal is wrong)
    assert "".join(capfd.readouterr()).count("the pilots contradict the signal") == 1


@pytest.mark.parametrize("name", SNRS)
def test_does_not_blame_the_pilots_for_noise_or_fading(name, capfd):
    for profile, doppler, more_db in ("flat", 0.03, 5), ("long", 0.03, 5), ("short", 0, -20):
        link, *signal = frames_of(name, profile, 20, doppler, 20, more_db)
        ber(make(OURS, link), link, *signal)
    assert "contradict" not in "".join(capfd.readouterr())
