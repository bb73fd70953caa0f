# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import streams
from gnuradio import chanpred

RATE = 5e6
PROFILES = ["cdl_a", "cdl_b", "cdl_c", "cdl_d", "cdl_e"]
HALF_OFFSETS = [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551]
OFFSETS = np.outer(HALF_OFFSETS, [1, -1]).ravel()
# One report is one wavelength times speed_mps.
UNIT_STEP = {"frequency": 299_792_458.0, "interval": 1.0}
PURE_LINE_OF_SIGHT = {"profile": "cdl_d", "k_factor": 1e12, "delay_spread": 1e-6}


def correlation(later, earlier):
    return np.vdot(earlier, later) / np.linalg.norm(later) / np.linalg.norm(earlier)


def sector_gain(azimuth, zenith):
    loss = 12 * ((np.degrees(zenith) - 90) / 65) ** 2 + 12 * (np.degrees(azimuth) / 65) ** 2
    return 10 ** ((8 - np.minimum(loss, 30)) / 10)


def ray_grid(azimuth, azimuth_spread, zenith, zenith_spread):
    """Every pairing of a cluster's azimuths and zeniths, in radians: the coupling is uniform."""
    degrees = np.meshgrid(azimuth + azimuth_spread * OFFSETS, zenith + zenith_spread * OFFSETS)
    return np.radians(degrees)


def make_grid():
    used = [k for k in range(-26, 27) if k]
    return chanpred.ofdm_grid(64, [20, 16], RATE, [used], [[]], [[]])


def white(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)).astype("f4").view("c8")[..., 0]


@pytest.mark.parametrize("profile", PROFILES)
def test_delays_have_the_stated_spread_and_match_the_tapped_line(profile):
    model = chanpred.channel_model(profile, delay_spread=3e-7)
    mean = model.powers @ model.delays
    assert np.sqrt(model.powers @ (model.delays - mean) ** 2) == pytest.approx(3e-7, rel=0.01)
    tapped = chanpred.channel_model(profile.replace("cdl", "tdl"), delay_spread=3e-7)
    np.testing.assert_allclose(model.delays, tapped.delays, rtol=5e-4)
    np.testing.assert_allclose(model.powers, tapped.powers)
    np.testing.assert_allclose(model.direct_shares, tapped.direct_shares)


@pytest.mark.parametrize(
    ("profile", "path", "departure", "arrival", "cross_polar_db"),
    [
        ("cdl_a", 4, (90.2, 5, 122, 3), (76.6, 11, 94, 3), 10),
        ("cdl_b", 3, (-34.1, 10, 115.3, 3), (125.5, 22, 63.3, 7), 8),
        ("cdl_c", 1, (-22.8, 2, 98.6, 3), (120, 15, 72.1, 7), 7),
        ("cdl_d", 7, (34.6, 5, 98.5, 3), (-137, 8, 78.2, 3), 11),
        ("cdl_e", 1, (57.5, 5, 104.2, 3), (18.2, 11, 80.4, 7), 8),
    ],
)
def test_a_cluster_has_the_statistics_of_its_rays(
    profile, path, departure, arrival, cross_polar_db
):
    options = {"array": (2, 2, 2), "travel_azimuth": 40, "normalize": False, "slant": 0}
    options["element_spacing"] = (1.5, 2)
    draws = [chanpred.path_gains(3, 0.5, profile, seed=seed, **options) for seed in range(400)]
    gains = np.array(draws)[..., path].reshape(-1, 3, 2, 2, 2)
    vertical, horizontal = gains[:, :, 0], gains[:, :, 1]

    azimuth, zenith = ray_grid(*departure)
    weights = sector_gain(azimuth, zenith)
    power = chanpred.channel_model(profile).powers[path] * weights.mean()
    assert np.mean(abs(vertical) ** 2) == pytest.approx(power, rel=0.15)
    leaked = power * 10 ** (-cross_polar_db / 10)
    assert np.mean(abs(horizontal) ** 2) == pytest.approx(leaked, rel=0.15)
    assert abs(correlation(vertical, horizontal)) < 0.12

    across = np.average(np.exp(3j * np.pi * np.sin(zenith) * np.sin(azimuth)), weights=weights)
    down = np.average(np.exp(-4j * np.pi * np.cos(zenith)), weights=weights)
    assert abs(correlation(vertical[:, :, 1], vertical[:, :, 0]) - across) < 0.08
    assert abs(correlation(vertical[..., 1], vertical[..., 0]) - down) < 0.08
    azimuth, zenith = ray_grid(*arrival)
    later = np.mean(np.exp(1j * np.pi * np.sin(zenith) * np.cos(azimuth - np.radians(40))))
    assert abs(correlation(vertical[:, 1:], vertical[:, :-1]) - later) < 0.08


def test_the_line_of_sight_is_a_plane_wave_in_the_panels_order():
    options = {"array": (2, 3, 2), "azimuth": 30, "slant": 10, "terminal_slant": 25}
    options |= {"travel_azimuth": 120, "normalize": False, "terminal_pattern": "sector"}
    rows = 4000
    gains = chanpred.path_gains(rows, 0.05, **PURE_LINE_OF_SIGHT, **options)[..., 0]
    leaving, arriving, azimuth = np.radians([98.5, 81.5, 30])
    polarisation, column, row = np.indices((2, 3, 2)).reshape(3, -1)
    path = np.pi * (column * np.sin(leaving) * np.sin(azimuth) - row * np.cos(leaving))
    shift = np.sin(arriving) * np.cos(np.radians(180 - 120))
    power = chanpred.channel_model("cdl_d").powers[0]
    size = np.sqrt(power * sector_gain(azimuth, leaving) * sector_gain(0, arriving))
    panel = size * np.cos(np.radians(10 + 90 * polarisation + 25)) * np.exp(1j * path)
    expected = np.outer(np.exp(2j * np.pi * shift * 0.05 * np.arange(rows)), panel)
    np.testing.assert_allclose(gains, expected * gains[0, 0] / abs(gains[0, 0]), atol=2e-5)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("options", [{}, {"array": (1, 2, 1), "slant": 30, "terminal_slant": 40}])
def test_mean_power_is_one(profile, options):
    options = {"array": (2, 1, 1), "speed_mps": 37.3, "carrier_spacing": 3e6, **options}
    draws = [chanpred.cdl_channel(20, profile, seed=n, **UNIT_STEP, **options) for n in range(20)]
    assert np.mean(np.abs(draws) ** 2) == pytest.approx(1, rel=0.08)


@pytest.mark.parametrize("carriers", [5, [-2, -1, 0, 1, 2]])
def test_the_response_is_the_sum_of_the_delayed_paths(carriers):
    options = {"profile": "cdl_b", "seed": 5, "array": (2, 3, 1), "delay_spread": 3e-7}
    channel = chanpred.cdl_channel(30, speed_mps=45, carriers=carriers, **options)
    doppler = chanpred.doppler_shift(45 * 3.6, 2.4e9)
    gains = chanpred.path_gains(30, doppler, rate=400, **options)
    delays = chanpred.channel_model(**options).delays
    expected = gains @ np.exp(-2j * np.pi * np.outer(delays, np.arange(-2, 3) * 30e3))
    assert channel.dtype == np.complex64
    np.testing.assert_allclose(channel, expected, atol=2e-6)
    other = chanpred.cdl_channel(30, speed_mps=45, carriers=carriers, **{**options, "seed": 6})
    assert abs(correlation(channel, other)) < 0.5


@pytest.mark.parametrize("profile", ["cdl_c", "tdl_d"])
def test_samples_meet_the_path_gains_both_ways(profile):
    options = {"profile": profile, "array": (1, 3, 1), "delay_spread": 0}
    gains = chanpred.path_gains(2000, 4e3, rate=RATE, **options).sum(-1).T
    sent = white(3, 2000)
    down = chanpred.fade_samples(sent, RATE, 4e3, **options)
    np.testing.assert_allclose(down, (gains * sent).sum(0), atol=2e-5)
    up = chanpred.fade_samples(sent[0], RATE, 4e3, uplink=True, **options)
    np.testing.assert_allclose(up, gains * sent[0], atol=2e-5)


def test_still_symbols_meet_the_array_function_both_ways():
    grid, options = make_grid(), {"profile": "cdl_e", "array": (2, 2, 1), "seed": 2}
    used = np.isin(np.arange(64), grid.used_bins)
    sent = white(6, 4, 64) * used
    down, truth = chanpred.fade_symbols(sent, grid, 0, **options)
    np.testing.assert_allclose(down, (sent * truth).sum(1), atol=2e-5)
    up, same = chanpred.fade_symbols(sent[:, 0], grid, 0, uplink=True, **options)
    np.testing.assert_array_equal(same, truth)
    np.testing.assert_allclose(up, sent[:, :1] * truth, atol=2e-5)
    expected = chanpred.cdl_channel(
        6, speed_mps=0, carriers=64, carrier_spacing=grid.carrier_spacing, **options
    )
    np.testing.assert_allclose(truth, expected * used, atol=2e-3)


def test_other_profiles_give_each_antenna_its_own_fading_and_noise():
    gains = chanpred.path_gains(4000, 0.3, array=(1, 2, 1), seed=1)
    np.testing.assert_array_equal(gains[:, 0], chanpred.path_gains(4000, 0.3, seed=1))
    assert abs(correlation(gains[:, 0], gains[:, 1])) < 0.05
    options = {"noise_voltage": 2, "array": (1, 2, 1), "uplink": True}
    noise = chanpred.fade_samples(np.zeros(20_000), RATE, 0, **options)
    np.testing.assert_allclose(noise.std(1), 2, rtol=0.02)
    assert abs(correlation(*noise)) < 0.03


@pytest.mark.parametrize("uplink", [False, True])
@pytest.mark.parametrize("chunk", [None, 7])
def test_block_equals_the_kernel_and_ends_with_the_shortest_input(uplink, chunk):
    grid, options = make_grid(), {"profile": "cdl_a", "array": (1, 3, 1), "uplink": uplink}
    count = 60 * 164 + 9
    sent = white(3, count + 5000)
    inputs = [sent[0, :count]] if uplink else [sent[0], sent[1, :count], sent[2]]
    block = chanpred.fading_channel(grid, 500, noise_voltage=0.1, **options)
    ports, tags = "cccc" if uplink else "cc", [streams.tag(100, "mark")]
    *faded, truth, found = streams.run(block, *inputs, outputs=ports, tags=tags, chunk=chunk)
    whole = inputs[0] if uplink else sent[:, :count]
    expected = chanpred.kernel.fade(whole, grid, 500, chanpred.channel_model(**options), 0.1)
    np.testing.assert_array_equal(np.squeeze(faded), expected[0])
    np.testing.assert_array_equal(truth.reshape(120, 3, 64), expected[1])
    assert [offset for offset, *_ in found] == [100]


@pytest.mark.parametrize(
    "bad",
    [
        {"profile": "cdl_f"},
        {"profile": "tdl_a"},
        {"spectrum": "flat"},
        {"reports": -1},
        {"reports": 2.5},
        {"reports": 10**6},
        {"reports": 10**6, "carriers": 1},
        {"reports": 10**30},
        {"array": (3, 1, 1)},
        {"array": (2, 0, 1)},
        {"array": (4, 4)},
        {"array": (2, 2**30, 2**30)},
        {"array": (2, 1.5, 1)},
        {"speed_mps": -1},
        {"speed_mps": 1e300},
        {"frequency": np.nan},
        {"interval": 0},
        {"delay_spread": -1},
        {"carriers": 0},
        {"carriers": 10**12},
        {"carriers": [0, np.nan]},
        {"carrier_spacing": 1e300},
        {"pattern": "dipole"},
        {"element_spacing": (-1, 1)},
        {"slant": np.inf},
        {"travel_zenith": 181},
    ],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        chanpred.cdl_channel(**{"reports": 4, **bad})


def test_wrong_shapes_and_oversized_panels_are_refused():
    with pytest.raises(ValueError, match="2 antennas, samples"):
        chanpred.fade_samples(white(3, 10), RATE, 0, array=(2, 1, 1))
    with pytest.raises(ValueError, match="2 antennas, 64"):
        chanpred.fade_symbols(white(3, 64), make_grid(), 0, array=(2, 1, 1))
    with pytest.raises(ValueError, match="antennas times paths"):
        chanpred.fading_channel(RATE, 0, "tdl_a", array=(2, 8, 8))
    with pytest.raises(ValueError, match="delay lines"):
        chanpred.fading_channel(RATE, 0, "cdl_a", array=(2, 32, 16), delay_spread=1e-3)
    with pytest.raises(ValueError, match="Wiener"):
        chanpred.grid_wiener_limit(chanpred.scattered_grid(), 100, 20, 1, "cdl_a")
