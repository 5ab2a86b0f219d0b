"""What gr_gamp tx sends, as packets: a file, a pipe, datagrams or test patterns."""

import argparse
import contextlib
import io
import os
import select
import shutil
import signal
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ..files.layout import POLL_SECONDS
from ..files.output import STANDARD_STREAM, is_stream
from ..modem import modes
from ..transfers import coded_transfer, link_test, transfer
from . import modem_options, udp

UDP_AHEAD_SECONDS = 0.01


@dataclass(frozen=True)
class _Patient:
    """Reads a pipe, and does something else while it has nothing."""

    source: Any
    while_idle: Callable[[], Any]

    def read(self, size: int) -> Any:
        while not select.select([self.source], [], [], POLL_SECONDS)[0]:
            self.while_idle()
        return self.source.read(size)

    def seek(self, offset: int) -> None:
        self.source.seek(offset)


@dataclass(frozen=True)
class Load:
    packets: Iterable[bytes | None]
    """None only lets time pass."""
    count: int | None = None
    facts: dict[str, Any] = field(default_factory=lambda: {"name": None, "size": None})
    inlet: udp.Inlet | None = None


def _is_regular(file: Any) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def _coded_load(options: argparse.Namespace, source: Any, stack: contextlib.ExitStack) -> Load:
    """Every block is sent from the start, so a pipe is first read to its end."""
    name = options.file.name if options.file != STANDARD_STREAM and _is_regular(source) else ""
    if not _is_regular(source) or source.tell() or not os.fstat(source.fileno()).st_size:
        source, pipe = stack.enter_context(tempfile.TemporaryFile()), source
        shutil.copyfileobj(pipe, source)
        source.flush()
    sender = coded_transfer.Sender(
        source, os.fsencode(name), options.packet_size, options.redundancy, options.repeat
    )
    return Load(sender, len(sender), {"name": name or None, "size": source.seek(0, os.SEEK_END)})


def _plain_load(options: argparse.Namespace, source: Any, while_idle: Callable[[], Any]) -> Load:
    if options.repeat > 1 and not source.seekable():
        raise ValueError("--repeat needs a file; a pipe can be read only once")
    # What a pipe has should go out at once; but a recording is better off with full packets.
    reader: Any = source if options.device or is_stream(options.out) else io.BufferedReader(source)
    reader = _Patient(source, while_idle) if options.device else reader
    packets = transfer.packets_of(reader, options.packet_size, options.repeat)
    if options.file == STANDARD_STREAM or not _is_regular(source):
        return Load(packets)
    size = options.file.stat().st_size
    count = options.repeat * (1 - -size // (options.packet_size - transfer.HEADER.size))
    return Load(packets, count, {"name": options.file.name, "size": size})


def _udp_load(options: argparse.Namespace, backlog: Callable[[], int]) -> Load:
    """A first signal ends it in good order: all that came is sent, and a recording is kept."""
    inlet = udp.Inlet(options)
    usual = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}

    def stop(*_: object) -> None:
        inlet.should_stop = True
        for number, handler in usual.items():
            signal.signal(number, handler)

    for number in (n for n, handler in usual.items() if handler != signal.SIG_IGN):
        signal.signal(number, stop)
    frame = modes.frame_samples(options.preset, options.mode or 0, options.packet_size, options.qam)
    ahead = 2 + int(UDP_AHEAD_SECONDS * modem_options.rate_of(options) / frame)
    return Load(inlet.packets(backlog, ahead), inlet=inlet)


def open_load(
    options: argparse.Namespace, stack: contextlib.ExitStack, backlog: Callable[[], int]
) -> Load:
    if options.udp:
        return _udp_load(options, backlog)
    if options.test:
        size = options.packet_size
        return Load((link_test.pattern(i, size) for i in range(options.test)), options.test)
    name = sys.stdin.fileno() if options.file == STANDARD_STREAM else options.file
    source = stack.enter_context(open(name, "rb", buffering=0))
    if options.file != STANDARD_STREAM and options.file.stat().st_size > transfer.MAX_BYTES:
        raise ValueError(
            f"{options.file} is over {transfer.MAX_BYTES >> 30} GB, the most for a transfer"
        )
    if options.redundancy is None:
        return _plain_load(options, source, backlog)
    return _coded_load(options, source, stack)
