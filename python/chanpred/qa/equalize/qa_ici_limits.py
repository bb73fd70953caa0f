"""The ICI equalisers with no limits given, against the same with the right ones.

With `-s` it prints the table of docs/internals/ici-limits.md.
"""

import copy

import numpy as np
import pytest
import streams
from fast_fading import DELAYS, Sent
from gnuradio import chanpred

LEARNED = {"max_doppler": None, "max_delay": None}
SETTLED = slice(50, None)
GUARDED = {"grid": chanpred.guarded_grid(), "delays": np.arange(5) * 1e-6}
SMALL = {"grid": chanpred.scattered_grid(64, 16, 1e6, 4, 1, 1), "delays": [0, 1.3e-6, 6.2e-6]}
SPARSE = {"grid": chanpred.scattered_grid(), "delays": [0, 0.3e-6, 1.1e-6, 2.5e-6]}


def assert_as_good(name, sent, learned, right, rows=SETTLED):
    ours, theirs = sent.wrong(learned, rows), sent.wrong(right, rows)
    print(f"\n{name}: BER {ours.mean():.1e} learned, {theirs.mean():.1e} given", end=" ")
    assert theirs.sum() >= 30, "too few errors to compare"
    assert ours.sum() <= 1.5 * theirs.sum()


def changes(result):
    return np.flatnonzero((np.diff(result.max_doppler) != 0) | (np.diff(result.max_delay) != 0)) + 1


def joined(first, second):
    """One stream, with the limits of its second part."""
    both = copy.copy(second)
    for name in "received", "bits", "is_data":
        setattr(both, name, np.concatenate([getattr(first, name), getattr(second, name)]))
    return both


@pytest.fixture(scope="module")
def sent():
    return Sent(120, 0.1, 25)


@pytest.mark.parametrize(
    ("method", "spread", "snr_db", "link"),
    [
        ("prolate", 0, 20, {}),
        ("prolate", 0.02, 20, {}),
        ("prolate", 0.1, 5, {}),
        ("prolate", 0.1, 20, {}),
        ("prolate", 0.2, 25, {}),
        ("prolate", 0.3, 25, {}),
        ("prolate", 0.1, 35, {"constellation": "64qam"}),
        ("prolate", 0.1, 20, {"delays": [0]}),
        ("prolate", 0.15, 20, {"delays": [0, 3e-6, 11e-6]}),
        ("prolate", 0.05, 20, SPARSE),
        ("prolate", 0.1, 15, SMALL),
        ("prolate_ls", 0.1, 20, {}),
        ("kalman", 0.1, 15, SMALL),
        *((method, 0.25, 20, GUARDED) for method in ("ls", "lmmse", "kalman", "mrls")),
        ("learned_lmmse", 0.1, 20, GUARDED),
    ],
)
def test_learned_limits_do_as_well_as_the_right_ones(method, spread, snr_db, link):
    sent = Sent(250, spread, snr_db, **link)
    learned = sent.equalize(method=method, **LEARNED)
    name = f"{method}, FFT {sent.grid.fft_len}, {sent.constellation}, {spread}, {snr_db} dB"
    assert_as_good(name, sent, learned, sent.equalize(method=method))
    assert np.median(learned.max_doppler[-50:]) == pytest.approx(
        sent.doppler, rel=0.3, abs=0.01 * sent.grid.carrier_spacing
    )
    assert -0.5 < (np.median(learned.max_delay[-50:]) - sent.delay) * sent.grid.samp_rate < 2


@pytest.mark.parametrize(
    ("method", "link", "before", "after"),
    [
        ("prolate", {}, 0.02, 0.2),
        ("prolate", {}, 0.2, 0.02),
        ("prolate", {}, 0.02, 0.3),
        ("kalman", GUARDED, 0.02, 0.25),
        ("kalman", GUARDED, 0.25, 0.05),
    ],
)
def test_follows_a_change_of_speed(method, link, before, after):
    sent = joined(Sent(100, before, 22, **link), Sent(300, after, 22, seed=1, **link))
    learned = sent.equalize(method=method, **LEARNED)
    right = sent.equalize(method=method)
    assert_as_good(f"{method}, {before} to {after}", sent, learned, right, slice(150, None))
    assert learned.max_doppler[-1] == pytest.approx(sent.doppler, rel=0.5)


@pytest.mark.parametrize("gain_db", [0, -20])
def test_follows_a_new_late_path(gain_db):
    sent, late = Sent(300, 0.1, 25), Sent(300, 0.1, 100, delays=[9e-6])
    sent.received[100:] += 10 ** (gain_db / 20) * late.received[100:]
    learned = sent.equalize(**LEARNED)
    right = sent.equalize(max_delay=9e-6)
    assert_as_good(f"new path at {gain_db} dB", sent, learned, right, slice(110, None))
    assert learned.max_delay[[90, -1]] == pytest.approx([DELAYS[-1], 9e-6], rel=0.05)


def test_a_still_path_does_not_hide_the_moving_ones():
    sent, still = Sent(200, 0.1, 25), Sent(200, 0, 100, delays=[0])
    received = sent.received + 4 * still.received / abs(still.response).max()
    assert sent.equalize(received, **LEARNED).max_doppler[-1] == pytest.approx(sent.doppler, 0.25)


@pytest.mark.parametrize(("method", "link"), [("prolate", {}), ("kalman", GUARDED)])
def test_a_steady_channel_is_left_alone_and_a_redesign_harms_no_symbol(method, link):
    sent = Sent(1000, 0.1, 20, **link)
    learned, right = sent.equalize(method=method, **LEARNED), sent.equalize(method=method)
    at = changes(learned)
    assert 1 <= len(at) <= 4
    rows = np.unique(at[:, None] + np.arange(3))
    assert learned.variance[rows].mean() < 1.3 * right.variance[rows].mean()
    assert sent.wrong(learned, rows).sum() <= 1.5 * sent.wrong(right, rows).sum() + 3


@pytest.mark.parametrize("given", ["max_doppler", "max_delay"])
def test_one_limit_can_be_given(sent, given):
    right = sent.equalize()
    result = sent.equalize(**{name: None for name in LEARNED if name != given})
    assert (right.max_doppler == sent.doppler).all() and (right.max_delay == sent.delay).all()
    np.testing.assert_array_equal(getattr(result, given), getattr(right, given))
    assert len(changes(result)) > 0
    assert sent.ber(result, SETTLED) <= 1.5 * sent.ber(right, SETTLED)


@pytest.mark.parametrize("scale", [2.0**-40, 1e-3, 7e9])
def test_the_level_does_not_matter(sent, scale):
    plain, scaled = sent.equalize(**LEARNED), sent.equalize(sent.received * scale, **LEARNED)
    np.testing.assert_allclose(scaled.max_doppler, plain.max_doppler, rtol=0.01)
    np.testing.assert_array_equal(scaled.max_delay, plain.max_delay)
    assert ((scaled.llr > 0) != (plain.llr > 0)).mean() < 1e-4


@pytest.mark.parametrize("chunk", [1, None])
@pytest.mark.parametrize(("method", "link"), [("prolate", {}), ("kalman", GUARDED)])
def test_the_blocks_equal_the_array_function(method, link, chunk):
    sent = Sent(80, 0.05, 25, **link)
    make = chanpred.prolate_equalizer if method == "prolate" else chanpred.adaptive_bem_equalizer
    block = make(sent.grid)
    latency = block.latency()
    symbols, _ = streams.run(block, sent.received, chunk=chunk)
    result = chanpred.equalize(sent.received, sent.grid, method=method)
    np.testing.assert_array_equal(symbols, result.symbols)
    assert block.max_doppler() == result.max_doppler[-1] < result.max_doppler[0]
    assert block.max_delay() == result.max_delay[-1]
    assert block.latency() == latency


def test_a_retune_starts_the_learning_afresh(sent):
    other = Sent(60, 0.2, 25, seed=5, delays=[0, 9e-6])
    tags = [streams.tag(0, "rx_freq", 1e9), streams.tag(120, "rx_freq", 2e9)]
    block = chanpred.prolate_equalizer(sent.grid, frame_key="frame")
    received = np.r_[sent.received, other.received]
    symbols, _ = streams.run(block, received, tags=[*tags, streams.tag(120, "frame")])
    np.testing.assert_array_equal(symbols[120:], other.equalize(**LEARNED).symbols)


def test_learns_across_lost_symbols():
    sent = Sent(250, 0.1, 20)
    lost = np.random.default_rng(0).random(250) < 0.15
    sent.received[lost], sent.is_data[lost] = np.nan, False
    learned = sent.equalize(**LEARNED)
    assert not learned.llr[lost].any()
    assert_as_good("15 % lost", sent, learned, sent.equalize())
    assert learned.max_doppler[-1] == pytest.approx(sent.doppler, rel=0.3)


def test_finds_a_signal_that_follows_noise():
    sent = Sent(500, 0.1, 20)
    noise = np.random.default_rng(0).normal(size=(200, sent.grid.fft_len, 2)) @ [1, 1j]
    sent.received[:200] = noise / 14
    learned = sent.equalize(**LEARNED)
    assert np.isfinite(learned.llr).all()
    assert_as_good("after noise", sent, learned, sent.equalize(), slice(250, None))


@pytest.mark.parametrize("method", chanpred.EQUALIZER_METHODS)
@pytest.mark.parametrize("prefix", [0, 8])
def test_the_smallest_grid_works(method, prefix):
    grid = chanpred.ofdm_grid(8, prefix, 1e6, [[-3, -1, 1, 3]], [[-2, 2]], [[1, -1]])
    sent = Sent(60, 0, 40, grid=grid, delays=[0])
    if method == "ls":
        with pytest.raises(ValueError, match="observations per pilot"):
            sent.equalize(method=method, **LEARNED)
    else:
        assert sent.ber(sent.equalize(method=method, **LEARNED), SETTLED) == 0


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"max_doppler": -1}, "max_doppler"),
        ({"max_delay": 1}, "max_delay"),
        ({"window": 99}, "window"),
        ({"method": "guess"}, "method"),
    ],
)
def test_bad_settings_are_still_refused(sent, options, named):
    with pytest.raises(ValueError, match=named):
        sent.equalize(**{**LEARNED, **options})
