"""Show what an amplifier sees: peak power, spectrum and ACLR.

Each waveform is interpolated eight times, as by a DAC, and shown beside the unclipped one. The
amplifier is driven as hard as the ACLR allows, unless --backoff is given.
"""

import argparse
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import plots
from ..gamp_python import sim
from ..files.output import check_distinct
from ..sweep.amplifier import ACLR, BACKOFF, USUAL_ACLR_DB, analog_of, find_drive
from ..sweep.link import Curve, Waveform
from . import options as shared

LINEAR_DRIVE_DB = -20.0
SPECTRUM_POINTS = 512


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_waveform(parser)
    shared.add_curves(parser, "0.5")
    parser.add_argument(
        "--amplifier", metavar="CURVE", help="as for --curve (default: an ideal limiter)"
    )
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "--aclr",
        type=shared.number(10, 80),
        default=USUAL_ACLR_DB,
        metavar="DB",
        help="the ACLR to hold (default 35)",
    )
    target.add_argument(
        "--backoff", type=shared.number(0, 30), metavar="DB", help="the amplifier's output back-off"
    )
    parser.add_argument(
        "--symbols",
        type=shared.whole(10, 10**7),
        default=2000,
        metavar="N",
        help="for the PAPR distribution (default 2000)",
    )
    parser.add_argument("--seed", type=shared.whole(0, 2**53), default=1, help="default 1")
    shared.add_json(parser)
    shared.add_plot(parser)


def _smoothed(
    spectrum: NDArray[np.float32], waveform: Waveform
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    frequency = np.arange(len(spectrum)) / waveform.fft_len
    if waveform.complex:
        spectrum, frequency = np.fft.fftshift(spectrum), frequency - sim.INTERPOLATION / 2
    groups = np.array_split(
        np.flatnonzero(np.abs(frequency) <= 1.5), min(SPECTRUM_POINTS, waveform.fft_len)
    )
    power = np.array([spectrum[group].mean() for group in groups], float)
    return (
        np.array([frequency[group].mean() for group in groups]),
        10 * np.log10(power / power.max() + 1e-12),
    )


def _print_report(record: dict[str, Any], reached: bool) -> None:
    print(
        f"{record['curve']}\n"
        f"  PAPR of the samples: median {record['sample_papr_db']:.2f} dB, "
        f"1% above {record['sample_papr_1pc_db']:.2f} dB\n"
        f"  analog PAPR:         median {record['analog_papr_db']:.2f} dB, "
        f"1% above {record['analog_papr_1pc_db']:.2f} dB\n"
        f"  ACLR {record['aclr_db']:.1f} dB at {record['backoff_db']:.2f} dB output back-off"
        + ("" if reached else "; no back-off reaches the target (try --oversampling 2 --filter)")
    )


def run(options: argparse.Namespace) -> None:
    waveform = shared.waveform_of(options)
    amplifier = (
        shared.parse_curve(options.amplifier) if options.amplifier else Curve.clipper(1.0)
    ).build()
    if options.plot:
        plots.check_path(options.plot)
        check_distinct(
            [options.plot], shared.curve_files(options, options.amplifier, options.tone_map)
        )
    paprs, spectra, aclrs = {}, {}, {}
    target = (ACLR, options.aclr) if options.backoff is None else (BACKOFF, options.backoff)
    given = shared.curves_of(options, 0.5)
    for curve in dict.fromkeys([*given, Curve.clipper(math.inf)]):
        analog = analog_of(
            waveform if curve in given else replace(waveform, rounds=0), curve, options.seed
        )
        sampled, interpolated = analog.papr(options.symbols)
        found = find_drive(analog, amplifier, *target)
        drive_db, reached = (LINEAR_DRIVE_DB, False) if found is None else (found, True)
        backoff_db, aclr_db, spectrum = analog.amplify(amplifier, drive_db)
        record = {
            "curve": curve.label,
            "threshold": curve.threshold,
            "sample_papr_db": float(np.median(sampled)),
            "sample_papr_1pc_db": float(np.quantile(sampled, 0.99)),
            "analog_papr_db": float(np.median(interpolated)),
            "analog_papr_1pc_db": float(np.quantile(interpolated, 0.99)),
            "backoff_db": backoff_db,
            "aclr_db": aclr_db,
            "target_reached": reached,
        }
        if options.json:
            shared.print_json(record)
        else:
            _print_report(record, reached)
        if options.plot:
            paprs[f"{curve.label}, samples"], paprs[f"{curve.label}, analog"] = (
                sampled,
                interpolated,
            )
            spectra[f"{curve.label}, {backoff_db:.1f} dB back-off"] = _smoothed(spectrum, waveform)
            aclrs[curve.label] = np.array(
                [analog.amplify(amplifier, drive_db + step)[:2] for step in np.arange(-8, 14, 0.75)]
            )
    if options.plot:
        plots.plot_papr(options.plot, paprs, spectra, aclrs)
