"""Real programs around gr_gamp tnc, each on a port or a socket of its own."""

import contextlib
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from typing import Any


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited for {seconds:g} s")
        time.sleep(0.01)


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(*command: object, **options: Any) -> Iterator["subprocess.Popen[Any]"]:
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


class Rig:
    """hamlib's dummy radio behind a rigctld."""

    def __init__(self, process: "subprocess.Popen[Any]", port: int, link: socket.socket) -> None:
        self.process, self.port, self._link = process, port, link

    def is_keyed(self) -> bool:
        self._link.sendall(b"t\n")
        return bool(int(self._link.recv(64)))


@contextlib.contextmanager
def dummy_rig(port: int | None = None, is_keyed: bool = False) -> Iterator[Rig]:
    number, link = port or free_port(), socket.socket()
    with link, running("rigctld", "-m", 1, "-P", "RIG", "-T", "127.0.0.1", "-t", number) as process:
        wait_for(lambda: link.connect_ex(("127.0.0.1", number)) == 0)
        link.settimeout(60)
        link.sendall(b"T %d\n" % is_keyed)
        link.recv(64)
        yield Rig(process, number, link)
