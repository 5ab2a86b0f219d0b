"""Learn an amplifier's curve from any receiver's samples of gr_gamp tx --probe.

Connect the amplifier to the receiver through an attenuator, and start the receiver first. The curve
is for --amplifier of tx and link. Exits with 1, names the cause and writes no curve if the probe is
missing or too weak, or the receiver is overloaded.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import plots
from ..files import amplifiers
from ..files.layout import Samples, warn
from ..files.names import FORMATS
from ..files.output import check_distinct, check_writable, is_standard_output
from ..files.samples import Recording, ways_to_read
from ..gamp_python import curve
from ..modem.conversion import in_hertz
from ..predistortion import calibration_plot
from ..predistortion.calibration import VERDICTS, Calibration, probes_in
from ..predistortion.drive import USUAL_ACLR_DB, Drive, Frames, find_drive
from ..reception.playback import conversions_for
from . import modem_options
from . import options as shared

SHOWN_MODE = 5
BLIND_STEP_DB = 10
"""The advice for an amplifier that shows no bend to go by."""
EARLIEST_BEND = 0.1
"""Of the probe's peak. An amplifier that is nearly saturated there has too few points below."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("samples", type=Path, nargs="?", help="a recording; - for standard input")
    parser.add_argument("--out", type=Path, metavar="CURVE", help="write the curve here, as CSV")
    modem_options.add_link(parser)
    modem_options.add_conversion(parser)
    parser.add_argument("--format", choices=FORMATS, help="of the samples (default: by extension)")
    parser.add_argument(
        "--timeout",
        type=shared.number(0, 1e9),
        metavar="SECONDS",
        help="give up after this long with no probe (default: wait)",
    )
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    shared.add_json(parser)
    shared.add_plot(parser)
    device = parser.add_argument_group("device")
    modem_options.add_device(device)
    modem_options.add_tuning(device)


def _until(blocks: Iterator[Samples], timeout: float | None) -> Iterator[Samples]:
    deadline = time.monotonic() + (timeout or math.inf)
    for block in blocks:
        yield block
        if time.monotonic() > deadline:
            return


def _from_recording(options: argparse.Namespace, ways: list[Recording]) -> Iterator[Calibration]:
    asked = modem_options.conversion_of(options)
    for way in ways:
        for conversion in conversions_for(
            way, asked, bool(options.sample_rate), bool(options.rate)
        ):
            yield from probes_in(_until(way.blocks, options.timeout), conversion)


def _most_telling(searches: Iterator[Calibration], is_live: bool) -> Calibration:
    """A later probe of a recording may be better. A user at a radio wants the verdict now."""
    best = next(searches)
    while best.verdict not in VERDICTS[VERDICTS.index("weak" if is_live else "learnt") :]:
        if (found := next(searches, None)) is None:
            break
        if is_live and found.verdict == "cut":
            print("note: heard only a part of the probe; send it again", file=sys.stderr)
        best = max(best, found, key=lambda each: VERDICTS.index(each.verdict))
    return best


def _from_device(options: argparse.Namespace) -> Calibration:
    from ..radios import live

    with live.recording(lambda: modem_options.open_device(options, False)) as (blocks, conversion):
        if not options.quiet:
            print("listening", file=sys.stderr, flush=True)
        return _most_telling(probes_in(_until(blocks, options.timeout), conversion), True)


def _known(value: float) -> float | None:
    """The probe carries seven digits."""
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _advise(found: Calibration) -> float:
    """Returns by how much to raise the transmitter's gain."""
    inputs, outputs, _ = found.points
    bend = next(r for r, out in zip(inputs, outputs) if out > 0.9) / found.peak
    if math.isinf(found.raise_db):
        warn(
            "the amplifier never came near saturation, and shows no bend to say how far that is: "
            f"raise the transmitter's --gain by {BLIND_STEP_DB} dB, and calibrate again"
        )
        return BLIND_STEP_DB
    if found.raise_db:
        warn(
            "the amplifier did not reach saturation, so the curve gives less than its full power: "
            f"raise the transmitter's --gain by about {found.raise_db:.0f} dB, and calibrate again"
        )
    elif bend < EARLIEST_BEND:
        lower_db = 20 * math.log10(3 * EARLIEST_BEND / bend)
        warn(
            f"the amplifier saturates at {bend:.0%} of the probe's peak, which makes the curve "
            f"coarse: lower the transmitter's --gain by {lower_db:.0f} dB, and calibrate again"
        )
        return -lower_db
    return found.raise_db


def _drive(found: Calibration, frames: Frames, *limits: Any) -> Drive:
    return find_drive(frames, curve.table(*found.points), found.peak, 4, *limits)


def _print_report(record: dict[str, Any], is_inverted: bool, file: Any) -> None:
    gain, frequency = record["tx_gain_db"], record["tx_frequency_hz"]
    lines = [
        "heard the probe: SNR {snr_db:.1f} dB, offset {offset_hz:+.0f} Hz, clock {clock_ppm:+.0f} "
        "ppm" + ", spectrum inverted (I and Q swapped)" * is_inverted,
        "the curve has noise of {error_db:.0f} dB, and holds up to --peak {peak:g}"
        + (f" at --gain {gain:g}" if gain is not None else "")
        + (f" on {in_hertz(frequency)}" if frequency is not None else ""),
        f"back-off in mode {SHOWN_MODE} for an ACLR of {USUAL_ACLR_DB:g} dB: "
        "{backoff_db:.1f} dB with predistortion, {plain_backoff_db:.1f} dB without",
    ]
    print("\n".join(lines).format(**record), file=file)


def _check(options: argparse.Namespace) -> list[Recording]:
    if (options.samples is None) == (options.device is None):
        raise ValueError("give one of SAMPLES and --device")
    if not modem_options.is_complex(options):
        raise ValueError(f"--preset {options.preset} has real samples; the probe needs I/Q")
    if options.out:
        amplifiers.check_name(options.out)
        check_writable(options.out)
        if options.json and is_standard_output(options.out):
            raise ValueError("--json and the curve cannot share standard output; name a file")
    if options.plot:
        plots.check_path(options.plot)
    ways = ways_to_read(options.samples, options.format, True) if options.samples else []
    check_distinct([options.out, options.plot], [options.samples, *(ways[0].files if ways else ())])
    return ways


def run(options: argparse.Namespace) -> None:
    ways = _check(options)
    found = _most_telling(_from_recording(options, ways), False) if ways else _from_device(options)
    if found.verdict != "learnt":
        raise OSError(found.fault)
    gain_db, frequency = _known(found.gain_db), _known(found.frequency_hz) or options.freq
    if options.out:
        amplifiers.write_amplifier(options.out, found.points, gain_db, frequency)
    frames, link_rate = Frames(options.preset, SHOWN_MODE), modem_options.rate_of(options)
    drive = _drive(found, frames, USUAL_ACLR_DB)
    record = {
        "snr_db": found.snr_db,
        "error_db": found.error_db,
        "offset_hz": found.carrier * link_rate,
        "clock_ppm": 1e6 * found.clock_error,
        "peak": _known(found.peak),
        "tx_gain_db": gain_db,
        "tx_frequency_hz": frequency,
        "raise_gain_db": _advise(found),
        "backoff_db": drive.backoff_db,
        "plain_backoff_db": _drive(found, frames, USUAL_ACLR_DB, False).backoff_db,
    }
    if options.json:
        shared.print_json(record)
    elif not options.quiet:
        is_taken = options.out and is_standard_output(options.out)
        _print_report(record, found.is_inverted, sys.stderr if is_taken else sys.stdout)
    if options.plot:
        plain = _drive(found, frames, -math.inf, False, drive.backoff_db)
        drives = {"without predistortion": plain, "with": drive}
        calibration_plot.draw(options.plot, found.points, frames, link_rate, drives)
