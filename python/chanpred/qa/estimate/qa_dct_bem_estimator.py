# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
import streams
from gnuradio import chanpred
from scipy import signal

RATE = 1e6
USED = [k for k in range(-50, 51) if k]
PROFILE = {"delays": np.array([0, 2.4, 5.7]) / RATE, "powers_db": [0, -3, -8]}
DELAY = 6 / RATE


def make_grid(places, values=None, used=USED, size=128):
    values = values or [[1] * len(carriers) for carriers in places]
    return chanpred.ofdm_grid(size, max(2, size // 16), RATE, [used], places, values)


COMB = make_grid([USED[1::4], []])
LAYOUTS = {
    "comb": COMB,
    "staggered": make_grid([USED[start::20] for start in (2, 12, 7, 17)]),
    "unequal": make_grid([USED[::2]], [[2, 0.1j, 0, -1, 0.3] * 10]),
    "training": make_grid([USED, *[[]] * 7]),
}


def db(power):
    return 10 * np.log10(np.mean(power))


def link(grid, count, doppler, snr_db, seed=0, profile=PROFILE):
    """Received pilots and the true response. The Doppler is in cycles per symbol."""
    frequencies = (np.arange(grid.fft_len) - grid.fft_len // 2) * grid.carrier_spacing
    shapes = np.exp(-2j * np.pi * np.outer(profile["delays"], frequencies))
    truth = chanpred.path_gains(count, doppler, seed=seed, **profile) @ shapes
    truth *= np.isin(np.arange(grid.fft_len), grid.used_bins)
    sent = np.zeros((grid.period, grid.fft_len), complex)
    for symbol, row in enumerate(sent):
        row[grid.pilot_bins(symbol)] = grid.pilot_values(symbol)
    noise = np.random.default_rng(seed).normal(size=(count, 2 * grid.fft_len)).view(complex)
    received = truth * np.resize(sent, truth.shape) + noise * (10 ** (-snr_db / 10) / 2) ** 0.5
    return received.astype(np.complex64), truth


def told(received, grid=COMB, doppler=0.01, **options):
    return chanpred.estimate(received, grid, doppler * grid.symbol_rate, DELAY, **options)


def error_db(channel, truth, rows=slice(500, None)):
    return db(abs(channel[rows] - truth[rows]) ** 2) - db(truth != 0)


def chain(grid=COMB, **options):
    estimator = chanpred.dct_bem_estimator(grid, 0.01 * grid.symbol_rate, DELAY, **options)
    return [chanpred.pilot_extractor(grid, **options), estimator]


@pytest.mark.parametrize("order", [2, 6])
def test_flat_channel_reaches_the_causal_wiener_error_of_its_model(order):
    grid = make_grid([[0]], used=[0], size=16)
    received, _ = link(grid, 20000, 0.02, 20, profile={"delays": [0], "powers_db": [0]})
    result = chanpred.estimate(received, grid, 0.02 * grid.symbol_rate, 0, order=order)
    model = signal.cheby1(2 * order, 1, 1.03 * 0.02, analog=True, output="zpk")
    spectrum = abs(signal.freqs_zpk(*model, np.linspace(0, 0.5, 20001))[1]) ** 2
    innovation_ratio = np.exp(np.mean(np.log1p(100 * spectrum / spectrum.mean())))
    expected = 0.01 * (1 - 1 / innovation_ratio)
    assert db(result.variance[5000:, 8]) == pytest.approx(db(expected), abs=0.4)


@pytest.mark.parametrize("snr_db", [5, 30])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_error_variance_and_noise(layout, snr_db):
    grid = LAYOUTS[layout]
    received, truth = link(grid, 4000, 0.01, snr_db)
    result = told(received, grid)
    error = error_db(result.channel, truth)
    limit = chanpred.grid_wiener_limit(grid, 0.01 * grid.symbol_rate, snr_db, 0, **PROFILE)
    assert limit - 0.5 < error < limit + 6
    assert db(result.variance[500:, grid.used_bins]) == pytest.approx(error, abs=1.5)
    assert db(result.noise_power) == pytest.approx(-snr_db, abs=1)
    unused = truth[0] == 0
    assert not result.channel[:, unused].any() and not result.variance[:, unused].any()


@pytest.mark.parametrize("interpolation", ["prolate", "dft", "dct"])
def test_every_basis_interpolates(interpolation):
    received, truth = link(COMB, 1500, 0.01, 20)
    assert error_db(told(received, interpolation=interpolation).channel, truth) < -27


@pytest.mark.parametrize("doppler", [0.001, 0.01, 0.05])
@pytest.mark.parametrize("layout", ["comb", "staggered"])
def test_limits_need_not_be_given(layout, doppler):
    grid = LAYOUTS[layout]
    received, truth = link(grid, 3000, doppler, 25)
    result = chanpred.estimate(received, grid)
    assert 0.75 < result.max_doppler / grid.symbol_rate / doppler < 1.6
    informed = error_db(told(received, grid, doppler).channel, truth)
    assert error_db(result.channel, truth) < informed + 2.5


@pytest.mark.parametrize("doppler", [0.15, 0.2])
def test_learned_doppler_near_the_pilots_nyquist_rate(doppler):
    received, truth = link(COMB, 2000, doppler, 30)
    informed = error_db(told(received, COMB, doppler).channel, truth)
    assert error_db(chanpred.estimate(received, COMB).channel, truth) < informed + 2.5


def test_learned_doppler_follows_the_speed():
    parts = [link(COMB, 2000, doppler, 25) for doppler in (0.002, 0.04, 0.002)]
    received, truth = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    channel = chanpred.estimate(received, COMB).channel
    assert error_db(channel, truth, slice(2200, 2600)) < -25
    assert error_db(channel, truth, slice(5200, None)) < -35


def test_four_pilots_give_the_noise_and_a_flat_channel():
    grid = chanpred.gr_digital_grid()
    received, truth = link(grid, 2000, 0.005, 20, profile={"delays": [0], "powers_db": [0]})
    result = chanpred.estimate(received, grid)
    assert db(result.noise_power) == pytest.approx(-20, abs=1)
    assert error_db(result.channel, truth) < -20


@pytest.mark.parametrize("seed", range(12))
def test_any_pilots_beat_no_estimate(seed):
    rng = np.random.default_rng(seed)
    places = [rng.choice(USED, rng.integers(1, 9), False).tolist() for _ in range(1 + seed % 5)]
    grid = make_grid(places + [[]] * (seed % 3))
    received, truth = link(grid, 1500, 0.003, 30, seed, {"delays": [0], "powers_db": [0]})
    result = chanpred.estimate(received, grid)
    assert np.isfinite(result.variance).all() and result.variance.min() >= 0
    assert error_db(result.channel, truth) < -3


def test_causal_and_independent_of_level():
    received, _ = link(COMB, 600, 0.01, 20)
    channel = told(received).channel
    assert np.array_equal(told(received[:301]).channel, channel[:301])
    for level in 1e-25, 1e25:
        scaled = told(received * np.float32(level)).channel / np.float32(level)
        np.testing.assert_allclose(scaled, channel, atol=1e-3)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38, 20])
@pytest.mark.parametrize("layout", ["comb", "staggered"])
def test_recovers_from_bad_symbols(layout, value):
    grid = LAYOUTS[layout]
    received, truth = link(grid, 2000, 0.01, 25)
    clean = error_db(told(received, grid).channel, truth, slice(1500, None))
    received[:4] = received[600:606] = value
    result = told(received, grid)
    assert np.isfinite(result.channel).all() and np.isfinite(result.variance).all()
    assert error_db(result.channel, truth, slice(1500, None)) < clean + 3


@pytest.mark.parametrize("factor", [-1, 10, 0.1, 1e-4, 1e4])
def test_recovers_from_a_jump(factor):
    received, truth = link(COMB, 1200, 0.01, 25)
    clean = error_db(told(received).channel, truth, slice(840, None))
    received[800:] *= factor
    channel = told(received).channel / factor
    assert error_db(channel, truth, slice(840, None)) < clean + 4


@pytest.mark.parametrize("doppler", [0, None])
def test_a_noiseless_fixed_channel_stays_exact(doppler):
    result = chanpred.estimate(np.ones((20000, 128)), COMB, doppler, DELAY)
    assert abs(result.channel[100:, COMB.used_bins] - 1).max() < 3e-3


@pytest.mark.parametrize("chunk", [1, 7, None])
def test_blocks_equal_the_array_function(chunk):
    received, _ = link(COMB, 200, 0.01, 20)
    tags = [streams.tag(33, "mark", 5)]
    channel, variance, found = streams.run(chain(), received, outputs="cf", tags=tags, chunk=chunk)
    expected = told(received)
    assert np.array_equal(channel, expected.channel)
    assert np.array_equal(variance, expected.variance)
    assert found == [(33, "mark", 5)]


def test_coasts_across_lost_symbols():
    received, _ = link(COMB, 400, 0.01, 20)
    kept = np.r_[:300, 313:400]
    tags = [streams.tag(300, "lost_symbols", 13)]
    channel, _ = streams.run(chain(), received[kept], tags=tags)
    received[300:313] = np.nan
    np.testing.assert_allclose(channel, told(received).channel[kept], atol=1e-4)


def test_a_huge_gap_forgets_the_channel():
    received, truth = link(COMB, 600, 0.01, 20)
    tags = [streams.tag(301, "lost_symbols", 2**62)]
    channel, variance, _ = streams.run(chain(), received, outputs="cf", tags=tags)
    assert not channel[301].any() and variance[301, COMB.used_bins].mean() > 0.3
    assert error_db(channel, truth, slice(350, None)) < -26


def test_a_frame_tag_and_a_retune_start_afresh():
    received, _ = link(COMB, 101, 0.01, 20)
    marks = [(0, "rx_freq", 1e9), (101, "rx_freq", 2e9), (101, "frame")]
    tags = [streams.tag(*mark) for mark in marks]
    channel, _ = streams.run(chain(frame_key="frame"), np.r_[received, received], tags=tags)
    assert np.array_equal(channel[101:], channel[:101])


def test_setters_getters_and_the_reset_port():
    blocks = chain()
    estimator = blocks[1]
    estimator.set_max_doppler(0.02 * COMB.symbol_rate)
    streams.run(blocks, link(COMB, 400, 0.02, 20)[0])
    assert estimator.max_doppler() == pytest.approx(0.02 * COMB.symbol_rate)
    assert (estimator.max_delay(), estimator.order()) == (DELAY, 6)
    assert estimator.noise_power() == pytest.approx(0.01, rel=0.2)
    assert "reset" in pmt.write_string(estimator.message_ports_in())
    with pytest.raises(ValueError, match="max_doppler is -1"):
        estimator.set_max_doppler(-1)


@pytest.mark.parametrize("size", [16, 2048, 8192])
def test_fft_sizes_and_sub_band_joins(size):
    used = list(range(-size * 3 // 8, size * 3 // 8))
    grid = make_grid([used[:: 2 if size < 64 else 4]], used=used, size=size)
    profile = {"delays": np.array([0, size / 17]) / RATE, "powers_db": [0, 0]}
    received, truth = link(grid, 40, 0.01, 40, profile=profile)
    blocks = [chanpred.pilot_extractor(grid), chanpred.dct_bem_estimator(grid)]
    channel, _ = streams.run(blocks, received)
    assert db(np.mean(abs(channel - truth) ** 2, axis=0).max()) < -28


def test_a_horizon_beats_the_stale_estimate():
    received, truth = link(COMB, 3000, 0.01, 30)
    ahead = error_db(told(received, horizon=15).channel[:-15], truth[15:])
    limit = chanpred.grid_wiener_limit(COMB, 0.01 * COMB.symbol_rate, 30, 15, **PROFILE)
    assert limit < ahead < error_db(told(received).channel[:-15], truth[15:]) - 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_doppler": 2000}, "spacing of 2 symbols it must be at most 1838"),
        ({"max_delay": 40e-6}, "spacing of 4 carriers it must be at most 3.2e-05"),
        ({"max_doppler": np.nan}, "max_doppler is nan"),
        ({"max_delay": -1}, "max_delay is -1"),
        ({"order": 0}, "order is 0"),
        ({"interpolation": "spline"}, "interpolation is 'spline'"),
        ({"horizon": -1}, "horizon is -1"),
        ({"symbols": np.ones((4, 64))}, r"symbols has shape \(4, 64\)"),
        ({"grid": make_grid([[3]], [[0]])}, "no pilot"),
        ({"grid": LAYOUTS["staggered"], "max_doppler": 2000, "max_delay": 2e-5}, "together"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.estimate(**{"symbols": np.ones((4, 128)), "grid": COMB, **options})
