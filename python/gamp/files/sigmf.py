"""SigMF metadata: the fields that say how to read the samples."""
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .datatypes import Datatype

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_META_BYTES = 64 << 20
MAX_CHANNELS = 64


@dataclass(frozen=True)
class Layout:
    data: Path
    datatype: Datatype
    channels: int = 1
    header_bytes: int = 0
    rate: float | None = None


def _whole(fields: dict[str, Any], key: str, lowest: int, highest: int) -> int:
    value = fields.get(key, lowest)
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{key} is {value!r}; it must be from {lowest} to {highest}")
    return value


def _layout(meta: Path, document: Any) -> Layout:
    fields, captures = document["global"], document.get("captures") or [{}]
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise ValueError("it has headers between its captures; only a first one can be skipped")
    data = meta.with_name(fields.get("core:dataset") or meta.stem + DATA)
    rate = fields.get("core:sample_rate")
    return Layout(
        data,
        Datatype.parse(fields["core:datatype"]),
        _whole(fields, "core:num_channels", 1, MAX_CHANNELS),
        _whole(captures[0], "core:header_bytes", 0, 1 << 40),
        None if rate is None else float(rate),
    )


def read_layout(path: Path) -> Layout:
    """`path` is either file of the pair."""
    meta = path.with_suffix(META)
    if meta.stat().st_size > MAX_META_BYTES:
        raise ValueError(f"{meta} is over {MAX_META_BYTES >> 20} MB, the most for SigMF metadata")
    try:
        return _layout(meta, json.loads(meta.read_bytes()))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        cause = f"{problem} is missing" if isinstance(problem, KeyError) else problem
        raise ValueError(f"{meta} is not usable SigMF metadata: {cause}") from None


def metadata_text(datatype: Datatype, rate: float, description: str) -> str:
    fields = {
        "core:datatype": datatype.name,
        "core:sample_rate": rate,
        "core:version": "1.0.0",
        "core:description": description,
        "core:recorder": "gr-gamp",
    }
    document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(document, indent=2) + "\n"
