"""A file or a pipe as packets. docs/packets.md#a-plain-file describes them."""

import array
import bisect
import itertools
import os
import secrets
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .kinds import DATA, END
from .storage import CHUNK_BYTES, MOST_GROWTH, Chunk, Overflow, place_within_allowance, write_all

HEADER = struct.Struct(">BIIQ")  # kind, transfer, index, offset
MAX_BYTES = 1 << 36
MOST_RUNS = 1 << 17
"""Of one transfer that are kept apart; a packet that would begin another counts as lost."""


def packets_of(source: BinaryIO, packet_size: int, repeats: int = 1) -> Iterator[bytes]:
    """An unbuffered pipe gives short packets rather than wait for more data."""
    transfer = secrets.randbits(32)
    for repeat in range(repeats):
        if repeat:
            source.seek(0)
        index = offset = crc = 0
        while data := source.read(packet_size - HEADER.size):
            if offset + len(data) > MAX_BYTES or index + 1 >> 32:
                raise ValueError(f"a transfer may have {MAX_BYTES >> 30} GB and 2^32 packets")
            yield HEADER.pack(DATA, transfer, index, offset) + data
            index, offset, crc = index + 1, offset + len(data), zlib.crc32(data, crc)
        yield HEADER.pack(END, transfer, index, offset) + crc.to_bytes(4, "big")


class Piece(NamedTuple):
    kind: int
    transfer: int
    number: int
    offset: int
    data: bytes

    @classmethod
    def parse(cls, packet: bytes) -> "Piece | None":
        fields = HEADER.unpack(packet[: HEADER.size].ljust(HEADER.size))
        piece = cls._make((*fields, packet[HEADER.size :]))
        return (
            piece
            if piece.data and piece.kind in (DATA, END) and piece.offset <= MAX_BYTES
            else None
        )


class Identity(NamedTuple):
    """What tells one file from another."""

    size: int
    crc: int


class Runs:
    """A set of whole numbers, stored as the edges of its runs."""

    def __init__(self) -> None:
        self._edges = array.array("q")

    def __contains__(self, number: int) -> bool:
        return bisect.bisect_right(self._edges, number) % 2 == 1

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._edges[::2], self._edges[1::2])

    def add(self, start: int, end: int) -> None:
        first, last = bisect.bisect_left(self._edges, start), bisect.bisect_right(self._edges, end)
        edges = [start] * (1 - first % 2) + [end] * (1 - last % 2)
        self._edges[first:last] = array.array("q", edges)

    def has_room_for(self, start: int, end: int) -> bool:
        return len(self._edges) < 2 * MOST_RUNS or start - 1 in self or end in self

    def next_absent(self, number: int) -> int:
        """From `number` on."""
        index = bisect.bisect_right(self._edges, number)
        return self._edges[index] if index % 2 else number

    @property
    def end(self) -> int:
        return self._edges[-1] if self._edges else 0

    def gaps(self, end: int, start: int = 0) -> list[tuple[int, int]]:
        """The start and end of each run that is absent between the two."""
        first, last = bisect.bisect_right(self._edges, start), bisect.bisect_left(self._edges, end)
        edges = [start] * (1 - first % 2) + [*self._edges[first:last], end]
        return [(low, high) for low, high in zip(edges[::2], edges[1::2]) if low < high]


class Progress:
    """Which packets of one transfer have been kept."""

    def __init__(self) -> None:
        self.numbers, self.bytes = Runs(), 0
        self.identity: Identity | None = None
        self._count = 0

    def note(self, piece: Piece) -> None:
        if piece.kind == END:
            self.identity = Identity(piece.offset, int.from_bytes(piece.data, "big"))
            self._count = piece.number
        else:
            if self.numbers.has_room_for(piece.number, piece.number + 1):
                self.numbers.add(piece.number, piece.number + 1)
            self.bytes += len(piece.data)

    def fault(self) -> str:
        """For a transfer that did not give its file."""
        gaps = self.numbers.gaps(self._count if self.identity else self.numbers.end)
        missing = [f"{low}" if high == low + 1 else f"{low}-{high - 1}" for low, high in gaps]
        if self.identity is None:
            return "missing packets " + ", ".join([*missing, f"{self.numbers.end} to the end"])
        if missing:
            return f"missing packets {', '.join(missing)} of 0-{self._count - 1}"
        return "all packets arrived, but the file's CRC is wrong"


class Spool:
    """One transfer. Its bytes go to their places in `file`, or if far out to an overflow first."""

    def __init__(self, file: BinaryIO, folder: Path) -> None:
        self.file, self.progress, self.spans = file, Progress(), Runs()
        self._folder, self._overflow = folder, Overflow(folder)
        self.heard_bytes = 0
        self.kept_bytes = 0
        """In their places."""

    def add(self, piece: Piece) -> None:
        if piece.kind == DATA:
            numbers, end = self.progress.numbers, piece.offset + len(piece.data)
            if piece.number in numbers:
                return
            self.heard_bytes += HEADER.size + len(piece.data)
            is_near = end <= MOST_GROWTH * self.heard_bytes
            if not (
                numbers.has_room_for(piece.number, piece.number + 1)
                and self.spans.has_room_for(piece.offset, end)
                and (is_near or len(self._overflow) < MOST_RUNS)
            ):
                return
            for low, high in self.spans.gaps(end, piece.offset):
                store = self.place if is_near else self._overflow.add
                store(low, piece.data[low - piece.offset : high - piece.offset])
                self.spans.add(low, high)
        self.progress.note(piece)

    def place(self, offset: int, data: bytes) -> None:
        write_all(self.file, offset, data)
        self.spans.add(offset, offset + len(data))
        self.kept_bytes += len(data)

    def read(self, start: int, end: int) -> Iterator[Chunk]:
        for offset in range(start, end, CHUNK_BYTES):
            length = min(CHUNK_BYTES, end - offset)
            data = bytearray(os.pread(self.file.fileno(), length, offset).ljust(length, b"\0"))
            for place, part in self._overflow.read(offset, offset + length):
                data[place - offset : place - offset + len(part)] = part
            yield offset, bytes(data)

    def finish(self, size: int) -> None:
        """Makes `file` the whole file. Every byte below `size` is at hand."""
        for chunk in self._overflow.read(0, size):
            self.place(*chunk)
        self._overflow.clear()
        self.file.truncate(size)

    def salvage(self) -> int:
        """Puts what it may into `file`, and returns how many bytes that leaves out."""
        chunks = self._overflow.read(0, self.spans.end)
        return place_within_allowance(chunks, self.place, self.heard_bytes, self._folder)

    @property
    def size(self) -> int:
        return self.progress.identity.size if self.progress.identity else self.spans.end

    def fault(self) -> str:
        return self.progress.fault()

    def close(self) -> None:
        self._overflow.close()
        self.file.close()

    def agrees_with(self, other: "Spool") -> bool:
        """Whether the two may be sends of one file."""
        identities = {self.progress.identity, other.progress.identity} - {None}
        return len(identities) < 2 and all(
            ours == theirs
            for low, high in _overlaps(list(self.spans), list(other.spans))
            for ours, theirs in zip(self.read(low, high), other.read(low, high))
        )


def _overlaps(
    first: list[tuple[int, int]], second: list[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    i = k = 0
    while i < len(first) and k < len(second):
        low, high = max(first[i][0], second[k][0]), min(first[i][1], second[k][1])
        if low < high:
            yield low, high
        i, k = (i + 1, k) if first[i][1] == high else (i, k + 1)


def _sources(size: int, spools: list[Spool]) -> list[tuple[int, int, Spool]] | None:
    """Where each run of a file can be had, from the first spool that has it; None if one cannot."""
    covered, sources = Runs(), []
    for spool in spools:
        for low, high in _overlaps(covered.gaps(size), list(spool.spans)):
            sources.append((low, high, spool))
            covered.add(low, high)
    return None if covered.gaps(size) else sorted(sources, key=lambda source: source[0])


def unbroken_bytes(spools: list[Spool]) -> int:
    """How far from the start they have every byte between them."""
    end = 0
    while (further := max((s.spans.next_absent(end) for s in spools), default=end)) > end:
        end = further
    return end


def complete(spool: Spool, others: list[Spool]) -> list[Spool] | None:
    """Fills its gaps from other sends of the same file, if that gives the right CRC.

    Returns those that were of that file, or None if it is not whole.
    """
    identity = spool.progress.identity
    if identity is None:
        return None
    alike = [
        other for other in others if other.spans.end <= identity.size and spool.agrees_with(other)
    ]
    # One that has no byte in common with it may still be of another file.
    for helpers in itertools.chain([alike], ([other] for other in alike)):
        sources, crc = _sources(identity.size, [spool, *helpers]), 0
        for low, high, source in sources or ():
            for _, data in source.read(low, high):
                crc = zlib.crc32(data, crc)
        if sources is None or crc != identity.crc:
            continue
        for low, high, source in sources:
            for offset, data in source.read(low, high) if source is not spool else ():
                spool.place(offset, data)
        spool.finish(identity.size)
        return [other for other in alike if spool.agrees_with(other)]
    return None
