"""Recordings of GNU Radio's File Meta Sink: a header before each segment, or all in NAME.hdr."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .datatypes import Datatype
from .layout import Layout, Span
from .source import Source, plain_name, warn

HEADER_BYTES = 149
"""A serialized PMT dictionary. One of extras follows it."""
_FIELDS = {
    b"strt": rb"\x0b(.{8})",
    b"bytes": rb"\x0b(.{8})",
    b"rx_rate": rb"\x04(.{8})",
    b"type": rb"\x03(.{4})",
    b"cplx": rb"([\0\1])",
}
_VALUES = struct.Struct(">QQdiB")
_PARTS = {0: "i8", 1: "i16_le", 2: "i32_le", 3: "i32_le", 5: "f32_le", 6: "f64_le"}
"""By gr_file_types."""


class Header(NamedTuple):
    length: int
    data_bytes: int
    rate: float
    type: int
    is_real: int  # PMT's true is 0


def parse_header(data: bytes) -> Header | None:
    """Picks out the fields, since PMT's own parser trusts the lengths in what it is given."""
    values = b""
    for key, value in _FIELDS.items():
        symbol = re.escape(b"\x07\x02" + struct.pack(">H", len(key)) + key)
        if not (found := re.search(symbol + value, data[:HEADER_BYTES], re.DOTALL)):
            return None
        values += found[1]
    header = Header._make(_VALUES.unpack(values))
    is_sane = header.length >= HEADER_BYTES and header.length + header.data_bytes < 1 << 40
    return header if is_sane and data[0] in b"\x07\x09" else None


def _segments(source: Source) -> Iterator[tuple[int, Header | None]]:
    """Where each starts. The last has no header if what follows the others is not a segment."""
    with source.open() as file:
        start = 0
        while data := file.read(HEADER_BYTES):
            yield start, (header := parse_header(data))
            if not header:
                return
            start = file.seek(start + header.length + header.data_bytes)


def _spans(source: Source, rate: float) -> Iterator[Span]:
    for start, header in _segments(source):
        if not header:
            # A segment's size is filled in at its end, which a recorder that is killed never sees.
            yield start, None
        elif header.data_bytes:
            if header.rate != rate:
                warn(f"{source.path} changes its rate from {rate:.9g} to {header.rate:.9g} S/s")
                rate = header.rate
            yield start + header.length, header.data_bytes


def _detached(source: Source) -> tuple[Path, Header | None]:
    plain = plain_name(source.path)
    path = plain.parent / (plain.name + ".hdr")
    return path, parse_header(Source(path).head) if path.is_file() and not source.is_pipe else None


def is_meta_sink(source: Source) -> bool:
    return bool(parse_header(source.head) or _detached(source)[1])


def read_layout(source: Source) -> Layout:
    inline, (header_path, detached) = parse_header(source.head), _detached(source)
    header = inline or detached
    if not header or header.type not in _PARTS:
        raise ValueError(
            f"{source.path} is from a File Meta Sink, but not of bytes, shorts, ints, floats or "
            "doubles"
        )
    datatype = Datatype.parse("cr"[header.is_real] + _PARTS[header.type])
    rate = header.rate
    layout = Layout(source, datatype, rate=rate if 0 < rate < 1e12 else None)
    if inline:
        return replace(layout, spans=lambda: _spans(source, rate))
    return replace(layout, metadata=header_path)
