"""SigMF pairs and archives: the fields that say how to read the samples."""

import hashlib
import json
import math
import tarfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from .datatypes import Datatype
from .layout import Layout, warn

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_META_BYTES = 64 << 20
MAX_CHANNELS = 64

Locator = Callable[[str | None], tuple[Path, int, int]]
"""From the dataset's name, if one is given, to a file and the dataset's start and size in it."""


def _whole(fields: dict[str, Any], key: str, lowest: int, highest: int) -> int:
    value = fields.get(key, lowest)
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{key} is {value!r}; it must be from {lowest} to {highest}")
    return value


def _check_hash(dataset: Layout, stated: str) -> None:
    """Packets have their own CRCs, so a damaged recording is still worth decoding."""
    digest = hashlib.sha512()
    for chunk in dataset.chunks():
        digest.update(chunk)
    if digest.hexdigest() != stated.lower():
        warn(f"{dataset.data} does not match its core:sha512: it was changed or cut short")


def _layout(document: Any, locate: Locator) -> Layout:
    fields, captures = document["global"], document.get("captures") or [{}]
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise ValueError("it has headers between its captures; only a first one can be skipped")
    rate = fields.get("core:sample_rate")
    datatype = Datatype.parse(fields["core:datatype"])
    channels = _whole(fields, "core:num_channels", 1, MAX_CHANNELS)
    header = _whole(captures[0], "core:header_bytes", 0, 1 << 40)
    trailer = _whole(fields, "core:trailing_bytes", 0, 1 << 40)
    path, start, size = locate(fields.get("core:dataset"))
    dataset = Layout(path, datatype, channels, start, size=size)
    if fields.get("core:sha512"):
        _check_hash(dataset, fields["core:sha512"])
    return replace(
        dataset,
        header_bytes=start + header,
        size=max(size - header - trailer, 0),
        rate=float(rate) if rate and 0 < float(rate) < math.inf else None,
    )


def _parse(source: Path, size: int, read: Callable[[], bytes], locate: Locator) -> Layout:
    if size > MAX_META_BYTES:
        raise ValueError(f"{source} is over {MAX_META_BYTES >> 20} MB, the most for SigMF metadata")
    try:
        return _layout(json.loads(read()), locate)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        cause = f"{problem} is missing" if isinstance(problem, KeyError) else problem
        raise ValueError(f"{source} is not usable SigMF metadata: {cause}") from None


def _read_archive(path: Path) -> Layout:
    """It is a plain tar file, so the samples are read where they lie."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = {PurePosixPath(m.name): m for m in archive if m.isreg() and not m.issparse()}
            # macOS adds a ._ twin to each file.
            metas = [name for name in members if name.suffix == META and name.name[:2] != "._"]
            if len(metas) != 1:
                raise ValueError(f"{path} holds {len(metas)} recordings; unpack it and name one")
            (meta,) = metas

            def locate(dataset: str | None) -> tuple[Path, int, int]:
                member = members[meta.with_name(dataset or meta.stem + DATA)]
                return path, member.offset_data, member.size

            text: Any = archive.extractfile(members[meta])
            return _parse(path, members[meta].size, text.read, locate)
    except tarfile.TarError as problem:
        raise ValueError(f"{path} is not a SigMF archive, a plain tar file: {problem}") from None


def pair_of(path: Path) -> tuple[Path, Path]:
    """The metadata and the data. Any ending but SigMF's own is part of the name."""
    stem = path.stem if path.suffix.lower() in (META, DATA, ARCHIVE) else path.name
    return path.with_name(stem + META), path.with_name(stem + DATA)


def read_layout(path: Path) -> Layout:
    """`path` is an archive, or either file of a pair."""
    meta = pair_of(path)[0]
    if path.suffix.lower() == ARCHIVE and (path.exists() or not meta.exists()):
        return _read_archive(path)

    def locate(dataset: str | None) -> tuple[Path, int, int]:
        data = meta.with_name(dataset or meta.stem + DATA)
        return data, 0, data.stat().st_size if data.is_file() or not data.exists() else 1 << 62

    return replace(_parse(meta, meta.stat().st_size, meta.read_bytes, locate), metadata=meta)


def metadata_text(
    datatype: Datatype, rate: float, frequency: float | None, description: str
) -> str:
    fields = {
        "core:datatype": datatype.name,
        "core:sample_rate": rate,
        "core:version": "1.0.0",
        "core:description": description,
        "core:recorder": "gr-gamp",
    }
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = frequency
    return json.dumps({"global": fields, "captures": [capture], "annotations": []}, indent=2) + "\n"
