"""Send a file or a pipe as packets, to a radio, a sound card or a sample file."""

import argparse
import contextlib
import io
import select
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import arrays, gamp_python
from ..files.layout import POLL_SECONDS
from ..files.output import STANDARD_STREAM, check_distinct, is_stream
from ..files.samples import check_room, files_written, recording_writer
from ..modem import link_test, modes, transfer
from . import modem_options
from . import options as shared

SMALLEST_PACKET = 32
RINGING_SAMPLES = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", help="what to send; - for standard input")
    parser.add_argument(
        "--out", type=Path, metavar="SAMPLES", help="write samples here; - for standard output"
    )
    modem_options.add_arguments(parser)
    frames = parser.add_argument_group("frames")
    frames.add_argument(
        "--mode",
        type=shared.whole(0, modes.NUMBERS[-1]),
        metavar="N",
        help=f"coded frames, from 1, the most robust, to {modes.NUMBERS[-1]}, the fastest; see "
        "gr_gamp modes (default 0: the uncoded format 1, which every release receives)",
    )
    frames.add_argument(
        "--qam", type=shared.whole(), default=4, help="of format 1: 4, 16, 64 or 256 (default 4)"
    )
    frames.add_argument(
        "--limit",
        type=float,
        default=0.0,
        help="clipping level over the rms; inf for none (default: the preset's)",
    )
    frames.add_argument(
        "--peak",
        type=shared.number(1e-6, 1),
        default=0.8,
        help="largest sample, of full scale (default 0.8)",
    )
    modem_options.add_packet_size(frames, SMALLEST_PACKET)
    frames.add_argument(
        "--gap",
        type=shared.whole(0, 1 << 24),
        default=0,
        metavar="SAMPLES",
        help="silence around each frame (default 0)",
    )
    frames.add_argument(
        "--repeat",
        type=shared.whole(1),
        default=1,
        metavar="N",
        help="send the file N times; the receiver fills its gaps (default 1)",
    )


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


@contextlib.contextmanager
def _packets(
    options: argparse.Namespace, while_idle: Callable[[], Any]
) -> Iterator[Iterator[bytes]]:
    if options.test:
        yield (link_test.pattern(sequence, options.packet_size) for sequence in range(options.test))
        return
    with open(
        sys.stdin.fileno() if options.file == STANDARD_STREAM else options.file, "rb", buffering=0
    ) as source:
        if options.repeat > 1 and not source.seekable():
            raise ValueError("--repeat needs a file; a pipe can be read only once")
        if options.file != STANDARD_STREAM and options.file.stat().st_size > transfer.MAX_BYTES:
            raise ValueError(
                f"{options.file} is over {transfer.MAX_BYTES >> 30} GB, the most for a transfer"
            )
        # What a pipe has should go out at once; but a recording is better off with full packets.
        reader: Any = (
            source if options.device or is_stream(options.out) else io.BufferedReader(source)
        )
        reader = _Patient(source, while_idle) if options.device else reader
        yield transfer.packets_of(reader, options.packet_size, options.repeat)


@contextlib.contextmanager
def _sender(options: argparse.Namespace) -> Iterator[Callable[[Any], Any]]:
    settings = {
        "mode": options.mode or 0,
        "limit": options.limit,
        "peak": options.peak,
        "lead_in": options.gap // 2,
        "tail": options.gap - options.gap // 2,
    }
    if options.device:
        from ..modem import live

        block = gamp_python.packet_tx(options.preset, options.qam, continuous=True, **settings)
        with live.sending(block, lambda: modem_options.open_device(options, True)) as send:
            yield send
    else:
        transmitter = arrays.Transmitter(options.preset, options.qam, **settings)
        conversion = modem_options.conversion_of(options)
        conversion.check()
        convert = conversion.from_link()
        with recording_writer(
            options.out,
            options.format,
            conversion.is_complex,
            conversion.rate,
            modem_options.centre_of(options),
            f"gr-gamp frames, preset {options.preset}",
        ) as write:
            yield lambda packet: write(convert(transmitter(packet)))
            if conversion.is_needed:  # room for the filter's ringing
                write(convert(np.zeros(RINGING_SAMPLES, np.float32)))
                write(convert(None))


def _least_samples(options: argparse.Namespace) -> float:
    size = options.file.stat().st_size if options.file and options.file != STANDARD_STREAM else 0
    packets = options.test or size // (options.packet_size - transfer.HEADER.size) * options.repeat
    frame = modes.frame_samples(options.preset, options.mode or 0, options.packet_size, options.qam)
    conversion = modem_options.conversion_of(options)
    return float(packets * (frame + options.gap) * conversion.rate / conversion.link_rate)


def _suggest_a_mode(options: argparse.Namespace) -> None:
    def samples(mode: int, qam: int = 4) -> int:
        return modes.frame_samples(options.preset, mode, options.packet_size, qam)

    uncoded = samples(0, options.qam)
    better = next((mode for mode in modes.NUMBERS if samples(mode) <= uncoded), None)
    if better:
        print(f"note: --mode {better} is at least as fast and needs less power", file=sys.stderr)


def run(options: argparse.Namespace) -> None:
    if (options.file is None) == (options.test is None):
        raise ValueError("give one of FILE and --test N")
    if (options.out is None) == (options.device is None):
        raise ValueError("give one of --out SAMPLES and --device; there is no default device")
    if options.out:
        check_distinct(files_written(options.out, options.format), [options.file])
        check_room(
            options.out, options.format, modem_options.is_complex(options), _least_samples(options)
        )
    if options.mode is None and sys.stderr.isatty() and not options.quiet:
        _suggest_a_mode(options)
    status = modem_options.Status(options.quiet)
    count = size = 0
    with _packets(options, lambda: send(None)) as packets, _sender(options) as send:
        for packet in packets:
            send(packet)
            count, size = count + 1, size + len(packet)
            if status.is_due():
                status.show(f"{count} packets, {size} bytes")
    status.show(f"sent {count} packets, {size} bytes", final=True)
