"""Every container gives the samples that were put in it, or says what is wrong."""

import io
import struct
import subprocess
import sys
import tarfile
import wave
import zipfile

import numpy as np
import pytest
from command import measured
from gnuradio.chanpred.recordings.samples import open_recording
from sample_files import interleaved, write_sigmf
from scipy.io import wavfile

SAMPLES = (np.random.default_rng(0).normal(size=(5000, 2)) @ [0.15, 0.15j]).astype(np.complex64)
FLOATS = interleaved(SAMPLES, "<f4")


@pytest.fixture
def sigmf():
    return pytest.importorskip("sigmf", reason="sigmf is absent: tools/test.sh fetches it")


def check(recording, step=0.0):
    assert (len(recording), recording.samp_rate) == (len(SAMPLES), 2e6)
    np.testing.assert_allclose(recording.read(), SAMPLES, atol=step + 1e-7, rtol=0)
    parts = list(recording.chunks(123, 4000, size=999))
    assert max(map(len, parts)) <= 999
    np.testing.assert_array_equal(np.concatenate(parts), recording.read()[123:4123])


def pack(meta, archive):
    files = [meta.with_suffix(".sigmf-data"), meta]
    if archive.suffix == ".zip":
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for file in files:
                zipped.write(file, f"x/{file.name}")
    else:
        with tarfile.open(archive, {".gz": "w:gz", ".xz": "w:xz"}.get(archive.suffix, "w")) as tar:
            for file in files:
                tar.add(file, f"x/{file.name}")
    return archive


@pytest.mark.parametrize(
    ("name", "dtype", "step"),
    [("cf32", "<f4", 0), ("ci16", "<i2", 2**-15), ("ci8", "i1", 2**-7), ("cu8", "u1", 2**-7)],
)
def test_raw(tmp_path, name, dtype, step):
    for file, given in ((f"a.{name}", None), ("a.bin", name)):
        interleaved(SAMPLES, dtype).tofile(tmp_path / file)
        check(open_recording(tmp_path / file, given, 2e6), step)


def test_swap(tmp_path):
    (1j * SAMPLES.conj()).tofile(tmp_path / "a.cf32")
    check(open_recording(tmp_path / "a.cf32", samp_rate=2e6, swap_iq=True))


@pytest.mark.parametrize(
    ("dtype", "step"), [("u1", 2**-7), ("<i2", 2**-15), ("<i4", 0), ("<f4", 0), ("<f8", 0)]
)
def test_wav(tmp_path, dtype, step):
    wavfile.write(tmp_path / "a.wav", 2_000_000, interleaved(SAMPLES, dtype).reshape(-1, 2))
    check(open_recording(tmp_path / "a.wav"), step)


def test_wav_of_24_bits(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, 3, 2_000_000, 0, "NONE", ""))
        file.writeframes(interleaved(SAMPLES, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    check(open_recording(tmp_path / "a.wav"), 2**-22)


def test_rf64_with_extensible_format_and_other_chunks(tmp_path):
    parts = [
        b"RF64\xff\xff\xff\xffWAVE",
        struct.pack("<4sIQQQI", b"ds64", 28, 0, FLOATS.nbytes, len(SAMPLES), 0),
        struct.pack("<4sIHHIIHH8xH14x", b"fmt ", 40, 0xFFFE, 2, 2_000_000, 0, 8, 32, 3),
        b"auxi\x03\0\0\0odd\0",
        b"data\xff\xff\xff\xff" + FLOATS.tobytes(),
        b"LIST\0\0\0\0",
    ]
    (tmp_path / "a.wav").write_bytes(b"".join(parts))
    check(open_recording(tmp_path / "a.wav"))


@pytest.mark.parametrize("end", ["", ".sigmf-meta", ".sigmf-data"])
@pytest.mark.parametrize(("datatype", "dtype"), [("cf64_le", "<f8"), ("ci16_be", ">i2")])
def test_sigmf_pair(sigmf, tmp_path, end, datatype, dtype):
    write_sigmf(tmp_path / "a.1", interleaved(SAMPLES, dtype), datatype, 2e6)
    recording = open_recording(tmp_path / f"a.1{end}")
    check(recording, 2**-15)
    assert recording.center_frequency == 1.8e9


@pytest.mark.parametrize("end", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_sigmf_archive(sigmf, tmp_path, end):
    archive = pack(write_sigmf(tmp_path / "a", FLOATS, "cf32_le", 2e6), tmp_path / f"b{end}")
    check(open_recording(archive))
    check(open_recording(tmp_path / "b"))
    archive.write_bytes(archive.read_bytes()[:20000])
    with pytest.raises(ValueError, match="truncated"):
        open_recording(archive)


def test_archive_written_by_the_package(sigmf, tmp_path):
    meta = write_sigmf(tmp_path / "a", FLOATS, "cf32_le", 2e6)
    sigmf.sigmffile.fromfile(str(meta)).archive(str(tmp_path / "b.sigmf"))
    check(open_recording(tmp_path / "b.sigmf"))


def test_sigmf_headers_are_skipped_and_a_retune_ends_it(sigmf, tmp_path):
    data = b"abc" + SAMPLES[:700].tobytes() + b"defgh" + SAMPLES[700:].tobytes() + bytes(80)
    captures = [
        {"sample_start": 0, "header_bytes": 3, "frequency": 1e9},
        {"sample_start": 700, "header_bytes": 5},
        {"sample_start": 5000, "frequency": 2e9},
    ]
    recording = open_recording(write_sigmf(tmp_path / "a", data, "cf32_le", 2e6, captures))
    check(recording)
    assert "retunes" in recording.notes[0]


def test_sigmf_faults(sigmf, tmp_path):
    base = tmp_path / "a"
    for datatype, rate, fields, cause in [
        ("cf32_le", None, {}, "--samp-rate"),
        ("rf32_le", 2e6, {}, "real-only"),
        ("cf32_le", "fast", {}, "sample_rate"),
        ("complex", 2e6, {}, "datatype"),
        ("cf32_le", 2e6, {"num_channels": 2}, "2 channels"),
        ("cf32_le", 2e6, {"sha512": "0" * 128}, "sha512"),
        ("cf32_le", 2e6, {"dataset": "gone.bin"}, "gone.bin, are missing"),
        ("cf32_le", 2e6, {"captures": [{"sample_start": 9000}]}, "truncated"),
    ]:
        with pytest.raises(ValueError, match=cause):
            open_recording(write_sigmf(base, FLOATS, datatype, rate, **fields)).read()
    for text, cause in [('{"global": {', "damaged metadata"), ("[]", "not SigMF")]:
        base.with_suffix(".sigmf-meta").write_text(text)
        with pytest.raises(ValueError, match=cause):
            open_recording(base)


def saved(write, *arguments):
    write(file := io.BytesIO(), *arguments)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.cf32", b"", "empty"),
        ("a.cf32", FLOATS.tobytes()[:-3], "truncated"),
        ("a.bin", FLOATS.tobytes(), "--format"),
        ("a.sigmf-data", FLOATS.tobytes(), "lacks its metadata"),
        ("a.cf32", SAMPLES.real.astype(np.complex64).tobytes(), "real-only"),
        ("a.ci8", interleaved(SAMPLES, "u1").tobytes(), "--format cu8"),
        ("a.cu8", interleaved(SAMPLES, "i1").tobytes(), "--format ci8"),
        ("a.cf32", saved(np.save, SAMPLES), "numpy array"),
        ("a.pkl", SAMPLES.dumps(), "pickle"),
        ("a.wav", saved(wavfile.write, 48000, FLOATS), "real-only"),
        ("a.wav", saved(wavfile.write, 48000, FLOATS.reshape(-1, 2))[:-800], "truncated"),
        ("a.wav", saved(wavfile.write, 48000, FLOATS.reshape(-1, 2))[:30], "header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        open_recording(tmp_path / name, samp_rate=2e6)


def test_missing_package_names_the_fix(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sigmf.sigmffile", None)
    with pytest.raises(ModuleNotFoundError, match=r"pip install .* sigmf"):
        open_recording(write_sigmf(tmp_path / "a", FLOATS, "cf32_le", 2e6))


def test_memory_does_not_grow_with_the_file(tmp_path):
    with (tmp_path / "big.cf32").open("wb") as file:
        file.truncate(1 << 30)
    script = (
        "from gnuradio.chanpred.recordings.samples import open_recording\n"
        "print(sum(map(len, open_recording('big.cf32', samp_rate=1e6).chunks())))\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    count, kilobytes = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split()
    assert int(count) == 1 << 27
    assert int(kilobytes) < 300_000


def test_measured_sigmf(sigmf):
    meta = measured("sigmf/V16-beacon-NB-IoT-uplink.sigmf-meta")
    recording = open_recording(meta)
    assert (recording.samp_rate, recording.center_frequency) == (640e3, 832344126)
    expected = sigmf.sigmffile.fromfile(str(meta)).read_samples()
    np.testing.assert_array_equal(recording.read(), expected)
    with pytest.raises(ValueError, match=r"real-only samples \(ri16_le\)"):
        open_recording(measured("sigmf/sigmf_logo.sigmf-meta"))
