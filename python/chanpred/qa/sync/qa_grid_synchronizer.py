"""grid_synchronizer on continuous signals whose timing, offset and clock are known."""

import broadcast
import numpy as np
import pytest
import streams
from gnuradio import blocks, chanpred, gr

SMALL = chanpred.scattered_grid(128, 32, 1e6, 6, 1, 2)
DVBT, DRM = chanpred.dvbt_grid("2k", "1/4"), chanpred.drm_grid("B", 10)
URBAN = [(0, 0.45), (1.8, 0.6), (4.6, 0.5), (14.6, 0.3), (21, 0.25)]
ECHO = [(0, 0.8), (3.3, 0.6j)]


def signal(grid, count, paths=ECHO, **air):
    return broadcast.receive(grid, broadcast.cells(grid, count), paths, **air)


def locate(grid, found, late=0, ppm=0):
    """The index of the symbol sent for each row, and the delay at which a path at 0 appears."""
    edges = broadcast.starts(grid, 3000)
    times = late + found.starts / (1 + ppm * 1e-6)
    sent = np.abs(edges[:, None] - times).argmin(0)
    return sent, edges[sent] - times


# grid, symbols, paths, Doppler in carrier spacings, ppm, SNR
SIGNALS = {
    "DVB-T at 700 Hz": (DVBT, 40, URBAN, 0.157, 20, 30),
    "DVB-T with the shortest guard": (chanpred.dvbt_grid("2k", "1/32"), 40, URBAN, 0.157, -20, 20),
    "DVB-T with a weak early transmitter": (DVBT, 30, [(0, 0.3), (400, 1)], 0, 20, 30),
    "DVB-T with two fading transmitters": (DVBT, 30, [(0, 0.7), (300, 0.7)], 0.1, 20, 30),
    "DRM B on two hops": (DRM, 400, [(0, 0.7), (24, 0.7)], 0.02, 300, 15),
    "DRM A in noise": (chanpred.drm_grid("A", 9), 400, [(0, 1)], 0, -90, 0),
    "pilots in every fifth symbol": (chanpred.scattered_grid(), 200, URBAN, 0.01, 25, 20),
    "802.16e": (chanpred.ieee80216e_grid(), 200, URBAN, 0.03, 25, 20),
    "cycling prefixes": (
        chanpred.scattered_grid(128, [32, 8, 16], 1e6, 4, 1),
        600,
        ECHO,
        0,
        25,
        20,
    ),
    "prefixes as in LTE": (
        chanpred.scattered_grid(128, [10] + 6 * [9], 1.92e6, 6, 2, 3),
        800,
        ECHO,
        0.01,
        25,
        20,
    ),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_finds_place_timing_offset_and_clock(name):
    grid, count, paths, doppler, ppm, snr_db = SIGNALS[name]
    offset, late = -0.0613 * grid.fft_len, 1.37 * grid.fft_len
    air = {"doppler": doppler, "offset": offset, "ppm": ppm, "snr_db": snr_db, "late": late}
    found = chanpred.synchronize_grid(signal(grid, count, paths, **air), grid)
    sent, delays = locate(grid, found, late, ppm)
    assert sent[0] % grid.period == 0 and sent[0] <= 30 and sent[-1] >= count - 2
    np.testing.assert_array_equal(found.numbers, sent - sent[0])
    assert delays.min() > 0 and delays.max() < 10 and np.ptp(delays) < 0.5
    status = found.status
    assert status["locked"] and status["breaks"] == 0 and "problem" not in status
    assert status["cfo_hz"] / grid.carrier_spacing == pytest.approx(offset, abs=0.005 + doppler / 2)
    assert status["clock_ppm"] == pytest.approx(ppm, abs=8)


def test_a_still_channel_comes_out_still_and_free_of_the_clocks_interference():
    """At 80 ppm, carriers would mix at -23 dB if the stretch within a symbol were left in."""
    cells = broadcast.cells(DVBT, 60)
    samples = broadcast.receive(DVBT, cells, offset=6.94, ppm=80, snr_db=50, late=900) + 0.1
    found = chanpred.synchronize_grid(samples, DVBT)
    sent, delays = locate(DVBT, found, 900, 80)
    delays += 1024 * 80e-6  # at the window's middle
    bins = np.array(DVBT.used_bins)
    channel = np.exp(-2j * np.pi * (bins - 1024) * delays[:, None] / 2048)
    gains = found.symbols[:, bins] / (cells[sent][:, bins] * channel)
    assert np.mean(np.abs(gains - gains.mean()) ** 2) < 10**-3.3
    assert abs(gains.mean()) == pytest.approx(1, abs=0.01)


def test_a_pilot_at_dc_survives_exact_tuning():
    grid = chanpred.ofdm_grid(
        64, 16, 1e6, [range(1, 8)], [[-24, -16, -8, 0, 8, 16]], [[1, -1, 1, 1, 1, -1]]
    )
    found = chanpred.synchronize_grid(signal(grid, 400, [(0, 1)]), grid)
    assert np.abs(found.symbols[:, 32]).mean() == pytest.approx(1, abs=0.05)


def test_a_tone_stronger_than_the_signal_pulls_nothing():
    samples = signal(DRM, 400, offset=-6.1, ppm=90, snr_db=20)
    found = chanpred.synchronize_grid(samples + 1.5 * np.exp(0.7j * np.arange(len(samples))), DRM)
    assert len(found.symbols) > 370 and found.status["breaks"] == 0
    assert found.status["cfo_hz"] / DRM.carrier_spacing == pytest.approx(-6.1, abs=0.01)


def test_slow_fading_from_one_path_to_another_is_no_break():
    first, second = (signal(DRM, 900, [(delay, 1)], ppm=90) for delay in (0, 3))
    turn = np.clip(np.linspace(-4, 4, len(first)), 0, np.pi / 2)
    found = chanpred.synchronize_grid(np.cos(turn) * first + np.sin(turn) * second, DRM)
    assert found.status["breaks"] == 0 and np.ptp(locate(DRM, found, ppm=90)[1]) < 0.6


@pytest.mark.parametrize("seed", range(4))
def test_deep_flat_fades_are_no_breaks(seed):
    samples = signal(DRM, 1200, [(0, 1)], doppler=0.01, ppm=90, snr_db=20, seed=seed)
    status = chanpred.synchronize_grid(samples, DRM).status
    assert status["breaks"] == 0 and status["symbols"] > 1150


CUT = 300 * 160 + 50


def retuned(samples, spacings):
    return samples * np.exp(
        2j * np.pi * spacings / 128 * np.maximum(np.arange(len(samples)) - CUT, 0)
    )


def silenced(samples, count):
    return np.r_[samples[:CUT], np.zeros(count), samples[CUT + count :]]


# what happens, the samples that it drops, and the break's cause
EVENTS = {
    **{
        f"{count} samples dropped": (
            lambda x, n=count: np.delete(x, np.s_[CUT : CUT + n]),
            count,
            "timing",
        )
        for count in (7, 70, 160)
    },
    "a small retune": (lambda x: retuned(x, 0.2), 0, "frequency"),
    "a retune by whole carriers": (lambda x: retuned(x, 3), 0, "frequency"),
    "silence": (lambda x: silenced(x, 20_000), 0, "channel"),
}


@pytest.mark.parametrize("name", EVENTS)
def test_locks_again_and_marks_the_break(name):
    change, dropped, cause = EVENTS[name]
    samples = change(signal(SMALL, 700, offset=2.3))
    found = chanpred.synchronize_grid(samples, SMALL)
    (row,) = found.breaks
    assert 300 < found.numbers[row] < (480 if name == "silence" else 345)
    sent, delays = (values[row:] for values in locate(SMALL, found, dropped))
    assert not np.any((sent - found.numbers[row:]) % SMALL.period) and sent[-1] >= 698
    assert delays.min() > 0 and delays.max() < 6

    _, tags = streams.run(chanpred.grid_synchronizer(SMALL), samples)
    assert [(at, value) for at, key, value in tags if key == "sync_break"] == [(row, cause)]
    lost = np.zeros(len(found.numbers), int)
    for at, key, value in tags:
        lost[at] += value if key == "lost_symbols" else 0
    np.testing.assert_array_equal(np.arange(len(lost)) + np.cumsum(lost), found.numbers)
    frames = [at for at, key, _ in tags if key == "frame_start"]
    np.testing.assert_array_equal(frames, np.flatnonzero(found.numbers % SMALL.period == 0))


def test_an_overflow_with_a_time_stamp_keeps_the_reference():
    whole = signal(SMALL, 600, offset=2.3, ppm=20, snr_db=40)
    stamps = [
        streams.tag(0, "rx_time", (0, 0.0)),
        streams.tag(CUT, "rx_time", (0, (CUT + 5000) / 1e6)),
    ]
    block = chanpred.grid_synchronizer(SMALL)
    symbols, tags = streams.run(block, np.delete(whole, np.s_[CUT : CUT + 5000]), tags=stamps)
    ((at, lost),) = [(at, value) for at, key, value in tags if key == "lost_symbols"]
    assert lost in (31, 32) and block.status()["breaks"] == 0
    unbroken = chanpred.synchronize_grid(whole, SMALL).symbols[at + lost :]
    assert np.mean(np.abs(symbols[at:] - unbroken) ** 2) < 0.003


@pytest.mark.parametrize("chunk", [97, 5000])
def test_chunking_changes_nothing(chunk):
    rng = np.random.default_rng(1)
    heard = np.delete(signal(SMALL, 500, offset=2.3, ppm=40, doppler=0.01), np.s_[CUT : CUT + 70])
    samples = np.r_[broadcast.noise(rng, 20_000), heard].astype(np.complex64) + np.float32(0.1)
    samples[40_000] = np.nan
    graph, sink = gr.top_block(), blocks.vector_sink_c(128)
    source = streams.source(samples)
    source.set_max_noutput_items(chunk)
    graph.connect(source, chanpred.grid_synchronizer(SMALL), sink)
    graph.run()
    expected = chanpred.synchronize_grid(samples, SMALL).symbols
    assert len(expected) > 450 and np.isfinite(expected).all()
    np.testing.assert_array_equal(np.reshape(sink.data(), (-1, 128)), expected)


@pytest.mark.parametrize("level", [1e-9, 3e4])
def test_the_level_does_not_matter(level):
    samples = signal(SMALL, 100, offset=2.3)
    usual, scaled = (chanpred.synchronize_grid(gain * samples, SMALL) for gain in (1, level))
    np.testing.assert_allclose(scaled.symbols / level, usual.symbols, atol=0.01)


def test_a_signal_shorter_than_a_search_still_comes_out():
    assert len(chanpred.synchronize_grid(signal(DRM, 25), DRM).symbols) >= 9


PROBLEMS = {
    "silent": lambda: np.zeros(30_000),
    "noise alone": lambda: broadcast.noise(np.random.default_rng(0), 300_000),
    "a tone": lambda: np.exp(0.3j * np.arange(30_000)),
    "sample rate": lambda: signal(chanpred.drm_grid("A", 9), 100),
    "I and Q are swapped": lambda: signal(DRM, 100).conj(),
    "beyond max_offset, at 469 Hz": lambda: signal(DRM, 100, offset=10),
    "ended too soon": lambda: np.ones(100),
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_says_why_it_finds_nothing(problem):
    found = chanpred.synchronize_grid(PROBLEMS[problem](), DRM, max_offset=200)
    assert found.symbols.shape == (0, 256) and not found.status["locked"]
    assert problem in found.status["problem"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SMALL, -1), "max_offset"),
        ((SMALL, np.nan), "max_offset"),
        ((chanpred.scattered_grid(64, 0),), "prefix"),
        ((chanpred.ofdm_grid(64, 8, 1e6, [[1, 2]], [[]], [[]]),), "pilots"),
        ((chanpred.scattered_grid(64, symbol_step=1025),), "at most 1024"),
    ],
)
def test_refuses_what_it_cannot_do(arguments, message):
    with pytest.raises(ValueError, match=message):
        chanpred.grid_synchronizer(*arguments)
