# SPDX-License-Identifier: GPL-3.0-or-later
"""Air format 2, and the noise of each sub-band in both formats."""

import pickle

import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from packet_link import SETTLING, SMALL, build, feedback, noisy, random_packets, receive

CODED = chanpred.frame_format(SMALL.grid, 4, 6, coding="convolutional")
GRID = chanpred.scattered_grid(128, 16, 2.56e6)
WIDE = {c: chanpred.frame_format(GRID, 7, 13, c) for c in ("none", "convolutional")}


def decode(format, symbols, tags, equalizer="one_tap"):
    return receive(chanpred.frame_decoder(format, equalizer), symbols, tags)


def reports_from_antennas(format, antennas, tags, equalizer="one_tap"):
    decoder = chanpred.frame_decoder(format, equalizer, antennas=len(antennas))
    graph, store = gr.top_block(), blocks.message_debug()
    for port, rows in enumerate(antennas):
        graph.connect(streams.source(rows.astype(np.complex64), tags), (decoder, port))
    graph.connect(decoder, blocks.null_sink(gr.sizeof_gr_complex * format.grid.fft_len))
    graph.msg_connect(decoder, "frames", store, "store")
    graph.run()
    return [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]


def jammed(symbols, format, band, snr_db, first=0, last=None):
    result, place = symbols.copy(), (slice(first, last), format.sub_band_bins(band))
    result[place] = noisy(symbols[place], snr_db, seed=9)
    return result


def with_rate(message, rate):
    return pmt.dict_add(message, pmt.intern("rate"), pmt.to_pmt(rate))


def test_coding_is_asked_for_and_keeps_the_frame():
    assert (SMALL.coding, SMALL.version, SMALL.rates) == ("none", 1, ["1"])
    copy = pickle.loads(pickle.dumps(CODED))
    assert (copy.coding, copy.version, copy.frame_len) == ("convolutional", 2, SMALL.frame_len)
    assert copy.payload_bits(4, "1") == SMALL.payload_bits(4)
    assert copy.payload_bits(4) == (2 * sum(copy.sub_band_carriers) - 6) // 8 * 8 - 32
    with pytest.raises(ValueError, match="coding is 'turbo'"):
        chanpred.frame_format(GRID, coding="turbo")
    with pytest.raises(ValueError, match="unless the format's coding"):
        chanpred.frame_builder(SMALL, rate="1/2")


@pytest.mark.parametrize("rate", CODED.rates)
def test_packets_arrive_at_every_rate(rate):
    modulation = [4, 0, 6, 2, 1, 6]
    packets = random_packets([CODED.packet_bytes(modulation, rate), 0, 300, 7])
    symbols, tags = build(CODED, 20, packets, modulation=modulation, rate=rate)
    got = decode(CODED, noisy(symbols, 30), tags)
    assert (got.packets, got.metadata(0)["frame"]) == (packets, SETTLING)
    assert {(r["rate"], r["version"], r["ok"]) for r in got.reports()} == {(rate, 2, True)}


def test_feedback_sets_the_rate_and_a_bad_one_changes_nothing():
    messages = [
        with_rate(feedback(1, [4] * 6), "3/4"),
        feedback(2, [6] * 6),
        with_rate(feedback(3, [1] * 6), "4/5"),
        with_rate(feedback(3, [1] * 6), 0.5),
        with_rate(feedback(4, [1, 0, 0, 0, 0, 0]), "2/3"),
        feedback(5, [0] * 6),
    ]
    reports = decode(CODED, *build(CODED, 6, messages=messages, fill=True)).reports()
    assert [r["rate"] for r in reports] == ["1/2", "3/4", "3/4", "3/4", "2/3", "2/3"]
    assert [r["modulation"][0] for r in reports] == [2, 4, 6, 6, 1, 0]
    assert all(r["ok"] for r in reports)


def test_the_code_carries_frames_that_are_lost_without_it():
    arrived = {}
    for coding, format in WIDE.items():
        symbols, tags = build(format, 60, fill=True)
        reports = decode(format, noisy(symbols, 6), tags).reports()
        arrived[coding] = np.mean([r["ok"] for r in reports[10:]])
    assert arrived["none"] == 0
    assert arrived["convolutional"] > 0.9


@pytest.mark.parametrize(("sent", "read"), [(SMALL, CODED), (CODED, SMALL)])
def test_the_other_format_is_named_and_never_misread(sent, read):
    reports = decode(read, *build(sent, 32, fill=True)).reports()
    assert not any(r["header_ok"] or "rate" in r for r in reports)
    assert f"the coding '{sent.coding}'" in reports[-1]["problem"]


# The prolate estimator weighs all carriers alike, so a stronger one spoils its response nearby.
@pytest.mark.parametrize(("equalizer", "level_db"), [("one_tap", 0), ("prolate", -10)])
@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("coding", WIDE)
def test_an_interferer_costs_only_its_own_carriers(coding, antennas, equalizer, level_db):
    format, band = WIDE[coding], 4
    # The code must get past it by its LLRs alone. Without a code the sub-band is left out.
    modulation = [0 if index == band and not format.coded else 4 for index in range(13)]
    symbols, tags = build(format, 40, fill=True, modulation=modulation)
    rows = [noisy(jammed(symbols, format, band, -level_db), 25, seed) for seed in range(antennas)]
    reports = reports_from_antennas(format, rows, tags, equalizer)[15:]
    noise_db = 10 * np.log10(np.mean([r["sub_band_noise_power"] for r in reports], axis=0))
    assert noise_db[band] == pytest.approx(level_db, abs=2)
    assert np.delete(noise_db, [band - 1, band, band + 1]) == pytest.approx(-25, abs=2)
    assert np.mean([r["ok"] for r in reports]) > 0.9


def test_an_antenna_without_the_interferer_takes_over():
    format = WIDE["none"]
    symbols, tags = build(format, 30, fill=True, modulation=4)
    rows = [noisy(jammed(symbols, format, 4, 0), 25, 0), noisy(symbols, 25, 1)]
    reports = reports_from_antennas(format, rows, tags)[15:]
    assert all(r["ok"] for r in reports)
    assert 1.3 < reports[-1]["sub_band_noise_power"][4] / reports[-1]["noise_power"] < 3


def test_an_interferer_is_noticed_when_it_starts_and_stops():
    format = WIDE["convolutional"]
    symbols, tags = build(format, 60, fill=True, modulation=4)
    rows = jammed(symbols, format, 4, 0, 20 * format.frame_len, 40 * format.frame_len)
    reports = decode(format, noisy(rows, 25), tags).reports()
    excess = np.array([r["sub_band_noise_power"] / r["noise_power"] for r in reports])
    assert excess[5:20] == pytest.approx(1)
    assert excess[20:40, 4].min() > 20
    assert excess[45:].max() < 3
    assert sum(not r["ok"] for r in reports) <= 1
