"""The adaptive BEM equalisers, against a numpy channel and dense numpy receivers."""

import numpy as np
import pytest
import streams
from gnuradio import chanpred
from gnuradio.chanpred.papers import cannizzaro as paper
from scipy import special

METHODS = ["ls", "lmmse", "kalman", "mrls", "learned_lmmse"]
GRID = chanpred.guarded_grid()


def decibels(error):
    return 10 * np.log10(np.mean(abs(error) ** 2))


class Link:
    """Jakes fading on equal paths. `doppler` is in carrier spacings, for all symbols or each."""

    def __init__(self, count, doppler, snr_db, grid=GRID, delays=range(5), points="qpsk", seed=1):
        rng = np.random.default_rng(seed)
        size = grid.fft_len
        self.grid, self.points, self.noise = grid, points, 10 ** (-snr_db / 10)
        doppler = np.broadcast_to(doppler, count)
        self.limits = doppler.max() * grid.samp_rate / size, max(delays) / grid.samp_rate
        self.data = chanpred.serialize(np.zeros((count, size)), grid).astype(complex)
        levels = {"qpsk": np.array([-1, 1]) / 2**0.5, "16qam": np.arange(-3, 4, 2) / 10**0.5}[
            points
        ]
        self.data[:] = rng.choice(levels, (len(self.data), 2)) @ [1, 1j]
        self.sent = chanpred.allocate(self.data, grid, count)

        travelled = (np.cumsum(doppler) - doppler) * (1 + grid.cp_len / size)
        gains = np.zeros((len(delays), count, size), complex)
        for path in gains:
            turns = 2j * np.pi * np.cos(np.pi * (np.arange(32) + rng.random(32)) / 32)
            starts = np.exp(np.outer(travelled, turns) + 2j * np.pi * rng.random(32))
            for speed in np.unique(doppler):
                within = np.exp(np.outer(turns, speed * np.arange(size) / size))
                path[doppler == speed] = starts[doppler == speed] @ within
        gains /= np.sqrt(32 * len(delays))
        self.steering = np.exp(-2j * np.pi * np.outer(delays, np.arange(size) / size - 0.5))
        self.channel = gains.mean(2).T @ self.steering
        delayed = np.fft.ifft(self.steering[:, None] * self.sent)
        noise = rng.normal(size=(count, size, 2)) @ [1, 1j] * np.sqrt(self.noise / 2)
        self.received = (np.fft.fft((gains * delayed).sum(0)) + noise).astype(np.complex64)

    def equalize(self, method, received=None, **options):
        received = self.received if received is None else received
        return chanpred.equalize(received, self.grid, *self.limits, method, self.points, **options)

    def error_db(self, response, rows=slice(50, None)):
        return decibels((response - self.channel)[rows][:, self.grid.used_bins])

    def bit_error_rate(self, symbols):
        found = chanpred.serialize(symbols, self.grid)
        return np.mean([found.real * self.data.real <= 0, found.imag * self.data.imag <= 0])


@pytest.fixture(scope="module")
def link():
    return Link(300, 0.25, 30)


def dense_lmmse(link, doppler):
    """The best linear estimate of the mean response from a symbol's pilot bins, with no basis."""
    size, bins = link.grid.fft_len, link.grid.pilot_bins(0)
    time = np.arange(size)
    fading = special.j0(2 * np.pi * doppler * (time[:, None] - time) / size) / len(link.steering)
    dft = np.fft.fft(np.eye(size), norm="ortho")
    pilots = np.zeros(size, complex)
    pilots[bins] = link.grid.pilot_values(0)
    data = dft.conj()[:, link.grid.data_bins(0)]
    covariance, cross = link.noise * np.eye(size, dtype=complex), 0
    for steering in link.steering:
        known = dft.conj() @ (steering * pilots)
        covariance += fading * (np.outer(known, known.conj()) + data @ data.conj().T)
        cross = cross + np.outer(steering, fading.mean(0) * known.conj())
    seen = dft[bins]
    weights = cross @ seen.conj().T @ np.linalg.inv(seen @ covariance @ seen.conj().T)
    return link.received[:, bins] @ weights.T


def test_the_preset_is_the_published_layout():
    centres = np.array([-102, -51, 0, 51, 102])
    assert GRID.pilot_carriers == [(centres[:, None] + np.arange(-4, 5)).ravel().tolist()]
    assert GRID.pilot_symbols == [([0] * 4 + [3] + [0] * 4) * 5]
    assert list(GRID.used_bins) == list(range(6, 250))


@pytest.mark.parametrize("used", [19, 20, 46, 63, 64])
@pytest.mark.parametrize("guard", [0, 1, 4])
def test_the_most_clusters_fit_and_one_more_is_refused(used, guard):
    most = (used - 1) // (2 * guard + 1)
    grid = chanpred.guarded_grid(64, 4, 1e6, most, guard, used)
    assert len(grid.used_bins) == used
    assert len(grid.pilot_bins(0)) == most * (2 * guard + 1)
    with pytest.raises(ValueError, match="clusters"):
        chanpred.guarded_grid(64, 4, 1e6, most + 1, guard, used)


def test_ls_on_a_still_channel_is_numpy_least_squares():
    still = Link(20, 0, 20)
    bins = 128 + np.array([-102, -51, 0, 51, 102])
    taps = np.linalg.lstsq(3 * still.steering[:, bins].T, still.received[:, bins].T, rcond=None)[0]
    difference = still.equalize("ls", iterations=0).response - taps.T @ still.steering
    assert abs(difference[:, GRID.used_bins]).max() < 1e-4


@pytest.mark.parametrize("snr_db", [10, 30])
def test_lmmse_is_near_the_dense_estimator(snr_db):
    faded = Link(300, 0.25, snr_db)
    found = faded.error_db(faded.equalize("lmmse", iterations=0).response)
    assert -0.1 < found - faded.error_db(dense_lmmse(faded, 0.25)) < 1


def as_printed(estimator, link, doppler=0.25):
    model = paper.Link(doppler, 5 * link.noise)
    return model.response(estimator(model, model.observe(link.received * 5**0.5))) / 5**0.5


def apart_db(first, second):
    return decibels((first - second)[200:, GRID.used_bins])


@pytest.mark.parametrize("snr_db", [5, 15, 30])
def test_mrls_is_the_printed_recursion(snr_db):
    faded = Link(500, 0.25, snr_db)
    printed = as_printed(paper.mrls, faded)
    ours, other = (faded.equalize(m, iterations=0).response for m in ("mrls", "learned_lmmse"))
    assert faded.error_db(ours) == pytest.approx(faded.error_db(printed), abs=0.3)
    # It makes the same errors, which an equally good estimator of another kind does not.
    assert apart_db(ours, printed) < faded.error_db(printed) - 15
    assert apart_db(ours, printed) < apart_db(other, printed) - 6


@pytest.mark.parametrize("snr_db", [5, 15, 30])
def test_kalman_is_as_good_as_the_printed_filter(snr_db):
    faded = Link(500, 0.25, snr_db)
    printed, ours = as_printed(paper.kalman, faded), faded.equalize("kalman", iterations=0).response
    assert faded.error_db(ours) == pytest.approx(faded.error_db(printed), abs=0.5)
    assert apart_db(ours, printed) < faded.error_db(printed) - 8


@pytest.mark.parametrize("doppler", [0, 0.005, 0.1])
@pytest.mark.parametrize("snr_db", [5, 30])
def test_mrls_stays_near_lmmse_where_pilots_have_no_guard(doppler, snr_db):
    faded = Link(400, doppler, snr_db, chanpred.ieee80216e_grid(128), [0, 1.4, 2.7])
    ours, fixed = (faded.equalize(name, iterations=0).response for name in ("mrls", "lmmse"))
    assert faded.error_db(ours) < faded.error_db(fixed) + 2


@pytest.mark.parametrize(("before", "after"), [(5, 40), (40, 10)])
def test_mrls_follows_a_step_in_the_noise(before, after):
    faded = Link(800, 0.25, after)
    rows = slice(600, None)
    steady = faded.error_db(faded.equalize("mrls", iterations=0).response, rows)
    faded.received[:300] = Link(800, 0.25, before).received[:300]
    assert faded.error_db(faded.equalize("mrls", iterations=0).response, rows) < steady + 1.5


def test_mrls_does_not_wind_up_without_noise():
    still = Link(3000, 0, 200)
    still.limits = 1000, 4e-6
    noisy = Link(3000, 0, 20)
    still.received[2800:] = noisy.received[2800:]
    response = still.equalize("mrls", iterations=0).response
    assert still.error_db(response, slice(50, 2800)) < -50
    assert still.error_db(response, slice(2800, None)) < -20


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("iterations", [0, 2])
def test_beats_one_tap_with_the_true_channel(link, method, iterations):
    one_tap = link.bit_error_rate(link.received / link.channel)
    result = link.equalize(method, iterations=iterations)
    errors, response = link.bit_error_rate(result.symbols), link.error_db(result.response)
    print(f"{method}, {iterations}: BER {errors:.1e} (one tap {one_tap:.1e}), {response:.1f} dB")
    assert errors < 0.1 * one_tap


@pytest.mark.parametrize("method", METHODS)
def test_decisions_improve_the_estimate(link, method):
    plain, refined = (link.error_db(link.equalize(method, iterations=n).response) for n in (0, 2))
    assert refined < plain - 4


@pytest.mark.parametrize("method", ["kalman", "learned_lmmse"])
def test_learning_gains_where_the_stated_limits_are_loose(method):
    slow = Link(500, 0.03, 15, delays=[0, 3])
    slow.limits = 1000, 4e-6
    learned, fixed = (slow.equalize(name, iterations=0).response for name in (method, "lmmse"))
    rows = slice(300, None)
    assert slow.error_db(learned, rows) < slow.error_db(fixed, rows) - 2


@pytest.mark.parametrize("iterations", [0, 2])
def test_kalman_recovers_from_a_doppler_step(iterations):
    stepped = Link(600, np.repeat([0.25, 0.3], 300), 30)
    told = stepped.equalize("kalman", iterations=iterations).response
    stepped.limits = 0.25 * 1e6 / 256, 4e-6
    untold = stepped.equalize("kalman", iterations=iterations).response
    # Some loss stays, since the basis, window and leakage are still those of 0.25.
    for rows in (slice(300, 350), slice(350, None)):
        assert stepped.error_db(untold, rows) < stepped.error_db(told, rows) + 1.5


@pytest.mark.parametrize("method", METHODS)
def test_bad_symbols_cost_only_themselves(link, method):
    damaged, bad = link.received.copy(), [100, 101, 102, 150, 200]
    damaged[100:103], damaged[150, 7], damaged[200, 9] = 0, np.nan, np.inf
    result = link.equalize(method, damaged)
    assert not result.llr[bad].any()
    after = [103, 104, 151, 152, 201, 202]
    assert link.error_db(result.response, after) < link.error_db(link.equalize(method).response) + 4


def test_kalman_follows_a_phase_jump():
    slow = Link(200, 0.01, 25)
    slow.received[100:] *= 1j
    slow.channel[100:] *= 1j
    assert slow.error_db(slow.equalize("kalman").response, slice(100, 110)) < -30


@pytest.mark.parametrize("method", ["kalman", "mrls", "learned_lmmse"])
def test_level_does_not_matter(link, method):
    expected = link.error_db(link.equalize(method).response)
    for level in (1e-9, 3e7):
        found = link.equalize(method, link.received * level).response / level
        assert link.error_db(found) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("grid", "doppler", "delays", "method"),
    [
        (chanpred.ieee80216e_grid(128), 0.1, [0, 1.4, 2.7], "lmmse"),
        (chanpred.ieee80216e_grid(128), 0.1, [0, 1.4, 2.7], "mrls"),
        (chanpred.ieee80216e_grid(128), 0.1, [0, 1.4, 2.7], "learned_lmmse"),
        (chanpred.guarded_grid(512, 16, clusters=20), 0.25, [0, 3.5, 9], "mrls"),
        (chanpred.scattered_grid(128, symbol_step=2, stagger=2), 0.08, [0, 2.5, 6.2], "kalman"),
        (chanpred.gr_digital_grid(), 0.05, [0, 1, 2], "kalman"),
        (chanpred.guarded_grid(16, 2, 1e6, 2, 2), 0.1, [0, 1], "kalman"),
        (chanpred.guarded_grid(8192), 0.25, [0, 4], "kalman"),
    ],
)
def test_other_grids(grid, doppler, delays, method):
    faded = Link(min(300, 200_000 // grid.fft_len), doppler, 35, grid, delays)
    one_tap = faded.bit_error_rate(faded.received / faded.channel)
    assert faded.bit_error_rate(faded.equalize(method).symbols) < 0.5 * one_tap


def test_16qam():
    faded = Link(200, 0.25, 35, points="16qam")
    found, one_tap = (
        np.mean(abs(chanpred.serialize(symbols, GRID) - faded.data) > 10**-0.5)
        for symbols in (faded.equalize("kalman").symbols, faded.received / faded.channel)
    )
    assert found < 0.1 * one_tap


@pytest.mark.parametrize(
    ("grid", "limits", "options", "message"),
    [
        (GRID, (900, 5e-6), {}, "needs 6 pilots .* has 5"),
        (GRID, (900, 9e-6), {}, "max_delay"),
        (GRID, (3000, 4e-6), {}, "max_doppler"),
        (GRID, (np.nan, 4e-6), {}, "max_doppler"),
        (GRID, (900, 4e-6), {"time_order": 4}, "time_order is 4.*odd"),
        (GRID, (900, 4e-6), {"delay_order": 3}, "delay_order is 3.* 5 taps"),
        (GRID, (900, 4e-6), {"delay_order": 2**31 - 1}, "limit .* 256"),
        (GRID, (900, 4e-6), {"method": "prolate"}, "method is 'prolate'"),
        (chanpred.scattered_grid(), (500, 1e-6), {"method": "mrls"}, "every symbol.* has 0"),
        (chanpred.ieee80216e_grid(), (500, 1e-6), {"method": "ls"}, "3 unknowns .* gives 1"),
        (chanpred.ieee80216e_grid(2048), (500, 5e-6), {}, "339 unknowns"),
    ],
)
def test_refusals(grid, limits, options, message):
    with pytest.raises(ValueError, match=message):
        chanpred.adaptive_bem_equalizer(grid, *limits, **options)


def test_a_window_is_refused(link):
    with pytest.raises(ValueError, match="window is 1"):
        link.equalize("kalman", window=1)


@pytest.mark.parametrize(("method", "chunk"), list(zip(METHODS, [None, 3, 1, 7, 2], strict=True)))
def test_block_equals_the_array_function(link, method, chunk):
    block = chanpred.adaptive_bem_equalizer(GRID, *link.limits, method)
    assert block.latency() == 0
    rows, mark = link.received[:40], streams.tag(9, "mark", 4)
    *outputs, tags = streams.run(block, rows, outputs="cffc", tags=[mark], chunk=chunk)
    result = link.equalize(method, rows)
    expected = result.symbols, result.variance, result.llr.reshape(40, -1), result.response
    for found, wanted in zip(outputs, expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-3, atol=1e-5)
    assert tags == [(9, "mark", 4)]


@pytest.mark.parametrize("lost", [1, 5, 100])
def test_kalman_crosses_lost_symbols(link, lost):
    kept = np.r_[:100, 100 + lost : 110 + lost]
    block = chanpred.adaptive_bem_equalizer(GRID, *link.limits)
    gap = streams.tag(100, "lost_symbols", lost)
    response = streams.run(block, link.received[kept], outputs="cffc", tags=[gap])[3]
    assert decibels((response - link.channel[kept])[100:, GRID.used_bins]) < -42
