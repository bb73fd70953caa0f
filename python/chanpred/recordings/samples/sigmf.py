# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings. The sigmf package interprets the metadata; the samples are streamed.

Its own readers unpack a compressed archive into memory, and hash a file before giving a sample.
"""

import json
import os
import tarfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import IO, Any

from ..private_packages import import_private
from .encoding import Encoding
from .gaps import Gap, sort_jumps
from .recording import ARCHIVE_ERRORS, Opener, Recording, opener

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_METADATA_BYTES = 32 << 20
_MOST_NEIGHBOURS = 200


def find_sigmf(name: str) -> str | None:
    """The metadata file or archive that `name` stands for, if it stands for one."""
    if name.endswith((_META, *_ARCHIVES)):
        return name
    if name.endswith(_DATA):
        return name.removesuffix(_DATA) + _META
    if os.path.isfile(name):
        return _describing(Path(name))
    base = name.removesuffix(".")
    return next((base + end for end in (_META, *_ARCHIVES) if os.path.isfile(base + end)), None)


def _describing(data: Path) -> str | None:
    """The metadata beside a file of any name whose core:dataset is that file."""
    likely = [data.with_name(stem + _META) for stem in (data.stem, data.name)]
    for meta in (*likely, *islice(data.parent.glob("*" + _META), _MOST_NEIGHBOURS)):
        try:
            if meta.is_file() and meta.stat().st_size <= _MOST_METADATA_BYTES:
                dataset = json.loads(meta.read_bytes())["global"]["core:dataset"]
                if (meta.parent / dataset).samefile(data):
                    return str(meta)
        except (KeyError, OSError, RecursionError, TypeError, ValueError):
            continue  # it describes something else, or nothing
    return None


def open_sigmf(name: str, pair_channels: bool = False) -> Recording:
    """`name` is a result of find_sigmf. `pair_channels` takes two real channels for I and Q."""
    if not name.endswith(_META):
        return _open_archive(name, pair_channels)
    with open(name, "rb") as file:
        metadata = _metadata(name, file)
    dataset = metadata.get_global_field("core:dataset")
    data = str(Path(name).parent / dataset) if dataset else name.removesuffix(_META) + _DATA
    if not os.path.isfile(data):
        raise ValueError(f"{name} is only metadata: its samples, {data}, are missing")
    return _recording((name, data), metadata, opener(data), os.path.getsize(data), pair_channels)


def _package() -> ModuleType:
    return import_private("sigmf.sigmffile", "reading SigMF", "python3-jsonschema and python3-pip")


def _metadata(name: str, file: IO[bytes]) -> Any:
    package = _package()
    from jsonschema import ValidationError

    text = file.read(_MOST_METADATA_BYTES + 1)
    if len(text) > _MOST_METADATA_BYTES:
        raise ValueError(f"{name} has over {_MOST_METADATA_BYTES >> 20} MB of metadata")
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} has truncated or damaged metadata: {error}") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            metadata = package.SigMFFile(_fields_in_use(fields))
            metadata.validate()
    except ValidationError as error:
        where = "/".join(map(str, error.path))
        raise ValueError(f"{name} is not valid SigMF: {where}: {error.message:.200}") from None
    except (AttributeError, KeyError, TypeError):
        raise ValueError(f"{name} is not SigMF: it needs the objects global and captures") from None
    return metadata


def _fields_in_use(fields: dict[str, Any]) -> dict[str, Any]:
    """Recorders bend the rules for dates, versions and extensions, which do not matter here."""

    def only(section: dict[str, Any], keys: str) -> dict[str, Any]:
        return {key: section[key] for key in map("core:{}".format, keys.split()) if key in section}

    def end(note: dict[str, Any]) -> int:
        return note.get("core:sample_start", 0) + note.get("core:sample_count", 0)

    last = sorted(fields.get("annotations", []), key=end)[-1:]
    return {
        "global": only(
            fields["global"],
            "datatype sample_rate num_channels sha512 dataset offset trailing_bytes",
        ),
        "captures": [
            only(capture, "sample_start global_index frequency header_bytes")
            for capture in fields.get("captures", [])
        ],
        "annotations": [{"core:sample_start": end(note)} for note in last],
    }


def _open_archive(name: str, pair_channels: bool) -> Recording:
    with open(name, "rb") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
    try:
        if is_zip:
            with zipfile.ZipFile(name) as zipped:
                sizes = {entry.filename: entry.file_size for entry in zipped.infolist()}
                meta = _only_recording(name, sizes)
                with zipped.open(meta) as member:
                    metadata = _metadata(name, member)
            data = _data_member(name, meta, metadata, sizes)
            return _recording(
                (name,), metadata, partial(_zip_member, name, data), sizes[data], pair_channels
            )
        with tarfile.open(name) as tar:
            entries = {entry.name: entry for entry in tar if entry.isfile()}
        meta = _only_recording(name, entries)
        with _tar_member(name, entries[meta]) as member:
            metadata = _metadata(name, member)
        entry = entries[_data_member(name, meta, metadata, entries)]
        return _recording(
            (name,), metadata, partial(_tar_member, name, entry), entry.size, pair_channels
        )
    except (*ARCHIVE_ERRORS, RuntimeError) as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise ValueError(f"{name} is truncated, damaged or not an archive: {cause}") from None


def _only_recording(name: str, members: dict[str, Any]) -> str:
    # macOS adds a "._" twin of each file.
    found = [m for m in members if m.endswith(_META) and not Path(m).name.startswith("._")]
    if len(found) != 1:
        advice = ": unpack it and name one" if found else ""
        raise ValueError(f"{name} holds {len(found)} SigMF recordings{advice}")
    return found[0]


def _data_member(name: str, meta: str, metadata: Any, members: dict[str, Any]) -> str:
    dataset = metadata.get_global_field("core:dataset")
    for data in (meta.removesuffix(_META) + _DATA, str(PurePosixPath(meta).parent / str(dataset))):
        if data in members:
            return data
    raise ValueError(f"{name} is only metadata: its samples are missing")


@contextmanager
def _zip_member(name: str, member: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(name) as archive, archive.open(member) as file:
        yield file


@contextmanager
def _tar_member(name: str, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with tarfile.open(name) as archive:
        file = archive.extractfile(member)
        assert file is not None  # it is a regular file
        yield file


def _encoding(name: str, metadata: Any, pair_channels: bool) -> Encoding:
    datatype = metadata.get_global_field("core:datatype")
    try:
        info = _package().dtype_info(datatype)
    except (_package().SigMFFileError, TypeError, IndexError):
        raise ValueError(f"{name} has the unknown core:datatype {datatype}") from None
    channels = metadata.get_global_field("core:num_channels", 1)
    if not info["is_complex"]:
        if channels != 2 or not pair_channels:
            fix = "; if its two channels are I and Q, give --format" if channels == 2 else ""
            raise ValueError(
                f"{name} holds real-only samples ({datatype}): I and Q are both needed{fix}"
            )
    elif channels != 1:
        raise ValueError(f"{name} interleaves {channels} channels: save one of them alone")
    part = info["component_dtype"]
    return Encoding(part.kind, part.itemsize, part.str.startswith(">"))


def _recording(
    files: tuple[str, ...],
    metadata: Any,
    open_data: Opener,
    size: int,
    pair_channels: bool,
) -> Recording:
    name, field = files[0], metadata.get_global_field
    encoding = _encoding(name, metadata, pair_channels)
    captures = metadata.get_captures() or [{"core:sample_start": 0}]
    # Indexes count from core:offset, though some writers count from the file's first sample.
    origin = int(field("core:offset", 0))
    origin = origin if origin <= captures[0]["core:sample_start"] else 0
    sample_bytes = size - int(field("core:trailing_bytes", 0))
    starts: list[int] = []
    headers: list[int] = []
    notes = []
    for capture in captures:
        start, header = int(capture["core:sample_start"]), int(capture.get("core:header_bytes", 0))
        if starts and (start - origin) * encoding.sample_bytes + header > sample_bytes:
            notes.append(f"Its captures from sample {start} on lie past the end, and are ignored.")
            break
        starts.append(start)
        headers.append(header)
        sample_bytes -= header
    described = max(starts + [note["core:sample_start"] for note in metadata.get_annotations()])
    if (described - origin) * encoding.sample_bytes > sample_bytes:
        raise ValueError(
            f"{name} is truncated: its metadata describes {described - origin} samples, it has "
            f"{max(sample_bytes, 0) // encoding.sample_bytes}"
        )

    edges = [0, *((start - origin) * encoding.sample_bytes for start in starts[1:]), sample_bytes]
    frequency = captures[0].get("core:frequency")
    spans, jumps, skipped = [], [], 0
    lead = _lead(captures[0], 0)
    for capture, header, first, last in zip(captures, headers, edges, edges[1:], strict=False):
        if capture.get("core:frequency", frequency) != frequency:
            notes.append(f"Read up to sample {first // encoding.sample_bytes}, where it retunes.")
            break
        skipped += header
        spans.append((skipped + first, last - first))
        before, lead = lead, _lead(capture, lead)
        if first < sample_bytes:
            jumps.append(Gap(first // encoding.sample_bytes, lead - before))
    gaps, remarks = sort_jumps(jumps, field("core:sample_rate", 0))
    whole = sum(length for _, length in spans) == size
    return Recording(
        name,
        files,
        open_data,
        ((0, size),) if whole else tuple(spans),
        encoding,
        field("core:sample_rate", 0),
        frequency,
        field("core:sha512", "").lower() if whole else None,
        notes=(*notes, *remarks),
        container="SigMF",
        rate_source="its metadata",
        gaps=gaps,
    )


def _lead(capture: dict[str, Any], default: int) -> int:
    """How far the radio's count of samples is ahead of the file's."""
    if "core:global_index" not in capture:
        return default
    return int(capture["core:global_index"]) - int(capture["core:sample_start"])
