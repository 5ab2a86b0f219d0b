"""KISS over TCP, to several clients. No client can make it wait."""

import select
import socket
from dataclasses import dataclass, field

from . import kiss
from .counters import Counters

MOST_CLIENTS = 16
MOST_UNREAD_BYTES = 1 << 16
"""Kept here for a client, and about as much again in its socket."""
READ_BYTES = 1 << 13
"""From each client at a poll, so that a flood leaves time for the radio."""


@dataclass
class _Client:
    decoder: kiss.Decoder
    unsent: bytearray = field(default_factory=bytearray)


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise ValueError(f"--kiss names the host {host!r}, which is not known") from None
    family, _, _, _, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        return socket.create_server(place, family=family)
    except OSError as problem:
        raise OSError(f"cannot serve KISS on port {port} of {host}: {problem.strerror}") from None


class Server:
    def __init__(self, host: str, port: int, counters: Counters) -> None:
        self._counters = counters
        self._listener = _listen(host, port)
        self._listener.setblocking(False)
        self._clients: dict[socket.socket, _Client] = {}
        self.address: tuple[str, int] = self._listener.getsockname()[:2]

    def client_count(self) -> int:
        return len(self._clients)

    def poll(self, seconds: float) -> list[bytes]:
        """The frames that clients have sent, after waiting at most so long."""
        behind = [connection for connection, client in self._clients.items() if client.unsent]
        readable, writable, _ = select.select([*self._clients, self._listener], behind, [], seconds)
        frames = []
        for connection in readable:
            if connection is self._listener:
                self._accept()
            else:
                frames += self._read(connection)
        for connection in writable:
            if connection in self._clients:
                self._write(connection)
        return frames

    def broadcast(self, data: bytes) -> None:
        frame = kiss.encode(data)
        for connection, client in list(self._clients.items()):
            client.unsent += frame
            if len(client.unsent) > MOST_UNREAD_BYTES:
                self._counters.stalled_clients += 1
                self._drop(connection)
            else:
                self._write(connection)

    def close(self) -> None:
        for connection in list(self._clients):
            self._drop(connection)
        self._listener.close()

    def _accept(self) -> None:
        try:
            connection, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):  # it has left again
            return
        if len(self._clients) == MOST_CLIENTS:
            self._counters.refused_clients += 1
            connection.close()
            return
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, MOST_UNREAD_BYTES // 2)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients[connection] = _Client(kiss.Decoder(self._counters))

    def _read(self, connection: socket.socket) -> list[bytes]:
        try:
            if chunk := connection.recv(READ_BYTES):
                return self._clients[connection].decoder(chunk)
        except BlockingIOError:
            return []
        except OSError:
            pass
        self._drop(connection)
        return []

    def _write(self, connection: socket.socket) -> None:
        unsent = self._clients[connection].unsent
        try:
            del unsent[: connection.send(unsent)]
        except BlockingIOError:
            pass
        except OSError:  # it has gone, but what it sent first is still to be read
            unsent.clear()

    def _drop(self, connection: socket.socket) -> None:
        self._clients.pop(connection).decoder.finish()
        connection.close()
