"""Receive a file or a stream from a radio, a sound card or a sample file.

Exits with 1, and names the packets, if any are missing. What did arrive is then in FILE.partial,
each byte in its place, and FILE is left as it was.
"""
import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .. import arrays, gamp_python
from ..files import output
from ..files.samples import open_recording
from ..modem.link_test import ErrorCounter
from ..modem.transfer import Assembler
from . import modem_options
from . import options as shared

LOSSES = ("bad_headers", "bad_crc", "lost_lock", "unsupported", "truncated", "overflows", "unread")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", type=Path, nargs="?", help="a recording; - for standard input")
    parser.add_argument(
        "--out",
        type=Path,
        default=output.STANDARD_STREAM,
        metavar="FILE",
        help="where the data goes (default: standard output)",
    )
    modem_options.add_arguments(parser)
    parser.add_argument("--threads", type=shared.whole(), default=1, metavar="N", help="default 1")
    parser.add_argument(
        "--timeout",
        type=shared.number(0, 1e9),
        metavar="SECONDS",
        help="stop after this long with no packet (default: wait)",
    )
    parser.add_argument("--json", action="store_true", help="print the result of --test as JSON")


@dataclass(frozen=True)
class Reception:
    batches: Iterator[list[arrays.Packet]]
    counters: Callable[[], dict[str, int]]
    rate: float


@contextlib.contextmanager
def _reception(options: argparse.Namespace) -> Iterator[Reception]:
    is_complex, rate = modem_options.is_complex(options), modem_options.rate_of(options)
    settings = {"threads": options.threads, "keep_damaged": bool(options.test)}
    if options.device:
        from ..modem import live

        block, inbox = gamp_python.packet_rx(options.preset, **settings), live.Inbox()
        with live.listening(
            block, inbox, lambda: modem_options.device_of(options).open(False, is_complex)
        ) as batches:
            yield Reception(batches, lambda: {**block.counters(), "unread": inbox.dropped}, rate)
        return
    receiver = arrays.Receiver(options.preset, **settings)
    recording = open_recording(options.samples, options.format, is_complex)

    def decode() -> Iterator[list[arrays.Packet]]:
        yield from map(receiver, recording.blocks)
        receiver.finish()
        if receiver.counters()["truncated"]:
            print(
                f"warning: {options.samples} is truncated: it ends within a frame", file=sys.stderr
            )

    yield Reception(decode(), receiver.counters, options.rate or recording.rate or rate)


def _statistics(reception: Reception, latest: arrays.Packet | None) -> str:
    counters = reception.counters()
    parts = [f"{counters['packets']} packets"]
    parts += [f"{counters[name]} {name}" for name in LOSSES if counters.get(name)]
    if latest:
        hertz = latest.metadata["frequency_offset"] * reception.rate
        parts += ["mode {mode}".format(**latest.metadata)] if latest.metadata["mode"] else []
        parts.append(
            "SNR {snr_db:.1f} dB, level {level_db:.1f} dBFS, offset {hertz:+.0f} Hz, "
            "clock {clock_offset_ppm:+.0f} ppm".format(hertz=hertz, **latest.metadata)
        )
    return ", ".join(parts)


def _receive(
    options: argparse.Namespace, add: Callable[[arrays.Packet], None], is_done: Callable[[], bool]
) -> None:
    """Until done, the end of the samples, the timeout, or Ctrl-C."""
    status, latest = modem_options.Status(options.quiet), None
    with _reception(options) as reception:
        if options.device:
            status.show("listening", final=True)
        heard = time.monotonic()
        with contextlib.suppress(KeyboardInterrupt):
            for packets in reception.batches:
                for latest in packets:
                    add(latest)
                    heard = time.monotonic()
                if is_done() or (options.timeout and time.monotonic() > heard + options.timeout):
                    break
                if status.is_due():
                    status.show(_statistics(reception, latest))
        status.show(_statistics(reception, latest), final=True)


def _run_test(options: argparse.Namespace) -> int:
    counter = ErrorCounter(options.test)
    _receive(options, counter.add, lambda: counter.is_done)
    record = counter.record()
    if options.json:
        shared.print_json(record)
    else:
        print("PER {per:.3g} ({lost} of {packets} packets lost)".format(**record))
        if record["bits"]:
            print(
                "BER {ber:.3g} ({errors} errors in {bits} bits of decoded frames)".format(**record)
            )
    return 0 if record["bits"] else 1


class _Incomplete(Exception):
    pass


def _collect(options: argparse.Namespace, assembler: Assembler) -> None:
    _receive(options, lambda packet: assembler.add(packet.data), lambda: assembler.is_done)
    if assembler.ignored:
        print(
            f"warning: ignored {assembler.ignored} packets that are not of this transfer",
            file=sys.stderr,
        )
    if fault := assembler.fault():
        raise _Incomplete(fault)


def _receive_file(options: argparse.Namespace) -> None:
    with output.replacing(options.out) as draft, draft.open("w+b") as file:
        assembler = Assembler(file, is_stream=False)
        try:
            _collect(options, assembler)
        except _Incomplete as fault:
            if not assembler.bytes:
                raise
            partial = output.unused_name(options.out, ".partial")
            draft.rename(partial)
            raise _Incomplete(
                f"{fault}; the {assembler.bytes} bytes that arrived are in {partial}"
            ) from None


def run(options: argparse.Namespace) -> int:
    if (options.samples is None) == (options.device is None):
        raise ValueError("give one of SAMPLES and --device")
    if options.test:
        return _run_test(options)
    if options.samples:
        output.check_distinct(options.out, options.samples)
    try:
        if output.is_stream(options.out):
            with output.open_output(options.out) as stream:
                _collect(options, Assembler(stream, is_stream=True))
        else:
            _receive_file(options)
    except _Incomplete as fault:
        print(f"gr_gamp rx: incomplete: {fault}", file=sys.stderr)
        return 1
    return 0
