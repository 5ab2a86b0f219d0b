"""Receive a file or a stream from a radio, a sound card or a sample file.

Exits with 1, and names the packets, if any are missing. What did arrive is then in FILE.partial,
each byte in its place, and FILE is left as it was. When little arrives, it names the likely cause.
"""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from .. import plots
from ..files import output
from ..files.layout import warn
from ..files.samples import ways_to_read
from ..modem.collectors import Collector, ToFile, ToFolder, ToStream
from ..modem.link_test import ErrorCounter
from . import modem_options
from . import options as shared
from .reception import Reception, from_device, from_recording

Source = contextlib.AbstractContextManager[Reception]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", type=Path, nargs="?", help="a recording; - for standard input")
    parser.add_argument(
        "--out",
        default=str(output.STANDARD_STREAM),
        metavar="FILE",
        help="where the first file goes (default: standard output); or FOLDER/ for all of them",
    )
    modem_options.add_arguments(parser)
    parser.add_argument("--threads", type=shared.whole(), default=1, metavar="N", help="default 1")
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
    parser.add_argument("--json", action="store_true", help="print the result of --test as JSON")


def _run_test(options: argparse.Namespace, source: Source) -> tuple[Reception, bool]:
    counter = ErrorCounter(options.test)
    with source as reception:
        reception.run(counter.add, lambda: counter.is_done)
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
    has_end = (
        options.samples and options.samples != output.STANDARD_STREAM and options.samples.is_file()
    )
    with _collector(options.out) as collector:

        def add(packet: bytes) -> None:
            with output.naming(Path(options.out)):
                collector.add(packet)

        try:
            with source as reception:
                reception.run(
                    lambda packet: add(packet.data), lambda: collector.is_done and not has_end
                )
        finally:
            faults = collector.close()
            for note in collector.notes:
                print(f"note: {note}", file=sys.stderr)
            if collector.ignored:
                warn(f"ignored {collector.ignored} packets that are not part of a file")
            for fault in faults:
                print(f"gr_gamp rx: incomplete: {fault}", file=sys.stderr)
    if not faults and not collector.has_file:
        print("gr_gamp rx: incomplete: no packet of a file was received", file=sys.stderr)
    return reception, collector.has_file and not faults


def run(options: argparse.Namespace) -> int:
    if (options.samples is None) == (options.device is None):
        raise ValueError("give one of SAMPLES and --device")
    if options.plot:
        plots.check_path(options.plot)
    is_complex = modem_options.is_complex(options)
    ways = ways_to_read(options.samples, options.format, is_complex) if options.samples else []
    output.check_distinct(
        [Path(options.out), options.plot], [options.samples, *(ways[0].files if ways else ())]
    )
    source = contextlib.nullcontext(from_recording(options, ways)) if ways else from_device(options)
    reception, is_whole = (_run_test if options.test else _collect)(options, source)
    reception.explain()
    if reception.was_interrupted:
        raise KeyboardInterrupt
    return 0 if is_whole else 1
