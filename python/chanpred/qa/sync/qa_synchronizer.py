"""ofdm_synchronizer on frames made with numpy."""

import air
import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from traces import db, noisy

SMALL = air.framed(chanpred.ieee80211p_grid())
USUAL = air.framed(chanpred.scattered_grid())


def transmit(grid, count, gaps=(), snr_db=30):
    sent = air.random_frames(grid, count)
    return sent, noisy(np.random.default_rng(1), air.modulate(sent, grid, gaps), snr_db)


def responses(grid, symbols, starts, sent):
    """[frame, used bin], from each frame's second sync word."""
    return (symbols[starts + 1] / np.where(sent[1] == 0, 1, sent[1]))[:, grid.used_bins]


def frame_errors_db(grid, symbols, starts, sent):
    """Of each whole frame, against what was sent through one delay and gain."""
    rows = starts[:, None] + np.arange(grid.period)
    got, wanted = symbols[rows], sent.reshape(-1, grid.period, grid.fft_len)[-len(starts) :]
    gains = (got * wanted.conj()).sum(1, keepdims=True) / (
        (abs(wanted) ** 2).sum(1, keepdims=True) + 1e-9
    )
    return db(np.mean(abs(got - gains * wanted)[..., grid.used_bins] ** 2, (1, 2)))


@pytest.mark.parametrize(
    "grid",
    [
        SMALL,
        USUAL,
        air.framed(chanpred.scattered_grid(128, [10, 9, 9], 1.92e6, 3, 1)),
        air.framed(chanpred.scattered_grid(), 100),
        air.framed(chanpred.scattered_grid(8192, 512, 20e6), 2),
    ],
    ids=["64", "512", "cycling prefix", "long frames", "8192"],
)
def test_follows_a_faulty_radio(grid):
    count = 1_500_000 // (grid.period * grid.fft_len)
    sent, samples = transmit(grid, count, [777])
    symbols, starts, _, status = air.synchronize(grid, samples, air.faults(grid))
    assert len(starts) == count == status["frames"] and status["locked"]
    assert (np.diff(starts) == grid.period).all()
    assert status["cfo_hz"] == pytest.approx(3.4 * grid.carrier_spacing, rel=1e-3)
    assert status["clock_ppm"] == pytest.approx(25, abs=0.5)
    assert frame_errors_db(grid, symbols, starts, sent)[count // 2 :].mean() < -27


@pytest.mark.parametrize(("grid", "spread"), [(SMALL, 0.06), (USUAL, 0.2)], ids=["64", "512"])
def test_keeps_every_frame_when_the_channel_changes_between_the_words(grid, spread):
    samples = air.modulate(air.random_frames(grid, 200), grid)
    faded = chanpred.fade_samples(samples, grid.samp_rate, spread * grid.carrier_spacing, seed=1)
    starts = air.synchronize(grid, noisy(np.random.default_rng(1), faded, 25), air.faults(grid))[1]
    assert len(starts) == 200


@pytest.mark.parametrize("unit", [1, 576], ids=["odd samples", "whole symbols"])
def test_keeps_one_reference_across_gaps(unit):
    rng = np.random.default_rng(2)
    gaps = rng.integers(0, 3000 // unit, 300) // rng.choice([1, 1, 100], 300) * unit
    sent, samples = transmit(USUAL, 300, gaps)
    symbols, starts, _, _ = air.synchronize(USUAL, samples, air.faults(USUAL))
    assert len(starts) == 300
    assert len(symbols) == pytest.approx(len(samples) / 576, abs=1 if unit > 1 else 20)
    in_frame = (starts[:, None] + np.arange(USUAL.period)).ravel()
    assert not np.delete(symbols, in_frame, 0).any()
    steps = np.diff(responses(USUAL, symbols, starts, sent)[100:], axis=0)
    assert db(np.mean(abs(steps) ** 2, 1).max()) < -22


def test_chunking_changes_nothing():
    _, samples = transmit(SMALL, 60, [300, 0, 17, 500])
    samples[9000] = np.nan
    whole, *pieces = (air.synchronize(SMALL, samples, chunk=chunk) for chunk in (None, 1, 61))
    assert np.isfinite(whole[0]).all() and len(whole[1]) >= 59
    for piece in pieces:
        np.testing.assert_array_equal(piece[0], whole[0])
        assert piece[2] == whole[2]


def time_tag(offset, seconds, fraction):
    made = streams.tag(offset, "rx_time")
    made.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return made


@pytest.mark.parametrize("lost", [3, 1000, 123_457])
def test_an_overflow_loses_only_the_frames_that_it_touches(lost):
    frame, cut, rate = USUAL.period * 576, 111_111, USUAL.samp_rate
    sent, samples = transmit(USUAL, 80)
    tags = [
        time_tag(0, 1_700_000_000, 0.995),
        time_tag(cut, 1_700_000_001, (cut + lost) / rate - 0.005),
    ]
    symbols, starts, found, status = air.synchronize(
        USUAL, np.delete(samples, np.s_[cut : cut + lost]), tags=tags
    )

    wanted = np.setdiff1d(np.arange(80), np.arange(cut // frame, (cut + lost) // frame + 1))
    times = {
        at: value[0] - 1_700_000_000 + value[1] - 0.995
        for at, key, value in found
        if key == "rx_time"
    }
    begun = np.array([times[start] * rate for start in starts])
    begun_frames = np.round(begun / frame).astype(int)
    assert set(wanted) <= set(begun_frames) <= {*wanted, cut // frame}
    assert np.ptp(begun - begun_frames * frame) < 0.1
    missing = [(at, value) for at, key, value in found if key == "lost_symbols"]
    assert sum(count for _, count in missing) == status["lost_symbols"]
    elapsed = starts + [sum(count for at, count in missing if at <= start) for start in starts]
    np.testing.assert_array_equal(elapsed, begun_frames * USUAL.period)
    assert abs(np.diff(responses(USUAL, symbols, starts, sent)[10:], axis=0)).mean() < 0.3


def test_a_consistent_or_malformed_time_changes_nothing():
    _, samples = transmit(SMALL, 40)
    tags = [time_tag(0, 0, 0.0), time_tag(12345, 0, 12345 / SMALL.samp_rate)]
    tags += [streams.tag(20000, "rx_time", "noon"), streams.tag(12345, "rx_freq", 1e9)]
    plain, tagged = air.synchronize(SMALL, samples), air.synchronize(SMALL, samples, tags=tags)
    np.testing.assert_array_equal(plain[0], tagged[0])
    assert [key for _, key, _ in tagged[2] if key not in ("rx_time", "frame_start")] == ["rx_freq"]


@pytest.mark.parametrize("retuned", [True, False])
def test_acquires_again_at_a_new_frequency(retuned):
    _, samples = transmit(USUAL, 30)
    shifted = samples * np.exp(-2j * np.pi * 7.3 / 512 * np.arange(len(samples)))
    tags = [streams.tag(0, "rx_freq", 1e9), streams.tag(len(samples), "rx_freq", 1e9 + retuned)]
    _, starts, _, status = air.synchronize(USUAL, np.r_[samples, shifted], tags=tags)
    assert len(starts) == 60
    assert status["cfo_hz"] == pytest.approx(-7.3 * USUAL.carrier_spacing, rel=1e-3)


@pytest.mark.parametrize("level", [1e-6, 3e4])
def test_works_at_any_level_and_at_low_snr(level):
    _, samples = transmit(USUAL, 60, [2000], snr_db=3)
    assert len(air.synchronize(USUAL, samples * level)[1]) == 60


def bad_input(kind):
    noise = noisy(np.random.default_rng(3), np.zeros(2_500_000), 0)
    if kind == "clipping":
        samples = transmit(USUAL, 450)[1]
        return np.clip(samples.real, -0.5, 0.5) + 1j * np.clip(samples.imag, -0.5, 0.5)
    if kind == "grid and sample rate":
        return transmit(air.framed(chanpred.scattered_grid(256)), 900)[1]
    tone = np.exp(0.3j * np.arange(len(noise))) + 0.01 * noise
    return {"noise": noise, "tone": tone, "silent": 0 * noise}[kind]


@pytest.mark.parametrize("cause", ["noise", "tone", "silent", "clipping", "grid and sample rate"])
def test_names_the_likely_cause_now_and_then(cause):
    block, messages = chanpred.ofdm_synchronizer(USUAL), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(streams.source(bad_input(cause)), block, blocks.null_sink(8 * 512))
    graph.msg_connect(block, "status", messages, "store")
    graph.run()
    assert 1 <= messages.num_messages() <= 3
    status = pmt.to_python(messages.get_message(messages.num_messages() - 1))
    assert cause in status["problem"]
    assert (status["frames"] > 0) == (cause == "clipping")


def test_a_grid_without_sync_words_is_refused():
    with pytest.raises(ValueError, match="does not begin with two sync words"):
        chanpred.ofdm_synchronizer(chanpred.scattered_grid())
    with pytest.raises(ValueError, match="max_offset is -1"):
        chanpred.ofdm_synchronizer(USUAL, -1)
