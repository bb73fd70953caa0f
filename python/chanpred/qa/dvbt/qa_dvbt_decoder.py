"""The grids, the TPS and the decoder, against gr-dtv's transmitter."""

import numpy as np
import pmt
import pytest
import streams
from dvbt_signal import numbers, sent_symbols
from gnuradio import blocks, chanpred, gr

USUAL = "2k", "1/4", "16qam", "2/3"
RATES = "1/2", "2/3", "3/4", "5/6", "7/8"


def noisy(symbols, variance):
    parts = np.random.default_rng(1).standard_normal((*symbols.shape, 2), np.float32)
    return symbols + np.sqrt(variance / 2) * parts.view(np.complex64)[..., 0]


def decode(symbols, settings=USUAL, variances=0.01, tags=(), chunk=10**7, **options):
    """The packets, the decoder's status, and its last message."""
    decoder = chanpred.dvbt_decoder(chanpred.dvbt_grid(*settings[:2]), *settings[2:], **options)
    graph, sink, store = gr.top_block(), blocks.vector_sink_b(), blocks.message_debug()
    graph.connect(streams.source(symbols, tags), decoder, sink)
    graph.connect(streams.source(np.broadcast_to(variances, symbols.shape)), (decoder, 1))
    graph.msg_connect(decoder, "stats", store, "store")
    graph.run(chunk)
    count = store.num_messages()
    message = pmt.to_python(store.get_message(count - 1)) if count else None
    return np.array(sink.data(), np.uint8).reshape(-1, 188), decoder.status(), message


@pytest.mark.parametrize(
    ("mode", "guard", "prefix"),
    [("2k", "1/4", 512), ("2k", "1/16", 128), ("8k", "1/8", 1024), ("8k", "1/32", 256)],
)
def test_the_grid_is_what_gr_dtv_sends(mode, guard, prefix):
    grid, symbols = chanpred.dvbt_grid(mode, guard), sent_symbols(mode, guard, "qpsk", "1/2", 200)
    assert (list(grid.cp_lens), grid.period) == ([prefix], 4)
    assert np.array_equal(np.flatnonzero(abs(symbols[0]) > 0.1), grid.used_bins)
    cells = 1512 * grid.fft_len // 2048
    for n, symbol in enumerate(symbols[:8]):
        np.testing.assert_allclose(symbol[grid.pilot_bins(n)], grid.pilot_values(n), atol=1e-3)
        squares = symbol[grid.data_bins(n)] ** 2
        np.testing.assert_allclose(abs(squares[:cells].imag), 1, atol=1e-3)
        np.testing.assert_allclose(squares[cells:], 1, atol=1e-3)


@pytest.mark.parametrize(
    ("mode", "constellation", "code_rate"),
    [("2k", points, rate) for points in ("qpsk", "16qam", "64qam") for rate in RATES]
    + [("8k", "qpsk", "7/8"), ("8k", "16qam", "1/2"), ("8k", "64qam", "3/4")],
)
def test_every_constellation_and_rate_from_the_middle_of_a_frame(mode, constellation, code_rate):
    settings = mode, "1/32", constellation, code_rate
    symbols = sent_symbols(*settings, 200 if mode == "2k" else 400)[4:]
    packets, status, _ = decode(symbols, settings)
    assert (np.diff(numbers(packets)) == 1).all()
    assert (status["packets"], status["lost_packets"]) == (len(packets), 0)
    bits = {"qpsk": 2, "16qam": 4, "64qam": 6}[constellation] * symbols.size * 1512 / 2048
    data_bits, coded_bits = map(int, code_rate.split("/"))
    # Four rows go to find the sync bytes, and the interleaver keeps 11.
    assert len(packets) >= bits * data_bits / coded_bits / 1632 - 17


def test_soft_decisions_decode_where_hard_ones_fail():
    variance = 10 ** (-11.2 / 10)
    symbols = noisy(sent_symbols(*USUAL, 700)[:150], variance)
    packets, status, _ = decode(symbols, variances=variance)
    assert (np.diff(numbers(packets)) == 1).all() and len(packets) > 350
    assert status["corrected_bytes"] > 10
    assert len(decode(symbols, variances=1e-6)[0]) < 200


def test_carriers_in_a_null_count_for_nothing():
    variances = np.where(np.arange(2048) % 200 < 20, 30, 0.01)
    symbols = noisy(sent_symbols(*USUAL, 700)[:80], variances)
    packets, status, _ = decode(symbols, variances=variances)
    assert len(numbers(packets)) > 170 and status["lost_packets"] <= 2


def test_chunks_change_nothing():
    symbols = noisy(sent_symbols(*USUAL, 700)[:60], 0.09)
    whole, pieces = (decode(symbols, variances=0.09, chunk=size) for size in (10**7, 188))
    assert np.array_equal(whole[0], pieces[0]) and whole[1] == pieces[1] and len(whole[0]) > 50


@pytest.mark.parametrize("filling", [0, np.nan, np.inf, 1e30])
def test_damaged_packets_are_dropped_or_flagged(filling):
    symbols = sent_symbols(*USUAL, 700)[:100].copy()
    clean = decode(symbols)[0]
    symbols[40:60] = filling
    kept, status, _ = decode(symbols)
    assert len(numbers(kept)) + status["lost_packets"] == len(clean)
    assert 49 <= status["lost_packets"] <= 62  # 20 symbols hold 49, and the interleaver spans 12
    flagged = decode(symbols, flag_damaged=True)[0]
    assert len(flagged) == len(clean) and (flagged[:, 0] == 0x47).all()
    assert np.array_equal(flagged[flagged[:, 1] < 0x80], kept)


@pytest.mark.parametrize(
    ("gap", "tags"),
    [
        (3, {"lost_symbols": 3}),
        (101, {"lost_symbols": 101}),
        (20, {"sync_break": "timing"}),
        (7, {"frame_start": 0}),
        (12, {}),
        (68, {}),
    ],
)
def test_it_recovers_after_a_gap(gap, tags):
    symbols, cut = sent_symbols(*USUAL, 700)[:220], 64 - gap % 4 * ("frame_start" in tags)
    marks = [streams.tag(cut, key, value) for key, value in tags.items()]
    clean = numbers(decode(symbols)[0])
    found = numbers(decode(np.delete(symbols, np.s_[cut : cut + gap], 0), tags=marks)[0])
    assert (np.diff(found) > 0).all() and found[-1] == clean[-1]
    assert len(found) >= len(clean) - gap * 4032 / 1632 - 18


def test_noise_gives_no_packets():
    packets, status, _ = decode(noisy(np.zeros((140, 2048)), 1), flag_damaged=True)
    assert len(packets) == 0 and status["parameters"] is None


def test_tps_is_read_through_a_channel_without_equalising():
    settings = "2k", "1/8", "qpsk", "3/4"
    grid, symbols = chanpred.dvbt_grid(*settings[:2]), sent_symbols(*settings, 400, 0xA5A5)
    heard = noisy(symbols * (1 + 0.9 * np.exp(0.3j * np.arange(2048))), 1)
    expected = dict(zip(("mode", "guard", "constellation", "code_rate"), settings, strict=True))
    expected |= {"hierarchy": 0, "in_depth_interleaver": False, "cell_id": 0xA5A5}
    assert chanpred.dvbt_parameters(heard[3:204], grid) == expected
    assert chanpred.dvbt_parameters(heard[3:136], grid) == expected | {"cell_id": None}
    assert chanpred.dvbt_parameters(heard[3:135], grid) is None
    heard[100:] *= -1  # one wrong bit
    assert chanpred.dvbt_parameters(heard[3:136], grid) is None


def test_a_contradiction_is_named_once(capfd):
    symbols = sent_symbols(*USUAL, 700)[:210]
    assert decode(symbols)[1]["mismatch"] == ""
    packets, status, message = decode(symbols, ("2k", "1/4", "64qam", "3/4"))
    text = (
        "constellation is set to 64qam, but the signal's TPS says 16qam; "
        "code_rate is set to 3/4, but the signal's TPS says 2/3"
    )
    assert len(packets) == 0 and status["mismatch"] == message["mismatch"] == text
    assert message["parameters"]["code_rate"] == "2/3"
    assert "".join(capfd.readouterr()).count(text) == 1


@pytest.mark.parametrize(
    ("place", "name", "value"),
    [(0, "mode", "4k"), (1, "guard", 0.25), (2, "constellation", "bpsk"), (3, "code_rate", "1")],
)
def test_a_bad_argument_is_named(place, name, value):
    with pytest.raises(ValueError, match=f"{name} is .*must be"):
        chanpred.dvbt_receiver(*USUAL[:place], value, *USUAL[place + 1 :])


def test_another_grid_is_refused():
    grid = chanpred.scattered_grid(2048)
    for make, arguments in (
        (chanpred.dvbt_equalizer, (grid, "qpsk")),
        (chanpred.dvbt_decoder, (grid, "qpsk", "1/2")),
        (chanpred.dvbt_parameters, (np.zeros((1, 2048)), grid)),
    ):
        with pytest.raises(ValueError, match="dvbt_grid"):
            make(*arguments)
