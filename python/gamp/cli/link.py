"""Carry IP between two machines, through a TUN interface and radios on two frequencies.

Each end picks its mode from what the other reports. The link is neither encrypted nor
authenticated: anyone in range can read its packets and inject their own. Run WireGuard or SSH over
it, and let a firewall admit nothing else from the interface.
"""

import argparse
import ipaddress
import itertools
import select
import sys
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from .. import arrays, gamp_python
from ..files.amplifiers import Amplifier
from ..files.layout import Samples
from ..ip_link.station import Frame, Station
from ..ip_link.troubleshooting import Troubleshooter
from ..ip_link.tun import Tun, open_tun
from ..modem import modes
from ..modem.conversion import Conversion
from ..modem.counters import failures_in
from ..predistortion.drive import FRAME_PEAK, Frames
from ..radios.drivers import driver_of
from . import amplifier as amplifier_options
from . import modem_options
from . import options as shared
from .status import Status

POLL_SECONDS = 0.002
AHEAD_SECONDS = 0.006
"""Of frames that wait behind the one on the air: enough to bridge a poll, and no more."""
AGGREGATE_AHEAD_SECONDS = 0.04
"""Only what waits can share a frame."""
BUFFER_SECONDS = 0.05
PACKETS_PER_POLL = 256
WAYS = {"tx": "to transmit", "rx": "to receive"}


def _interface_address(text: str) -> str:
    try:
        if "/" in text:
            return str(ipaddress.ip_interface(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not an address with a prefix, like 10.9.0.1/24")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tun", default="gamp0", metavar="NAME", help="default gamp0")
    parser.add_argument(
        "--address",
        type=_interface_address,
        metavar="IP/BITS",
        help="give the interface this address and bring it up (default: leave that to you)",
    )
    parser.add_argument(
        "--mode",
        type=shared.whole(1, modes.NUMBERS[-1]),
        metavar="N",
        help="send data in this mode (default: follow the link)",
    )
    modem_options.add_link(parser)
    modem_options.add_conversion(parser)
    modem_options.add_peak(parser)
    modem_options.add_warm_up(parser)
    modem_options.add_aggregate(parser)
    modem_options.add_threads(parser)
    modem_options.add_statistics(parser)
    amplifier_options.add_arguments(parser)
    device = parser.add_argument_group("devices")
    modem_options.add_device(device, required=True)
    device.add_argument("--rx-device", help="a second radio, to receive with (default: --device)")
    modem_options.add_buffer(device, BUFFER_SECONDS)
    for way, title in WAYS.items():
        group = parser.add_argument_group(title)
        modem_options.add_tuning(group, f"--{way}-")
        for name in modem_options.RADIO_SETTINGS:
            modem_options.add_radio_setting(group, name, f"default: --{name}", prefix=f"--{way}-")


def _one_way(options: argparse.Namespace, way: str) -> argparse.Namespace:
    """The options as tx or rx would have them."""
    merged = dict(vars(options))
    for key, value in vars(options).items():
        if key.startswith(way + "_") and (value is not None or key[3:] not in merged):
            merged[key[3:]] = value
    return argparse.Namespace(**merged)


def _share_a_clock(*ways: argparse.Namespace) -> None:
    """On most radios, setting one direction's rate changes the other's without a word."""
    given = sorted({way.sample_rate for way in ways if way.sample_rate})
    if len(given) > 1:
        raise ValueError(
            f"the sample rates are {given[0]:.9g} and {given[1]:.9g}, but one radio has one clock; "
            "give one --sample-rate, or add --rx-device"
        )
    rate = max(given or [modem_options.wanted_of(way).rate for way in ways])
    for way in ways:
        if modem_options.wanted_of(way).rate != rate:
            way.sample_rate = rate


def both_ways(
    options: argparse.Namespace,
) -> tuple[argparse.Namespace, argparse.Namespace, Amplifier | None]:
    """The options to transmit and to receive with."""
    outward, inward = _one_way(options, "tx"), _one_way(options, "rx")
    amplifier = amplifier_options.prepare(outward)
    if not options.rx_device:
        _share_a_clock(outward, inward)
    return outward, inward, amplifier


def open_radio(options: argparse.Namespace, way: str) -> Any:
    bandwidth = amplifier_options.least_bandwidth(options) if way == "tx" else 0.0
    buffer = modem_options.buffer_of(options, BUFFER_SECONDS)
    try:
        return modem_options.open_device(options, way == "tx", bandwidth, buffer)
    except ValueError as problem:
        raise ValueError(f"{WAYS[way]} (the --{way}- options), {problem}") from None


def _check_radios(options: argparse.Namespace) -> None:
    if not modem_options.is_complex(options):
        return
    if options.tx_freq is None or options.rx_freq is None:
        raise ValueError("give --tx-freq and --rx-freq; the other end has them the other way round")
    band = modes.describe(options.preset, 1).band * modem_options.rate_of(options)
    if abs(options.tx_freq - options.rx_freq) < band:
        raise ValueError(
            f"--tx-freq is {options.tx_freq:.9g} and --rx-freq {options.rx_freq:.9g}; they must be "
            f"at least the signal's width apart, {band:.3g} Hz"
        )
    if not options.rx_device and driver_of(options.device).name in ("hackrf", "rtlsdr"):
        raise ValueError(f"{options.device} cannot send and receive at once; add --rx-device")


def _show(status: Status, record: dict[str, Any], final: bool = False) -> None:
    state = "up" if record["up"] else "no answer" if record["snr_db"] is None else "one way"
    parts = [f"{state}, mode {record['mode']}"]
    parts += [
        f"SNR {where} {record[key]:.1f} dB"
        for where, key in (("here", "snr_db"), ("there", "peer_snr_db"))
        if record[key] is not None
    ]
    if record["snr_db"] is None and record["level_db"] is not None:
        parts.append(f"level {record['level_db']:.0f} dBFS")
    parts += [f"{record[name]} {name}" for name in ("underruns", "overruns") if record[name]]
    parts += [
        "sent {sent} ({dropped} dropped), received {received} ({lost} frames lost)".format(**record)
    ]
    status.show(", ".join(parts), final, record)


def _post(frames: list[Frame], outbox: Any, aggregate: bool) -> list[float]:
    """Returns the seconds of each thing that this adds to the backlog."""
    added: list[float] = []
    runs = (list(run) for _, run in itertools.groupby(frames, lambda frame: frame.mode))
    for run in runs if aggregate else ([frame] for frame in frames):
        count = outbox.post_together([frame.data for frame in run], run[0].mode)
        added += [sum(frame.seconds for frame in run) / count] * count
    return added


def _carry(
    tun: Tun,
    station: Station,
    outbox: Any,
    inbox: Any,
    receiver: Any,
    report: Callable[[], None],
    aggregate: bool,
) -> None:
    on_the_way: deque[float] = deque()
    failures = 0
    ahead = (AGGREGATE_AHEAD_SECONDS if aggregate else AHEAD_SECONDS) + outbox.transfer_seconds
    while True:
        select.select([tun], [], [], POLL_SECONDS)
        now = time.monotonic()
        for packet in tun.read(PACKETS_PER_POLL):
            station.put(packet, now)
        for heard in inbox():
            for packet in station.receive(heard, now):
                tun.write(packet)
        if failures < (failures := failures_in(receiver.counters())):
            station.note_failure()
        for _ in range(len(on_the_way) - outbox.backlog()):
            on_the_way.popleft()
        frames, seconds = [], [*on_the_way]
        while sum(seconds[1:]) < ahead and (frame := station.next_frame(now)):
            frames.append(frame)
            seconds.append(frame.seconds)
        on_the_way += _post(frames, outbox, aggregate)
        report()


def _sending(options: argparse.Namespace, amplifier: Amplifier | None, station: Station) -> Any:
    """A context with the outbox. packet_tx has one peak for all modes, and an amplifier needs a
    drive for each, so then each mode has a transmitter of its own."""
    from ..radios import live

    def open_sink() -> Any:
        return open_radio(options, "tx")

    if not amplifier:
        block = gamp_python.packet_tx(
            options.preset,
            mode=1,
            peak=options.peak,
            continuous=True,
            warm_up=options.warm_up,
            aggregate=options.aggregate,
        )
        return live.sending(block, open_sink)
    transmitters: dict[int, arrays.Transmitter] = {}
    known: Amplifier = amplifier

    def predistorter(conversion: Conversion) -> list[Any]:
        used = sorted({1, options.mode}) if options.mode else list(modes.NUMBERS)
        kinds = [Frames(options.preset, mode) for mode in used]
        drives = dict(zip(used, amplifier_options.drives_for(options, known, conversion, kinds)))
        station.set_levels({mode: -drive.backoff_db for mode, drive in drives.items()})
        for mode, drive in drives.items():
            peak = FRAME_PEAK * 10 ** ((drive.drive_db - drives[1].drive_db) / 20)
            transmitters[mode] = arrays.Transmitter(
                options.preset, mode=mode, peak=peak, warm_up=options.warm_up
            )
        return [gamp_python.predistorter(known.curve, options.peak, drives[1].drive_db)]

    def burst(packets: list[bytes], mode: int | None) -> Samples:
        return transmitters[mode or 1].aggregate(packets)

    return live.sending(live.BurstSource(burst), open_sink, predistorter)


def run(options: argparse.Namespace) -> None:
    from ..radios import live

    _check_radios(options)
    outward, inward, amplifier = both_ways(options)
    status = Status(options.quiet, options.json)
    station = Station(
        options.preset,
        modem_options.rate_of(options),
        options.mode,
        warm_up=options.warm_up,
        aggregate=options.aggregate,
    )
    sending = _sending(outward, amplifier, station)
    receiver = gamp_python.packet_rx(
        options.preset, threads=options.threads, live=True, coded_only=True
    )
    inbox, sampler = live.Inbox(), live.Sampler()
    troubleshooter = Troubleshooter(station, options.tx_freq, options.rx_freq, options.rx_gain)
    with open_tun(options.tun, options.address) as tun, live.listening(
        receiver, inbox, lambda: open_radio(inward, "rx"), sampler.stages
    ) as listener, sending as outbox, troubleshooter.watching(sampler.take, listener.conversion):
        if not options.quiet:
            print(f"note: {options.tun} is neither encrypted nor authenticated", file=sys.stderr)

        def heard() -> Any:
            listener.watch.samples()
            return inbox.take(0)

        def report(final: bool = False) -> None:
            if cause := troubleshooter.news():
                status.show(f"likely cause: {cause}", final=True)
            if final or status.is_due():
                record = troubleshooter.statistics(time.monotonic())
                record |= {"underruns": outbox.underruns(), "overruns": listener.overruns()}
                _show(status, record, final)

        try:
            _carry(tun, station, outbox, heard, receiver, report, options.aggregate)
        finally:
            report(final=True)
