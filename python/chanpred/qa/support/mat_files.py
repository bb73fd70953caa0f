"""MAT-files of version 7.3, laid out as MATLAB does it, from what scipy.io.savemat takes."""

import h5py
import numpy as np


def save_mat_73(path, arrays):
    """HDF5 behind MATLAB's header, with reversed axes and complex numbers as records."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in arrays.items():
            _store(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _store(group, name, value):
    if isinstance(value, dict):
        node = group.create_group(name)
        for key, member in value.items():
            _store(node, key, member)
        return node
    stored = np.ascontiguousarray(np.atleast_2d(value).T)
    if stored.dtype.names:
        return _store(group, name, {key: value[key] for key in stored.dtype.names})
    if not stored.size:
        group[name] = np.zeros(2, "u8")
        group[name].attrs["MATLAB_empty"] = 1
    elif stored.dtype == object:
        elements = group.file.require_group("#refs#")
        references = [_store(elements, str(len(elements)), item).ref for item in stored.flat]
        group[name] = np.array(references, h5py.ref_dtype).reshape(stored.shape)
    elif np.iscomplexobj(stored):
        group[name] = stored.astype(complex).view([("real", "<f8"), ("imag", "<f8")])
    else:
        group[name] = stored
    return group[name]


def cell(items):
    array = np.empty(len(items), object)
    for n, item in enumerate(items):
        array[n] = item
    return array


def struct_array(**fields):
    array = np.empty(len(next(iter(fields.values()))), [(key, object) for key in fields])
    for key, items in fields.items():
        array[key] = cell(items)
    return array
