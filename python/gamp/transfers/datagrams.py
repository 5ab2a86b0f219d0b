"""Datagrams as one stream of packets, in groups that an erasure code protects.

Neither class keeps time itself: each call is told the time in seconds.
"""

import math
import secrets
import struct

from . import erasure, kinds

HEADER = struct.Struct(">BHIBBH")  # kind, sender, group, share, k, the delay in ms
SHARE_HEADER = struct.Struct(">HH")  # the length of its bytes; where the first record starts
LENGTH = struct.Struct(">H")
TRAILER = struct.Struct(">I")  # HAS_COUNT, and the datagrams begun before this share
HAS_COUNT = COUNT_PERIOD = 1 << 31
"""Version 1.1 sends no trailer, and repair pads its shares with zeros."""
GROUP_PERIOD = 1 << 32
NO_START = 0xFFFF
LONGEST_GROUP = 64
PACKING_SECONDS = 0.01
SPARE_PATIENCE_SECONDS = 0.1


class Packer:
    """A packet leaves when it is full or has waited PACKING_SECONDS. Repair packets follow when a
    group is full or `delay` old."""

    def __init__(self, packet_size: int, redundancy: float, delay: float) -> None:
        self._room = packet_size - HEADER.size - SHARE_HEADER.size - TRAILER.size
        self._redundancy, self._delay = redundancy, delay
        self._longest = min(LONGEST_GROUP, erasure.most_data_shares(redundancy))
        self._sender, self._group = secrets.randbits(16), 0
        self._shares: list[bytes] = []
        self._begun = self._begun_before = 0
        self._waiting, self._first_start = b"", NO_START
        self._waiting_since = self._group_since = math.inf
        if redundancy:
            erasure.encode([b"0"], [1])  # fails now, if it is going to

    def _packet(self, number: int, k: int, share: bytes) -> bytes:
        delay_ms = math.ceil(1000 * self._delay) if self._redundancy else 0
        return (
            HEADER.pack(kinds.DATAGRAM_SHARE, self._sender, self._group, number, k, delay_ms)
            + share
        )

    def _close_share(self) -> list[bytes]:
        share = SHARE_HEADER.pack(len(self._waiting), self._first_start) + self._waiting
        share += TRAILER.pack(HAS_COUNT | self._begun_before % COUNT_PERIOD)
        self._begun_before = self._begun
        packets = [self._packet(len(self._shares), 0, share)]
        self._shares.append(share)
        self._waiting, self._first_start, self._waiting_since = b"", NO_START, math.inf
        return packets + (self._close_group(False) if len(self._shares) == self._longest else [])

    def _close_group(self, has_room: bool) -> list[bytes]:
        """Chance hits a short group harder, so it gets more than its share if the link has room."""
        k, length = len(self._shares), max(map(len, self._shares))
        count = erasure.repair_count(
            math.sqrt(k * self._longest) if has_room else k, self._redundancy
        )
        numbers = range(k, k + count)
        padded = [share.ljust(length, b"\0") for share in self._shares]
        repair = erasure.encode(padded, numbers) if count else []
        packets = [self._packet(number, k, share) for number, share in zip(numbers, repair)]
        self._shares, self._group, self._group_since = (
            [],
            (self._group + 1) % GROUP_PERIOD,
            math.inf,
        )
        return packets

    def add(self, datagram: bytes, now: float) -> list[bytes]:
        packets, record = [], LENGTH.pack(len(datagram)) + datagram
        self._first_start = min(self._first_start, len(self._waiting))
        self._begun += 1
        while record:
            self._waiting_since = min(self._waiting_since, now)
            self._group_since = min(self._group_since, now)
            taken = self._room - len(self._waiting)
            self._waiting, record = self._waiting + record[:taken], record[taken:]
            if len(self._waiting) == self._room:
                packets += self._close_share()
        return packets

    @property
    def next_time(self) -> float:
        """At which `due` will have something."""
        return min(self._waiting_since + PACKING_SECONDS, self._group_since + self._delay)

    def due(self, now: float, has_room: bool = True) -> list[bytes]:
        packets = self._close_share() if self._waiting and now >= self.next_time else []
        if self._shares and now >= self._group_since + self._delay:
            packets += self._close_group(has_room)
        return packets

    def finish(self) -> list[bytes]:
        """All that is left, and an empty share whose count shows a loss of the last datagrams."""
        if not self._begun:
            return []
        packets = self._close_share() if self._waiting else []
        packets += self._close_share()
        return packets + (self._close_group(True) if self._shares else [])


class Unpacker:
    """Passes datagrams on at once, but behind a lost packet waits for its repair: until the next
    group begins, or the sender's delay has passed in silence."""

    def __init__(self) -> None:
        self.repaired = self.lost = self.ignored = 0
        """Packets. A group that is missing whole counts as one, and so does the end of one."""
        self.lost_datagrams: int | None = None
        """None while the sender does not count them."""
        self.joined_after = 0
        """Datagrams that were sent before the first group that was heard."""
        self._count: int | None = None
        """Of the sender's datagrams, those that were passed on or given up."""
        self._has_gap = False
        self._group: tuple[int, int] | None = None
        self._shares: dict[int, bytes] = {}
        self._k = self._next = 0
        self._record: bytes | None = None
        """The start of one that goes on in the next share; None if the thread is lost."""
        self._deadline = math.inf

    def _give_up(self, packets: int) -> None:
        self._record, self._has_gap, self.lost = None, True, self.lost + packets

    def _compare(self, trailer: bytes) -> None:
        """The sender's count with ours, which lacks a datagram that is still being put together."""
        if len(trailer) < TRAILER.size or TRAILER.unpack_from(trailer)[0] < HAS_COUNT:
            return
        count = (TRAILER.unpack_from(trailer)[0] - bool(self._record)) % COUNT_PERIOD
        if self._count is None and self._group and self._group[1]:
            self.joined_after = self._count = count
        missing = (count - (self._count or 0)) % COUNT_PERIOD
        missing = missing if missing < COUNT_PERIOD // 2 else 0  # an old packet, sent again
        self.lost_datagrams = (self.lost_datagrams or 0) + missing
        self.lost += bool(missing) and not self._has_gap
        self._count, self._has_gap = count, False

    def _read(self, share: bytes) -> list[bytes]:
        length, first_start = SHARE_HEADER.unpack_from(share)
        data = share[SHARE_HEADER.size : SHARE_HEADER.size + length]
        datagrams = []
        if self._record:
            record = self._record + data[:first_start]
            missing = LENGTH.size + int.from_bytes(record[: LENGTH.size], "big") - len(record)
            is_whole = missing == 0 and len(record) >= LENGTH.size
            datagrams += [record[LENGTH.size :]] if is_whole else []
            self._record = record if missing > 0 and first_start == NO_START else None
        self._count = self._count if self._count is None else self._count + len(datagrams)
        self._compare(share[SHARE_HEADER.size + length :])
        rest, continued = data[first_start:], len(datagrams)
        while len(rest) >= LENGTH.size and len(rest) >= (
            end := LENGTH.size + LENGTH.unpack_from(rest)[0]
        ):
            datagrams.append(rest[LENGTH.size : end])
            rest = rest[end:]
        self._record = rest or self._record
        if self._count is not None:
            self._count += len(datagrams) - continued
        return datagrams

    def _release(self, past_gaps: bool) -> list[bytes]:
        datagrams, end = [], self._k or max(self._shares, default=-1) + 1
        while self._next < end and (past_gaps or self._next in self._shares):
            if self._next in self._shares:
                datagrams += self._read(self._shares[self._next])
            else:
                self._give_up(1)
            self._next += 1
        return datagrams

    def _drop_unfinished(self) -> None:
        if self._record:
            self._give_up(1)
            if self._count is not None:
                self._count += 1
                self.lost_datagrams = (self.lost_datagrams or 0) + 1

    def _begin(self, group: tuple[int, int]) -> list[bytes]:
        datagrams = self._release(past_gaps=True)
        skipped = GROUP_PERIOD
        if self._group and group[0] == self._group[0]:
            skipped = (group[1] - self._group[1] - 1) % GROUP_PERIOD
        if skipped >= GROUP_PERIOD // 2:  # another sender, or a recording that starts again
            self._drop_unfinished()
            self._count = None
        elif skipped:
            self._give_up(skipped)
        elif not (self._k or self._next == LONGEST_GROUP):
            self._record = None  # packets may be missing between the two
        self._group, self._shares, self._k, self._next = group, {}, 0, 0
        return datagrams

    def _repair(self) -> None:
        length = max(map(len, self._shares.values()))
        chosen = sorted(self._shares.items())[: self._k]
        data = erasure.decode({number: share.ljust(length, b"\0") for number, share in chosen})
        self.repaired += sum(number not in self._shares for number in range(self._next, self._k))
        self._shares.update(enumerate(data))

    def add(self, packet: bytes, now: float) -> list[bytes]:
        if len(packet) < HEADER.size + SHARE_HEADER.size or packet[0] != kinds.DATAGRAM_SHARE:
            self.ignored += 1
            return []
        _, sender, group, number, k, delay_ms = HEADER.unpack_from(packet)
        if k > min(number, LONGEST_GROUP) or not k and number >= LONGEST_GROUP:
            self.ignored += 1
            return []
        datagrams = self._begin((sender, group)) if (sender, group) != self._group else []
        self._shares.setdefault(number, packet[HEADER.size :])
        self._k = self._k or k
        datagrams += self._release(past_gaps=not delay_ms)
        if self._next < self._k <= len(self._shares):
            self._repair()
            datagrams += self._release(past_gaps=False)
        self._deadline = now + delay_ms / 1000 + SPARE_PATIENCE_SECONDS
        return datagrams

    def due(self, now: float) -> list[bytes]:
        return self._release(past_gaps=True) if now >= self._deadline else []

    def finish(self) -> list[bytes]:
        """All that is left."""
        datagrams = self._release(past_gaps=True)
        self._drop_unfinished()
        return datagrams
