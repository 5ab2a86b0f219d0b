"""Options and status output that tx and rx share."""
import argparse
import os
import sys
import time

from ..files.samples import FORMATS
from ..gamp_python import arrays
from ..modem.devices import DEVICE_HELP, Device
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
        help="sample rate (default 2e6; audio 48e3)",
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
        "--freq", type=shared.number(0, 1e12), metavar="HZ", help="carrier frequency"
    )
    device.add_argument(
        "--gain", type=shared.number(-100, 200), metavar="DB", help="default: the device's"
    )
    device.add_argument("--antenna", metavar="NAME", help="default: the device's")


def is_complex(options: argparse.Namespace) -> bool:
    return bool(arrays.preset_is_complex(options.preset))


def rate_of(options: argparse.Namespace) -> float:
    return float(options.rate or (RADIO_RATE if is_complex(options) else AUDIO_RATE))


def device_of(options: argparse.Namespace) -> Device:
    return Device(options.device, rate_of(options), options.freq, options.gain, options.antenna)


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
