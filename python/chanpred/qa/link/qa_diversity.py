"""Several receive antennas. `ber_curves` also gives the figure in docs/internals/link.md."""

import functools
from types import SimpleNamespace

import numpy as np
import packet_link
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from packet_link import collect, noisy

FORMAT = chanpred.frame_format(chanpred.scattered_grid(128, 16, 2.56e6))
GRID = FORMAT.frame_grid
FRAME = FORMAT.frame_len * 144


@functools.cache
def sent(frames):
    return packet_link.transmit(FORMAT, frames, fill=True)


def faded(frames, seed, doppler=100):
    return chanpred.fade_samples(sent(frames), GRID.samp_rate, doppler, "vehicular_a", seed=seed)


def receive(inputs, tags=(), chunk=10**8, horizon=4, **options):
    options.setdefault("predictor", "hold")
    receiver = chanpred.link_receiver(FORMAT, horizon, antennas=len(inputs), **options)
    graph, store = gr.top_block(), blocks.message_debug()
    for port, samples in enumerate(inputs):
        graph.connect(streams.source(samples, tags), (receiver, port))
    kept = [collect(graph, (receiver, port)) for port in (0, 1, 3)]
    graph.msg_connect(receiver, "frames", store, "store")
    graph.run(chunk)
    reports = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    return SimpleNamespace(
        response=kept[0][0](),
        prediction=kept[1][0](),
        symbols=kept[2][0](),
        tags=lambda key, output=2: [tag for tag in kept[output][1]() if str(tag.key) == key],
        reports=reports,
        arrived={report["frame"] for report in reports if report["ok"]},
        status=receiver.status(),
    )


def bit_error_rate(inputs, frames):
    """Of the QPSK payloads after the first four frames. A frame that was missed is half wrong."""
    truth = packet_link.build(FORMAT, frames, fill=True)[0].reshape(frames, FORMAT.frame_len, -1)
    data = np.zeros(truth.shape[1:], bool)
    for symbol in range(FORMAT.frame_len - FORMAT.payload_symbols, FORMAT.frame_len):
        data[symbol, GRID.data_bins(symbol)] = True
    result, rates = receive(inputs), np.full(frames, 0.5)
    for tag in result.tags("frame_start"):
        frame = round(tag.offset / FORMAT.frame_len)
        rows = result.symbols[tag.offset : tag.offset + FORMAT.frame_len]
        if frame < frames and len(rows) == FORMAT.frame_len:
            got, right = rows[data], truth[frame][data]
            rates[frame] = np.mean([got.real * right.real <= 0, got.imag * right.imag <= 0])
    return rates[4:-1].mean()


def ber_curves(snrs_db, frames, seeds):
    """[SNR, antennas - 1]"""
    rates = np.zeros((len(snrs_db), 2))
    for seed in seeds:
        channels = [faded(frames, 2 * seed + antenna) for antenna in (0, 1)]
        for row, snr_db in enumerate(snrs_db):
            both = [noisy(each, snr_db, 2 * seed + n) for n, each in enumerate(channels)]
            rates[row] += [bit_error_rate(both[:count], frames) for count in (1, 2)]
    return rates / len(seeds)


def test_two_antennas_gain_over_5_db_at_a_ber_of_1e_3():
    (_, two_at_17_db), (one_at_22_db, _) = ber_curves([17, 22], 200, [0])
    assert two_at_17_db < 1e-3 < one_at_22_db


@pytest.mark.parametrize("dead", [0, 1])
@pytest.mark.parametrize("kind", ["zeros", "loud noise", "tone", "nan"])
def test_a_dead_antenna_harms_nothing(dead, kind):
    turn = np.exp(2j * np.pi * 0.03 * np.arange(40 * FRAME))
    live = noisy(sent(40) * turn, 16)
    junk = {
        "zeros": 0 * live,
        "loud noise": noisy(0 * live, -40, 1),
        "tone": 30 * turn**3,
        "nan": np.nan * live,
    }[kind]
    result, alone = receive([junk, live] if dead == 0 else [live, junk]), receive([live])
    assert result.arrived == alone.arrived and len(alone.arrived) >= 39
    assert result.status["breaks"] == 0
    assert result.status["antenna_shares"][dead] < 0.01
    assert snr_db(result) == pytest.approx(snr_db(alone), abs=0.5)


def snr_db(result):
    """As a link adapter sees it."""
    tag = result.tags("frame_report", 1)[-2]
    power = np.mean(abs(result.prediction[tag.offset, GRID.used_bins]) ** 2)
    return 10 * np.log10(power / pmt.to_python(tag.value)["noise_power"])


@pytest.mark.parametrize("after_db", [-30, 16])
def test_an_antenna_may_fail_and_return(after_db):
    first, second = noisy(sent(60), 22), noisy(1j * sent(60), 16, 1)
    outage = slice(20 * FRAME + 700, 40 * FRAME + 900)
    first[outage] = noisy(0 * first[outage], after_db, 2)
    result = receive([first, second])
    assert set(range(59)) - result.arrived <= {20}
    assert result.status["breaks"] == 0


@pytest.mark.parametrize("late", [0, 1])
def test_look_ahead_stays_in_step_when_an_antenna_wakes(late):
    inputs = [noisy(sent(20), 20, n) for n in (0, 1)]
    inputs[late][: 10 * FRAME + 700] = 0
    result = receive(inputs, equalizer="prolate", max_doppler=50)
    assert set(range(19)) - result.arrived <= {10}


@pytest.mark.parametrize("equalizer", ["one_tap", "prolate"])
def test_snrs_add_whatever_the_gains_and_noises(equalizer):
    inputs = [100 * noisy(sent(40), 12), 0.01j * noisy(sent(40), 18, 1)]
    result = receive(inputs, equalizer=equalizer, max_doppler=50)
    assert len(result.arrived) >= 39
    noise = np.mean([report["antenna_noise_power"] for report in result.reports[20:]], axis=0)
    np.testing.assert_allclose(noise, [1e4 * 10**-1.2, 1e-4 * 10**-1.8], rtol=0.3)
    assert snr_db(result) == pytest.approx(10 * np.log10(10**1.2 + 10**1.8), abs=1)


def test_the_prediction_is_of_the_combined_channel():
    inputs = [noisy(faded(150, seed), 30, seed) for seed in (0, 1)]
    result = receive(inputs, horizon=20, predictor="auto")
    truth = result.response[820:1500]
    error, held = (
        np.linalg.norm(x[800:1480] - truth) for x in (result.prediction, result.response)
    )
    assert error < 0.5 * held


def test_a_drop_on_both_inputs_loses_only_its_frames():
    first, count = 20 * FRAME + 500, FRAME + 37
    inputs = [np.delete(noisy(sent(50), 16, n), np.s_[first : first + count]) for n in (0, 1)]
    times = [(0, 0.0), (first, (first + count) / GRID.samp_rate)]
    tags = [streams.tag(offset, "rx_time") for offset, _ in times]
    for tag, (_, time) in zip(tags, times, strict=True):
        tag.value = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(time))
    result = receive(inputs, tags)
    assert set(range(49)) - result.arrived == {20, 21}
    assert [len(result.tags("lost_symbols", output)) for output in range(3)] == [1, 1, 1]
    assert result.tags("prediction_time", 1)
    np.testing.assert_array_equal(receive(inputs, tags, chunk=97).symbols, result.symbols)
    assert set(range(49)) - receive(inputs).arrived <= {20, 21, 22}, "with no tags"


def test_the_equaliser_gives_the_llrs_of_maximal_ratio_combining():
    grid, rng = FORMAT.grid, np.random.default_rng(0)
    shape, snrs_db = (2, 200, 128), np.array([4, 14])
    values = rng.choice([-1, 1], (*shape[1:], 2)) @ [1, 1j] / 2**0.5
    gains = rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5
    received = [noisy(gains[n] * values, snrs_db[n], n) for n in (0, 1)]
    block = chanpred.one_tap_equalizer(grid, antennas=2)
    symbols, variance, llrs, _ = streams.run(block, *received, *gains, outputs="cff")
    weights = 10 ** (snrs_db[:, None, None] / 10) * gains.conj()
    matched, snr = (np.sum(weights * x, axis=0) for x in (received, gains))
    cells = np.s_[151, grid.data_bins(151)]
    np.testing.assert_allclose(variance[cells], 1 / snr[cells].real, rtol=0.15)
    np.testing.assert_allclose(symbols[cells], (matched / snr)[cells], atol=0.1)
    exact = np.clip(8**0.5 * np.stack([matched.imag, matched.real], -1)[cells], -60, 60)
    assert np.linalg.norm(llrs.reshape(200, 128, 2)[cells] - exact) < 0.1 * np.linalg.norm(exact)


def test_the_combiner_weighs_by_the_reported_noise():
    gains, variances = np.full((2, 4, 3), [[[3j]], [[8]]]), np.full((2, 4, 3), 0.1)
    report = streams.tag(2, "frame_report")
    noise = pmt.init_f64vector(2, [1.0, 4.0])
    report.value = pmt.dict_add(pmt.make_dict(), pmt.intern("antenna_noise_power"), noise)
    block = chanpred.channel_combiner(3)
    gain, variance, _ = streams.run(block, *gains, *variances, outputs="cf", tags=[report])
    np.testing.assert_allclose(gain[:, 0], [73**0.5, 73**0.5, 5, 5], rtol=1e-6)
    np.testing.assert_allclose(variance[1:3, 0], [0.1, (0.9 + 0.4) / 25], rtol=1e-6)


@pytest.mark.parametrize("antennas", [-1, 0, 9])
def test_a_bad_count_is_refused(antennas):
    with pytest.raises(ValueError, match=f"antennas is {antennas}: it must be from 1 to 8"):
        chanpred.link_receiver(FORMAT, 1, antennas=antennas)
