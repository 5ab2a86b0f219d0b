"""The bytes of a file, unpacked if it is compressed."""

import bz2
import functools
import gzip
import io
import lzma
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, BinaryIO, NamedTuple

from .output import STANDARD_STREAM

HEAD_BYTES = 4096
PIECE_BYTES = 1 << 16
ZSTD_PIECE_BYTES = 1 << 10
"""Silence swells 32,000-fold."""


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def _pieces(opener: Callable[[BinaryIO], Any], file: BinaryIO) -> Iterator[bytes]:
    """read() would lose what it had gathered when it met a fault."""
    with opener(file) as unpacked:
        yield from iter(lambda: unpacked.read1(PIECE_BYTES), b"")


def _zstd_pieces(file: BinaryIO) -> Iterator[bytes]:
    """Frame by frame, since the library's own reader does not notice a missing end."""
    try:
        import zstandard
    except ImportError:
        raise ImportError("it needs zstandard: apt install python3-zstandard") from None
    frame, data = None, b""
    while data := data or file.read(ZSTD_PIECE_BYTES):
        frame = frame or zstandard.ZstdDecompressor().decompressobj()
        try:
            yield frame.decompress(data)
        except zstandard.ZstdError as problem:
            raise OSError(str(problem)) from None
        frame, data = (None, frame.unused_data) if frame.eof else (frame, b"")
    if frame:
        raise EOFError("it ends within a frame")


class Compression(NamedTuple):
    name: str
    start: bytes
    """A pattern for its first bytes."""
    unpack: Callable[[BinaryIO], Iterator[bytes]]


COMPRESSIONS = {
    ".gz": Compression("gzip", rb"\x1f\x8b\x08[\0-\x1f]", functools.partial(_pieces, gzip.open)),
    ".zst": Compression("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18\x04\0\0\0", _zstd_pieces),
    ".xz": Compression("xz", rb"\xfd7zXZ\0", functools.partial(_pieces, lzma.open)),
    ".bz2": Compression("bzip2", rb"BZh\d1AY&SY", functools.partial(_pieces, bz2.open)),
}


def compression_of(start: bytes) -> Compression | None:
    return next((each for each in COMPRESSIONS.values() if re.match(each.start, start)), None)


def plain_name(path: Path) -> Path:
    """Without the ending of a compression."""
    return path.with_suffix("") if path.suffix.lower() in COMPRESSIONS else path


class _Unpacked(io.RawIOBase):
    """Ends at a fault. Seeking back starts again."""

    def __init__(
        self, path: Path, compression: Compression, on_fault: Callable[[Exception, int], None]
    ) -> None:
        self._file = path.open("rb")
        self._unpack, self._on_fault = compression.unpack, on_fault
        self._rewind()

    def _rewind(self) -> None:
        self._file.seek(0)
        self._pieces, self._held, self._position = self._unpack(self._file), memoryview(b""), 0

    def _take(self, most: int) -> memoryview:
        try:
            while not self._held and (piece := next(self._pieces, None)) is not None:
                self._held = memoryview(piece)
        except (OSError, EOFError, ImportError, zlib.error, lzma.LZMAError) as problem:
            self._on_fault(problem, self._position)
        taken, self._held = self._held[:most], self._held[most:]
        self._position += len(taken)
        return taken

    def readinto(self, buffer: Any) -> int:
        count = 0
        while count < len(buffer) and (taken := self._take(len(buffer) - count)):
            buffer[count : count + len(taken)] = taken
            count += len(taken)
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = {io.SEEK_SET: offset, io.SEEK_CUR: self._position + offset}.get(whence, 1 << 62)
        if target < self._position:
            self._rewind()
        while target > self._position and self._take(target - self._position):
            pass
        return self._position

    def close(self) -> None:
        self._file.close()
        super().close()


class Source:
    """A compression is known by the content. A pipe is never looked into, or unpacked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_pipe = path == STANDARD_STREAM or path.exists() and not path.is_file()
        self._compression: Compression | None = None
        self._copy: IO[bytes] | None = None
        self._has_warned = False
        self.head = self._read_head()
        """Its first bytes, unpacked."""
        self._compression = compression_of(self.head)
        if self._compression:
            self.head = self._read_head()

    def _read_head(self) -> bytes:
        if self.is_pipe or not self.path.exists():
            return b""
        with self.open() as file:
            return file.read(HEAD_BYTES)

    def _report(self, problem: Exception, position: int) -> None:
        """Packets have their own CRCs, so what comes before a fault is still worth decoding."""
        if not position:
            raise ValueError(f"{self.path} is compressed, and cannot be unpacked: {problem}")
        if not self._has_warned:
            warn(f"{self.path} is damaged or cut short after {position} unpacked bytes: {problem}")
        self._has_warned = True

    def open(self) -> Any:
        """Unbuffered. Only a pipe gives less than is asked for before its end."""
        if self._compression:
            return _Unpacked(self.path, self._compression, self._report)
        return open(sys.stdin.fileno() if self.path == STANDARD_STREAM else self.path, "rb", 0)

    def size(self) -> int:
        """Takes a pass over a compressed file."""
        with self.open() as file:
            return int(file.seek(0, io.SEEK_END))

    def on_disk(self) -> Path:
        """For libraries that seek freely. An unpacked copy lasts as long as this object."""
        if not self._compression:
            return self.path
        if not self._copy:
            self._copy = tempfile.NamedTemporaryFile(prefix="gr_gamp-")
            with self.open() as file:
                shutil.copyfileobj(file, self._copy)
            self._copy.flush()
        return Path(self._copy.name)
