"""ofdm_grid, its presets and the array allocator."""

import os
import pickle
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import chanpred, digital
from gnuradio.digital import ofdm_txrx
from hypothesis import given, settings
from hypothesis import strategies as st
from streams import run, tag

STOCK = (
    ofdm_txrx._def_occupied_carriers,
    ofdm_txrx._def_pilot_carriers,
    ofdm_txrx._def_pilot_symbols,
)


def stock_symbols(data, fft_len, lists, sync_words=()):
    block = digital.ofdm_carrier_allocator_cvc(fft_len, *lists, sync_words, "length", True)
    return run(block, data, tags=[tag(0, "length", len(data))])[0]


def ramp(count):
    return np.arange(1, count + 1) * (1 + 1j)


@st.composite
def layouts(draw):
    fft_len = draw(st.integers(4, 33))
    carrier = st.integers(-fft_len, fft_len - 1)
    occupied = draw(st.lists(st.lists(carrier, min_size=1, max_size=8), min_size=1, max_size=3))
    count = draw(st.integers(0, 3))
    pilots, values = (
        draw(st.lists(st.lists(entry, min_size=count, max_size=count), min_size=1, max_size=4))
        for entry in (carrier, st.sampled_from([0, 1, -1, 1j]))
    )
    return fft_len, (occupied, pilots, values)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(layouts())
def test_any_layout_lands_where_the_stock_allocator_puts_it(layout):
    fft_len, lists = layout
    grid = chanpred.ofdm_grid(fft_len, 1, 1e6, *lists)
    count = sum(len(lists[0][n % len(lists[0])]) for n in range(14))
    expected = stock_symbols(ramp(count), fft_len, lists)
    survivors = expected[(expected.real > 0) & (expected.imag > 0)]
    data = chanpred.serialize(expected, grid)
    np.testing.assert_array_equal(data, np.sort(survivors))
    np.testing.assert_array_equal(chanpred.allocate(data, grid, 14), expected)


def test_gr_digital_frame_equals_the_stock_one():
    words = [
        make(64, *STOCK[:2]) for make in (ofdm_txrx._make_sync_word1, ofdm_txrx._make_sync_word2)
    ]
    expected = stock_symbols(ramp(48 * 40), 64, STOCK, words)
    grid = chanpred.framed_grid(chanpred.gr_digital_grid(), chanpred.gr_digital_sync_words(), 40)
    np.testing.assert_array_equal(chanpred.allocate(ramp(48 * 40), grid), expected)
    payload = chanpred.allocate(ramp(48 * 40)[48:], chanpred.gr_digital_grid(first_symbol=1))
    np.testing.assert_array_equal(payload, expected[3:])
    np.testing.assert_array_equal(chanpred.gr_digital_grid().pilot_symbols, STOCK[2])
    assert grid.period == 42 and len(grid.pilot_bins(42)) == 52


def test_standard_numerologies():
    assert chanpred.ieee80211a_grid().symbol_rate == pytest.approx(1 / 4e-6)
    assert chanpred.ieee80211p_grid().symbol_rate == pytest.approx(1 / 8e-6)
    for fft_len, data, pilots in ((128, 72, 12), (512, 360, 60), (2048, 1440, 240)):
        grid = chanpred.ieee80216e_grid(fft_len)
        assert grid.carrier_spacing == pytest.approx(10937.5)
        assert (len(grid.data_bins(1)), len(grid.pilot_bins(1))) == (data, pilots)


def test_scattered_defaults_and_stagger():
    grid = chanpred.scattered_grid()
    pilots = chanpred.allocate([], grid, grid.period)
    assert (grid.fft_len, grid.samp_rate) == (512, 10.24e6)
    assert np.count_nonzero(pilots) / grid.period / len(grid.used_bins) == pytest.approx(0.05, 0.02)
    assert np.abs(np.fft.ifft(pilots[0], 4096) * 4096).max() ** 2 < 10 * np.count_nonzero(pilots)
    grid = chanpred.scattered_grid(16, 2, 1e6, 6, 2, 2, 12)
    found = [grid.pilot_bins(n) for n in range(7)]
    assert found == [[2, 14], [], [4, 10], [], [6, 12], [], [2, 14]]


def test_cycling_prefix_survives_pickling():
    grid = pickle.loads(pickle.dumps(chanpred.ofdm_grid(8, [3, 1], 10.0, [[1]], [[]], [[]])))
    assert (grid.cp_len, grid.symbol_rate, grid.used_bins) == ([3, 1], 1.0, [5])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("ofdm_grid", (1, 0, 1, [[0]], [[]], [[]]), "fft_len is 1"),
        ("ofdm_grid", (8, 9, 1, [[0]], [[]], [[]]), "cp_len is 9"),
        ("ofdm_grid", (8, 0, np.nan, [[0]], [[]], [[]]), "samp_rate is nan"),
        ("ofdm_grid", (8, 0, 1, [[8]], [[]], [[]]), "carrier 8"),
        ("ofdm_grid", (8, 0, 1, [1, 2], [[]], [[]]), "one list of"),
        ("ofdm_grid", (8, 0, 1, [[1]], [], [[]]), "pilot_carriers is empty"),
        ("ofdm_grid", (8, 0, 1, [[]], [[]], [[]]), "no carrier"),
        ("ofdm_grid", (8, 0, 1, [[1]], [[2], []], [[1], [], [1]]), "symbol 3"),
        ("ofdm_grid", (8, 0, 1, [[1]] * 997, [[]] * 991, [[]]), "repeats after"),
        ("ieee80216e_grid", (256,), "fft_len is 256"),
        ("scattered_grid", (64, 8, 1e6, 0), "carrier_step is 0"),
        ("scattered_grid", (64, 8, 1e6, 4, 1, 4), "stagger is 4"),
        ("scattered_grid", (8192, 8, 1e6, 1000, 1000, 1), "repeats after"),
        ("framed_grid", (chanpred.gr_digital_grid(), [[1] * 63], 4), "sync_words has shape"),
        ("allocate", (np.ones(49), chanpred.gr_digital_grid(), 1), "count is 1"),
        ("serialize", (np.ones(64), chanpred.gr_digital_grid()), "symbols has shape"),
    ],
)
def test_bad_parameters_are_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(chanpred, name)(*arguments)


def test_grc_evaluates_every_preset(tmp_path):
    def block(name, kind, **parameters):
        return {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}

    sizes = {"scattered": 512, "gr_digital": 64, "ieee80211a": 64, "ieee80211p": 64}
    sizes |= {"ieee80216e": 512, "custom": 512}
    found = [block(name, "chanpred_ofdm_grid", preset=name) for name in sizes]
    words = "chanpred.gr_digital_sync_words()"
    found.append(block("framed", "chanpred_ofdm_grid", preset="gr_digital", sync_words=words))
    found.append(block("samp_rate", "variable", value="scattered.samp_rate"))
    links = []
    for name, size in sizes.items():
        found.append(block(f"{name}_from", "blocks_null_source", vlen=f"{name}.fft_len"))
        found.append(block(f"{name}_to", "blocks_null_sink", vlen=str(size)))
        links.append([f"{name}_from", "0", f"{name}_to", "0"])
    options = {"parameters": {"id": "presets", "generate_options": "no_gui"}, "states": {}}
    graph = {"options": options, "blocks": found, "connections": links}
    (tmp_path / "presets.grc").write_text(yaml.safe_dump(graph | {"metadata": {"file_format": 1}}))
    definitions = str(Path(__file__).parents[4] / "grc")
    environment = os.environ | {"GRC_BLOCKS_PATH": definitions, "HOME": str(tmp_path)}
    subprocess.run(["grcc", "presets.grc"], cwd=tmp_path, env=environment, check=True)
    made = runpy.run_path(str(tmp_path / "presets.py"))["presets"]()
    assert {name: getattr(made, name).fft_len for name in sizes} == sizes
    assert (made.samp_rate, made.framed.period) == (10.24e6, 102)
