"""Every block in a running flowgraph: restarts, setters, messages and malformed tags."""

import math
import time
from dataclasses import dataclass, field

import air
import dvbt_signal
import numpy as np
import packet_link
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from gnuradio.chanpred.benchmarks import lte_downlink, scenes

SCENE, GUARDED = scenes.vehicular(64), scenes.guarded(64)
GRID = SCENE.grid
FRAMED = air.framed(GRID)
SYMBOLS = SCENE.received(200)
SAMPLES = air.modulate(air.random_frames(FRAMED, 20), FRAMED)
FORMAT = packet_link.SMALL
FRAMES = packet_link.build(FORMAT, 20, fill=True)
HORIZONS = chanpred.link_adapter.horizons(FORMAT, 10)
DVBT = chanpred.dvbt_grid()
DVBT_SYMBOLS = dvbt_signal.sent_symbols("2k", "1/4", "qpsk", "1/2", 100)[:68]


@dataclass
class Subject:
    make: object
    rows: object
    inputs: int = 1
    setters: dict = field(default_factory=dict)  # name: values to cycle through
    getters: tuple = ()
    tags: tuple = ("lost_symbols", "rx_freq")  # those that it reads
    given_tags: tuple = ()
    variances: int = 0  # float inputs after the others

    def input_rows(self):
        variance = np.zeros(np.shape(self.rows), np.float32)
        return [self.rows] * self.inputs + [variance] * self.variances


SUBJECTS = {
    "pilot_extractor": Subject(lambda: chanpred.pilot_extractor(GRID), SYMBOLS),
    "dct_bem_estimator": Subject(
        lambda: chanpred.dct_bem_estimator(GRID),
        chanpred.kernel.pilot_extractor(GRID).process(SYMBOLS),
        setters={"set_max_doppler": [50.0, None, 400.0]},
        getters=("statistics", "max_doppler", "max_delay", "noise_power", "order"),
    ),
    "long_range_predictor": Subject(
        lambda: chanpred.long_range_predictor(64, 5),
        chanpred.estimate(SYMBOLS, GRID).channel,
        setters={"set_horizon": [0, 40, 3]},
        getters=("statistics", "horizon"),
    ),
    "one_tap_equalizer": Subject(
        lambda: chanpred.one_tap_equalizer(GRID), SYMBOLS, 2, getters=("noise_variance",)
    ),
    "prolate_equalizer": Subject(
        lambda: chanpred.prolate_equalizer(GRID, 500, 2.6e-6),
        SYMBOLS,
        getters=("noise_power", "latency"),
    ),
    "adaptive_bem_equalizer": Subject(
        lambda: chanpred.adaptive_bem_equalizer(GUARDED.grid, GUARDED.max_doppler, 4e-6),
        GUARDED.received(100),
        getters=("noise_power", "latency"),
    ),
    "dvbt_equalizer": Subject(
        lambda: chanpred.dvbt_equalizer(DVBT, "qpsk", 100, 5e-6, iterations=0),
        DVBT_SYMBOLS,
        getters=("noise_power", "latency"),
    ),
    "dvbt_decoder": Subject(
        lambda: chanpred.dvbt_decoder(DVBT, "qpsk", "1/2"),
        DVBT_SYMBOLS,
        getters=("status",),
        variances=1,
        given_tags=(streams.tag(0, "frame_start"),),
    ),
    "nmse_probe": Subject(
        lambda: chanpred.nmse_probe(64, 5),
        SYMBOLS,
        2,
        setters={"set_horizon": [0, 40, 3]},
        getters=("nmse_db", "total_nmse_db", "rows_scored", "reset"),
    ),
    "precoder": Subject(
        lambda: chanpred.precoder(1, 1, 64, 0.01),
        SYMBOLS,
        2,
        setters={"set_noise_power": [0.1, 0.0]},
        getters=("noise_power",),
        tags=(),
    ),
    "channel_combiner": Subject(
        lambda: chanpred.channel_combiner(64),
        SYMBOLS,
        2,
        variances=2,
        tags=("frame_report",),
    ),
    "grid_allocator": Subject(lambda: chanpred.grid_allocator(GRID), SAMPLES),
    "grid_serializer": Subject(lambda: chanpred.grid_serializer(GRID), SYMBOLS),
    "fading_channel": Subject(
        lambda: chanpred.fading_channel(GRID, 100),
        SAMPLES,
        setters={"set_max_doppler": [0.0, 900.0], "set_noise_voltage": [0.1, 0.0]},
        getters=("max_doppler", "noise_voltage"),
        tags=(),
    ),
    "radio_faults": Subject(lambda: air.faults(GRID), SAMPLES, tags=()),
    "ofdm_synchronizer": Subject(
        lambda: chanpred.ofdm_synchronizer(FRAMED),
        SAMPLES,
        getters=("status",),
        tags=("rx_freq", "rx_time"),
    ),
    "grid_synchronizer": Subject(
        lambda: chanpred.grid_synchronizer(GRID),
        air.modulate(SYMBOLS, GRID),
        getters=("status",),
        tags=("rx_freq", "rx_time"),
    ),
    "lte_front_end": Subject(
        lambda: chanpred.lte_front_end(1.92e6),
        lte_downlink.downlink(7, "FDD", 1.92e6, 0.08),
        getters=("status",),
        tags=("rx_freq", "rx_time"),
    ),
    "frame_decoder": Subject(
        lambda: chanpred.frame_decoder(FORMAT, "prolate", 500, 4e-6),
        packet_link.noisy(FRAMES[0], 30),
        setters={"set_horizons": [[1], [], [3, 9]]},
        getters=("latency",),
        tags=("lost_symbols", "rx_freq", "rx_time"),
        given_tags=tuple(FRAMES[1]),
    ),
    "frame_builder": Subject(
        lambda: chanpred.frame_builder(FORMAT, fill=True),
        None,
        inputs=0,
        setters={"set_modulation": [6, 0, 2]},
        getters=("frames_built", "queued_packets", "dropped_packets"),
        tags=(),
    ),
    "link_adapter": Subject(
        lambda: chanpred.link_adapter(FORMAT, 10),
        np.tile(SYMBOLS, len(HORIZONS)),
        setters={"set_target_per": [0.01, 0.2]},
        getters=("target_per", "margin_db"),
        tags=("lost_symbols", "rx_freq", "frame_number", "frame_report"),
    ),
}
every_block = pytest.mark.parametrize("name", SUBJECTS)

NONSENSE = [
    pmt.PMT_NIL,
    pmt.intern("soon"),
    pmt.from_double(math.nan),
    pmt.from_complex(1j),
    pmt.make_tuple(pmt.intern("a"), pmt.PMT_T),
    pmt.init_u8vector(2, [1, 2]),
    pmt.to_pmt({"a": "b"}),
]


class Rig(gr.top_block):
    """The block between an endless source and a probe that keeps its latest output."""

    def __init__(self, name):
        super().__init__()
        subject = SUBJECTS[name]
        self.block = subject.make()
        rows = subject.rows
        for port in range(subject.inputs):
            source = blocks.vector_source_c(rows.ravel(), True, rows[0].size, subject.given_tags)
            self.connect(source, (self.block, port))
        for port in range(subject.inputs, subject.inputs + subject.variances):
            self.connect(blocks.null_source(4 * rows[0].size), (self.block, port))
        # A sink has no output, so its source is watched.
        watched = source if name == "link_adapter" else self.block
        size = watched.output_signature().sizeof_stream_item(0)
        self.probe = blocks.probe_signal_vf(size // 4) if size > 1 else blocks.probe_signal_b()
        self.connect(watched, self.probe)
        self.fresh = 1000 if size <= 8 else 100

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.wait()

    def expect(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "the flowgraph has stalled"
            time.sleep(0.002)

    def expect_output(self):
        goal = self.probe.nitems_read(0) + self.fresh
        self.expect(lambda: self.probe.nitems_read(0) > goal)
        assert np.isfinite(self.probe.level()).all()

    def post(self, port, message):
        self.block.to_basic_block()._post(pmt.intern(port), message)

    def ports(self):
        return [str(port) for port in pmt.to_python(self.block.message_ports_in())]


def test_no_block_is_left_out():
    found = {
        name
        for name, value in vars(chanpred.chanpred_python).items()
        if isinstance(value, type) and hasattr(value, "nitems_read")
    }
    assert found == set(SUBJECTS)


@every_block
def test_runs_on_after_a_restart_and_after_a_lock(name):
    rig = Rig(name)
    for _ in range(2):
        with rig:
            rig.expect_output()
            rig.lock()
            rig.unlock()
            rig.expect_output()


@pytest.mark.parametrize("name", sorted(set(SUBJECTS) - {"frame_builder", "link_adapter"}))
def test_a_second_run_gives_as_much_and_keeps_its_tags(name):
    """Each run has new buffers, which count their items from 0 again."""
    subject = SUBJECTS[name]
    block, inputs = subject.make(), subject.input_rows()
    tags = [streams.tag(offset, "mark") for offset in (3, len(subject.rows) // 2)]
    (first, first_tags), (second, second_tags) = (
        streams.run(block, *inputs, outputs=kind(name), tags=tags) for _ in range(2)
    )
    assert np.isfinite(second).all() and 0 < 0.9 * len(first) <= len(second) <= 1.1 * len(first)
    marks = [[at for at, key, _ in found if key == "mark"] for found in (first_tags, second_tags)]
    assert marks[1] == pytest.approx(marks[0], abs=1)


@pytest.mark.parametrize(
    "name", ["prolate_equalizer", "adaptive_bem_equalizer", "frame_decoder", "fading_channel"]
)
def test_items_held_at_a_stop_put_no_later_tag_out_of_place(name):
    with Rig(name) as rig:
        rig.expect_output()
    rig.disconnect_all()
    rows = SUBJECTS[name].rows
    output, tags = streams.run(rig.block, rows, tags=[streams.tag(len(rows) - 1, "last")])
    assert (len(output) - 1, "last", True) in tags


@every_block
def test_setters_getters_and_resets_while_running(name):
    subject = SUBJECTS[name]
    with Rig(name) as rig:
        for turn in range(12):
            for setter, values in subject.setters.items():
                getattr(rig.block, setter)(values[turn % len(values)])
            for getter in subject.getters:
                getattr(rig.block, getter)()
            if "reset" in rig.ports():
                rig.post("reset", NONSENSE[turn % len(NONSENSE)])
            if turn % 4 == 3:
                rig.expect_output()
        for setter, values in subject.setters.items():
            with pytest.raises(ValueError, match=setter.removeprefix("set_").rstrip("s")):
                getattr(rig.block, setter)([-1] if isinstance(values[0], list) else -1)
        rig.expect_output()


@pytest.mark.parametrize("name", ["long_range_predictor", "nmse_probe"])
def test_malformed_messages_get_a_warning(name, capfd):
    refused = [*NONSENSE, pmt.from_long(-1), pmt.from_long(2**40), pmt.from_double(2.5)]
    with Rig(name) as rig:
        for message in refused:
            rig.post("horizon", message)
        rig.expect(lambda: rig.block.to_basic_block().empty_p(pmt.intern("horizon")))
        rig.expect_output()
        assert rig.block.horizon() == 5
        for rows, message in (7, pmt.from_long(7)), (9, pmt.to_pmt(9.0)), (4, pmt.from_uint64(4)):
            rig.post("horizon", pmt.cons(pmt.intern("horizon"), message))
            rig.expect(lambda rows=rows: rig.block.horizon() == rows)
    assert "".join(capfd.readouterr()).count("ignored") == len(refused)


@pytest.mark.parametrize("port", ["packets", "feedback"])
def test_the_frame_builder_warns_of_malformed_messages(port, capfd):
    with Rig("frame_builder") as rig:
        for message in [*NONSENSE, pmt.cons(pmt.PMT_T, pmt.PMT_F)]:
            rig.post(port, message)
        rig.expect(lambda: rig.block.to_basic_block().empty_p(pmt.intern(port)))
        rig.expect_output()
        assert rig.block.queued_packets() == 0
    assert "(8 ignored so far)" in "".join(capfd.readouterr())


def kind(name):
    return {"nmse_probe": "f", "dvbt_decoder": "b"}.get(name, "c")


def run_fresh(name, tags=()):
    subject = SUBJECTS[name]
    block, tags = subject.make(), [*subject.given_tags, *tags]
    if name != "link_adapter":
        return streams.run(block, *subject.input_rows(), outputs=kind(name), tags=tags)[0]
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(streams.source(subject.rows, tags), block)
    graph.msg_connect(block, "feedback", store, "store")
    graph.run()
    return [str(store.get_message(index)) for index in range(store.num_messages())]


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name, subject in SUBJECTS.items() for key in subject.tags]
)
def test_malformed_tags_change_nothing_and_get_a_warning(name, key, capfd):
    tags = [streams.tag(7 * (1 + index), key) for index in range(len(NONSENSE))]
    for tag, value in zip(tags, NONSENSE, strict=True):
        tag.value = value
    clean = run_fresh(name)
    assert "ignored" not in "".join(capfd.readouterr())
    np.testing.assert_array_equal(run_fresh(name, tags), clean)
    assert any(
        "ignored" in line and key in line for line in "".join(capfd.readouterr()).split("\n")
    )
