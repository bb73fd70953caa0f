"""The auto method, told nothing."""

import numpy as np
import pytest
from gnuradio import chanpred
from scipy import signal
from traces import db, errors, jakes, jakes_limit_db, nmse_db, noisy, rays


def score(rng, truth, snr_db, horizon, start=None):
    result = chanpred.predict(noisy(rng, truth, snr_db), horizon)
    return nmse_db(result.channel, truth, horizon, start)


def carriers(gains, delays, count):
    """Path gains to a response; delays are in cycles per carrier."""
    return gains @ np.exp(-2j * np.pi * np.outer(delays, np.arange(count)))


def shared_least_squares_db(seen, truth, horizon, order=16):
    """One filter for all columns, fitted to the very rows that it is scored on."""
    half = len(seen) // 2
    past = np.lib.stride_tricks.sliding_window_view(
        seen[half - order + 1 : -horizon], order, axis=0
    )
    past = past.reshape(-1, order).astype(complex)
    weights = np.linalg.lstsq(past, seen[half + horizon :].ravel(), rcond=None)[0]
    wanted = truth[half + horizon :].ravel()
    return db(np.mean(abs(past @ weights - wanted) ** 2) / np.mean(abs(wanted) ** 2))


@pytest.mark.parametrize(("doppler", "snr_db", "horizon"), [(0.01, 30, 22), (0.1, 10, 2)])
def test_comes_near_the_limit(doppler, snr_db, horizon):
    rng = np.random.default_rng(0)
    error = score(rng, jakes(rng, 6000, 16, doppler), snr_db, horizon)
    assert -0.5 < error - jakes_limit_db(doppler, snr_db, horizon) < 1.5


@pytest.mark.parametrize("spread", [0.1, np.pi], ids=["narrow clusters", "wide clusters"])
@pytest.mark.parametrize("seed", [1, 2])
def test_beats_a_shared_filter_on_a_clustered_channel(seed, spread):
    rng = np.random.default_rng(seed)
    delays = np.sort(rng.exponential(0.04, 24))
    powers = np.exp(-delays / 0.04) * 10 ** (0.3 * rng.normal(size=24))
    angles = rng.uniform(0, 2 * np.pi, (24, 1)) + spread * rng.uniform(-1, 1, (24, 20))
    turns = np.arange(4000)[:, None, None] * 0.05 * np.cos(angles) + rng.random((24, 20))
    gains = np.exp(2j * np.pi * turns).sum(-1) * np.sqrt(powers / powers.sum() / 20)
    truth = carriers(gains, delays, 48)
    seen = noisy(rng, truth, 20)
    error = nmse_db(chanpred.predict(seen, 4).channel, truth, 4)
    assert error < shared_least_squares_db(seen, truth, 4) - 3


@pytest.mark.parametrize("paths", [3, 24])
def test_gathers_the_power_of_many_carriers(paths):
    rng = np.random.default_rng(3)
    truth = carriers(jakes(rng, 5000, paths, 0.02) / paths**0.5, np.arange(paths) / 200, 200)
    limit = jakes_limit_db(0.02, 10 + db(200 / paths), 8)
    assert -1 < score(rng, truth, 10, 8) - limit < 2


def test_follows_a_path_that_appears():
    rng = np.random.default_rng(4)
    gains = jakes(rng, 6000, 2, 0.02)
    gains[:3000, 1] = 0
    truth = carriers(gains, [0.01, 0.07], 100)
    assert score(rng, truth, 10, 8, start=4000) < jakes_limit_db(0.02, 30, 8) + 2.5


@pytest.mark.parametrize("count", [60, 200])
def test_taking_on_more_components_costs_the_strong_ones_nothing(count):
    rng = np.random.default_rng(14)
    gains = jakes(rng, 5000, 30, 0.02) / 2
    gains[:, 4:] *= 0.01 * (np.arange(5000) > 2000)[:, None]
    truth = carriers(gains, np.arange(30) / count, count)
    error = errors(chanpred.predict(noisy(rng, truth, 50), 8).channel, truth, 8)
    assert db(error[1500:4900].reshape(34, -1).mean(1).max()) < -22
    assert db(error[4000:].mean()) < -36


def test_antennas_are_better_predicted_together():
    rng = np.random.default_rng(5)
    directions = np.exp(2j * np.pi * np.outer(rng.random(3), np.arange(8)))
    truth = jakes(rng, 5000, 3, 0.02) @ directions / 3**0.5
    seen = noisy(rng, truth, 15)
    alone = np.stack([chanpred.predict(column, 6).channel for column in seen.T], axis=1)
    assert nmse_db(chanpred.predict(seen, 6).channel, truth, 6) < nmse_db(alone, truth, 6) - 2


def test_sees_a_wavelength_ahead_on_a_few_rays():
    rng = np.random.default_rng(6)
    assert score(rng, rays(rng, 3000, 4, 0.125, 12), 10, 8) < -11


def test_keeps_up_with_esprit_on_drifting_rays():
    truth = chanpred.path_gains(6000, 0.1, spectrum="rays", seed=1, delays=[0] * 4) * 2
    seen = noisy(np.random.default_rng(12), truth, 20)
    ours, theirs = (
        nmse_db(chanpred.predict(seen, 10, method).channel, truth, 10)
        for method in ("auto", "esprit")
    )
    assert ours < theirs + 1 < -10


def test_follows_drifting_rays_that_the_carriers_share():
    gains = chanpred.path_gains(4000, 0.1, spectrum="rays", seed=1)
    truth = carriers(gains, chanpred.channel_model("vehicular_a").delays * 180e3, 48)
    assert score(np.random.default_rng(13), truth, 20, 10) < -17


@pytest.mark.parametrize(("static", "offset"), [(5, 0), (0, 0.2), (5, -0.31)])
def test_needs_no_help_with_a_static_part_or_an_offset(static, offset):
    rng = np.random.default_rng(7)
    turning = np.exp(2j * np.pi * offset * np.arange(6000))[:, None]
    truth = (jakes(rng, 6000, 8, 0.01) + static) * turning
    result = chanpred.predict(noisy(rng, truth, 20), 11)
    error = db(errors(result.channel, truth, 11)[3000:].mean())
    assert error < jakes_limit_db(0.01, 20, 11) + 1.5


def test_needs_no_help_with_heavy_oversampling():
    rng = np.random.default_rng(8)
    truth = jakes(rng, 200_000, 4, 2e-4)
    # Fifty rows at 0 dB are worth one at 17 dB.
    assert score(rng, truth, 0, 1000) < jakes_limit_db(0.01, db(50), 20) + 2


@pytest.mark.parametrize(("before", "after"), [(0.004, 0.02), (0.02, 0.008)])
def test_follows_a_change_of_speed(before, after):
    rng = np.random.default_rng(9)
    truth = np.r_[jakes(rng, 3000, 16, before), jakes(rng, 4000, 16, after)]
    assert score(rng, truth, 20, 8, start=5000) < jakes_limit_db(after, 20, 8) + 2


def test_a_young_fit_gets_no_trust_before_it_is_tested():
    # Near-copies of one column, mostly noise across the rest, make the wildest young fits.
    for seed in range(12):
        rng = np.random.default_rng(seed)
        truth = carriers(jakes(rng, 4000, 2, 0.02)[:400], [0, 0.02], 27)
        seen = noisy(rng, truth, 12)
        guesses = chanpred.predict(seen, 12).channel, seen
        ours, held = (errors(guess, truth, 12)[100:].mean(1) for guess in guesses)
        assert ours.max() < 1.5 * held.max() and ours.mean() < 0.7 * held.mean()


def test_does_no_harm_where_nothing_predicts():
    rng = np.random.default_rng(10)
    white = noisy(rng, np.zeros((2000, 8)), 0)
    result = chanpred.predict(white, 5)
    assert nmse_db(result.channel, white, 5) < 0.1
    assert result.variance[1000:].mean() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("doppler", [0.002, 0.02, 0.2])
def test_is_no_worse_than_hold_while_it_learns(doppler):
    rng = np.random.default_rng(11)
    truth = jakes(rng, 4000, 8, doppler)[:400]
    seen = noisy(rng, truth, 20)
    ours, held = (errors(guess, truth, 8) for guess in (chanpred.predict(seen, 8).channel, seen))
    for first in range(0, 350, 50):
        assert db(ours[first : first + 50].mean() / held[first : first + 50].mean()) < 1


def test_keeps_up_with_esprit_on_a_wide_row_of_few_rays():
    rng = np.random.default_rng(15)
    truth = carriers(rays(rng, 3000, 4, 0.05, 8) / 2, [0, 0.02, 0.05, 0.11], 130)
    seen = noisy(rng, truth, 20)
    ours, theirs = (
        nmse_db(chanpred.predict(seen, 20, method).channel, truth, 20)
        for method in ("auto", "esprit")
    )
    assert ours < theirs + 3 < -30


def test_independent_columns_of_few_rays_lose_nothing_by_their_number():
    rng = np.random.default_rng(16)
    truth = rays(rng, 1600, 100, 0.1, 4)
    seen = noisy(rng, truth, 20)
    few, *many = (
        nmse_db(chanpred.predict(seen[:, :count], 10).channel, truth[:, :count], 10, start=1200)
        for count in (64, 65, 100)
    )
    assert max(many) < few + 1.5 < -25


def still_response(rng, rows, count):
    """An estimator's output on a cable: smooth noise in 35 delays, which falls as it settles."""
    fresh = noisy(rng, np.zeros((rows, 35)), 0) * 10 ** (-np.arange(35) / 50)
    wander = np.zeros_like(fresh)
    for n in range(1, rows):
        wander[n] = wander[n - 1] + (fresh[n] - wander[n - 1]) / min(n, 100)
    gains = 0.05 * signal.lfilter([0.2], [1, -0.8], wander, axis=0) + (np.arange(35) == 3)
    phase = 0.002 * np.cumsum(rng.normal(size=(rows, 1)), axis=0)
    return carriers(gains * np.exp(1j * phase), np.arange(35) / 256, count)


@pytest.mark.parametrize("method", sorted(set(chanpred.PREDICTOR_METHODS) - {"hold"}))
def test_no_method_has_a_burst_of_error_on_a_still_channel(method):
    for seed in range(6 if method == "auto" else 1):
        seen = still_response(np.random.default_rng(seed), 1200, 120 if method == "auto" else 40)
        guesses = chanpred.predict(seen, 30, method).channel, seen
        ours, held = (errors(guess, seen, 30)[200:].mean(1).max() for guess in guesses)
        assert ours < 10 * held


def random_walk(rng, rows, columns):
    return 1 + np.cumsum(noisy(rng, np.zeros((rows, columns)), 40), axis=0)


def wandering_tone(rng, rows, columns):
    """Its frequency keeps changing, which favours a filter with a short memory."""
    frequency = 0.1 * np.sin(np.arange(rows)[:, None] / 300 + 7 * rng.random(columns))
    return np.exp(2j * np.pi * np.cumsum(frequency, axis=0))


SIMPLE_CHANNELS = {
    "noisy random walk": (lambda rng: random_walk(rng, 1500, 8), 20),
    "clean random walk": (lambda rng: random_walk(rng, 1500, 1), 50),
    "mostly static": (lambda rng: 1 + 0.05 * jakes(rng, 1500, 20, 0.02), 30),
    "wandering tone": (lambda rng: wandering_tone(rng, 2000, 2), 20),
    "40 rows": (lambda rng: jakes(rng, 4000, 8, 0.003)[:40], 25),
    "150 rows": (lambda rng: jakes(rng, 4000, 8, 0.003)[:150], 25),
}


@pytest.mark.parametrize("channel", SIMPLE_CHANNELS)
def test_is_never_clearly_worse_than_hold_or_rls(channel):
    rng = np.random.default_rng(17)
    make, snr_db = SIMPLE_CHANNELS[channel]
    truth = make(rng)
    seen = noisy(rng, truth, snr_db)
    for horizon in (1, 4, 12):
        ours, *simple = (
            nmse_db(chanpred.predict(seen, horizon, method).channel, truth, horizon)
            for method in ("auto", "hold", "rls")
        )
        assert ours < min(simple) + 0.3


@pytest.mark.parametrize(
    ("rows", "period", "most_db"),
    [(16, 1, -6), (32, 1, -10), (64, 1, -13), (17, 2, -5), (33, 2, -8)],
)
def test_predicts_from_a_short_record(rows, period, most_db):
    rng = np.random.default_rng(18)
    gains = jakes(rng, 30 * 100, 4, 0.03) * np.sqrt([0.5, 0.3, 0.15, 0.05])
    records = carriers(gains, [0, 0.05, 0.13, 0.2], 32).reshape(30, 100, 32)
    seen = noisy(rng, records[:, :rows], 20)
    seen[:, np.arange(rows) % period != 0] = np.nan
    last = [chanpred.predict(each, 6).channel[-1] for each in seen]
    wanted = records[:, rows + 5]
    assert db(np.mean(abs(last - wanted) ** 2) / np.mean(abs(wanted) ** 2)) < most_db


def test_starts_again_after_a_long_gap_as_from_a_short_record():
    rng = np.random.default_rng(19)
    truth = carriers(jakes(rng, 4000, 4, 0.02) / 2, [0, 0.05, 0.13, 0.2], 32)
    seen = noisy(rng, truth, 20)
    phase = np.arange(4000) % 200
    seen[phase >= 150] = np.nan
    error = errors(chanpred.predict(seen, 5).channel, truth, 5).mean(1)
    assert db(error[(phase[:-5] >= 8) & (phase[:-5] < 20)][24:].mean()) < -15
