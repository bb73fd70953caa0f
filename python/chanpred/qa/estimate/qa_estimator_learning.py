# SPDX-License-Identifier: GPL-3.0-or-later
"""What the estimator finds out for itself: paths, data and statistics."""

import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr

RATE = 1e6
CARRIERS = [k for k in range(-50, 51) if k]
PILOTS = CARRIERS[1::4]
DATA = [[k for k in CARRIERS if k not in PILOTS], CARRIERS]
GRID = chanpred.ofdm_grid(128, 12, RATE, DATA, [PILOTS, []], [[1] * len(PILOTS), []])
USED = GRID.used_bins
DELAYS, POWERS_DB = np.array([0.3, 2.4, 5.7]), np.array([0, -3, -6])
PROFILE = {"delays": DELAYS / RATE, "powers_db": POWERS_DB}


def channel(count, doppler=0.01, delays=DELAYS, levels=1):
    """`delays` in samples and `levels` may be [time, path]."""
    gains = chanpred.path_gains(count, doppler, seed=1, **PROFILE) * levels
    phases = np.exp(-2j * np.pi * delays[..., None] * (np.arange(128) - 64) / 128)
    return (gains[..., None] * phases).sum(1) * np.isin(np.arange(128), USED)


def transmit(count, name="qpsk"):
    points = chanpred.digital_constellation(name).points()
    sent = np.random.default_rng(2).choice(points, (count, 128))
    sent[::2, GRID.pilot_bins(0)] = 1
    return sent


def receive(truth, sent, snr_db):
    noise = np.random.default_rng(3).normal(size=(len(truth), 256)).view(complex)
    return (truth * sent + noise * (10 ** (-snr_db / 10) / 2) ** 0.5).astype(np.complex64)


def errors(received, truth, **options):
    """The mean squared error of each row."""
    estimate = chanpred.estimate(received, GRID, **options).channel
    return np.mean(abs(estimate - truth)[:, USED] ** 2, axis=1)


def db(powers):
    return 10 * np.log10(np.mean(powers))


@pytest.mark.parametrize("snr_db", [10, 30])
def test_few_paths_come_near_the_limit_that_knows_them(snr_db):
    truth = channel(4000)
    error = errors(receive(truth, transmit(4000), snr_db), truth)
    limit = chanpred.grid_wiener_limit(GRID, 0.01 * GRID.symbol_rate, snr_db, 0, **PROFILE)
    assert limit - 0.5 < db(error[2000:]) < limit + 3
    assert db(error[200:].max()) < limit + 16


def test_follows_paths_that_appear_and_drift():
    rows = np.arange(4000)[:, None]
    truth = channel(4000, levels=rows >= [0, 2000, 0])
    error = errors(receive(truth, transmit(4000), 30), truth)
    assert db(error[2020:2200]) < -32 and db(error[3000:]) < -39
    truth = channel(4000, delays=DELAYS + rows * [0, 1 / 2000, 0])
    assert db(errors(receive(truth, transmit(4000), 30), truth)[1000:]) < -35


@pytest.mark.parametrize("name", ["qpsk", "16qam"])
@pytest.mark.parametrize(("snr_db", "most"), [(0, 0.5), (5, 0.5), (12, 0), (30, -6)])
def test_decisions_help_or_do_no_harm(name, snr_db, most):
    truth = channel(2000)
    received = receive(truth, transmit(2000, name), snr_db)
    aided = errors(received, truth, constellation=name)
    assert db(aided[500:]) - db(errors(received, truth)[500:]) < most


@pytest.mark.parametrize("event", ["quarter turn", "half turn", "fade", "gap", "NaN"])
def test_decisions_never_lock_to_a_turned_constellation(event):
    truth = channel(1200)
    if "turn" in event:
        truth[601:] *= 1j if "quarter" in event else -1
    if event == "fade":
        truth[560:601] *= 0.01
        truth[601:] *= 1j
    received = receive(truth, transmit(1200), 20)
    if event in ("gap", "NaN"):
        received[540:601] = 0 if event == "gap" else np.nan
    aided, plain = errors(received, truth, constellation="qpsk"), errors(received, truth)
    assert db(aided[602:700]) < db(plain[602:700]) + 1
    assert db(aided[1000:]) < db(plain[1000:]) - 3


@pytest.mark.parametrize("snr_db", [8, 25])
@pytest.mark.parametrize("fault", ["empty", "half empty", "16qam", "turned"])
def test_data_that_is_not_as_stated_does_no_harm(fault, snr_db):
    truth = channel(1500)
    sent = transmit(1500, "16qam" if fault == "16qam" else "qpsk")
    sent *= {"empty": 0, "half empty": np.arange(128) < 64, "turned": np.exp(0.2j)}.get(fault, 1)
    sent[::2, GRID.pilot_bins(0)] = 1
    received = receive(truth, sent, snr_db)
    aided = errors(received, truth, constellation="qpsk")
    assert db(aided[300:]) < db(errors(received, truth)[300:]) + 0.5


def test_known_data_helps_where_decisions_cannot():
    truth, sent = channel(1500), transmit(1500, "64qam")
    received = receive(truth, sent, 5)
    gains = chanpred.kernel.pilot_extractor(GRID).process(received)
    aided, _ = chanpred.kernel.dct_bem_estimator(GRID).process(gains, received, sent)
    assert db(abs(aided - truth)[500:, USED] ** 2) < db(errors(received, truth)[500:]) - 5


@pytest.mark.parametrize(("snr_db", "doppler"), [(5, 0.01), (30, 0.003), (20, 0.05)])
def test_statistics_match_the_simulation(snr_db, doppler):
    truth = channel(8000, doppler)
    found = chanpred.estimate(receive(truth, transmit(8000), snr_db), GRID).statistics
    spread = np.cov(DELAYS, aweights=10 ** (POWERS_DB / 10), ddof=0) ** 0.5
    assert found.snr_db == pytest.approx(snr_db, abs=1)
    assert found.doppler_spread == pytest.approx(doppler * GRID.symbol_rate / 2**0.5, rel=0.2)
    assert found.delay_spread == pytest.approx(spread / RATE, rel=0.2)
    assert DELAYS[-1] <= found.max_delay * RATE <= DELAYS[-1] + 2.5


def test_an_offset_is_no_doppler_spread():
    truth = channel(6000, 0.005) * np.exp(2j * np.pi * 0.01 * np.arange(6000))[:, None]
    found = chanpred.estimate(receive(truth, transmit(6000), 25), GRID).statistics
    assert found.doppler_spread == pytest.approx(0.005 * GRID.symbol_rate / 2**0.5, rel=0.2)


def test_several_horizons_with_power_and_the_predictors_statistics():
    truth = channel(3000)
    received = receive(truth, transmit(3000), 25)
    result = chanpred.estimate(received, GRID, horizon=[5, 20])
    assert result.channel.shape == (3000, 2, 128)
    np.testing.assert_allclose(result.power, abs(result.channel) ** 2 + result.variance, rtol=1e-5)
    measured = db(abs(result.channel[1500:-20, 1] - truth[1520:]) ** 2) - db(abs(truth) ** 2)
    assert result.statistics.error_db[1] == pytest.approx(measured, abs=3)
    assert result.statistics.hold_error_db[1] > measured + 10
    assert result.statistics.usable_horizon > 20
    assert chanpred.estimate(received[:9], GRID).statistics.error_db is None


def test_silence_has_no_statistics():
    assert np.isnan(chanpred.estimate(np.zeros((9, 128)), GRID).statistics.snr_db)


@pytest.mark.parametrize("chunk", [7, 1000])
def test_block_equals_the_array_function_and_publishes(chunk):
    received = receive(channel(600), transmit(600), 20)
    source = streams.source(received, [streams.tag(33, "mark")])
    estimator = chanpred.dct_bem_estimator(GRID, constellation="qpsk", stats_interval=200)
    sink, messages, graph = blocks.vector_sink_c(128), blocks.message_debug(), gr.top_block()
    graph.connect(source, chanpred.pilot_extractor(GRID), estimator, sink)
    graph.connect(source, (estimator, 1))
    graph.msg_connect(estimator, "stats", messages, "store")
    graph.run(chunk)
    expected = chanpred.estimate(received, GRID, constellation="qpsk")
    assert np.array_equal(np.reshape(sink.data(), (-1, 128)), expected.channel)
    assert [tag.offset for tag in sink.tags()] == [33]
    assert messages.num_messages() == 3
    last = pmt.to_python(messages.get_message(2))
    assert last == estimator.statistics()
    assert last == {key: getattr(expected.statistics, key) for key in last}


@pytest.mark.parametrize("options", [{"stats_interval": -1}, {"constellation": "8psk"}])
def test_refusals(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is"):
        chanpred.dct_bem_estimator(GRID, **options)
