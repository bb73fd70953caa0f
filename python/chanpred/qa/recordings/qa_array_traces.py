"""Which of a file's arrays are the gains, which axis is time, and how large they may be."""

import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from forms_arrays import SAVERS, last_axis
from gnuradio.chanpred.recordings import read_trace
from gnuradio.chanpred.recordings.traces import limits
from gnuradio.chanpred.recordings.traces.opening import open_trace
from mat_files import cell, struct_array

GAINS = np.random.default_rng(0).normal(size=(40, 6, 2)) @ [1, 1j]
TIMES = np.arange(40) / 1000
MATLAB = ["v7.mat", "v73.mat"]


@pytest.fixture
def save(tmp_path):
    def saved(name="h.npz", **arrays):
        SAVERS[name](tmp_path / name, arrays)
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    "names", ["H_re H_im", "real imag", "I Q", "Hr Hi", "csiReal csiImag", "reH imH", "hre him"]
)
def test_parts_are_paired_by_their_names(save, names):
    real, imaginary = names.split()
    trace = open_trace(save(**{imaginary: GAINS.imag, real: GAINS.real}))
    np.testing.assert_array_equal(trace.gains, GAINS)
    assert f"{real} + j {imaginary}" in trace.notes[0]


def test_other_parts_are_asked_for(save):
    path = save(a=GAINS.real, b=GAINS.imag, H_re=GAINS.real, G_im=GAINS.imag)
    with pytest.raises(ValueError, match="--variable RE,IM"):
        read_trace(path)
    np.testing.assert_array_equal(read_trace(path, variable="a,b"), GAINS)
    path = save(H_re=GAINS.real, H_im=GAINS.imag, pilots=GAINS[0])
    with pytest.raises(ValueError, match=r"several complex arrays, pilots .* H "):
        read_trace(path)
    np.testing.assert_array_equal(read_trace(path, variable="H"), GAINS)
    path = save(H_re=GAINS.real, H_im=GAINS.imag, H=GAINS)
    np.testing.assert_array_equal(read_trace(path), GAINS)


@pytest.mark.parametrize(
    ("first", "second", "doubt"),
    [
        (abs(GAINS), np.angle(GAINS), "never changes its sign"),
        (TIMES, GAINS[:, 0].real, "never changes its sign"),
        (10 * np.log10(abs(GAINS)), np.angle(GAINS), "as a phase does"),
        (GAINS.real, 50 * GAINS.imag, "powers are far apart"),
    ],
)
def test_last_axis_of_two_needs_evidence(save, first, second, doubt):
    np.testing.assert_array_equal(read_trace(save(H=last_axis(GAINS))), GAINS)
    path = save(H=np.stack([first, second], -1))
    with pytest.raises(ValueError, match=f"{doubt}.*--columns 1,2"):
        read_trace(path)
    np.testing.assert_array_equal(read_trace(path, columns="2,1"), second + 1j * first)


def test_time_axis_needs_evidence(save):
    grid = np.exp(1j * np.arange(25600)).reshape(256, 100)
    for beside, why in [({"t": np.arange(100)}, "as t"), ({"freq": np.arange(256)}, "as freq")]:
        trace = open_trace(save("v7.mat", H=grid, **beside))
        np.testing.assert_array_equal(trace.gains, grid.T)
        assert "axis 1 is taken as time" in trace.notes[1] and why in trace.notes[1]
    for arrays in {"H": grid}, {"H": grid[:100], "t": np.arange(100)}:
        with pytest.raises(ValueError, match="say which axis is time"):
            read_trace(save("v7.mat", **arrays))
    path = save("h.h5", H=grid)
    with h5py.File(path, "r+") as file:
        file["run/H"].dims[1].label = "time"
    np.testing.assert_array_equal(read_trace(path, variable="/run/H"), grid.T)


def test_times_keep_their_unit_and_their_group(save):
    uneven = np.cumsum(np.random.default_rng(1).uniform(1, 9, 40))
    path = save("h.h5", **{"a/H": GAINS, "a/t": TIMES, "b/H": GAINS, "b/time_us": uneven})
    trace = open_trace(path, variable="run/b")
    np.testing.assert_allclose(trace.times, uneven * 1e-6)
    assert trace.in_seconds
    trace = open_trace(path, variable="run/a/H")
    assert (trace.times, trace.interval, trace.in_seconds) == (None, pytest.approx(1e-3), False)
    path = save(H=GAINS, t=TIMES[::-1])
    with pytest.raises(ValueError, match="from t, and with --time-axis"):
        read_trace(path)
    np.testing.assert_array_equal(read_trace(path, time_axis=0), GAINS)


def test_antennas_stay_apart_and_columns_keep_their_order(save):
    link = np.exp(1j * np.arange(7200)).reshape(40, 30, 3, 2)
    path = save(H=link, t=TIMES)
    expected = link.transpose(0, 2, 3, 1).reshape(40, 6, 30)
    np.testing.assert_array_equal(open_trace(path).gains, expected)
    np.testing.assert_array_equal(read_trace(path), link.reshape(40, -1))


@pytest.mark.parametrize("name", MATLAB)
def test_odd_packets_are_lost_and_counted(save, name):
    link = GAINS.reshape(40, 1, 2, 3).copy()
    link[0] = link[0].real
    values = [link[0].real, *link[1:]]
    values[3], values[30] = np.empty((0, 0)), link[30, :, :1]
    trace = open_trace(save(name, run={"log": struct_array(csi=values, time_s=TIMES)}))
    link[[3, 30]] = np.nan
    np.testing.assert_array_equal(trace.gains, link[:, 0])
    assert "1 are empty and 1 have another shape" in trace.notes[1]
    assert trace.in_seconds and trace.interval == pytest.approx(1e-3)


@pytest.mark.parametrize("name", MATLAB)
def test_a_cell_for_each_antenna_is_not_time(save, name):
    with pytest.raises(ValueError, match="say which axis is time"):
        read_trace(save(name, H=cell([GAINS, 2 * GAINS])))
    trace = open_trace(save(name, H=cell([GAINS, 2 * GAINS]), t=TIMES))
    np.testing.assert_array_equal(trace.gains, np.stack([GAINS, 2 * GAINS], 1))


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", SAVERS)
def test_only_the_wanted_variable_is_loaded(save, name, monkeypatch):
    path = save(name, big=np.ones((2**17, 8), complex), H=GAINS)
    group = "run." * (name == "h.h5")

    def read():
        np.testing.assert_array_equal(read_trace(path, variable=f"{group}H"), GAINS)
        with pytest.raises(ValueError, match="too large: it has 131072 x 8 gains"):
            read_trace(path, variable=f"{group}big")

    monkeypatch.setattr(limits, "MOST_GAINS", 2**20 - 1)
    read()  # imports take memory too
    assert peak_memory(read) < 2**23


def claim_in_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("H", (2**22, 64), "c8", chunks=(1024, 64))


def claim_in_npz(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("H.npy", "w") as member:
        header = {"descr": "<c8", "fortran_order": False, "shape": (2**22, 64)}
        np.lib.format.write_array_header_1_0(member, header)


def claim_in_struct(path):
    """A compressed struct whose wanted field is small, beside one that claims 3 GB."""
    scipy.io.savemat(path, {"run": {"H": GAINS, "z": TIMES}})
    whole = path.read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 3 * 10**9) + whole[136:])
    path.write_bytes(whole[:128] + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.parametrize("claim", [claim_in_hdf5, claim_in_npz, claim_in_struct])
def test_size_is_refused_from_the_header(tmp_path, claim):
    claim(tmp_path / "h")
    with pytest.raises(ValueError, match="h is too large"):
        read_trace(tmp_path / "h")
