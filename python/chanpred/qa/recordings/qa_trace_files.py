"""Traces in binary formats."""

import io
import pickle

import numpy as np
import pmt
import pytest
import scipy.io
import scipy.io.wavfile
from gnuradio import blocks, gr
from gnuradio.chanpred.recordings import ChannelWriter, read_trace
from mat_files import save_mat_73

TRACE = np.exp(1j * np.arange(12)).reshape(6, 2)


def saved(array, save=np.save):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "array", [TRACE, TRACE[:, 0], TRACE.astype(">c8"), np.asfortranarray(TRACE)]
)
def test_any_complex_layout_is_read(tmp_path, array):
    np.save(tmp_path / "trace.npy", array)
    np.testing.assert_array_equal(read_trace(tmp_path / "trace.npy"), array)


FAULTS = {
    "is empty": b"",
    "not a .npy file": pickle.dumps(TRACE),
    "pickled objects": saved(TRACE.astype(object)),
    "real numbers": saved(TRACE.real),
    "values of type": saved(np.array(["text"])),
    r"shape \(3, 2, 2\)": saved(TRACE.reshape(3, 2, 2)),
    r"shape \(0, 2\)": saved(TRACE[:0]),
    r"shape \(\)": saved(1j),
    "bytes after": 2 * saved(TRACE),
    "damaged header": saved(TRACE).replace(b"}", b" ", 1),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_fault_is_named(tmp_path, cause):
    (tmp_path / "trace.npy").write_bytes(FAULTS[cause])
    with pytest.raises(ValueError, match=f"trace.npy .*{cause}"):
        read_trace(tmp_path / "trace.npy")


def test_truncation_at_any_byte_is_named(tmp_path):
    whole = saved(TRACE)
    for length in range(6, len(whole)):
        (tmp_path / "trace.npy").write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_trace(tmp_path / "trace.npy")


ARCHIVES = {
    "h.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "v4.mat": lambda path, arrays: scipy.io.savemat(path, arrays, format="4"),
    "v6.mat": scipy.io.savemat,
    "v7.mat": lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "v73.mat": save_mat_73,
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_variable_and_axis_are_found_or_asked_for(tmp_path, name):
    path, save = tmp_path / name, ARCHIVES[name]
    save(path, {"fs": 1e3, "t": np.arange(6.0), "H": TRACE})
    np.testing.assert_array_equal(read_trace(path), TRACE)
    save(path, {"H": TRACE.T, "h": TRACE[:, 0]})
    np.testing.assert_array_equal(read_trace(path, variable="h"), TRACE[:, 0])
    np.testing.assert_array_equal(read_trace(path, variable="H", time_axis=1), TRACE)
    for variable, cause in [(None, "2x6.*--variable"), ("H", "--time-axis 1"), ("G", "no var")]:
        with pytest.raises(ValueError, match=cause):
            read_trace(path, variable=variable)
    save(path, {"H": TRACE.real})
    with pytest.raises(ValueError, match=r"no complex array.*H \(real, 6x2\)"):
        read_trace(path)


@pytest.mark.parametrize("name", ARCHIVES)
def test_truncated_archive_is_named(tmp_path, name):
    path = tmp_path / name
    ARCHIVES[name](path, {"H": TRACE})
    whole = path.read_bytes()
    for length in range(130, len(whole) - 8, 13):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_trace(path)


def test_fields_of_structs_are_variables(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"run": {"H": TRACE, "note": "x"}})
    save_mat_73(tmp_path / "b.mat", {"run/H": TRACE})
    for name in ("a.mat", "b.mat"):
        np.testing.assert_array_equal(read_trace(tmp_path / name, variable="run.H"), TRACE)


def test_further_axes_become_columns(tmp_path):
    np.save(tmp_path / "h.npy", np.stack([TRACE, 2 * TRACE]))
    found = read_trace(tmp_path / "h.npy", time_axis=1)
    np.testing.assert_array_equal(found, np.hstack([TRACE, 2 * TRACE]))


def test_headers_are_never_read_as_raw_gains(tmp_path):
    gains = np.exp(1j * np.arange(80)).astype(np.complex64)
    for name, detached in [("inline", False), ("detached", True)]:
        sink = blocks.file_meta_sink(
            8,
            str(tmp_path / name),
            1e3,
            1,
            blocks.GR_FILE_FLOAT,
            True,
            11,
            pmt.make_dict(),
            detached,
        )
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(gains), sink)
        graph.run()
        sink.close()
    np.testing.assert_array_equal(read_trace(tmp_path / "detached", vlen=1), gains)
    scipy.io.wavfile.write(tmp_path / "wav", 8000, gains.view(np.float32).reshape(-1, 2))
    for name, cause in [("inline", "Meta Sink"), ("detached.hdr", "Meta Sink"), ("wav", "WAV")]:
        with pytest.raises(ValueError, match=cause):
            read_trace(tmp_path / name, vlen=1)


def test_raw_file_needs_the_right_vlen_and_type(tmp_path):
    path = tmp_path / "h.dat"
    TRACE.astype(np.complex64).tofile(path)
    np.testing.assert_array_equal(read_trace(path, vlen=2), TRACE.astype(np.complex64))
    for vlen, cause in [(None, "--vlen"), (5, "truncated, or --vlen 5"), (0, "from 1")]:
        with pytest.raises(ValueError, match=cause):
            read_trace(path, vlen=vlen)
    TRACE.tofile(path)
    with pytest.raises(ValueError, match="doubles"):
        read_trace(path, vlen=2)
    path.write_bytes(pickle.dumps(TRACE))
    with pytest.raises(ValueError, match="is a pickle"):
        read_trace(path)


def test_gaps_in_a_channel_file_become_lost_rows(tmp_path):
    path = tmp_path / "h.npz"
    rows = np.array([0, 1, 2, 5, 6, 7])
    with ChannelWriter(path, [0, 1]) as writer:
        writer.append(TRACE, 1.7e9 + rows * 1e-4)
    expected = np.full((8, 2), np.nan, np.complex64)
    expected[rows] = TRACE
    np.testing.assert_array_equal(read_trace(path), expected)
    with ChannelWriter(path, [0, 1]) as writer:
        writer.append(TRACE, [0, 1, 2, 0, 1, 2])
    with pytest.raises(ValueError, match="from 2 to 0; --variable channel"):
        read_trace(path)
    np.testing.assert_array_equal(read_trace(path, variable="channel"), expected[rows])
