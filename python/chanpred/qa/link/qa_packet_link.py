"""link_transmitter to link_receiver."""

import air
import numpy as np
import pmt
import pytest
import streams
from gnuradio import chanpred
from packet_link import SETTLING, SMALL, build, noisy, random_packets, receive, transmit

GRIDS = {
    "fft_16": chanpred.scattered_grid(16),
    "fft_8192": chanpred.scattered_grid(8192),
    "gr_digital": chanpred.gr_digital_grid(),
    "802.16e": chanpred.ieee80216e_grid(128),
    "guarded": chanpred.guarded_grid(),
    "cycling_prefix": chanpred.scattered_grid(128, [10, 9, 9, 9, 9, 9, 9]),
}


def padded(samples, snr_db=30):
    return noisy(np.pad(samples, (77, 200)), snr_db)


def receiver(format=SMALL, **options):
    return chanpred.link_receiver(format, 5, predictor="hold", **options)


@pytest.fixture(scope="module")
def long_run():
    packets = random_packets([SMALL.packet_bytes()] * 10_000)
    return packets, transmit(SMALL, SETTLING + 10_000, packets, queue_size=10_000)


@pytest.mark.parametrize("faulty", [False, True])
@pytest.mark.parametrize("with_gaps", [False, True])
def test_ten_thousand_frames_all_arrive(long_run, with_gaps, faulty):
    packets, samples = long_run
    if with_gaps:
        # Whole symbols in the first half, and any number of samples in the second.
        gaps = np.random.default_rng(0).integers(0, 300, SETTLING + 10_000)
        gaps[:5000] -= gaps[:5000] % 72
        starts = np.arange(len(gaps)) * SMALL.frame_len * 72
        samples = np.insert(samples, np.repeat(starts, gaps), 0)
    radio = [air.faults(SMALL.grid)] if faulty else []
    got = receive([*radio, receiver()], padded(samples))
    assert len(got.packets) == len(packets)
    assert got.packets == packets


@pytest.mark.parametrize("name", GRIDS)
def test_any_grid_carries_packets(name):
    format = chanpred.frame_format(GRIDS[name])
    packets = random_packets([format.packet_bytes()] * 4)
    samples = transmit(format, SETTLING + 4, packets)
    expected = air.modulate(build(format, SETTLING + 4, packets)[0], format.frame_grid)
    assert np.allclose(samples, expected[:-100], atol=1e-4)
    sent = samples * chanpred.link_transmitter(format).gain
    assert sent.std() == pytest.approx(0.15, rel=0.05)
    assert abs(sent).max() < 1
    assert receive(receiver(format), padded(samples)).packets == packets


@pytest.mark.parametrize("equalizer", ["one_tap", "prolate"])
def test_a_single_path_stays_put_within_a_tight_delay_limit(equalizer):
    format = chanpred.frame_format(GRIDS["gr_digital"])
    packets = random_packets([format.packet_bytes()] * 60)
    samples = padded(transmit(format, SETTLING + 60, packets))
    assert (
        receive(receiver(format, equalizer=equalizer, max_delay=1e-7), samples).packets == packets
    )


def test_pilots_in_phase_do_not_clip():
    pilots = list(range(-200, 200, 2))
    grid = chanpred.ofdm_grid(512, 32, 1e6, [list(range(-199, 200, 2))], [pilots], [[1] * 200])
    format = chanpred.frame_format(grid)
    assert abs(transmit(format, 20)).max() * chanpred.link_transmitter(format).gain < 1


def test_prolate_delivers_where_one_tap_does_not():
    format = chanpred.frame_format(chanpred.ieee80216e_grid(128))
    doppler = 0.12 * format.grid.carrier_spacing
    packets = random_packets([format.packet_bytes()] * 100)
    samples = transmit(format, SETTLING + 101, packets)
    fading = chanpred.fading_channel(format.frame_grid, doppler, "vehicular_a", seed=1)
    faded = padded(streams.run(fading, samples)[0].ravel(), 45)
    one_tap, prolate = (
        receive(receiver(format, equalizer=name, max_doppler=doppler), faded).packets
        for name in ("one_tap", "prolate")
    )
    assert set(one_tap + prolate) <= set(packets)
    assert len(one_tap) <= 10
    assert len(prolate) >= 70


@pytest.mark.parametrize("equalizer", ["one_tap", "prolate"])
def test_outputs_and_packets_carry_their_times(equalizer):
    start = streams.tag(0, "rx_time")
    start.value = pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0.25))
    got = receive(
        chanpred.link_receiver(SMALL, [3, 40], equalizer),
        padded(transmit(SMALL, 20, [b"x"])),
        [start],
        [(0, np.complex64), (1, np.complex64)],
    )
    times, targets = got.tags("rx_time"), got.tags("prediction_time", 1)
    assert len(times) == 20
    assert list(times) == list(targets)
    for frame, (offset, time) in enumerate(times.items()):
        assert sum(time) == pytest.approx(
            100.25 + (77 + frame * SMALL.frame_len * 72) / 1e6, abs=8e-6
        )
        leads = [sum(target) - sum(time) for target in targets[offset]]
        assert leads == pytest.approx([3 * 72e-6, 40 * 72e-6])
    assert got.metadata(0) == {"frame": SETTLING, "time": list(times.values())[SETTLING]}


def test_noise_and_a_tone_give_no_frame():
    noise = noisy(np.zeros(300_000, np.complex64), 0)
    for samples in (noise, 0.01 * noise + np.exp(0.3j * np.arange(len(noise)))):
        got = receive(receiver(), samples)
        assert (got.packets, got.frame_count) == ([], 0)


def test_clipping_gives_no_false_packet():
    packets = random_packets([SMALL.packet_bytes(4)] * 200)
    samples = padded(transmit(SMALL, SETTLING + 200, packets, modulation=4))
    got = receive(receiver(), samples.view(np.float32).clip(-0.5, 0.5).view(np.complex64))
    assert set(got.packets) < set(packets)
    assert any("clipping" in report.get("problem", "") for report in got.reports())


@pytest.mark.parametrize(
    ("sent", "snr_db", "cause"),
    [
        (chanpred.frame_format(SMALL.grid, 4, 12), 30, "other sub_bands"),
        (chanpred.frame_format(SMALL.grid, 6, 6), 30, "other payload_symbols"),
        (chanpred.frame_format(chanpred.scattered_grid(64, 8, 1e6, 3), 4, 6), 30, "grid"),
        (SMALL, 10, "too little for 4 bits"),
    ],
)
def test_failing_frames_name_the_cause_once(sent, snr_db, cause, capfd):
    samples = transmit(sent, 200, random_packets([40] * 200), modulation=4)
    got = receive(receiver(), padded(samples, snr_db))
    problems = [report["problem"] for report in got.reports() if "problem" in report]
    assert not got.packets
    assert len(problems) >= 3
    assert all(cause in problem for problem in problems)
    assert 1 <= "".join(capfd.readouterr()).count("failed at an SNR") < len(problems)
