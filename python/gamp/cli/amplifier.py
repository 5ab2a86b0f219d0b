"""--amplifier, of tx and link."""

import argparse
import math
import sys
from pathlib import Path

from ..files.amplifiers import Amplifier, read_amplifier
from ..files.layout import warn
from ..files.tables import split_variable
from ..modem.conversion import Conversion, in_hertz
from ..predistortion.drive import USUAL_ACLR_DB, Drive, Frames, find_drive
from . import modem_options
from . import options as shared

LEAST_OVERSAMPLING, SAFE_OVERSAMPLING, USUAL_OVERSAMPLING = 2, 3, 4
"""Of the link's rate. Below the second, a DAC's own filter cuts into the predistorted signal."""
LEAST_BANDWIDTH = 1.5
"""Of the analog filter, over the link's rate: our channel and its two neighbours."""
GAIN_TOLERANCE_DB, FREQUENCY_TOLERANCE = 0.05, 0.005


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("amplifier")
    group.add_argument(
        "--amplifier",
        metavar="CURVE",
        help="predistort for this curve, and drive it as hard as --aclr allows: a file from "
        "gr_gamp calibrate, another table, rapp:SATURATION[,SMOOTHNESS] or "
        f"saleh:SATURATION[,RADIANS]; the default --sample-rate becomes {USUAL_OVERSAMPLING} times "
        "--rate",
    )
    group.add_argument(
        "--aclr",
        type=shared.number(10, 70),
        metavar="DB",
        help=f"our channel's power over the next one's (default {USUAL_ACLR_DB:g})",
    )
    group.add_argument(
        "--full-scale",
        type=shared.number(-1e9, 1e9),
        metavar="INPUT",
        help="the curve's input at the DAC's full scale, in the unit of its first column; for "
        "tables from fit or a data sheet",
    )


def files_of(options: argparse.Namespace) -> list[Path]:
    return [split_variable(Path(options.amplifier))[0]] if options.amplifier else []


def _read(text: str, full_scale: float | None) -> Amplifier:
    if split_variable(Path(text))[0].exists():
        return read_amplifier(Path(text), full_scale)
    if not text.startswith(("rapp:", "saleh:")):
        raise ValueError(
            f"--amplifier is {text!r}; it must be a curve file, rapp:SATURATION[,SMOOTHNESS] or "
            "saleh:SATURATION[,RADIANS]"
        )
    if full_scale is not None and not 1e-3 <= full_scale <= 1e3:
        raise ValueError(
            f"--full-scale is {full_scale:g}; on a model it must be from 0.001 to 1000"
        )
    return Amplifier(shared.parse_curve(text, 20 * math.log10(full_scale or 1)).build())


def _warn_of_other_settings(amplifier: Amplifier, options: argparse.Namespace) -> None:
    gain_db, frequency = amplifier.gain_db, amplifier.frequency
    if gain_db is not None and options.gain is None and options.device:
        warn(f"the curve holds at a gain of {gain_db:g} dB, but no gain is given")
    elif gain_db is not None and options.gain is not None:
        if abs(options.gain - gain_db) > GAIN_TOLERANCE_DB:
            warn(
                f"the curve holds at a gain of {gain_db:g} dB, not {options.gain:g}, so the ACLR "
                "will be another; calibrate again"
            )
    if frequency and options.freq and abs(options.freq / frequency - 1) > FREQUENCY_TOLERANCE:
        warn(
            f"the curve holds on {in_hertz(frequency)}, not {in_hertz(options.freq)}, so the ACLR "
            "may be another; calibrate again"
        )


def _least_rate(options: argparse.Namespace, oversampling: float) -> float:
    return float(oversampling * modem_options.rate_of(options) + 2 * abs(options.offset))


def _check_rate(options: argparse.Namespace, rate: float, subject: str) -> None:
    if rate < (least := _least_rate(options, LEAST_OVERSAMPLING)):
        raise ValueError(
            f"{subject} {rate:.9g}; predistortion widens the signal, so --amplifier needs at least "
            f"{least:.9g} (twice --rate, and twice --offset): raise that, or lower --rate"
        )


def prepare(options: argparse.Namespace) -> Amplifier | None:
    """Also sets the sample rate in `options`, if none is given."""
    if not options.amplifier:
        if options.aclr is not None or options.full_scale is not None:
            raise ValueError("--aclr and --full-scale are for --amplifier; add that")
        return None
    if not modem_options.is_complex(options):
        raise ValueError(f"--preset {options.preset} has real samples; --amplifier needs I/Q")
    amplifier = _read(options.amplifier, options.full_scale)
    if options.sample_rate:
        _check_rate(options, options.sample_rate, "--sample-rate is")
    else:
        link_rate = modem_options.rate_of(options)
        multiple = math.ceil(_least_rate(options, SAFE_OVERSAMPLING) / link_rate)
        options.sample_rate = link_rate * max(multiple, USUAL_OVERSAMPLING)
        if not options.device:
            print(
                f"note: for predistortion, the samples come at {options.sample_rate:.9g} S/s",
                file=sys.stderr,
            )
    _warn_of_other_settings(amplifier, options)
    return amplifier


def least_bandwidth(options: argparse.Namespace) -> float:
    return _least_rate(options, LEAST_BANDWIDTH) if options.amplifier else 0.0


def drives_for(
    options: argparse.Namespace, amplifier: Amplifier, conversion: Conversion, kinds: list[Frames]
) -> list[Drive]:
    """Says what it expects of each."""
    _check_rate(options, conversion.rate, "the device's sample rate is")
    oversampling = (conversion.rate - 2 * abs(conversion.offset)) / conversion.link_rate
    aclr_db, drives = options.aclr or USUAL_ACLR_DB, []
    for frames in kinds:
        drive = find_drive(
            frames, amplifier.curve, options.peak, max(oversampling, LEAST_OVERSAMPLING), aclr_db
        )
        name = f"mode {frames.mode}" if frames.mode else "format 1"
        if not drive.is_met:
            raise ValueError(
                f"--aclr is {aclr_db:g}, which no drive meets in {name}: at "
                f"{drive.backoff_db:.0f} dB of back-off the ACLR is {drive.aclr_db:.1f} dB"
            )
        if not options.quiet:
            print(
                f"{name}: expecting a back-off of {drive.backoff_db:.2f} dB and an ACLR of "
                f"{drive.aclr_db:.1f} dB, at a drive of {drive.drive_db:.2f} dB",
                file=sys.stderr,
            )
        drives.append(drive)
    if oversampling < SAFE_OVERSAMPLING and not options.quiet:
        print(
            f"note: below {_least_rate(options, SAFE_OVERSAMPLING):.9g} S/s, the radio's own "
            "filters can take several dB off that ACLR",
            file=sys.stderr,
        )
    return drives
