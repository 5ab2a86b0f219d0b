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
from .layout import Layout, Span
from .source import COMPRESSIONS, Source, plain_name, warn

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_META_BYTES = 64 << 20
MAX_CHANNELS = 64

Locator = Callable[[str | None], tuple[Source, int, int | None]]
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
        warn(f"{dataset.source.path} does not match its core:sha512: it was changed or cut short")


def _spans(document: Any, sample_bytes: int, start: int, end: int | None) -> list[Span]:
    """Between the captures' headers. Indices count samples only, from core:offset on."""
    captures = document.get("captures") or [{}]
    origin = _whole(document["global"], "core:offset", 0, 1 << 63) if captures[1:] else 0
    if origin and origin > _whole(captures[0], "core:sample_start", 0, 1 << 63):
        origin = 0  # this writer counts from the start of the file
    spans: list[Span] = []
    start += _whole(captures[0], "core:header_bytes", 0, 1 << 40)
    for capture in captures[1:]:
        if header := _whole(capture, "core:header_bytes", 0, 1 << 40):
            index = _whole(capture, "core:sample_start", origin, origin + (1 << 48))
            spans.append((start, (index - origin) * sample_bytes))
            start, origin = start + (index - origin) * sample_bytes + header, index
    spans.append((start, None))
    if end is None:
        return spans
    return [(at, end - at if n is None else min(n, end - at)) for at, n in spans if at < end]


def _layout(document: Any, locate: Locator) -> Layout:
    fields = document["global"]
    rate = fields.get("core:sample_rate")
    datatype = Datatype.parse(fields["core:datatype"])
    channels = _whole(fields, "core:num_channels", 1, MAX_CHANNELS)
    trailer = _whole(fields, "core:trailing_bytes", 0, 1 << 40)
    source, start, size = locate(fields.get("core:dataset"))
    if size is None and trailer and not source.is_pipe:
        size = source.size()
    dataset = Layout(source, datatype, channels, spans=lambda: [(start, size)])
    if fields.get("core:sha512"):
        _check_hash(dataset, fields["core:sha512"])
    end = None if size is None else start + size - trailer
    spans = _spans(document, datatype.size * channels, start, end)
    return replace(
        dataset,
        spans=lambda: spans,
        rate=float(rate) if rate and 0 < float(rate) < math.inf else None,
    )


def _parse(path: Path, file: Any, locate: Locator) -> Layout:
    text = b""
    while len(text) <= MAX_META_BYTES and (more := file.read(1 << 20)):
        text += more
    if len(text) > MAX_META_BYTES:
        raise ValueError(f"{path} is over {MAX_META_BYTES >> 20} MB, the most for SigMF metadata")
    try:
        return _layout(json.loads(text), locate)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        cause = f"{problem} is missing" if isinstance(problem, KeyError) else problem
        raise ValueError(f"{path} is not usable SigMF metadata: {cause}") from None


def _read_archive(source: Source) -> Layout:
    """It is a tar file, so the samples are read where they lie."""
    path = source.path
    try:
        with source.open() as file, tarfile.open(fileobj=file, mode="r:") as archive:
            members = {PurePosixPath(m.name): m for m in archive if m.isreg() and not m.issparse()}
            # macOS adds a ._ twin to each file.
            metas = [name for name in members if name.suffix == META and name.name[:2] != "._"]
            if len(metas) != 1:
                raise ValueError(f"{path} holds {len(metas)} recordings; unpack it and name one")
            (meta,) = metas

            def locate(dataset: str | None) -> tuple[Source, int, int]:
                member = members[meta.with_name(dataset or meta.stem + DATA)]
                return source, member.offset_data, member.size

            return _parse(path, archive.extractfile(members[meta]), locate)
    except tarfile.TarError as problem:
        raise ValueError(f"{path} is not a SigMF archive, a tar file: {problem}") from None


def pair_of(path: Path) -> tuple[Path, Path]:
    """The metadata and the data. Any ending but SigMF's own is part of the name."""
    stem = path.stem if path.suffix.lower() in (META, DATA, ARCHIVE) else path.name
    return path.with_name(stem + META), path.with_name(stem + DATA)


def _stored(path: Path, named: Path) -> Path:
    """It or a compressed copy; the one that the user named, if there are several."""
    copies = [path, *(path.with_name(path.name + ending) for ending in COMPRESSIONS)]
    return named if named in copies[1:] else next(filter(Path.exists, copies), path)


def read_layout(source: Source) -> Layout:
    """Of an archive, or either file of a pair."""
    path = source.path
    plain_meta = pair_of(plain_name(path))[0]
    meta = _stored(plain_meta, path)
    if plain_name(path).suffix.lower() == ARCHIVE and (path.exists() or not meta.exists()):
        return _read_archive(source)

    def locate(dataset: str | None) -> tuple[Source, int, None]:
        data = _stored(meta.with_name(dataset or plain_meta.stem + DATA), path)
        data.stat()
        return Source(data), 0, None

    with Source(meta).open() as file:
        return replace(_parse(meta, file, locate), metadata=meta)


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
