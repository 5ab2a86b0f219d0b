"""A TUN interface of Linux, through which IP packets come and go."""

import contextlib
import errno
import fcntl
import getpass
import os
import re
import struct
import subprocess
from collections.abc import Iterator

TUN_DEVICE = "/dev/net/tun"
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
LONGEST_PACKET = 65000
"""That a frame can hold, in round figures."""


def _advice(name: str, address: str | None) -> str:
    return (
        f"no right to set up the interface {name}. Run this as root, or make the interface once:\n"
        f"  sudo ip tuntap add dev {name} mode tun user {getpass.getuser()}\n"
        f"  sudo ip address add {address or '10.9.0.1/24'} dev {name}\n"
        f"  sudo ip link set {name} up\n"
        "and then leave --address out"
    )


def _configure(name: str, address: str) -> None:
    path = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"
    for words in (["address", "replace", address, "dev", name], ["link", "set", "dev", name, "up"]):
        try:
            done = subprocess.run(
                ["ip", *words], capture_output=True, text=True, env={"PATH": path, "LC_ALL": "C"}
            )
        except FileNotFoundError:
            raise OSError("--address needs the command ip: apt install iproute2") from None
        if done.returncode:
            raise OSError(
                _advice(name, address) if "permitted" in done.stderr else done.stderr.strip()
            )


class Tun:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def read(self, most: int) -> Iterator[bytes]:
        """Those that are waiting."""
        with contextlib.suppress(BlockingIOError):
            for _ in range(most):
                if len(packet := os.read(self._descriptor, LONGEST_PACKET + 1)) <= LONGEST_PACKET:
                    yield packet

    def write(self, packet: bytes) -> None:
        """The kernel refuses what is not IP, and everything while the interface is down."""
        with contextlib.suppress(OSError):
            os.write(self._descriptor, packet)


@contextlib.contextmanager
def open_tun(name: str, address: str | None) -> Iterator[Tun]:
    """With an address, it is also brought up."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", name):
        raise ValueError(f"--tun is {name!r}; it must be 1 to 15 letters, digits or _ . -")
    with contextlib.ExitStack() as stack:
        try:
            descriptor = os.open(TUN_DEVICE, os.O_RDWR | os.O_NONBLOCK)
            stack.callback(os.close, descriptor)
            request = struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI)
            fcntl.ioctl(descriptor, TUNSETIFF, request)
        except PermissionError as problem:
            closed = f"; {TUN_DEVICE} must also be open to you" if problem.filename else ""
            raise OSError(_advice(name, address) + closed) from None
        except OSError as problem:
            cause = {
                errno.EBUSY: "another program has it; choose another with --tun",
                errno.EINVAL: "that is another kind of interface; choose another with --tun",
            }.get(problem.errno or 0, f"{problem.strerror}; it needs Linux, and: sudo modprobe tun")
            raise OSError(f"cannot open the TUN interface {name}: {cause}") from None
        if address:
            _configure(name, address)
        yield Tun(descriptor)
