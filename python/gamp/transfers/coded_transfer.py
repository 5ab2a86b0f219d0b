"""A file as shares of an erasure code. Neither end keeps more than one block in memory."""

import os
import re
import secrets
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from . import erasure, kinds
from .transfer import MAX_BYTES, Identity, read_chunks, write_all

LABEL = struct.Struct(">BQIH")  # kind, size, CRC, a hash of the name
HEADER = struct.Struct(LABEL.format + "BIB")  # then k, block, share
LONGEST_NAME = 200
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
        self._file, self._name = file, name[-LONGEST_NAME:]
        label = Label(size, _crc_of(file, size), _hash_of(self._name))
        self._layout = Layout(label, k, max(-(-size // (k * blocks)), 1))
        self._rows = rounds * (k + erasure.repair_count(k, redundancy))
        self._name_interval = min(-(-shares // 3), NAME_INTERVAL)
        erasure.encode([b"0"], [1])  # fails now, if it is going to

    def __len__(self) -> int:
        shares = self._rows * self._layout.blocks
        return shares + -(-shares // self._name_interval)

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
        for row in range(self._rows):
            # Losses that come at a steady pace must not always meet the same block.
            first, number = secrets.randbelow(blocks), row % erasure.SHARES
            for place in range(blocks):
                if (row * blocks + place) % self._name_interval == 0:
                    yield LABEL.pack(kinds.FILE_NAME, *label) + self._name
                block = (first + place) % blocks
                header = HEADER.pack(kinds.FILE_SHARE, *label, k, block, number)
                yield header + self._share(block, number)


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
    """The name is made harmless: letters, digits and a few signs, and never a folder, a hidden file
    or something that a command would take for an option."""
    if len(packet) < LABEL.size or packet[0] != kinds.FILE_NAME:
        return None
    label, name = Label(*LABEL.unpack_from(packet)[1:]), packet[LABEL.size :]
    if len(name) > LONGEST_NAME or _hash_of(name) != label.name_hash:
        return None
    last_part = re.split(r"[/\\]", name.decode(errors="replace"))[-1]
    return label, re.sub(r"[^\w .,+()@=-]", "_", last_part).lstrip(" .-+@=").rstrip()


class CodedSpool:
    """Data shares go to their places in `file`. A ledger on disk has, for each block, how many
    shares have come and their numbers, and behind those lists the repair shares."""

    def __init__(self, layout: Layout, file: BinaryIO, ledger: BinaryIO) -> None:
        self.layout, self.file, self._ledger = layout, file, ledger
        self.size = layout.label.size
        self.kept_bytes = 0
        self._useful_shares = self._whole_blocks = 0
        self._had_wrong_crc = False

    @property
    def fraction(self) -> float:
        return self._useful_shares / (self.layout.k * self.layout.blocks)

    def _place(self, block: int, number: int) -> int:
        return block * self.layout.block_bytes + number * self.layout.share_bytes

    def _repair_place(self, block: int, arrival: int) -> int:
        return self.layout.blocks * (1 + self.layout.k) + self._place(block, arrival)

    def _store(self, block: int, number: int, data: bytes) -> None:
        place = self._place(block, number)
        within = data[: max(self.size - place, 0)]
        write_all(self.file, place, within)
        self.kept_bytes = min(self.kept_bytes + len(within), self.size)

    def _repair(self, block: int, numbers: bytes) -> None:
        k, length = self.layout.k, self.layout.share_bytes
        shares = {}
        for arrival, number in enumerate(numbers):
            if number < k:
                file, place = self.file, self._place(block, number)
            else:
                file, place = self._ledger, self._repair_place(block, arrival)
            shares[number] = os.pread(file.fileno(), length, place)
        padded = {number: data.ljust(length, b"\0") for number, data in shares.items()}
        for number, data in enumerate(erasure.decode(padded) if max(numbers) >= k else ()):
            if number not in shares:
                self._store(block, number, data)

    def add(self, share: Share) -> bool:
        """Returns whether the file is whole now."""
        k, record_place = self.layout.k, share.block * (1 + self.layout.k)
        record = os.pread(self._ledger.fileno(), 1 + k, record_place) or b"\0"
        numbers = record[1 : 1 + record[0]]
        if len(numbers) == k or share.number in numbers:
            return False
        if share.number < k:
            self._store(share.block, share.number, share.data)
        else:
            write_all(self._ledger, self._repair_place(share.block, len(numbers)), share.data)
        numbers += bytes([share.number])
        write_all(self._ledger, record_place, bytes([len(numbers)]) + numbers)
        self._useful_shares += 1
        if len(numbers) == k:
            self._repair(share.block, numbers)
            self._whole_blocks += 1
        return self._whole_blocks == self.layout.blocks and self._check()

    def _check(self) -> bool:
        """A file that fails is collected anew, in case more rounds come."""
        if _crc_of(self.file, self.size) == self.layout.label.crc:
            return True
        self._ledger.truncate(0)
        self._useful_shares = self._whole_blocks = 0
        self._had_wrong_crc = True
        return False

    def read(self, start: int, end: int) -> Iterator[tuple[int, bytes]]:
        return read_chunks(self.file, start, end)

    def fault(self) -> str:
        if self._had_wrong_crc:
            return "enough packets arrived, but the file's CRC is wrong"
        lacking = self.layout.k * self.layout.blocks - self._useful_shares
        return (
            f"{lacking} more packets were needed for a file of {self.size} bytes; "
            "raise --redundancy, or send it again while rx runs"
        )

    def close(self) -> None:
        self._ledger.close()
        self.file.close()
