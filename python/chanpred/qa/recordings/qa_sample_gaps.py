"""Containers that hold their samples in pieces give them back, with their rate and their gaps."""

import struct

import numpy as np
import pmt
import pytest
from command import measured
from gnuradio import blocks, gr
from gnuradio.chanpred.recordings.samples import open_recording
from sample_files import interleaved, write_file_meta, write_sigmf

SAMPLES = (np.random.default_rng(0).normal(size=(5120, 2)) @ [0.15, 0.15j]).astype(np.complex64)
SHORTS = interleaved(SAMPLES, "<i2")
RATE = 2e6
either_header = pytest.mark.parametrize("detached", [False, True])


@pytest.fixture
def sigmf():
    pytest.importorskip("sigmf", reason="sigmf is absent: tools/test.sh fetches it")


def check(recording, rate=RATE, gaps=(), count=5120):
    assert recording.samp_rate == pytest.approx(rate, rel=1e-7)
    assert recording.gaps == tuple(gaps)
    assert recording.seconds == pytest.approx((count + sum(lost for _, lost in gaps)) / rate)
    np.testing.assert_allclose(recording.read(), SAMPLES[:count], atol=2**-15, rtol=0)
    np.testing.assert_array_equal(recording.read(511, 1000), recording.read()[511:1511])


def rx_time(sample, lost=0):
    seconds, fraction = divmod(0.999 + (sample + lost) / RATE, 1)
    time = pmt.make_tuple(pmt.from_uint64(1_700_000_000 + int(seconds)), pmt.from_double(fraction))
    return sample, "rx_time", time


@either_header
@pytest.mark.parametrize("seed", range(5))
def test_file_meta_gaps_among_other_tags(tmp_path, detached, seed):
    rng = np.random.default_rng(seed)
    places = rng.choice(np.arange(1, len(SAMPLES)), 8, replace=False).tolist()
    gaps = list(zip(sorted(places[:4]), rng.integers(1, 9000, 4).tolist(), strict=True))
    totals = np.cumsum([lost for _, lost in gaps])
    tags = [rx_time(0), (0, "rx_freq", pmt.from_double(1e9))]
    tags += [rx_time(place, total) for (place, _), total in zip(gaps, totals, strict=True)]
    tags += [(place, "burst", pmt.PMT_T) for place in places[4:]]
    write_file_meta(tmp_path / "a.dat", SAMPLES, RATE, tags, detached, segment=700)
    for name in ["a.dat", "a.dat.hdr"][: 1 + detached]:
        recording = open_recording(tmp_path / name)
        check(recording, gaps=gaps)
        assert (recording.center_frequency, recording.notes) == (1e9, ())
    for sample in (0, *places, *(place - 1 for place in places)):
        assert recording.sample_at(recording.time_of(sample)) == sample


@either_header
@pytest.mark.parametrize("key", ["rx_freq", "rx_rate"])
def test_file_meta_ends_at_a_change(tmp_path, detached, key):
    tags = [(0, key, pmt.from_double(RATE)), (3000, key, pmt.from_double(3e6))]
    recording = open_recording(write_file_meta(tmp_path / "a", SAMPLES, RATE, tags, detached))
    check(recording, count=3000)
    assert "up to sample 3000" in recording.notes[0]


def test_file_meta_behind_a_resampler(tmp_path):
    check(open_recording(write_file_meta(tmp_path / "a", SAMPLES, 4 * RATE, relative_rate=0.25)))


def test_a_clock_that_is_set_is_no_gap(tmp_path):
    recording = open_recording(write_file_meta(tmp_path / "a", SAMPLES, RATE, [rx_time(900)]))
    check(recording)
    assert "at sample 900" in recording.notes[0]


@either_header
def test_file_meta_of_a_killed_sink(tmp_path, detached):
    path = write_file_meta(tmp_path / "a", SAMPLES, RATE, detached=detached)
    headers = tmp_path / ("a.hdr" if detached else "a")
    size = b"bytes\x0b" + struct.pack(">Q", 8 * (len(SAMPLES) % 2000))
    headers.write_bytes(headers.read_bytes().replace(size, b"bytes\x0b" + bytes(8)))
    path.write_bytes(path.read_bytes() + b"abc")
    recording = open_recording(path)
    check(recording)
    assert "not closed" in recording.notes[0]


def test_file_meta_types(tmp_path):
    def write(source, size, kind, is_complex):
        name = str(tmp_path / "a")
        sink = blocks.file_meta_sink(size, name, RATE, 1, kind, is_complex, 900, pmt.make_dict())
        graph = gr.top_block()
        graph.connect(source, sink)
        graph.run()
        sink.close()
        return name

    shorts = blocks.vector_source_s(SHORTS.tolist(), vlen=2)
    check(open_recording(write(shorts, 4, blocks.GR_FILE_SHORT, True)))
    with pytest.raises(ValueError, match="real-only"):
        open_recording(write(blocks.vector_source_f(SAMPLES.real), 4, blocks.GR_FILE_FLOAT, False))
    with pytest.raises(ValueError, match="items of 32 bytes"):
        open_recording(
            write(blocks.vector_source_c(SAMPLES, vlen=4), 32, blocks.GR_FILE_FLOAT, True)
        )


@pytest.mark.parametrize(
    "damage", [lambda b: b[:100], lambda b: b[:-800], lambda b: b.replace(b"strt", b"xxxx")]
)
def test_damaged_file_meta(tmp_path, damage):
    path = write_file_meta(tmp_path / "a.cfile", SAMPLES, RATE)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match=r"truncated.*File Meta Sink"):
        open_recording(path, samp_rate=RATE)


def test_sigmf_gaps_and_captures_past_the_end(sigmf, tmp_path):
    captures = [
        {"sample_start": 0, "global_index": 10**12},
        {"sample_start": 100},
        {"sample_start": 700, "global_index": 10**12 + 750},
        {"sample_start": 900, "global_index": 10**12 + 950},
        {"sample_start": 4000, "global_index": 10**12 + 5050},
        {"sample_start": 6000, "global_index": 10**12 + 9000, "header_bytes": 16},
    ]
    recording = open_recording(write_sigmf(tmp_path / "a", SHORTS, "ci16_le", RATE, captures))
    check(recording, gaps=[(700, 50), (4000, 1000)])
    assert "past the end" in recording.notes[0]


def test_sigmf_dataset_by_either_name(sigmf, tmp_path):
    captures = [{"sample_start": 0, "header_bytes": 8}]
    data = bytes(8) + SHORTS.tobytes() + bytes(4)
    fields = {"dataset": "b.cf32", "trailing_bytes": 4}
    meta = write_sigmf(tmp_path / "a", data, "ci16_le", RATE, captures, **fields)
    meta.with_suffix(".sigmf-data").rename(tmp_path / "b.cf32")
    check(open_recording(meta))
    check(open_recording(tmp_path / "b.cf32"))
    SAMPLES.tofile(tmp_path / "a.cf32")  # which the metadata does not describe
    check(open_recording(tmp_path / "a.cf32", samp_rate=RATE))


def test_two_real_sigmf_channels_are_paired_when_asked(sigmf, tmp_path):
    meta = write_sigmf(tmp_path / "a", SHORTS, "ri16_le", RATE, num_channels=2)
    with pytest.raises(ValueError, match=r"real-only.*give --format"):
        open_recording(meta)
    check(open_recording(meta, "ci16"))


def wav(path, rate, chunks):
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, rate, 4 * rate, 4, 16)
    path.write_bytes(b"RIFF\0\0\0\0WAVE" + form + chunks)
    return path


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_wav_from_a_pipe(tmp_path, size):
    data = struct.pack("<4sI", b"data", size) + SHORTS.tobytes() + b"x"
    check(open_recording(wav(tmp_path / "a.wav", 2_000_000, data)))


@pytest.mark.parametrize("age", [3, 255])
def test_kiwi_rate_and_gaps_across_the_end_of_a_week(tmp_path, age):
    chunks = b""
    for index, part in enumerate(SHORTS.reshape(10, -1)):
        time = (604799.8 + 512 * (index + 2 * (index >= 7)) / 12001.1) % 604800 if index else 0
        stamp = struct.pack("<4sIBxII", b"kiwi", 10, age, int(time), int(time % 1 * 1e9))
        chunks += stamp + struct.pack("<4sI", b"data", 2048) + part.tobytes()
    rate, gaps = (12000, []) if age == 255 else (12001.1, [(3584, 1024)])
    check(open_recording(wav(tmp_path / "a.wav", 12000, chunks)), rate, gaps)
    check(open_recording(wav(tmp_path / "a.wav", 12000, chunks[:-6])), rate, gaps, 5118)


@pytest.mark.parametrize("name", ["medium_wave_mode_a", "shortwave_mode_b"])
def test_measured_wav(name):
    recording = open_recording(measured(f"drm/{name}.wav"))
    assert (recording.samp_rate, len(recording), recording.notes) == (12000, 300_000, ())
