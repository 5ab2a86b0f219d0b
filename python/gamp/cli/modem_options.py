"""Options that tx, rx and link share."""

import argparse
import math
import sys
from dataclasses import replace

from ..files.names import FORMATS
from ..modem import modes
from ..modem.conversion import Conversion
from ..modem.modes import PRESETS, USUAL_PACKET
from ..radios.devices import DEVICE_HELP, Device, Port
from . import options as shared

RADIO_RATE, SOUND_CARD_RATE = 2e6, 48e3
LINK_RATES = {"audio": SOUND_CARD_RATE, "voice": 8e3}
RADIO_SETTINGS = {
    "sample-rate": (shared.number(1, 1e10), "HZ"),
    "offset": (shared.number(-1e10, 1e10), "HZ"),
    "bandwidth": (shared.number(1, 1e10), "HZ"),
    "ppm": (shared.number(-1000, 1000), "PPM"),
    "channel": (shared.whole(0, 63), "N"),
}
"""The types of the options in which the two radios of a link may differ."""


def add_radio_setting(
    parser: "argparse._ActionsContainer",
    name: str,
    text: str,
    default: float | None = None,
    prefix: str = "--",
) -> None:
    kind, metavar = RADIO_SETTINGS[name]
    parser.add_argument(prefix + name, type=kind, default=default, metavar=metavar, help=text)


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
        "(default 2e6; audio 48e3; voice 8e3)",
    )


def add_packet_size(parser: "argparse._ActionsContainer", smallest: int) -> None:
    parser.add_argument(
        "--packet-size",
        type=shared.whole(smallest, 65535),
        default=USUAL_PACKET,
        metavar="BYTES",
        help=f"default {USUAL_PACKET}",
    )


def add_conversion(parser: argparse.ArgumentParser) -> None:
    add_radio_setting(
        parser,
        "sample-rate",
        "of the recording or device (default: from its header or name, or else --rate)",
    )
    add_radio_setting(
        parser,
        "offset",
        "of the signal, above the centre of the samples; a radio is tuned so far below --freq",
        0.0,
    )


def add_peak(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--peak",
        type=shared.number(1e-6, 1),
        default=0.8,
        help="largest sample, of full scale (default 0.8)",
    )


def add_warm_up(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--warm-up",
        type=shared.whole(0, 1 << 24),
        default=0,
        metavar="SAMPLES",
        help="expendable signal before each frame, at --rate, for an amplifier or squelch that "
        "comes up late (default 0)",
    )


def add_aggregate(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--aggregate",
        action="store_true",
        help="packets that are waiting share a frame, which saves up to a fifth of the air time, "
        "and far more with small packets or the preset wide",
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=shared.whole(), default=1, metavar="N", help="default 1")


def add_statistics(parser: argparse.ArgumentParser, more_on_json: str = "") -> None:
    parser.add_argument("--quiet", action="store_true", help="print no statistics")
    parser.add_argument(
        "--json",
        action="store_true",
        help="print statistics as a JSON line a second" + more_on_json,
    )


def add_tuning(device: "argparse._ActionsContainer", prefix: str = "--") -> None:
    device.add_argument(
        prefix + "freq", type=shared.number(0, 1e12), metavar="HZ", help="of the signal's carrier"
    )
    device.add_argument(
        prefix + "gain",
        type=shared.number(-100, 200),
        metavar="DB",
        help="also switches AGC off (default: as the device starts, which may be near full power)",
    )
    device.add_argument(prefix + "antenna", metavar="NAME", help="default: the device's")


def add_device(device: "argparse._ActionsContainer", required: bool = False) -> None:
    device.add_argument("--device", required=required, help=DEVICE_HELP)
    add_radio_setting(
        device, "bandwidth", "of the analog filter (default: a little more than the signal needs)"
    )
    add_radio_setting(device, "ppm", "by which its crystal runs fast (default 0)", 0.0)
    add_radio_setting(device, "channel", "counted from 0 (default 0)", 0)


def add_buffer(parser: "argparse._ActionsContainer", usual_seconds: float) -> None:
    parser.add_argument(
        "--buffer",
        type=shared.number(2, 5000),
        metavar="MS",
        help="of samples kept waiting in the transmitter's driver: more against underruns, less "
        f"for a shorter delay (default {1000 * usual_seconds:g}; for a sound card, GNU Radio's)",
    )


def buffer_of(options: argparse.Namespace, usual_seconds: float) -> float | None:
    if options.buffer:
        return float(options.buffer / 1000)
    return usual_seconds if is_complex(options) else None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Those of both tx and rx."""
    add_link(parser)
    add_conversion(parser)
    parser.add_argument("--format", choices=FORMATS, help="of the samples (default: by extension)")
    parser.add_argument(
        "--test",
        type=shared.whole(1),
        metavar="N",
        help="measure error rates with N known packets, instead of a file",
    )
    add_statistics(parser, "; on standard error if the data takes standard output")
    device = parser.add_argument_group("device")
    add_device(device)
    add_tuning(device)


def is_complex(options: argparse.Namespace) -> bool:
    return modes.is_complex(options.preset)


def rate_of(options: argparse.Namespace) -> float:
    return float(options.rate or LINK_RATES.get(options.preset, RADIO_RATE))


def conversion_of(options: argparse.Namespace) -> Conversion:
    rate = rate_of(options)
    return Conversion(options.preset, rate, options.sample_rate or rate, options.offset)


def centre_of(options: argparse.Namespace) -> float | None:
    return None if options.freq is None else float(options.freq - options.offset)


def wanted_of(options: argparse.Namespace) -> Conversion:
    """With the rate to ask a device for."""
    wanted = conversion_of(options)
    if not options.sample_rate and not options.rate and options.preset == "voice":
        return replace(wanted, rate=SOUND_CARD_RATE)  # which every card has
    if options.sample_rate or wanted.is_possible:
        return wanted
    multiple = math.ceil(1.25 * wanted.least_rate / wanted.link_rate)
    return replace(wanted, rate=multiple * wanted.link_rate)


def open_device(
    options: argparse.Namespace,
    transmit: bool,
    least_bandwidth: float = 0.0,
    buffer: float | None = None,
) -> tuple[Port, Conversion]:
    """Its port, and the conversion for the rate that it really runs at. `buffer` is in seconds."""
    wanted = wanted_of(options)
    wanted.check()
    port = Device(
        options.device,
        wanted.rate,
        centre_of(options),
        options.gain,
        options.antenna,
        options.bandwidth,
        max(replace(wanted, rate=wanted.link_rate).least_rate, least_bandwidth),
        options.ppm,
        options.channel,
        bool(options.sample_rate),
        buffer,
    ).open(transmit, wanted.is_complex)
    actual = replace(wanted, rate=port.rate)
    if actual.rate < actual.least_rate:
        raise ValueError(
            f"the device's highest usable sample rate is {actual.rate:.9g}; with --rate "
            f"{actual.link_rate:.9g} and --offset {actual.offset:.9g}, --sample-rate must be at "
            f"least {actual.least_rate:.3g}: lower one of those"
        )
    actual.check()
    if actual.rate != actual.link_rate and not options.quiet:
        print(f"note: the device runs at {actual.rate:.9g} S/s; resampling", file=sys.stderr)
    return port, actual
