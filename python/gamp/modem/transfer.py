"""A file or a pipe as packets. docs/frame_format.md describes them."""
import bisect
import secrets
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

HEADER = struct.Struct(">BIIQ")  # kind, transfer, index, offset
DATA, END = 1, 2
MAX_BYTES = 1 << 36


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


class _Runs:
    """A set of whole numbers, stored as the edges of its runs."""

    def __init__(self) -> None:
        self.edges: list[int] = []

    def __contains__(self, number: int) -> bool:
        return bisect.bisect_right(self.edges, number) % 2 == 1

    def add(self, number: int) -> None:
        for edge in (number, number + 1):
            place = bisect.bisect_left(self.edges, edge)
            if self.edges[place : place + 1] == [edge]:
                del self.edges[place]
            else:
                self.edges.insert(place, edge)

    def gaps(self, end: int) -> list[tuple[int, int]]:
        """The first and last of each run that is absent below `end`."""
        edges = [0, *self.edges, end]
        return [(low, high - 1) for low, high in zip(edges[::2], edges[1::2]) if low < high]


class Assembler:
    """Collects the first transfer that it hears.

    Into a file, packets go to their place in any order. A stream cannot go back, so there what is
    missing is left out for good.
    """

    def __init__(self, output: BinaryIO, is_stream: bool) -> None:
        self._output, self._is_stream = output, is_stream
        self._transfer: int | None = None
        self._received = _Runs()
        self._next_index = self._stream_crc = 0
        self._end: tuple[int, int] | None = None  # packets, CRC
        self.bytes = self.ignored = 0

    def add(self, packet: bytes) -> None:
        kind, transfer, index, offset = HEADER.unpack(packet[: HEADER.size].ljust(HEADER.size))
        data = packet[HEADER.size :]
        if (
            not data
            or kind not in (DATA, END)
            or offset > MAX_BYTES
            or self._transfer not in (None, transfer)
        ):
            self.ignored += 1
            return
        self._transfer = transfer
        if kind == END:
            self._end = index, int.from_bytes(data, "big")
        elif index not in self._received and not (self._is_stream and index < self._next_index):
            if not self._is_stream:
                self._output.seek(offset)
            self._output.write(data)
            self._output.flush()
            self._received.add(index)
            self._next_index = max(self._next_index, index + 1)
            self._stream_crc = zlib.crc32(data, self._stream_crc)
            self.bytes += len(data)

    @property
    def is_done(self) -> bool:
        """Nothing that may still arrive would help."""
        return self._end is not None and (self._is_stream or not self._received.gaps(self._end[0]))

    def _crc(self) -> int:
        if self._is_stream:
            return self._stream_crc
        crc = 0
        self._output.seek(0)
        while data := self._output.read(1 << 20):
            crc = zlib.crc32(data, crc)
        return crc

    def fault(self) -> str | None:
        """Why the output is not the whole of what was sent, or None if it is."""
        if self._transfer is None:
            return "no packet of a file was received"
        gaps = self._received.gaps(self._end[0] if self._end else self._next_index)
        missing = [f"{first}" if first == last else f"{first}-{last}" for first, last in gaps]
        if self._end is None:
            return "missing packets " + ", ".join([*missing, f"{self._next_index} to the end"])
        if missing:
            return f"missing packets {', '.join(missing)} of 0-{self._end[0] - 1}"
        return (
            None
            if self._crc() == self._end[1]
            else "all packets arrived, but the file's CRC is wrong"
        )
