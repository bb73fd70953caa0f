"""The link's receiver on what real radios and senders do to a stream."""

import functools

import air
import numpy as np
import pmt
import pytest
import streams
from gnuradio import blocks, chanpred, gr
from traces import noisy

RATE = 1e6
SNR = 32
FORMAT = chanpred.frame_format(chanpred.scattered_grid(128, 16, RATE))
GRID = FORMAT.frame_grid
FRAME = GRID.period * 144
KINDS = ("gap", "jitter", "restart", "turns", "drop", "dc", "overflow", "wrong time")


@functools.cache
def sent_frames():
    """[frame, sample] of QPSK, at unit power."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(chanpred.link_transmitter(FORMAT, 2, fill=True, frames=2000), sink)
    graph.run()
    samples = np.array(sink.data(), np.complex64)
    return samples.reshape(-1, FRAME) / samples.std()


def time_tag(offset, samples):
    made = streams.tag(offset, "rx_time")
    seconds, rest = divmod(int(samples), int(RATE))
    made.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / RATE))
    return made


def receive(samples, tags=()):
    """The numbers of the good frames, and the status."""
    samples = noisy(np.random.default_rng(0), np.r_[samples, np.zeros(1000)], SNR)
    graph, reports = gr.top_block(), blocks.message_debug()
    receiver = chanpred.link_receiver(FORMAT, 1, predictor="hold")
    graph.connect(blocks.vector_source_c(samples.astype(np.complex64), False, 1, tags), receiver)
    graph.msg_connect(receiver, "frames", reports, "store")
    graph.run()
    found = (pmt.to_python(reports.get_message(n)) for n in range(reports.num_messages()))
    return {report["frame"] for report in found if report["ok"]}, receiver.status()


def shifted(samples, hertz, start=0):
    return samples * np.exp(2j * np.pi * hertz / RATE * (start + np.arange(len(samples))))


class Sender:
    """Has its own frequency, level and paths, which lie between the receiver's samples."""

    def __init__(self, rng, near=0):
        self.hertz = near + rng.choice([-1, 1]) * 10 ** rng.uniform(1, 4.2)
        gains = [1, 0.3] * np.exp(2j * np.pi * rng.random(2)) * rng.uniform(0.7, 2)
        delays = rng.random() + np.array([0, rng.uniform(0, 2)])
        self.response = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(128), delays)) @ gains

    def send(self, frame, now):
        bodies = np.fft.ifft(np.fft.fft(frame.reshape(-1, 144)[:, 16:]) * self.response)
        return shifted(np.c_[bodies[:, -16:], bodies].ravel(), self.hertz, now)


def faulty_stream(seed, kinds=KINDS):
    """The samples, their tags, and the kind of fault for each frame that one touches."""
    rng, frames = np.random.default_rng(seed), sent_frames()
    sender, other, dc = Sender(rng), Sender(rng), 0.1j
    pieces = [other.send(frames[-1], 0), other.send(frames[-2], FRAME)[: rng.integers(FRAME)]]
    now = kept = sum(map(len, pieces))
    tags, touched, time_error = [time_tag(0, 0)], {0: "stale buffer"}, 0
    kind, until, missing = None, 0, 0
    for number, frame in enumerate(frames):
        begins = number >= until and rng.random() < 0.1
        if begins:
            kind = rng.choice(kinds)
            until = number + (rng.integers(2, 12) if kind in ("jitter", "turns") else 1)
        fault = kind if number < until else None
        idle = 0
        if fault == "jitter":
            idle = rng.integers(4)
        elif fault in ("gap", "restart", "turns"):
            idle = int(10 ** rng.uniform(0, 4.3))
        if fault == "restart":
            sender = Sender(rng, sender.hertz / 2)
        elif fault == "turns":
            sender, other = other, sender
        piece = np.r_[np.zeros(idle), sender.send(frame, now + idle)] + dc
        now += len(piece)
        cut = rng.integers(FRAME)
        if fault == "dc":
            step = 10 ** rng.uniform(-1.5, 0.3) * np.exp(2j * np.pi * rng.random()) - dc
            piece[cut:] += step
            dc += step
            touched[number] = fault
        if missing:
            touched[number] = "lost samples"
            piece, missing = piece[missing:], max(missing - len(piece), 0)
        elif fault in ("drop", "overflow", "wrong time"):
            lost = int(10 ** rng.uniform(0, 3.7))
            if fault == "drop":
                time_error -= lost
            else:
                time_error += rng.integers(1, 5000) if fault == "wrong time" else 0
                tags.append(time_tag(kept + cut, now - FRAME + cut + lost + time_error))
            piece, missing = np.delete(piece, np.s_[cut : cut + lost]), max(cut + lost - FRAME, 0)
            touched[number] = fault
        pieces.append(piece)
        kept += len(piece)
    return np.concatenate(pieces), tags, touched


@pytest.mark.parametrize("seed", [1, 2])
def test_a_fault_costs_only_its_frames_and_the_next_two(seed):
    """Gaps and changes of sender fall between frames and touch none, so they may cost none."""
    samples, tags, touched = faulty_stream(seed)
    good, status = receive(samples, tags)
    excused = {number + later for number in touched for later in range(3)}
    assert len(excused) < 500
    assert sorted(set(range(2000)) - good - excused) == []
    assert 50 < status["breaks"] < 500


def breaks_in(samples, last_dc=0, **options):
    """The cause for each frame that begins a new reference, and the status."""
    samples = noisy(np.random.default_rng(0), np.r_[samples, np.full(1000, last_dc)], 30)
    _, starts, tags, status = air.synchronize(GRID, samples, **options)
    causes = {list(starts).index(at): value for at, key, value in tags if key == "sync_break"}
    assert len(causes) == status["breaks"]
    return causes, status


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda samples: shifted(samples, 300), "frequency"),
        (lambda samples: shifted(samples, -0.55 * GRID.carrier_spacing), "frequency"),
        (lambda samples: shifted(samples, 30e3), "frequency"),
        (lambda samples: 1j * samples, "channel"),
        (lambda samples: 4 * samples, "channel"),
        (lambda samples: samples[5:], "timing"),
        (lambda samples: np.r_[np.zeros(2), samples], None),
        (lambda samples: samples + 0.5, None),
    ],
    ids=["300 Hz", "half a carrier", "30 kHz", "phase", "level", "drop", "idle samples", "dc"],
)
def test_a_step_is_marked_once_with_its_cause(change, cause):
    frames = sent_frames()
    causes, status = breaks_in(np.r_[frames[:50].ravel(), change(frames[50:100].ravel())])
    assert causes == ({50: cause} if cause else {})
    assert status["frames"] == 100


def test_a_dc_step_is_counted():
    samples = shifted(sent_frames()[:200].ravel(), 1700)
    assert breaks_in(samples + 0.3, 0.3)[1]["dc_steps"] == 0
    assert breaks_in(samples + 0.3 * (np.arange(len(samples)) > 1e5), 0.3)[1]["dc_steps"] == 1


def test_a_drift_is_followed_without_a_break():
    samples = sent_frames()[:1000].ravel()
    seconds = np.arange(len(samples)) / RATE
    causes, status = breaks_in(samples * np.exp(1j * np.pi * 500 * seconds**2))
    assert not causes
    assert status["cfo_hz"] == pytest.approx(500 * seconds[-1], abs=80)


@pytest.mark.parametrize("doppler", [5, 50, 400])
def test_fading_is_no_break(doppler):
    faded = chanpred.fade_samples(sent_frames()[:1000].ravel(), RATE, doppler, seed=1)
    assert not breaks_in(faded, radio=air.faults(GRID))[0]


def test_times_that_the_frames_contradict_are_given_up():
    """The radio's clock runs at twice the rate, and stamps every buffer. Nothing was lost."""
    samples = sent_frames()[:200].ravel()
    tags = [time_tag(offset, 2 * offset) for offset in range(0, len(samples), 16384)]
    good, status = receive(samples, tags)
    assert status["time_conflicts"] == 2
    assert len(good) >= 196


def test_the_estimate_and_the_prediction_start_again_at_a_break():
    """The phase turns over. A tracker that kept its history would still give the old channel."""
    frames = sent_frames()
    samples = np.r_[frames[:100].ravel(), -frames[100:110].ravel(), np.zeros(1000)]
    samples = noisy(np.random.default_rng(0), samples, SNR).astype(np.complex64)
    receiver = chanpred.link_receiver(FORMAT, 5, predictor="linear")
    estimate, predicted, tags = streams.run(receiver, samples, outputs="cc")
    (at,) = (offset for offset, key, _ in tags if key == "sync_break")
    assert at == 100 * GRID.period
    truth = estimate[-GRID.period * 3, GRID.used_bins]
    for rows in (estimate, predicted):
        error = rows[at + 2 : at + GRID.period, GRID.used_bins] - truth
        assert np.mean(np.abs(error) ** 2) < 0.02 * np.mean(np.abs(truth) ** 2)


def test_each_burst_with_a_new_phase_is_a_break():
    bursts = np.c_[sent_frames()[:50], np.zeros((50, 1200))]
    assert not breaks_in(bursts.ravel())[0]
    causes, _ = breaks_in((bursts * np.exp(0.6j * (np.arange(50) % 2))[:, None]).ravel())
    assert causes == dict.fromkeys(range(1, 50), "channel")


def test_bursts_with_a_short_prefix_are_no_breaks():
    grid = air.framed(chanpred.scattered_grid(64, 16, RATE))
    samples = air.modulate(air.random_frames(grid, 200), grid, [640] * 200)
    samples = noisy(np.random.default_rng(1), samples, 12)
    status = air.synchronize(grid, samples, air.faults(grid))[3]
    assert (status["frames"], status["breaks"]) == (200, 0)
