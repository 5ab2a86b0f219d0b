"""The sockets of tx --udp and rx --udp."""

import argparse
import contextlib
import math
import re
import select
import socket
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..transfers.datagrams import Packer, Unpacker
from ..transfers.queues import FairQueue

Address = tuple[str, int]

LOOPBACK = "127.0.0.1"
LONGEST_DATAGRAM = 65535
SOCKET_BUFFER_BYTES = 4 << 20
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


class Inlet:
    """Datagrams from a port, as packets. With a device, those that wait too long are dropped."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._packer = Packer(options.packet_size, options.redundancy or 0, options.delay / 1000)
        self._queue = FairQueue(QUEUE_SECONDS if options.device else math.inf)
        self._timeout = options.timeout or math.inf
        self._datagrams = 0
        self._socket, place = _resolve(options.udp)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, SOCKET_BUFFER_BYTES)
            self._socket.bind(place)
        except OSError as problem:
            raise OSError(
                f"cannot listen on {place[0]}, port {place[1]}: {problem.strerror}"
            ) from None
        self._socket.setblocking(False)
        self.should_stop = False

    def record(self) -> dict[str, Any]:
        return {"datagrams": self._datagrams, "dropped": self._queue.dropped}

    def _read(self, seconds: float) -> bool:
        count = self._datagrams
        select.select([self._socket], [], [], max(seconds, 0))
        with contextlib.suppress(BlockingIOError):
            while self._datagrams < count + 1000:
                self._queue.put(self._socket.recv(LONGEST_DATAGRAM), time.monotonic())
                self._datagrams += 1
        return self._datagrams > count

    def packets(self, backlog: Callable[[], int], most_backlog: int) -> Iterator[bytes | None]:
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
            yield None
        self._read(0)
        while (datagram := self._queue.take(time.monotonic())) is not None:
            yield from self._packer.add(datagram, time.monotonic())
        yield from self._packer.due(math.inf)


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
        counts = {"repaired": self.unpacker.repaired, "lost": self.unpacker.lost}
        return {"datagrams": self._datagrams, **counts, "refused": self._refused}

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
        self._send(self.unpacker.due(math.inf))
