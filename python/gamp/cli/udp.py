"""The sockets of tx --udp and rx --udp."""

import argparse
import contextlib
import ipaddress
import math
import re
import select
import socket
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..transfers.datagrams import Packer, Unpacker
from ..transfers.queues import FairQueue

Address = tuple[str, int]

LOOPBACK = "127.0.0.1"
LONGEST_DATAGRAM = 65535
SOCKET_BUFFER_BYTES = 4 << 20
READS_PER_POLL = 1000
MOST_WAITING = 2 * SOCKET_BUFFER_BYTES // 256
"""Datagrams in a socket: Linux doubles the size asked for, and takes at least so much for each."""
SO_MEMINFO, MEMINFO_DROPS = 55, struct.Struct("32xI")  # Linux's; Python lacks the names
QUEUE_SECONDS = 2.0
"""A video's key frame comes all at once."""
POLL_SECONDS, BUSY_POLL_SECONDS = 0.1, 0.002


def address(text: str) -> Address:
    found = re.fullmatch(r"(?:\[([^]]+)\]:|([^:[\]]+):)?([0-9]{1,5})", text)
    if not found or not 0 < int(found[3]) < 65536:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not PORT, HOST:PORT or [IPV6]:PORT, with a port from 1 to 65535"
        )
    return found[1] or found[2] or LOOPBACK, int(found[3])


def _resolve(where: Address) -> tuple[socket.socket, Any]:
    try:
        found = socket.getaddrinfo(*where, type=socket.SOCK_DGRAM)
    except (socket.gaierror, UnicodeError):
        raise ValueError(f"--udp names the host {where[0]!r}, which is not known") from None
    family, kind, _, _, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return socket.socket(family, kind), place


def _join(listener: socket.socket, place: Any) -> None:
    """On the interface that an IPv6 address names, or else on that of the route to the group."""
    group = socket.inet_pton(listener.family, place[0].partition("%")[0])
    try:
        if listener.family == socket.AF_INET:
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + bytes(4))
        else:
            request = group + struct.pack("I", place[3])
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)
    except OSError as problem:
        raise OSError(
            f"cannot join the multicast group {place[0]}: {problem.strerror}; it needs a route, "
            f"as from: sudo ip route add {place[0]} dev INTERFACE"
        ) from None


def _listen(where: Address) -> socket.socket:
    listener, place = _resolve(where)
    if ipaddress.ip_address(place[0]).is_multicast:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a player may listen too
        _join(listener, place)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, SOCKET_BUFFER_BYTES)
        listener.bind(place)
    except OSError as problem:
        raise OSError(f"cannot listen on {place[0]}, port {place[1]}: {problem.strerror}") from None
    listener.setblocking(False)
    return listener


def _kernel_drops(listener: socket.socket) -> int:
    """Datagrams that found the socket full; 0 on a system that does not tell."""
    try:
        counters = listener.getsockopt(socket.SOL_SOCKET, SO_MEMINFO, MEMINFO_DROPS.size)
        return int(MEMINFO_DROPS.unpack(counters)[0])
    except (OSError, struct.error):
        return 0


class Inlet:
    """Datagrams from a port, as packets. With a device, those that wait too long are dropped."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._packer = Packer(options.packet_size, options.redundancy or 0, options.delay / 1000)
        self._queue = FairQueue(QUEUE_SECONDS if options.device else math.inf)
        self._timeout = options.timeout or math.inf
        self._datagrams = self._overflowed = 0
        self._socket = _listen(options.udp)
        self.should_stop = False

    def record(self) -> dict[str, Any]:
        """`datagrams` are all that came, the dropped among them."""
        return {
            "datagrams": self._datagrams + self._overflowed,
            "dropped": self._queue.dropped + self._overflowed,
        }

    def _read(self, seconds: float, most: int = READS_PER_POLL) -> bool:
        count = self._datagrams
        select.select([self._socket], [], [], max(seconds, 0))
        with contextlib.suppress(BlockingIOError):
            while self._datagrams < count + most:
                self._queue.put(self._socket.recv(LONGEST_DATAGRAM), time.monotonic())
                self._datagrams += 1
        if self._datagrams > count:
            self._overflowed = _kernel_drops(self._socket)
        return self._datagrams > count

    def packets(
        self, backlog: Callable[[], int], most_backlog: int, while_idle: Callable[[], Any]
    ) -> Iterator[bytes | None]:
        """None now and then, while there is nothing to send. `backlog` is the sender's."""
        heard = time.monotonic()
        while not self.should_stop and time.monotonic() < heard + self._timeout:
            pause = min(self._packer.next_time - time.monotonic(), POLL_SECONDS)
            is_busy = backlog() >= most_backlog
            if self._read(BUSY_POLL_SECONDS if is_busy else 0 if self._queue else pause):
                heard = time.monotonic()
            now = time.monotonic()
            if not is_busy and (datagram := self._queue.take(now)) is not None:
                yield from self._packer.add(datagram, now)
            yield from self._packer.due(now, has_room=not self._queue and not is_busy)
            if not self._queue:
                while_idle()
            yield None
        self._read(0, MOST_WAITING)
        while (datagram := self._queue.take(time.monotonic())) is not None:
            yield from self._packer.add(datagram, time.monotonic())
        yield from self._packer.finish()


class Outlet:
    """Packets to datagrams. Nothing that arrives has a say in where they go."""

    BURST_BYTES, BURST_SECONDS = 1 << 15, 0.004
    """A recording decodes faster than most readers empty their sockets."""

    def __init__(self, where: Address) -> None:
        self._socket, self._place = _resolve(where)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.unpacker = Unpacker()
        self._datagrams = self._refused = self._burst = 0
        self._burst_time = -math.inf

    def record(self) -> dict[str, Any]:
        counts: dict[str, Any] = {"repaired": self.unpacker.repaired, "lost": self.unpacker.lost}
        counts["lost_datagrams"] = self.unpacker.lost_datagrams
        return {"datagrams": self._datagrams, **counts, "refused": self._refused}

    def in_words(self) -> str:
        record = self.record()
        lost = "at least {lost} packets" if record["lost"] else "0"
        if record["lost_datagrams"]:
            lost = "{lost_datagrams}"
        text = ("{datagrams} datagrams, {repaired} repaired, " + lost + " lost").format(**record)
        if self.unpacker.joined_after:
            text += f", {self.unpacker.joined_after} sent before the first that was heard"
        return text + (f", {self._refused} refused by the socket" if self._refused else "")

    def _send(self, datagrams: list[bytes]) -> None:
        for datagram in datagrams:
            self._burst += len(datagram) + 500  # about what a kernel adds
            if self._burst > self.BURST_BYTES:
                time.sleep(max(self._burst_time + self.BURST_SECONDS - time.monotonic(), 0))
                self._burst, self._burst_time = 0, time.monotonic()
            try:
                self._socket.sendto(datagram, self._place)
                self._datagrams += 1
            except OSError:  # too long for this kind of address, or no route just now
                self._refused += 1

    def add(self, packet: bytes) -> None:
        self._send(self.unpacker.add(packet, time.monotonic()))

    def pass_time(self) -> None:
        self._send(self.unpacker.due(time.monotonic()))

    def flush(self) -> None:
        self._send(self.unpacker.finish())
