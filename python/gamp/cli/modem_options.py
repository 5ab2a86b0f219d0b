"""Options and status output that tx and rx share."""

import argparse
import math
import os
import sys
import time
from dataclasses import replace

from ..files.names import FORMATS
from ..modem import modes
from ..modem.conversion import Conversion
from ..modem.devices import DEVICE_HELP, Device, Port
from ..modem.modes import PRESETS, USUAL_PACKET
from . import options as shared

RADIO_RATE, AUDIO_RATE = 2e6, 48e3


def add_link(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset",
        default=PRESETS[0],
        help=f"{', '.join(PRESETS)}; the same at both ends (default {PRESETS[0]})",
    )
    parser.add_argument(
        "--rate",
        type=shared.number(1, 1e9),
        metavar="HZ",
        help="the link's sample rate, which sets its bandwidth; the same at both ends "
        "(default 2e6; audio 48e3)",
    )


def add_packet_size(parser: "argparse._ActionsContainer", smallest: int) -> None:
    parser.add_argument(
        "--packet-size",
        type=shared.whole(smallest, 65535),
        default=USUAL_PACKET,
        metavar="BYTES",
        help=f"default {USUAL_PACKET}",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument(
        "--sample-rate",
        type=shared.number(1, 1e10),
        metavar="HZ",
        help="of the recording or device (default: from its header or name, or else --rate)",
    )
    parser.add_argument(
        "--offset",
        type=shared.number(-1e10, 1e10),
        default=0.0,
        metavar="HZ",
        help="of the signal, above the centre of the samples; a radio is tuned so far below --freq",
    )
    parser.add_argument("--format", choices=FORMATS, help="of the samples (default: by extension)")
    parser.add_argument(
        "--test",
        type=shared.whole(1),
        metavar="N",
        help="measure error rates with N known packets, instead of a file",
    )
    parser.add_argument("--quiet", action="store_true", help="print no statistics")
    device = parser.add_argument_group("device")
    device.add_argument("--device", help=DEVICE_HELP)
    device.add_argument(
        "--freq", type=shared.number(0, 1e12), metavar="HZ", help="of the signal's carrier"
    )
    device.add_argument(
        "--gain",
        type=shared.number(-100, 200),
        metavar="DB",
        help="also switches AGC off (default: as the device starts, which may be near full power)",
    )
    device.add_argument("--antenna", metavar="NAME", help="default: the device's")
    device.add_argument(
        "--bandwidth",
        type=shared.number(1, 1e10),
        metavar="HZ",
        help="of the analog filter (default: a little more than the signal needs)",
    )
    device.add_argument(
        "--ppm",
        type=shared.number(-1000, 1000),
        default=0.0,
        help="by which its crystal runs fast (default 0)",
    )
    device.add_argument(
        "--channel",
        type=shared.whole(0, 63),
        default=0,
        metavar="N",
        help="counted from 0 (default 0)",
    )


def is_complex(options: argparse.Namespace) -> bool:
    return modes.is_complex(options.preset)


def rate_of(options: argparse.Namespace) -> float:
    return float(options.rate or (RADIO_RATE if is_complex(options) else AUDIO_RATE))


def conversion_of(options: argparse.Namespace) -> Conversion:
    rate = rate_of(options)
    return Conversion(options.preset, rate, options.sample_rate or rate, options.offset)


def centre_of(options: argparse.Namespace) -> float | None:
    return None if options.freq is None else float(options.freq - options.offset)


def open_device(options: argparse.Namespace, transmit: bool) -> tuple[Port, Conversion]:
    """Its port, and the conversion for the rate that it really runs at."""
    wanted = conversion_of(options)
    if not options.sample_rate and not wanted.is_possible:
        wanted = replace(
            wanted, rate=wanted.link_rate * math.ceil(1.25 * wanted.least_rate / wanted.link_rate)
        )
    wanted.check()
    port = Device(
        options.device,
        wanted.rate,
        centre_of(options),
        options.gain,
        options.antenna,
        options.bandwidth,
        replace(wanted, rate=wanted.link_rate).least_rate,
        options.ppm,
        options.channel,
    ).open(transmit, wanted.is_complex)
    actual = replace(wanted, rate=port.rate)
    actual.check()
    if actual.rate != actual.link_rate and not options.quiet:
        print(f"note: the device runs at {actual.rate:.9g} S/s; resampling", file=sys.stderr)
    return port, actual


class Status:
    """A line on standard error: rewritten on a terminal, repeated now and then elsewhere."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._is_terminal = quiet, sys.stderr.isatty()
        self._interval = 0.25 if self._is_terminal else 5.0
        self._shown = time.monotonic()

    def is_due(self) -> bool:
        return time.monotonic() > self._shown + self._interval

    def show(self, text: str, final: bool = False) -> None:
        self._shown = time.monotonic()
        if self._quiet:
            return
        if self._is_terminal and not final:
            text = text[: max(os.get_terminal_size(sys.stderr.fileno()).columns, 40) - 1]
        print(
            f"\r{text}\x1b[K" if self._is_terminal else text,
            file=sys.stderr,
            flush=True,
            end="" if self._is_terminal and not final else "\n",
        )
