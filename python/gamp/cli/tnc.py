"""Be a KISS TNC for an SSB or FM radio on a sound card.

It is half duplex on one frequency, with the preset voice. Nothing is encrypted or authenticated,
and any client can key the transmitter. The operator answers for licence and call sign.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable
from typing import Any

from ..modem import modes
from ..modem.conversion import Conversion
from ..radios.chatter import counting_dropouts
from ..radios.devices import Device, Port
from ..tnc import bursts, ptt
from ..tnc.access import Timing
from ..tnc.server import Server
from ..tnc.station import Settings, Station
from ..tnc.watchdog import Watchdog
from . import modem_options, udp
from . import options as shared
from .status import Status

KISS_PORT = 8001
POLL_SECONDS = 0.02
BUFFER_SECONDS = 0.5
VOX_DELAY_SECONDS = 0.4
PTT_HELP = "rigctld[:[HOST:]PORT], rts:DEVICE, dtr:DEVICE or vox"
TROUBLES = (
    *("lost", "dropped", "malformed", "oversized", "ignored", "stalled_clients"),
    *("refused_clients", "ptt_failures", "underruns", "overruns"),
)


def _ptt(text: str) -> ptt.Ptt:
    kind, colon, where = text.partition(":")
    if text == "vox":
        return ptt.Vox()
    if kind == "rigctld":
        return ptt.Rigctld(*udp.address(where if colon else str(ptt.RIGCTLD_PORT)))
    if kind in ("rts", "dtr") and where:
        return ptt.SerialLine(where, kind)
    raise argparse.ArgumentTypeError(f"{text!r} is not {PTT_HELP}")


def _card(text: str) -> str:
    if text.partition(":")[0] != "audio":
        raise argparse.ArgumentTypeError(f"{text!r} is not audio or audio:NAME")
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = Settings()
    parser.add_argument(
        "--kiss",
        type=udp.address,
        default=str(KISS_PORT),
        metavar="[HOST:]PORT",
        help=f"serve KISS over TCP here (default {KISS_PORT}; on loopback unless a host is given)",
    )
    parser.add_argument(
        "--ptt", type=_ptt, required=True, metavar="HOW", help=f"to key the radio: {PTT_HELP}"
    )
    parser.add_argument(
        "--mode",
        type=shared.whole(1, modes.NUMBERS[-1]),
        default=usual.mode,
        metavar="N",
        help=f"to send in; all are received (default {usual.mode})",
    )
    parser.add_argument(
        "--peak",
        type=shared.number(1e-6, 1),
        default=usual.peak,
        help=f"the drive: largest sample, of full scale (default {usual.peak:g})",
    )
    parser.add_argument(
        "--tune",
        type=shared.number(0.1, 120),
        metavar="SECONDS",
        help="to set the drive, only send a sine wave at --peak for so long",
    )
    parser.add_argument(
        "--tx-delay",
        type=shared.number(0, 2550),
        metavar="MS",
        help="of expendable signal while the radio comes up, until a client sets another (default "
        f"{1000 * usual.timing.tx_delay:g}; with vox {1000 * VOX_DELAY_SECONDS:g})",
    )
    parser.add_argument(
        "--tx-timeout",
        type=shared.number(3, 125),
        default=usual.longest_seconds,
        metavar="SECONDS",
        help=f"the longest that the key is held (default {usual.longest_seconds:g})",
    )
    modem_options.add_statistics(parser)
    card = parser.add_argument_group("sound card")
    card.add_argument("--device", type=_card, default="audio", help="audio[:NAME] (default audio)")
    card.add_argument(
        "--rx-device", type=_card, help="another card, to receive with (default: --device)"
    )
    modem_options.add_radio_setting(
        card, "sample-rate", "default 48e3", modem_options.SOUND_CARD_RATE
    )
    modem_options.add_radio_setting(card, "channel", "counted from 0 (default 0)", 0)
    card.add_argument(
        "--buffer",
        type=shared.number(20, 5000),
        default=1000 * BUFFER_SECONDS,
        metavar="MS",
        help="of samples kept waiting in the card: more against underruns. It adds no delay, but "
        f"what the card lacks of it holds the key longer (default {1000 * BUFFER_SECONDS:g})",
    )


def _settings(options: argparse.Namespace) -> Settings:
    timing = Timing()
    if options.tx_delay is not None:
        timing.tx_delay = options.tx_delay / 1000
    elif isinstance(options.ptt, ptt.Vox):
        timing.tx_delay = VOX_DELAY_SECONDS
    return Settings(options.mode, options.peak, options.tx_timeout, timing)


def _open_card(options: argparse.Namespace, buffer: float | None) -> tuple[Port, Conversion]:
    """To transmit, if given a buffer."""
    name = options.device if buffer else options.rx_device or options.device
    Conversion(bursts.PRESET, bursts.RATE, options.sample_rate).check()
    card = Device(
        name, options.sample_rate, None, None, None, channel=options.channel, buffer=buffer
    )
    port = card.open(buffer is not None, False)
    conversion = Conversion(bursts.PRESET, bursts.RATE, port.rate)
    conversion.check()
    return port, conversion


def _in_words(record: dict[str, Any]) -> str:
    parts = ["SENDING" if record["transmitting"] else "BUSY" if record["busy"] else "clear"]
    level = "no audio" if record["level_db"] is None else f"{record['level_db']:.0f} dBFS"
    parts.append(level + " CLIPPING" * record["clipping"])
    if record["snr_db"] is not None:
        parts.append(f"SNR {record['snr_db']:.1f} dB")
    names = ["clients", "waiting", "sent", "received", *filter(record.get, TROUBLES)]
    return ", ".join(parts + [f"{record[name]} {name.replace('_', ' ')}" for name in names])


def _tune(station: Station, options: argparse.Namespace) -> int:
    if options.tune > station.longest_signal:
        raise ValueError(
            f"--tune is {options.tune:g}; with --tx-timeout {options.tx_timeout:g} it can be at "
            f"most {station.longest_signal:g}"
        )
    station.tune(bursts.tone(options.tune, options.peak))
    while station.is_transmitting:
        time.sleep(POLL_SECONDS)
        station.step()
    return int(station.counters.ptt_failures > 0)


def _serve(
    station: Station, server: Server, take: Callable[[], Any], report: Callable[[], None]
) -> None:
    while True:
        for frame in server.poll(POLL_SECONDS):
            station.put(frame)
        for data in station.hear(take()):
            server.broadcast(data)
        station.step()
        report()


def run(options: argparse.Namespace) -> int:
    from ..tnc import audio

    with contextlib.ExitStack() as stack:
        key = stack.enter_context(contextlib.closing(Watchdog(options.ptt)))
        if problem := key.hold(0):
            raise OSError(problem)
        status = Status(options.quiet, options.json)
        dropouts = stack.enter_context(counting_dropouts())
        buffer = options.buffer / 1000
        player = audio.CardPlayer(lambda: _open_card(options, buffer), buffer)
        stack.callback(player.stop)

        def warn(text: str) -> None:
            wipe = "\r\x1b[K" * sys.stderr.isatty()
            print(f"{wipe}warning: {text}", file=sys.stderr, flush=True)

        station = Station(_settings(options), key, player, time.monotonic, warn)
        if options.tune:
            stack.callback(key.close)
            return _tune(station, options)
        host, port = options.kiss
        server = stack.enter_context(contextlib.closing(Server(host, port, station.counters)))
        capture = stack.enter_context(audio.capturing(lambda: _open_card(options, None)))

        def report(final: bool = False) -> None:
            if final or status.is_due():
                record = station.statistics() | capture.meter()
                record["clients"] = server.client_count()
                record["underruns"] = dropouts.underruns
                record["overruns"] = dropouts.overruns + capture.overruns
                status.show(_in_words(record), final, record)

        # Undone from the last: the key comes before anything that could block.
        stack.callback(report, final=True)
        stack.callback(station.finish)
        stack.callback(key.close)
        if not options.quiet:
            print("note: serving KISS on port {1} of {0}".format(*server.address), file=sys.stderr)
        _serve(station, server, capture.take, report)
    return 0
