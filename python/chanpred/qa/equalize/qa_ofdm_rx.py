"""chanpred.ofdm_rx against digital.ofdm_tx, beside digital.ofdm_rx."""

import inspect
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import blocks, chanpred, digital, gr
from stock_link import GRID, PROFILES, transmit

WORDS = chanpred.gr_digital_sync_words().tolist()
WIDE = {
    "fft_len": 128,
    "cp_len": 32,
    "occupied_carriers": [[k for k in range(-50, 51) if k % 20 != 10 and k]],
    "pilot_carriers": [[-50, -30, -10, 10, 30, 50]],
    "pilot_symbols": [[1, -1, 1, 1, -1, 1]],
}


def receive(receiver, samples):
    sink, top = blocks.vector_sink_b(), gr.top_block()
    top.connect(blocks.vector_source_c(samples.tolist()), receiver, sink)
    top.run()
    return sink


def impaired(samples):
    noise = np.random.default_rng(1).normal(size=(len(samples), 2)) @ [0.1, 0.1j]
    echoed = np.convolve(samples, [1, 0, 0.3j])[: len(samples)]
    return echoed * np.exp(0.01j * np.arange(len(samples))) + noise


def test_has_the_stock_arguments_and_defaults():
    ours, stock = (inspect.signature(m.ofdm_rx.__init__).parameters for m in (chanpred, digital))
    assert list(ours) == list(stock)
    for name in stock:
        assert np.array_equal(ours[name].default, stock[name].default), name


def test_has_the_stock_parameters_in_grc():
    def parameters(path):
        return [
            (each["id"], each["dtype"], each.get("options"), each.get("default", "False"))
            for each in yaml.safe_load(path.read_text())["parameters"]
        ]

    stock = Path(gr.prefix(), "share/gnuradio/grc/blocks/digital_ofdm_rx.block.yml")
    ours = Path(__file__).resolve().parents[4] / "grc/chanpred_ofdm_rx.block.yml"
    assert parameters(ours) == parameters(stock)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bps_header": 2, "bps_payload": 2, "scramble_bits": True},
        {"bps_payload": 3, "packet_length_tag_key": "length"},
        WIDE,
    ],
)
def test_gives_back_every_packet_with_the_stock_tags(options):
    data, sent = transmit(8, 50, **options)
    ours, stock = (receive(m.ofdm_rx(**options), impaired(sent)) for m in (chanpred, digital))
    assert ours.data() == data
    assert {str(tag.key) for tag in ours.tags()} == {str(tag.key) for tag in stock.tags()}


def test_takes_frames_with_one_sync_word():
    options = {"sync_word1": WORDS[0], "sync_word2": ()}
    data, sent = transmit(8, 50, **options)
    assert receive(chanpred.ofdm_rx(**options), sent).data() == data


def test_delivers_more_packets_in_fading():
    delays, powers = PROFILES["short"]
    received = chanpred.fade_samples(
        transmit(100, 200, bps_payload=2)[1],
        1e6,
        0.01 * GRID.carrier_spacing,
        delays=np.array(delays) / 1e6,
        powers_db=powers,
        noise_voltage=16 * 10 ** (-40 / 20),
    )
    ours, stock = (
        len(receive(m.ofdm_rx(bps_payload=2), received).data()) // 200 for m in (chanpred, digital)
    )
    assert ours >= 70 and ours >= 1.25 * stock


def test_gives_back_every_packet_with_wrong_pilots():
    data, sent = transmit(8, 50, pilot_symbols=[[1, 1, -1, 1]])
    receiver = chanpred.ofdm_rx()
    assert receive(receiver, impaired(sent)).data() == data
    assert receiver.payload_equalizer.pilots_contradicted()


def test_logs_to_the_stock_files(tmp_path, monkeypatch):
    names = []
    for module in chanpred, digital:
        folder = tmp_path / module.__name__
        folder.mkdir()
        monkeypatch.chdir(folder)
        module.ofdm_rx(debug_log=True)
        names.append(sorted(path.name for path in folder.iterdir()))
    assert names[0] == names[1] != []


@pytest.mark.parametrize(
    "name, value",
    [
        ("cp_len", 64),
        ("bps_header", 0),
        ("bps_payload", 4),
        ("sync_word1", [1]),
        ("sync_word2", [1]),
        ("occupied_carriers", [[1, 2, 3]]),
    ],
)
def test_refuses_bad_parameters(name, value):
    with pytest.raises(ValueError, match=name):
        chanpred.ofdm_rx(**{name: value})
