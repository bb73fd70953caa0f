# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells what kind of recording a file is, and refuses one that would be misread."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from .encoding import RAW_FORMATS
from .file_meta import find_file_meta, open_file_meta
from .recording import Recording, opener
from .sigmf import find_sigmf, open_sigmf
from .wav import is_wav, open_wav

_SUFFIXES = {name: name for name in RAW_FORMATS} | {
    "cfile": "cf32",
    "fc32": "cf32",
    "cs16": "ci16",
    "sc16": "ci16",
    "cs8": "ci8",
    "sc8": "ci8",
}
_NOT_SAMPLES = {
    b"\x93NUMPY": "a numpy array: write samples with its tofile(), or give a trace to predict",
    b"MATLAB ": "a MATLAB file: write samples as cf32, or give a trace to predict",
    b"PK\x03\x04": "a zip archive: unpack it",
    b"\x1f\x8b\x08\x00": "compressed: unpack it",
    b"\x1f\x8b\x08\x08": "compressed: unpack it",
    b"\xfd7zXZ\x00": "compressed: unpack it",
}
_SAMPLES_INSPECTED = 1 << 16


def open_recording(
    path: str | Path,
    sample_format: str | None = None,
    samp_rate: float | None = None,
    swap_iq: bool = False,
) -> Recording:
    """Open SigMF (either file, the base name or an archive), File Meta Sink, WAV or raw samples.

    `sample_format`, a key of RAW_FORMATS, and `samp_rate` in Hz overrule what the file says.
    A fault raises a ValueError that names it.
    """
    if sample_format is not None and sample_format not in RAW_FORMATS:
        raise ValueError(f"the format is {sample_format}: it must be {_format_names()}")
    if samp_rate is not None and not 0 < samp_rate < math.inf:
        raise ValueError(f"the sample rate is {samp_rate}: it must be finite and above 0")
    recording = _open_container(str(path), sample_format)
    notes = list(recording.notes)
    if sample_format and RAW_FORMATS[sample_format] != recording.encoding:
        notes.append(f"Read as {sample_format}, though the file says {recording.encoding.name}.")
        recording = recording.read_as(RAW_FORMATS[sample_format])
    if samp_rate and recording.samp_rate not in (0, samp_rate):
        notes.append(
            f"Read at {samp_rate:.9g} S/s, though the file says {recording.samp_rate:.9g}."
        )
    if samp_rate and samp_rate != recording.samp_rate:
        recording = replace(recording, rate_source="--samp-rate")
    rate = float(samp_rate or recording.samp_rate)
    recording = replace(recording, samp_rate=rate, swap_iq=swap_iq, notes=tuple(notes))
    _check_size(recording)
    if not 0 < rate < math.inf:
        raise ValueError(f"{recording.name} does not state its sample rate: give --samp-rate")
    _check_samples(recording)
    return recording


def _format_names() -> str:
    return "one of " + ", ".join(RAW_FORMATS)


def _open_container(name: str, sample_format: str | None) -> Recording:
    sigmf = find_sigmf(name)
    for file in (name, sigmf):
        if file and os.path.exists(file) and not os.path.isfile(file) and sigmf in (None, file):
            raise ValueError(f"{file} is not a regular file")
    if sigmf and (sigmf == name or os.path.exists(sigmf)):
        return open_sigmf(sigmf, sample_format is not None)
    with open(name, "rb") as raw:
        start = raw.read(12)
    if not start:
        raise ValueError(f"{name} is empty")
    if found := find_file_meta(name):
        return open_file_meta(*found)
    if is_wav(start):
        return open_wav(name)
    for magic, content in _NOT_SAMPLES.items():
        if start.startswith(magic):
            raise ValueError(f"{name} is {content}")
    suffix = Path(name).suffix[1:].lower()
    if suffix in ("pkl", "pickle"):
        raise ValueError(f"{name} is a pickle, which is never loaded: write samples as cf32")
    sample_format = sample_format or _SUFFIXES.get(suffix)
    if sample_format is None:
        cause = "has no WAV header" if suffix == "wav" else "does not state its sample format"
        cause = f"lacks its metadata, {sigmf}" if sigmf else cause
        raise ValueError(f"{name} {cause}: give --format ({_format_names()}) and --samp-rate")
    spans = ((0, os.path.getsize(name)),)
    return Recording(name, (name,), opener(name), spans, RAW_FORMATS[sample_format], 0)


def _check_size(recording: Recording) -> None:
    encoding = recording.encoding
    for _, size in recording.spans:
        if size % encoding.sample_bytes:
            raise ValueError(
                f"{recording.name} is truncated, or is not {encoding.name}: {size} bytes are not "
                f"a whole number of {encoding.sample_bytes}-byte samples"
            )
    if not len(recording):
        raise ValueError(f"{recording.name} holds no samples")


def _check_samples(recording: Recording) -> None:
    """Catch the misreadings that leave enough of a signal to be taken for a poor one."""
    count = min(_SAMPLES_INSPECTED, len(recording) - 1)  # short of the checksum
    samples = recording.read(0, count)
    samples = samples[np.isfinite(samples)].astype(np.complex128)
    if len(samples) < 256:
        return
    parts = np.stack([samples.real, samples.imag])
    weak, strong = np.linalg.eigvalsh(np.cov(parts))
    if strong > 0 and weak < 1e-9 * strong and np.median(abs(samples)) > 1e-3 * strong**0.5:
        raise ValueError(
            f"{recording.name} holds real-only samples (I or Q is constant, or they are copies): "
            "I and Q are both needed"
        )
    other = {"ci8": "cu8", "cu8": "ci8"}.get(recording.encoding.name)
    if other and strong > 0:
        # The wrong sign convention moves the values about zero to the two ends of the range.
        level = np.abs(parts).mean()
        if level > 0.6:
            raise ValueError(
                f"{recording.name} averages {level:.0%} of full scale as {recording.encoding.name}"
                f": the sample format is wrong (try --format {other}), or it is badly clipped"
            )
