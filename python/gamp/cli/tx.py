"""Send a file, a pipe or datagrams as packets, to a radio, a sound card or a sample file."""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import arrays, gamp_python
from ..files.amplifiers import Amplifier
from ..files.layout import Samples, warn
from ..files.output import STANDARD_STREAM, check_distinct, is_standard_output
from ..files.samples import check_room, files_written, recording_writer
from ..modem import modes
from ..modem.conversion import Conversion
from ..predistortion import calibration
from ..predistortion.drive import FRAME_PEAK, Frames
from ..transfers import erasure, transfer
from . import amplifier as amplifier_options
from . import modem_options, udp
from . import options as shared
from .loads import Load, open_load, packets_per_frame, samples_per_packet
from .status import Countdown, Status, progress_in_words

SMALLEST_PACKET = 32
RINGING_SAMPLES = 64
BUFFER_SECONDS = 0.2


@dataclass(frozen=True)
class Sender:
    send: Callable[[bytes], Any]
    backlog: Callable[[], int] = lambda: 0
    """The packets that are still waiting."""
    underruns: Callable[[], int | None] = lambda: None
    while_idle: Callable[[], Any] = lambda: None
    """For when no further packet is waiting."""


class _Aggregator:
    """Gathers packets for a recording, as packet_tx does while a device is busy."""

    def __init__(self, send: Callable[[list[bytes]], Any], most: int) -> None:
        self._send, self._most, self._waiting = send, most, list[bytes]()

    def add(self, packet: bytes) -> None:
        self._waiting.append(packet)
        if len(self._waiting) == self._most:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            self._send(self._waiting)
            self._waiting = []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", help="what to send; - for standard input")
    parser.add_argument(
        "--out", type=Path, metavar="SAMPLES", help="write samples here; - for standard output"
    )
    modem_options.add_arguments(parser)
    modem_options.add_buffer(parser, BUFFER_SECONDS)
    parser.add_argument(
        "--probe",
        action="store_true",
        help="instead of a file, send the signal for gr_gamp calibrate, rising to --peak; "
        "through an attenuator, not an antenna",
    )
    amplifier_options.add_arguments(parser)
    datagrams = parser.add_argument_group("datagrams")
    datagrams.add_argument(
        "--udp",
        type=udp.address,
        metavar="[HOST:]PORT",
        help="instead of a file, send what comes to this port; HOST may be a multicast group "
        "(default host: 127.0.0.1)",
    )
    datagrams.add_argument(
        "--delay",
        type=shared.number(1, 10000),
        default=200.0,
        metavar="MS",
        help="with --redundancy, the longest that a datagram waits for its repair (default 200)",
    )
    datagrams.add_argument(
        "--timeout",
        type=shared.number(0, 1e9),
        metavar="SECONDS",
        help="stop after this long with no datagram (default: at Ctrl-C)",
    )
    frames = parser.add_argument_group("frames")
    frames.add_argument(
        "--mode",
        type=shared.whole(0, modes.NUMBERS[-1]),
        metavar="N",
        help=f"coded frames, from 1, the most robust, to {modes.NUMBERS[-1]}, the fastest; see "
        "gr_gamp modes (default 0: the uncoded format 1, which all versions receive; "
        f"{modes.USUAL_MODE} with --aggregate, and for presets without format 1)",
    )
    modem_options.add_aggregate(frames)
    frames.add_argument(
        "--qam", type=shared.whole(), default=4, help="of format 1: 4, 16, 64 or 256 (default 4)"
    )
    frames.add_argument(
        "--limit",
        type=float,
        default=0.0,
        help="the threshold at which to clip, over the rms; inf for none (default: the preset's)",
    )
    modem_options.add_peak(frames)
    modem_options.add_packet_size(frames, SMALLEST_PACKET)
    frames.add_argument(
        "--gap",
        type=shared.whole(0, 1 << 24),
        default=0,
        metavar="SAMPLES",
        help="silence around each frame (default 0)",
    )
    modem_options.add_warm_up(frames)
    frames.add_argument(
        "--repeat",
        type=shared.whole(1),
        default=1,
        metavar="N",
        help="send the file N times; the receiver fills its gaps (default 1)",
    )
    frames.add_argument(
        "--redundancy",
        type=shared.number(0, erasure.MOST_REDUNDANCY),
        metavar="R",
        help="add R repair packets per data packet, such as 0.25, and a file's name and size "
        "(default: plain packets, which all versions receive)",
    )


@contextlib.contextmanager
def _file_writer(
    options: argparse.Namespace, description: str, last_stage: Callable[[Samples], Samples]
) -> Iterator[Callable[[Samples], Any]]:
    """Yields what takes samples at the link's rate."""
    conversion = modem_options.conversion_of(options)
    convert = conversion.from_link()
    with recording_writer(
        options.out,
        options.format,
        conversion.is_complex,
        conversion.rate,
        modem_options.centre_of(options),
        description,
    ) as write:
        yield lambda samples: write(last_stage(convert(samples)))
        if conversion.is_needed:  # room for the filter's ringing
            write(last_stage(convert(np.zeros(RINGING_SAMPLES, np.float32))))
            write(last_stage(convert(None)))


def _open_sink(options: argparse.Namespace, least_bandwidth: float = 0.0) -> Any:
    buffer = modem_options.buffer_of(options, BUFFER_SECONDS)
    return modem_options.open_device(options, True, least_bandwidth, buffer)


@contextlib.contextmanager
def _sender(
    options: argparse.Namespace, amplifier: Amplifier | None, facts: dict[str, Any]
) -> Iterator[Sender]:
    """Adds to `facts`."""
    settings = {
        "mode": options.mode or 0,
        "limit": options.limit,
        "peak": FRAME_PEAK if amplifier else options.peak,
        "lead_in": options.gap // 2,
        "warm_up": options.warm_up,
        "tail": options.gap - options.gap // 2,
    }

    def predistorters(make: Any, conversion: Conversion) -> list[Any]:
        """One or none."""
        if not amplifier:
            return []
        frames = Frames(
            options.preset, options.mode or 0, options.qam, options.limit, options.packet_size
        )
        (drive,) = amplifier_options.drives_for(options, amplifier, conversion, [frames])
        facts.update(backoff_db=drive.backoff_db, aclr_db=drive.aclr_db, drive_db=drive.drive_db)
        return [make(amplifier.curve, options.peak, drive.drive_db)]

    if options.device:
        from ..radios import live

        block = gamp_python.packet_tx(
            options.preset, options.qam, continuous=True, aggregate=options.aggregate, **settings
        )
        with live.sending(
            block,
            lambda: _open_sink(options, amplifier_options.least_bandwidth(options)),
            lambda conversion: predistorters(gamp_python.predistorter, conversion),
        ) as outbox:
            yield Sender(outbox.send, outbox.backlog, outbox.underruns, outbox.backlog)
    else:
        transmitter = arrays.Transmitter(options.preset, options.qam, **settings)
        conversion = modem_options.conversion_of(options)
        conversion.check()
        (last_stage,) = predistorters(arrays.Predistorter, conversion) or [np.asarray]
        with _file_writer(options, f"gr-gamp frames, preset {options.preset}", last_stage) as write:
            if options.aggregate:
                frames = _Aggregator(
                    lambda packets: write(transmitter.aggregate(packets)),
                    packets_per_frame(options),
                )
                yield Sender(frames.add, while_idle=frames.flush)
                frames.flush()
            else:
                yield Sender(lambda packet: write(transmitter(packet)))


def _send_probe(options: argparse.Namespace, status: Status) -> None:
    samples = np.pad(calibration.probe(options.peak, options.gain, options.freq), (0, options.gap))
    conversion = modem_options.conversion_of(options)
    if options.device:
        from ..radios import live

        if options.gain is None:
            warn("with no --gain, the curve cannot record the gain at which it holds")
        source = live.BurstSource(lambda *_: samples)
        with live.sending(source, lambda: _open_sink(options)) as outbox:
            for _ in range(options.repeat):
                outbox.send(b"probe")
    else:
        conversion.check()
        length = options.repeat * len(samples) * conversion.rate / conversion.link_rate
        check_room(options.out, options.format, True, length)
        with _file_writer(options, "gr-gamp probe", np.asarray) as write:
            for _ in range(options.repeat):
                write(samples)
    seconds = options.repeat * len(samples) / conversion.link_rate
    status.show(f"sent the probe, {seconds:.3g} s", True, {"probes": options.repeat})


def _least_samples(options: argparse.Namespace) -> float:
    size = options.file.stat().st_size if options.file and options.file != STANDARD_STREAM else 0
    packets = options.test or size // (options.packet_size - transfer.HEADER.size) * options.repeat
    conversion = modem_options.conversion_of(options)
    return float(
        packets
        * (1 + (options.redundancy or 0))
        * samples_per_packet(options)
        * conversion.rate
        / conversion.link_rate
    )


def _suggest_a_mode(options: argparse.Namespace) -> None:
    def samples(mode: int, qam: int = 4) -> int:
        return modes.frame_samples(options.preset, mode, options.packet_size, qam)

    uncoded = samples(0, options.qam)
    better = next((mode for mode in modes.NUMBERS if samples(mode) <= uncoded), None)
    if better:
        print(f"note: --mode {better} is at least as fast and needs less power", file=sys.stderr)


def _check_choices(options: argparse.Namespace) -> None:
    if [options.file, options.test, options.udp, options.probe or None].count(None) != 3:
        raise ValueError("give one of FILE, --udp PORT and --test N, or else --probe")
    if options.probe and options.amplifier:
        raise ValueError("--probe measures the amplifier as it is; leave --amplifier out")
    if options.probe and not modem_options.is_complex(options):
        raise ValueError(f"--preset {options.preset} has real samples; --probe needs I/Q")
    if options.test and options.redundancy is not None:
        raise ValueError("--test counts the losses themselves; leave --redundancy out")
    if options.udp and options.repeat > 1:
        raise ValueError("--repeat is for files; with --udp, use --redundancy")
    if options.timeout and not options.udp:
        raise ValueError("--timeout is for --udp")
    if options.aggregate and options.mode == 0:
        raise ValueError(f"--mode is 0; with --aggregate it must be from 1 to {modes.NUMBERS[-1]}")
    if options.buffer and not options.device:
        raise ValueError("--buffer is for --device")
    if (options.out is None) == (options.device is None):
        raise ValueError("give one of --out SAMPLES and --device; there is no default device")


def _send_all(
    load: Load, sender: Sender, status: Status, facts: dict[str, Any]
) -> Callable[[], None]:
    """Returns what shows the final statistics."""
    countdown, totals = Countdown(), {"packets": 0, "bytes": 0}

    def show(waiting: int = 0, final: bool = True) -> None:
        fraction = min((totals["packets"] - waiting) / load.count, 1) if load.count else None
        record = {**load.facts, **facts, **countdown.record(fraction), **totals}
        text = "sent " if final else progress_in_words(record)
        text += "{packets} packets, {bytes} bytes".format(**record)
        if load.inlet:
            record |= load.inlet.record()
            text += ", {datagrams} datagrams, {dropped} dropped".format(**record)
        record["underruns"] = sender.underruns()
        text += ", {underruns} underruns".format(**record) if record["underruns"] else ""
        status.show(text, final, record)

    for packet in load.packets:
        if packet is not None:
            sender.send(packet)
            totals["packets"] += 1
            totals["bytes"] += len(packet)
        if status.is_due():
            show(sender.backlog(), final=False)
    while sender.backlog():
        time.sleep(0.01)
        if status.is_due():
            show(sender.backlog(), final=False)
    return show


def run(options: argparse.Namespace) -> None:
    _check_choices(options)
    if options.mode is None and (options.aggregate or not modes.has_format_1(options.preset)):
        options.mode = modes.USUAL_MODE
    amplifier = amplifier_options.prepare(options)
    status = Status(options.quiet, options.json, options.out and is_standard_output(options.out))
    if options.probe:
        _send_probe(options, status)
        return
    if options.out:
        inputs = [options.file, *amplifier_options.files_of(options)]
        check_distinct(files_written(options.out, options.format), inputs)
        check_room(
            options.out, options.format, modem_options.is_complex(options), _least_samples(options)
        )
    if options.mode is None and sys.stderr.isatty() and not options.quiet:
        _suggest_a_mode(options)
    facts: dict[str, Any] = {}
    with contextlib.ExitStack() as stack:
        load = open_load(options, stack, lambda: sender.backlog(), lambda: sender.while_idle())
        sender: Sender = stack.enter_context(_sender(options, amplifier, facts))
        if options.udp:
            status.show("listening on {}, port {}".format(*options.udp), final=True)
        show_end = _send_all(load, sender, status, facts)
    show_end()
    if load.inlet and load.inlet.should_stop:
        raise KeyboardInterrupt
