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

UDP_AHEAD_SECONDS, AGGREGATE_AHEAD_SECONDS = 0.01, 0.1
"""Of frames that wait for the device. Only those that wait can share a frame."""


@dataclass(frozen=True)
class _Patient:
    """Reads a pipe, and does something else while it has nothing."""

    source: Any
    while_idle: Callable[[], Any]

    def read(self, size: int) -> Any:
        while not select.select([self.source], [], [], 0)[0]:
            self.while_idle()
            select.select([self.source], [], [], POLL_SECONDS)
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
    is_live = options.device or is_stream(options.out)
    reader: Any = _Patient(source, while_idle) if is_live else io.BufferedReader(source)
    packets = transfer.packets_of(reader, options.packet_size, options.repeat)
    if options.file == STANDARD_STREAM or not _is_regular(source):
        return Load(packets)
    size = options.file.stat().st_size
    count = options.repeat * (1 - -size // (options.packet_size - transfer.HEADER.size))
    return Load(packets, count, {"name": options.file.name, "size": size})


def samples_per_packet(options: argparse.Namespace) -> float:
    """With what goes around each frame."""
    around, count = options.gap + options.warm_up, packets_per_frame(options)
    if count == 1:
        return float(
            around
            + modes.frame_samples(
                options.preset, options.mode or 0, options.packet_size, options.qam
            )
        )
    return (
        float(
            around
            + modes.aggregate_samples(options.preset, options.mode, options.packet_size, count)
        )
        / count
    )


def packets_per_frame(options: argparse.Namespace) -> int:
    """In a recording, where no device sets the pace."""
    most = modes.USUAL_AGGREGATE * modes.USUAL_PACKET // options.packet_size
    return max(int(most), 2) if options.aggregate else 1


def _udp_load(
    options: argparse.Namespace, backlog: Callable[[], int], while_idle: Callable[[], Any]
) -> Load:
    """A first signal ends it in good order: all that came is sent, and a recording is kept."""
    inlet = udp.Inlet(options)
    usual = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}

    def stop(*_: object) -> None:
        inlet.should_stop = True
        for number, handler in usual.items():
            signal.signal(number, handler)

    for number in (n for n, handler in usual.items() if handler != signal.SIG_IGN):
        signal.signal(number, stop)
    seconds = AGGREGATE_AHEAD_SECONDS if options.aggregate else UDP_AHEAD_SECONDS
    ahead = 2 + int(seconds * modem_options.rate_of(options) / samples_per_packet(options))
    return Load(inlet.packets(backlog, ahead, while_idle), inlet=inlet)


def open_load(
    options: argparse.Namespace,
    stack: contextlib.ExitStack,
    backlog: Callable[[], int],
    while_idle: Callable[[], Any],
) -> Load:
    if options.udp:
        return _udp_load(options, backlog, while_idle)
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
        return _plain_load(options, source, while_idle)
    return _coded_load(options, source, stack)
