"""Receive a file, a stream or datagrams from a radio, a sound card or a sample file.

Exits with 1, and names the packets, if any are missing. What did arrive is then in FILE.partial,
each byte in its place, and FILE is left as it was. When little arrives, it names the likely cause.
"""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import plots
from ..files import output
from ..files.layout import warn
from ..files.samples import ways_to_read
from ..files.variables import split_variable
from ..transfers.collectors import Collector, ToFile, ToFolder, ToStream
from ..transfers.link_test import ErrorCounter
from . import modem_options, udp
from . import options as shared
from .reception import Reception, from_device, from_recording
from .status import Countdown, Status, progress_in_words

Source = contextlib.AbstractContextManager[Reception]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", type=Path, nargs="?", help="a recording; - for standard input")
    parser.add_argument(
        "--out",
        default=str(output.STANDARD_STREAM),
        metavar="FILE",
        help="where the first file goes (default: standard output); or FOLDER/ for all of them",
    )
    parser.add_argument(
        "--udp",
        type=udp.address,
        metavar="[HOST:]PORT",
        help="send the datagrams of tx --udp here (default host: 127.0.0.1)",
    )
    modem_options.add_arguments(parser)
    modem_options.add_threads(parser)
    parser.add_argument(
        "--coded-only",
        action="store_true",
        help="hear only format 2, from tx --mode 1 and up, which saves time",
    )
    parser.add_argument(
        "--timeout",
        type=shared.number(0, 1e9),
        metavar="SECONDS",
        help="stop after this long with no packet (default: wait)",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw spectrum, channel, noise, constellations and SNR",
    )


def _is_recording(options: argparse.Namespace) -> bool:
    """As against a pipe or a device."""
    if options.samples in (None, output.STANDARD_STREAM):
        return False
    return split_variable(options.samples)[0].is_file()


def _run_test(options: argparse.Namespace, source: Source) -> tuple[Reception, bool]:
    counter = ErrorCounter(options.test)
    with source as reception:
        reception.run(Status(options.quiet), counter.add, lambda: counter.is_done)
    record = counter.record()
    if options.json:
        shared.print_json(record)
    else:
        print("PER {per:.3g} ({lost} of {packets} packets lost)".format(**record))
        if record["bits"]:
            print(
                "BER {ber:.3g} ({errors} errors in {bits} bits of decoded frames)".format(**record)
            )
    return reception, not record["lost"]


@contextlib.contextmanager
def _collector(name: str) -> Iterator[Collector]:
    path = Path(name)
    if name.endswith(os.sep) or name != "-" and path.is_dir():
        yield ToFolder(path)
    elif output.is_stream(path):
        with output.open_output(path) as stream:
            yield ToStream(stream)
    else:
        yield ToFile(path)


def _collect(options: argparse.Namespace, source: Source) -> tuple[Reception, bool]:
    """A recording is read to its end, so that other files in it can be mentioned."""
    has_end = _is_recording(options)
    status = Status(options.quiet, options.json, output.is_standard_output(Path(options.out)))
    countdown = Countdown()
    with _collector(options.out) as collector:

        def print_notes() -> None:
            while collector.notes:
                print(f"note: {collector.notes.pop(0)}", file=sys.stderr)

        def news() -> tuple[str, dict[str, Any]]:
            name, size, fraction = collector.progress()
            record = {"name": name, "size": size, **countdown.record(fraction)}
            return progress_in_words(record), record

        def add(packet: bytes) -> None:
            with output.naming(Path(options.out)):
                collector.add(packet)
            print_notes()

        try:
            with source as reception:
                reception.run(
                    status,
                    lambda packet: add(packet.data),
                    lambda: collector.is_done and not has_end,
                    news,
                )
        finally:
            faults = collector.close()
            print_notes()
            if collector.ignored:
                warn(f"ignored {collector.ignored} packets that are not part of a file; see --udp")
            for fault in faults:
                print(f"gr_gamp rx: incomplete: {fault}", file=sys.stderr)
    if not faults and not collector.has_file:
        print("gr_gamp rx: incomplete: no packet of a file was received", file=sys.stderr)
    return reception, collector.has_file and not faults


def _forward(options: argparse.Namespace, source: Source) -> tuple[Reception, bool]:
    outlet, status = udp.Outlet(options.udp), Status(options.quiet, options.json)
    is_live = not _is_recording(options)

    def pass_time() -> bool:
        if is_live:
            outlet.pass_time()
        return False

    def news() -> tuple[str, dict[str, Any]]:
        return outlet.in_words() + "; ", outlet.record()

    with source as reception:
        reception.run(status, lambda packet: outlet.add(packet.data), pass_time, news, outlet.flush)
    if outlet.unpacker.ignored:
        warn(f"ignored {outlet.unpacker.ignored} packets that are not of tx --udp")
    record = outlet.record()
    return reception, bool(record["datagrams"]) and not record["lost"] + record["refused"]


def run(options: argparse.Namespace) -> int:
    if (options.samples is None) == (options.device is None):
        raise ValueError("give one of SAMPLES and --device")
    if options.udp and (options.test or options.out != str(output.STANDARD_STREAM)):
        raise ValueError("--udp takes the place of --out and --test; give one")
    if options.plot:
        plots.check_path(options.plot)
    is_complex = modem_options.is_complex(options)
    ways = ways_to_read(options.samples, options.format, is_complex) if options.samples else []
    output.check_distinct(
        [Path(options.out), options.plot], [options.samples, *(ways[0].files if ways else ())]
    )
    source = contextlib.nullcontext(from_recording(options, ways)) if ways else from_device(options)
    work = _run_test if options.test else _forward if options.udp else _collect
    reception, is_whole = work(options, source)
    reception.explain()
    if reception.was_interrupted:
        raise KeyboardInterrupt
    return 0 if is_whole else 1
