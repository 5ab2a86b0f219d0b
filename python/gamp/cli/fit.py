"""Make an amplifier's AM/AM and AM/PM table from captures of its input and output.

Delay and gain are removed first. The table's input is in units of the input capture's rms, so
with no --drive it describes the amplifier as it was driven then.
"""
import argparse
import math
from pathlib import Path

from .. import plots
from ..files.columns import read_taps, write_curve
from ..files.output import check_writable
from ..gamp_python import sim
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="I/Q samples into the amplifier")
    parser.add_argument("output", type=Path, help="I/Q samples out of it, at the same rate")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table here, as CSV")
    parser.add_argument(
        "--points",
        type=shared.whole(),
        default=17,
        metavar="N",
        help="points in the table (default 17)",
    )
    shared.add_json(parser)
    shared.add_plot(parser)


def run(options: argparse.Namespace) -> None:
    if options.out:
        check_writable(options.out)
        if options.out.resolve() in (options.input.resolve(), options.output.resolve()):
            raise ValueError(f"--out is {options.out}, which is one of the captures")
    if options.plot:
        plots.check_path(options.plot)
    fit = sim.fit_curve(read_taps(options.input), read_taps(options.output), options.points)
    if options.out:
        write_curve(options.out, (fit["input"], fit["output"], fit["shift"]))
    record = {
        "samples": len(fit["aligned_input"]),
        "delay": fit["delay"],
        "gain_db": fit["gain_db"],
        "phase_deg": math.degrees(fit["phase"]),
        "residual_db": fit["residual_db"],
        "linear_residual_db": fit["linear_residual_db"],
    }
    if options.json:
        shared.print_json(record)
    else:
        print(
            "{samples} samples; delay {delay:.2f} samples, gain {gain_db:.2f} dB, phase "
            "{phase_deg:.1f} degrees\nresidual {residual_db:.1f} dB (a linear model leaves "
            "{linear_residual_db:.1f} dB)".format(**record)
        )
    if options.plot:
        plots.plot_fit(options.plot, fit)
