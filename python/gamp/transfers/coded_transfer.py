"""A file as shares of an erasure code. Neither end keeps more than one block in memory."""

import os
import secrets
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from . import erasure, kinds
from .file_names import LONGEST_NAME, harmless, shortened
from .storage import MOST_GROWTH, Chunk, Scratch, place_within_allowance, read_chunks, write_all
from .transfer import MAX_BYTES, Identity, Runs

LABEL = struct.Struct(">BQIH")  # kind, size, CRC, a hash of the name
HEADER = struct.Struct(LABEL.format + "BIB")  # then k, block, share
NAME_INTERVAL = 256
"""Packets, at most."""


class Label(NamedTuple):
    size: int
    crc: int
    name_hash: int

    @property
    def identity(self) -> Identity:
        return Identity(self.size, self.crc)


class Layout(NamedTuple):
    label: Label
    k: int
    share_bytes: int

    @property
    def block_bytes(self) -> int:
        return self.k * self.share_bytes

    @property
    def blocks(self) -> int:
        return max(-(-self.label.size // self.block_bytes), 1)


def _hash_of(name: bytes) -> int:
    return zlib.crc32(name) & 0xFFFF


def _crc_of(file: BinaryIO, size: int) -> int:
    crc = 0
    for _, data in read_chunks(file, 0, size):
        crc = zlib.crc32(data, crc)
    return crc


class Sender:
    """Sends one share of every block, then the next of every block, so a gap harms all alike."""

    def __init__(
        self, file: BinaryIO, name: bytes, packet_size: int, redundancy: float, rounds: int
    ) -> None:
        size = file.seek(0, os.SEEK_END)
        share_bytes = packet_size - HEADER.size
        if size > min(MAX_BYTES, share_bytes << 32):
            raise ValueError(f"a transfer may have {MAX_BYTES >> 30} GB and 2^32 packets")
        shares = max(-(-size // share_bytes), 1)
        # With several rounds, blocks are half as long, so that the second round is all new.
        most = erasure.most_data_shares(redundancy, erasure.SHARES // min(rounds, 2))
        blocks = -(-shares // most)
        k = -(-shares // blocks)
        self._file, self._name = file, shortened(name)
        label = Label(size, _crc_of(file, size), _hash_of(self._name))
        self._layout = Layout(label, k, max(-(-size // (k * blocks)), 1))
        self._rows = rounds * (k + erasure.repair_count(k, redundancy))
        self._name_interval = min(-(-shares // 3), NAME_INTERVAL)
        erasure.encode([b"0"], [1])  # fails now, if it is going to

    def __len__(self) -> int:
        shares = self._rows * self._layout.blocks
        return shares + -(-shares // self._name_interval) + 1

    def _read(self, offset: int, length: int) -> bytes:
        within = max(min(length, self._layout.label.size - offset), 0)
        return os.pread(self._file.fileno(), within, offset).ljust(length, b"\0")

    def _share(self, block: int, number: int) -> bytes:
        layout, length = self._layout, self._layout.share_bytes
        if number < layout.k:
            return self._read(block * layout.block_bytes + number * length, length)
        data = self._read(block * layout.block_bytes, layout.block_bytes)
        return erasure.encode(
            [data[i : i + length] for i in range(0, len(data), length)], [number]
        )[0]

    def __iter__(self) -> Iterator[bytes]:
        label, k, blocks = self._layout.label, self._layout.k, self._layout.blocks
        name_packet = LABEL.pack(kinds.FILE_NAME, *label) + self._name
        for row in range(self._rows):
            # Losses that come at a steady pace must not always meet the same block.
            first, number = secrets.randbelow(blocks), row % erasure.SHARES
            for place in range(blocks):
                if (row * blocks + place) % self._name_interval == 0:
                    yield name_packet
                block = (first + place) % blocks
                header = HEADER.pack(kinds.FILE_SHARE, *label, k, block, number)
                yield header + self._share(block, number)
        yield name_packet  # so that even a single share has it twice


class Share(NamedTuple):
    layout: Layout
    block: int
    number: int
    data: bytes

    @classmethod
    def parse(cls, packet: bytes) -> "Share | None":
        if len(packet) <= HEADER.size or packet[0] != kinds.FILE_SHARE:
            return None
        _, size, crc, name_hash, k, block, number = HEADER.unpack_from(packet)
        layout = Layout(Label(size, crc, name_hash), k, len(packet) - HEADER.size)
        is_possible = k > 0 and size <= MAX_BYTES and block < layout.blocks
        return cls(layout, block, number, packet[HEADER.size :]) if is_possible else None


def parse_name(packet: bytes) -> tuple[Label, str] | None:
    if len(packet) < LABEL.size or packet[0] != kinds.FILE_NAME:
        return None
    label, name = Label(*LABEL.unpack_from(packet)[1:]), packet[LABEL.size :]
    if len(name) > LONGEST_NAME or _hash_of(name) != label.name_hash:
        return None
    return label, harmless(name)


class Backlog:
    """A stack of shares on disk."""

    _KEY = struct.Struct(">IB")  # block, share

    def __init__(self, layout: Layout, folder: Path) -> None:
        self._layout, self._file, self._count = layout, Scratch(folder), 0
        self._record_bytes = self._KEY.size + layout.share_bytes
        self._places = Runs()
        """In the order of sending, so that only a loss begins a new run."""

    def __len__(self) -> int:
        return self._count

    def __contains__(self, share: Share) -> bool:
        return self._place_of(share) in self._places

    def __iter__(self) -> Iterator[Share]:
        return map(self._read, range(self._count))

    def _place_of(self, share: Share) -> int:
        return share.number * self._layout.blocks + share.block

    def _read(self, index: int) -> Share:
        record = self._file.read(index * self._record_bytes, self._record_bytes)
        block, number = self._KEY.unpack_from(record)
        return Share(self._layout, block, number, record[self._KEY.size :])

    def push(self, share: Share) -> None:
        record = self._KEY.pack(share.block, share.number) + share.data
        self._file.write(self._count * self._record_bytes, record)
        self._count += 1
        place = self._place_of(share)
        if self._places.has_room_for(place, place + 1):
            self._places.add(place, place + 1)

    def pop(self) -> Share:
        self._count -= 1
        share = self._read(self._count)
        self._file.truncate(self._count * self._record_bytes)
        if not self._count:
            self._places = Runs()
        return share

    def close(self) -> None:
        self._file.close()


class CodedSpool:
    """Data shares go to their places in `file`. A ledger on disk has, for each block, how many
    shares have come and their numbers, and behind those lists the repair shares.

    The first shares are spread over all of both. So they wait in a backlog until enough has been
    heard to allow that space, which is at most a quarter of those needed. Each later one then takes
    one of them along, so that the receiver is never held up.
    """

    def __init__(self, layout: Layout, file: BinaryIO, folder: Path) -> None:
        self.layout, self.file, self._folder = layout, file, folder
        self._ledger, self._backlog = Scratch(folder), Backlog(layout, folder)
        self.size = layout.label.size
        self.heard_bytes = self.kept_bytes = 0
        self._useful_shares = self._whole_blocks = 0
        self._had_wrong_crc = False

    @property
    def _lacking_shares(self) -> int:
        return self.layout.k * self.layout.blocks - self._useful_shares - len(self._backlog)

    @property
    def fraction(self) -> float:
        return 1 - self._lacking_shares / (self.layout.k * self.layout.blocks)

    @property
    def _may_spread(self) -> bool:
        ledger_bytes = self._repair_place(self.layout.blocks, 0)
        return self.size + ledger_bytes <= MOST_GROWTH * self.heard_bytes

    def _place(self, block: int, number: int) -> int:
        return block * self.layout.block_bytes + number * self.layout.share_bytes

    def _repair_place(self, block: int, arrival: int) -> int:
        return self.layout.blocks * (1 + self.layout.k) + self._place(block, arrival)

    def _chunk(self, block: int, number: int, data: bytes) -> Chunk:
        """Without the padding."""
        place = self._place(block, number)
        return place, data[: max(self.size - place, 0)]

    def _store(self, place: int, data: bytes) -> None:
        write_all(self.file, place, data)
        self.kept_bytes = min(self.kept_bytes + len(data), self.size)

    def _repair(self, block: int, numbers: bytes) -> None:
        k, length = self.layout.k, self.layout.share_bytes
        shares = {}
        for arrival, number in enumerate(numbers):
            if number < k:
                shares[number] = os.pread(self.file.fileno(), length, self._place(block, number))
            else:
                shares[number] = self._ledger.read(self._repair_place(block, arrival), length)
        padded = {number: data.ljust(length, b"\0") for number, data in shares.items()}
        for number, data in enumerate(erasure.decode(padded) if max(numbers) >= k else ()):
            if number not in shares:
                self._store(*self._chunk(block, number, data))

    def add(self, share: Share) -> bool:
        """Returns whether the file is whole now."""
        if share in self._backlog:
            return False
        self.heard_bytes += HEADER.size + len(share.data)
        if not self._may_spread:
            self._backlog.push(share)
            return False
        if self._backlog:
            self._enter(self._backlog.pop())
        self._enter(share)
        return self._whole_blocks == self.layout.blocks and self._check()

    def _enter(self, share: Share) -> None:
        k, record_place = self.layout.k, share.block * (1 + self.layout.k)
        record = self._ledger.read(record_place, 1 + k) or b"\0"
        numbers = record[1 : 1 + record[0]]
        if len(numbers) == k or share.number in numbers:
            return
        if share.number < k:
            self._store(*self._chunk(*share[1:]))
        else:
            self._ledger.write(self._repair_place(share.block, len(numbers)), share.data)
        numbers += bytes([share.number])
        self._ledger.write(record_place, bytes([len(numbers)]) + numbers)
        self._useful_shares += 1
        if len(numbers) == k:
            self._repair(share.block, numbers)
            self._whole_blocks += 1

    def _check(self) -> bool:
        """A file that fails is collected anew, in case more rounds come."""
        if _crc_of(self.file, self.size) == self.layout.label.crc:
            return True
        self._ledger.truncate(0)
        self._useful_shares = self._whole_blocks = 0
        self._had_wrong_crc = True
        return False

    def salvage(self) -> int:
        """Puts what it may into `file`, and returns how many bytes that leaves out."""
        chunks = (self._chunk(*s[1:]) for s in self._backlog if s.number < self.layout.k)
        return place_within_allowance(chunks, self._store, self.heard_bytes, self._folder)

    def read(self, start: int, end: int) -> Iterator[Chunk]:
        return read_chunks(self.file, start, end)

    def fault(self) -> str:
        if self._had_wrong_crc:
            return "enough packets arrived, but the file's CRC is wrong"
        return (
            f"{self._lacking_shares} more packets were needed for a file of {self.size} bytes; "
            "raise --redundancy, or send it again while rx runs"
        )

    def close(self) -> None:
        self._backlog.close()
        self._ledger.close()
        self.file.close()
