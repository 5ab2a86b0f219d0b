"""Receive a file or a stream from a radio, a sound card or a sample file.

Exits with 1, and names the packets, if any are missing. What did arrive is then in FILE.partial,
each byte in its place, and FILE is left as it was. When little arrives, it names the likely cause.
"""
import argparse
import contextlib
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import arrays, gamp_python, plots
from ..files import output
from ..files.layout import warn
from ..files.names import RAW_FORMATS
from ..files.samples import ways_to_read
from ..modem import diagnosis, reception_plot
from ..modem.conversion import Conversion
from ..modem.excerpt import Excerpt
from ..modem.link_test import ErrorCounter
from ..modem.playback import Playback, Reading, conversions_for
from ..modem.transfer import Assembler
from . import modem_options
from . import options as shared

LOSSES = ("bad_headers", "bad_crc", "lost_lock", "unsupported", "truncated", "overflows", "unread")
FEW_LOSSES = 0.1
MOST_PLOTTED_PACKETS = 100_000

Reports = list[Callable[[], None]]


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
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw spectrum, channel, noise, constellations and SNR",
    )
    parser.add_argument("--json", action="store_true", help="print the result of --test as JSON")


@dataclass(frozen=True)
class Reception:
    batches: Iterator[list[arrays.Packet]]
    counters: Callable[[], dict[str, int]]
    source: Callable[[], tuple[Excerpt, Conversion]]


def _note(options: argparse.Namespace, text: str) -> None:
    if not options.quiet:
        print(f"note: {text}", file=sys.stderr)


def _from_recording(options: argparse.Namespace, settings: dict[str, Any]) -> Reception:
    asked = modem_options.conversion_of(options)
    playback = Playback(
        [
            Reading(recording, conversion, arrays.Receiver(options.preset, **settings))
            for recording in ways_to_read(options.samples, options.format, asked.is_complex)
            for conversion in conversions_for(
                recording, asked, bool(options.sample_rate), bool(options.rate)
            )
        ]
    )

    def announce(reading: Reading) -> None:
        if reading.recording.guess:
            _note(options, f"{options.samples} decodes with {reading.recording.guess}")

    def decode() -> Iterator[list[arrays.Packet]]:
        yield from playback.batches(announce)
        counters = playback.best.receiver.counters()
        if counters["truncated"]:
            warn(f"{options.samples} is truncated: it ends within a frame")
        if not counters["preambles"] and playback.best.recording.guess.startswith("--format"):
            warn(f"no type of sample gave frames; --format names one of {', '.join(RAW_FORMATS)}")

    return Reception(
        decode(),
        lambda: playback.best.receiver.counters(),
        lambda: (playback.best.excerpt, playback.best.conversion),
    )


@contextlib.contextmanager
def _reception(options: argparse.Namespace) -> Iterator[Reception]:
    settings = {"threads": options.threads, "keep_damaged": bool(options.test)}
    if not options.device:
        yield _from_recording(options, settings)
        return
    from ..modem import live

    block, inbox, excerpt = (
        gamp_python.packet_rx(options.preset, **settings),
        live.Inbox(),
        Excerpt(),
    )
    with live.listening(
        block, inbox, excerpt, lambda: modem_options.open_device(options, False)
    ) as (batches, conversion):
        yield Reception(
            batches,
            lambda: {**block.counters(), "unread": inbox.dropped},
            lambda: (excerpt, conversion),
        )


def _statistics(reception: Reception, latest: arrays.Packet | None) -> str:
    counters = reception.counters()
    parts = [f"{counters['packets']} packets"]
    parts += [f"{counters[name]} {name}" for name in LOSSES if counters.get(name)]
    if latest:
        hertz = latest.metadata["frequency_offset"] * reception.source()[1].link_rate
        parts += ["mode {mode}".format(**latest.metadata)] if latest.metadata["mode"] else []
        parts.append(
            "SNR {snr_db:.1f} dB, level {level_db:.1f} dBFS, offset {hertz:+.0f} Hz, "
            "clock {clock_offset_ppm:+.0f} ppm".format(hertz=hertz, **latest.metadata)
        )
        parts += ["spectrum inverted (I and Q swapped)"] * latest.metadata["inverted"]
        parts += [f"{'Q' if latest.metadata['q_delay'] > 0 else 'I'} a sample late"] * abs(
            latest.metadata["q_delay"]
        )
    return ", ".join(parts)


def _report(options: argparse.Namespace, reception: Reception, snrs_db: Sequence[float]) -> None:
    excerpt, conversion = reception.source()
    counters = reception.counters()
    lost = sum(counters[name] for name in ("bad_headers", "bad_crc", "lost_lock"))
    if lost > FEW_LOSSES * counters["packets"] or not counters["packets"]:
        if cause := diagnosis.likely_cause(excerpt.samples(), conversion):
            print(f"likely cause: {cause}", file=sys.stderr)
    if options.plot:
        reception_plot.draw(options.plot, excerpt.samples(), conversion, snrs_db)


def _receive(
    options: argparse.Namespace, add: Callable[[arrays.Packet], None], is_done: Callable[[], bool]
) -> Callable[[], None]:
    """Until done, the end of the samples, the timeout, or Ctrl-C.

    Returns what explains and draws the reception, to be called once the data is safe.
    """
    status, latest = modem_options.Status(options.quiet), None
    snrs_db: deque[float] = deque(maxlen=MOST_PLOTTED_PACKETS)
    with _reception(options) as reception:
        if options.device:
            status.show("listening", final=True)
        heard = time.monotonic()
        with contextlib.suppress(KeyboardInterrupt):
            for packets in reception.batches:
                for latest in packets:
                    add(latest)
                    snrs_db.append(latest.metadata["snr_db"])
                    heard = time.monotonic()
                if is_done() or (options.timeout and time.monotonic() > heard + options.timeout):
                    break
                if status.is_due():
                    status.show(_statistics(reception, latest))
        status.show(_statistics(reception, latest), final=True)
    return lambda: _report(options, reception, snrs_db)


def _run_test(options: argparse.Namespace) -> int:
    counter = ErrorCounter(options.test)
    report = _receive(options, counter.add, lambda: counter.is_done)
    record = counter.record()
    if options.json:
        shared.print_json(record)
    else:
        print("PER {per:.3g} ({lost} of {packets} packets lost)".format(**record))
        if record["bits"]:
            print(
                "BER {ber:.3g} ({errors} errors in {bits} bits of decoded frames)".format(**record)
            )
    report()
    return 0 if record["bits"] else 1


class _Incomplete(Exception):
    pass


def _collect(options: argparse.Namespace, assembler: Assembler, reports: Reports) -> None:
    reports.append(
        _receive(options, lambda packet: assembler.add(packet.data), lambda: assembler.is_done)
    )
    if assembler.ignored:
        print(
            f"warning: ignored {assembler.ignored} packets that are not of this transfer",
            file=sys.stderr,
        )
    if fault := assembler.fault():
        raise _Incomplete(fault)


def _receive_file(options: argparse.Namespace, reports: Reports) -> None:
    with output.replacing(options.out) as draft, draft.open("w+b") as file:
        assembler = Assembler(file, is_stream=False)
        try:
            _collect(options, assembler, reports)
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
    if options.plot:
        plots.check_path(options.plot)
        others = [path for path in (options.samples, options.out) if path]
        if any(options.plot.resolve() == path.resolve() for path in others):
            raise ValueError(f"--plot is {options.plot}, which is also the input or --out")
    if options.test:
        return _run_test(options)
    if options.samples:
        output.check_distinct(options.out, options.samples)
    reports: Reports = []
    status = 0
    try:
        if output.is_stream(options.out):
            with output.open_output(options.out) as stream:
                _collect(options, Assembler(stream, is_stream=True), reports)
        else:
            _receive_file(options, reports)
    except _Incomplete as fault:
        print(f"gr_gamp rx: incomplete: {fault}", file=sys.stderr)
        status = 1
    for report in reports:
        report()
    return status
