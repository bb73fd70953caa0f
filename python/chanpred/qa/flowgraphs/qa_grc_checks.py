"""GRC refuses what a constructor would refuse, says why, and accepts the rest."""

import pytest
from gnuradio import chanpred
from gnuradio.chanpred import grc_checks
from grc_graphs import BLOCKS, add, make_platform

CHECK = "${ chanpred.grc_checks.check_block() }"
HORIZONS = "chanpred.link_adapter.horizons(frame_format, 35)"


@pytest.fixture(scope="module")
def platform():
    return make_platform()


@pytest.fixture
def graph(platform):
    made = platform.make_flow_graph()
    made.options_block.params["generate_options"].set_value("qt_gui")
    add(made, "variable", "samp_rate", value="1e6")
    add(made, "chanpred_ofdm_grid", "grid", samp_rate="samp_rate")
    add(made, "chanpred_frame_format", "frame_format")
    return made


def faults(block):
    """The block's own messages, without those of its unconnected ports."""
    graph = block.parent_flowgraph
    graph.rewrite()
    graph.rewrite()  # some releases carry a change to the variables that use it one pass late
    graph.validate()
    return [why for at, why in block.iter_error_messages() if not at.is_port]


def wire(graph, source, output, sink, input):
    graph.rewrite()
    graph.connect(source.get_source(output), sink.get_sink(input))


@pytest.mark.parametrize("key", BLOCKS)
def test_every_block_is_checked_by_its_constructor(key):
    # GRC itself calls the constructor of a variable, to get its value.
    assert "value" in BLOCKS[key] or CHECK in BLOCKS[key].get("asserts", [])


@pytest.mark.parametrize(
    ("key", "field", "value", "cause"),
    [
        ("dct_bem_estimator", "max_delay", "2.6", "max_delay"),
        ("dct_bem_estimator", "max_doppler", "1e5", "max_doppler"),
        ("dct_bem_estimator", "order", "2.5", "Order is 2.5: it must be an integer"),
        ("dct_bem_estimator", "grid", "64", "is 64: it must be a chanpred.ofdm_grid"),
        ("dct_bem_estimator", "max_delay", "", "empty"),
        ("long_range_predictor", "horizon", "2.5", "horizon"),
        ("long_range_predictor", "horizon", "[1, 2000000]", "horizon"),
        ("long_range_predictor", "antennas", "5", "antennas"),
        ("fading_channel", "max_doppler", "2e9", "max_doppler"),
        ("prolate_equalizer", "max_delay", "2.6", "max_delay"),
        ("link_receiver", "max_delay", "2.6", "max_delay"),
        ("link_receiver", "format", "grid", "must be a chanpred.frame_format"),
        ("link_adapter", "target_per", "10", "target_per"),
        ("channel_waterfall", "symbols", "1", "symbols"),
        ("channel_sink", "grid", "64", "ofdm_grid"),
        ("dvbt_decoder", "grid", "grid", "dvbt_grid"),
        ("frame_format", "payload_symbols", "0", "payload_symbols"),
        ("ofdm_equalizer_tracking", "cp_len", "-1", "cp_len"),
    ],
)
def test_wrong_value_is_flagged_with_its_cause(graph, key, field, value, cause):
    [message] = faults(add(graph, f"chanpred_{key}", "tried", **{field: value}))
    assert cause in message


def test_message_is_the_constructors_and_follows_the_variables(graph):
    block = add(graph, "chanpred_dct_bem_estimator", "tried", max_doppler="100")
    assert faults(block) == []
    graph.get_block("samp_rate").params["value"].set_value("1e4")
    found = faults(block)
    with pytest.raises(ValueError) as refusal:
        chanpred.dct_bem_estimator(graph.evaluate("grid"), max_doppler=100)
    assert found == [str(refusal.value)]
    graph.get_block("samp_rate").params["value"].set_value("1e6")
    assert faults(block) == []


@pytest.mark.parametrize("kind", ["qpsk", "16qam", "calcdist"])
def test_constructor_runs_once_for_the_same_values(graph, monkeypatch, kind):
    tries = []
    refusal = grc_checks._refusal
    monkeypatch.setattr(grc_checks, "_verdicts", {})
    monkeypatch.setattr(grc_checks, "_refusal", lambda *call: tries.append(1) or refusal(*call))
    add(graph, "variable_constellation", "points", type=kind)
    chosen = {"constellation": "object", "constellation_object": "points"}
    block = add(graph, "chanpred_one_tap_equalizer", "tried", **chosen)
    assert faults(block) == faults(block) == []
    assert len(tries) == 1


def test_checks_leave_files_alone(graph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert faults(add(graph, "chanpred_ofdm_rx", "receiver", log="True")) == []
    # The folder may be made before the run, or on another computer.
    assert faults(add(graph, "chanpred_channel_sink", "sink", path="later/channel.npz")) == []
    assert list(tmp_path.iterdir()) == []


def test_placeholders_of_a_hierarchical_block_are_not_judged(graph):
    add(graph, "parameter", "speed", value="-1")
    add(graph, "variable", "doppler", value="3 * speed")
    open_ended = add(graph, "chanpred_dct_bem_estimator", "open_ended", max_doppler="doppler")
    wrong = add(graph, "chanpred_dct_bem_estimator", "wrong", max_doppler="-3")
    assert faults(open_ended)
    graph.options_block.params["generate_options"].set_value("hb")
    assert faults(open_ended) == []
    assert faults(wrong)


@pytest.mark.parametrize("virtual", [False, True])
def test_adapter_needs_the_horizons_of_its_delay(graph, virtual):
    receiver = add(graph, "chanpred_link_receiver", "receiver", horizon=HORIZONS)
    adapter = add(graph, "chanpred_link_adapter", "adapter", delay=35)
    if virtual:
        wire(graph, receiver, "1", add(graph, "virtual_sink", "away", stream_id="h"), "0")
        wire(graph, add(graph, "virtual_source", "back", stream_id="h"), "0", adapter, "0")
    else:
        wire(graph, receiver, "1", adapter, "0")
    assert faults(adapter) == []
    adapter.params["delay"].set_value(70)
    [message] = faults(adapter)
    assert "receiver predicts" in message
    assert "chanpred.link_adapter.horizons(frame_format, 70)" in message

    wire(graph, adapter, "horizon", receiver, "horizon")
    assert faults(adapter), "with no timing, the adapter never sends horizons"
    wire(graph, add(graph, "chanpred_link_transmitter", "sender"), "timing", adapter, "timing")
    assert faults(adapter) == []


def test_check_outside_grc_does_nothing():
    assert grc_checks.check_block()
