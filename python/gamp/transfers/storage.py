"""The disk space of a transfer, which follows what was heard and not what its packets claim.

A byte in its place costs a whole block of the file system, or all the bytes before it where files
cannot have holes, as on FAT. So what lies far out is first only appended to a scratch file.
"""

import array
import bisect
import contextlib
import functools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, cast

CHUNK_BYTES = 1 << 20
BLOCK_BYTES = 4096
"""Of the usual file systems."""
MOST_GROWTH = 8
"""Bytes in place for each byte heard. A lone share of the usual size takes five times its own."""

Chunk = tuple[int, bytes]
"""An offset, and the bytes from there on."""


def write_all(file: BinaryIO, offset: int, data: bytes) -> None:
    done = 0
    while done < len(data):
        done += os.pwrite(file.fileno(), data[done:], offset + done)


def read_chunks(file: BinaryIO, start: int, end: int) -> Iterator[Chunk]:
    for offset in range(start, end, CHUNK_BYTES):
        yield offset, os.pread(file.fileno(), min(CHUNK_BYTES, end - offset), offset)


def scratch_file(folder: Path) -> BinaryIO:
    return cast(BinaryIO, tempfile.TemporaryFile(buffering=0, dir=folder))


class Scratch:
    """A nameless file, which is made when it is first written."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: BinaryIO | None = None

    def write(self, offset: int, data: bytes) -> None:
        self._file = self._file or scratch_file(self._folder)
        write_all(self._file, offset, data)

    def read(self, offset: int, length: int) -> bytes:
        return os.pread(self._file.fileno(), length, offset) if self._file else b""

    def truncate(self, size: int) -> None:
        if self._file:
            self._file.truncate(size)

    def close(self) -> None:
        if self._file:
            self._file.close()


def has_holes(folder: Path) -> bool:
    """Whether the unwritten parts of its files take no space."""
    with scratch_file(folder) as file:
        file.truncate(16 * BLOCK_BYTES)
        return 512 * os.fstat(file.fileno()).st_blocks < 16 * BLOCK_BYTES


def place_within_allowance(
    chunks: Iterable[Chunk], place: Callable[[int, bytes], None], heard_bytes: int, folder: Path
) -> int:
    """For a file that will not be whole. Returns how many bytes were left out.

    It may be as long as its allowance; where holes are free, as many blocks again may lie beyond.
    """
    allowance = MOST_GROWTH * heard_bytes + 2 * BLOCK_BYTES
    is_sparse = functools.cache(has_holes)
    used, latest_block, left_out = 0, -1, 0
    for offset, data in chunks:
        end = offset + len(data)
        first, last = offset // BLOCK_BYTES, (end - 1) // BLOCK_BYTES
        left_out += len(data)
        with contextlib.suppress(OSError):  # one beyond the largest file need not stop the others
            if end > allowance:
                used_then = used + (last - first + (first != latest_block)) * BLOCK_BYTES
                if used_then > allowance or not is_sparse(folder):
                    continue
                used, latest_block = used_then, last
            place(offset, data)
            left_out -= len(data)
    return left_out


class Overflow:
    """Stretches of a file that do not overlap, packed in the order in which they came."""

    def __init__(self, folder: Path) -> None:
        self._file, self.size = Scratch(folder), 0
        self._starts, self._ends, self._places = (array.array("q") for _ in range(3))

    def __len__(self) -> int:
        return len(self._starts)

    def add(self, offset: int, data: bytes) -> None:
        self._file.write(self.size, data)
        i = bisect.bisect(self._starts, offset)
        follows = i and self._ends[i - 1] == offset
        if follows and self._places[i - 1] + offset - self._starts[i - 1] == self.size:
            self._ends[i - 1] += len(data)
        else:
            self._starts.insert(i, offset)
            self._ends.insert(i, offset + len(data))
            self._places.insert(i, self.size)
        self.size += len(data)

    def read(self, start: int, end: int) -> Iterator[Chunk]:
        """What it has between the two."""
        for i in range(bisect.bisect(self._ends, start), bisect.bisect_left(self._starts, end)):
            shift = self._places[i] - self._starts[i]
            low, high = max(start, self._starts[i]), min(end, self._ends[i])
            for offset in range(low, high, CHUNK_BYTES):
                yield offset, self._file.read(offset + shift, min(CHUNK_BYTES, high - offset))

    def clear(self) -> None:
        self._file.truncate(0)
        self.size = 0
        del self._starts[:], self._ends[:], self._places[:]

    def close(self) -> None:
        self._file.close()
