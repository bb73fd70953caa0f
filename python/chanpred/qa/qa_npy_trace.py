"""The reader of .npy traces."""

import io
import pickle

import numpy as np
import pytest
from gnuradio.chanpred.recordings.npy import read_npy_trace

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
    np.testing.assert_array_equal(read_npy_trace(tmp_path / "trace.npy"), array)


FAULTS = {
    "is empty": b"",
    "not a .npy file": pickle.dumps(TRACE),
    "pickled objects": saved(TRACE.astype(object)),
    "npz archive": saved(TRACE, np.savez),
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
        read_npy_trace(tmp_path / "trace.npy")


def test_truncation_at_any_byte_is_named(tmp_path):
    whole = saved(TRACE)
    for length in range(6, len(whole)):
        (tmp_path / "trace.npy").write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            read_npy_trace(tmp_path / "trace.npy")
