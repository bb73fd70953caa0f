"""A trace with lost rows in each form that numpy, MATLAB and HDF5 files give it."""

from functools import partial

import h5py
import numpy as np
import scipy.io
from gnuradio.chanpred import ChannelWriter
from mat_files import cell, save_mat_73, struct_array


def with_nan(gains, rows):
    filled = np.full((rows[-1] + 1, gains.shape[1]), complex(np.nan, np.nan))
    filled[rows] = gains
    return filled


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(f"run/{name}", data=array, compression="gzip")


def compound(gains):
    return np.rec.fromarrays([gains.real, gains.imag], [("re", "i2"), ("im", "i2")])


def records(gains, rows):
    table = np.empty(len(rows), [("time_ns", "i8"), ("csi", "c8", gains.shape[1:])])
    table["time_ns"], table["csi"] = 1_700_000_000 * 10**9 + rows * 10**6, gains
    return table


def last_axis(gains):
    return np.stack([gains.real, gains.imag], -1)


def cell_with_empties(gains, rows):
    return cell([np.empty((0, 0)) if np.isnan(row[0]) else row for row in with_nan(gains, rows)])


def intel_packets(gains, rows):
    """The clock wraps after the third millisecond."""
    clock = (rows * 1000.0 - 3000) % 2**32
    return cell([{"timestamp_low": t, "csi": row} for t, row in zip(clock, gains, strict=True)])


SAVERS = {
    "h.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "v7.mat": partial(scipy.io.savemat, do_compression=True),
    "v73.mat": save_mat_73,
    "h.h5": save_hdf5,
}
ANYWHERE = {
    "NaN rows": lambda gains, rows: {"H": with_nan(gains, rows)},
    "times beside": lambda gains, rows: {"H": gains, "t": rows / 1000},
    "carriers first": lambda gains, rows: {"H": gains.T, "time_ms": rows},
    "split parts": lambda gains, rows: {"H_im": gains.imag, "H_re": gains.real, "t": rows / 1000},
    "last axis": lambda gains, rows: {"H": last_axis(gains), "t": rows / 1000},
}
IN_MATLAB = {
    "struct array": lambda gains, rows: {"trace": struct_array(csi=gains, timestamp=rows / 1000)},
    "cell of structs": lambda gains, rows: {"csi_trace": intel_packets(gains, rows)},
    "cell with empties": lambda gains, rows: {"H": cell_with_empties(gains, rows)},
}
ELSEWHERE = {
    "compound": lambda gains, rows: {"H": compound(gains), "t": rows / 1000},
    "records": lambda gains, rows: {"packets": records(gains, rows)},
}


def write(name, layout, folder, gains, rows):
    arrays = layout(gains, np.asarray(rows))
    SAVERS[name](folder / name, arrays)
    # Parts that never change their sign could be magnitudes, so the user has to say.
    return folder / name, {"columns": "1,2"} if layout is ANYWHERE["last axis"] else {}


def write_npy(folder, gains, rows):
    np.save(folder / "h.npy", with_nan(gains, rows))
    return folder / "h.npy", {}


def write_channel_file(folder, gains, rows):
    with ChannelWriter(folder / "channel.npz", range(gains.shape[1])) as writer:
        writer.append(gains, np.asarray(rows) / 1000)
    return folder / "channel.npz", {}


FORMS = {
    "h.npy": write_npy,
    "channel file": write_channel_file,
    **{
        f"{name}, {form}": partial(write, name, layout)
        for name in SAVERS
        for form, layout in (ANYWHERE | (IN_MATLAB if ".mat" in name else ELSEWHERE)).items()
    },
}
