"""Make an amplifier's AM/AM and AM/PM table from captures of its input and output.

Delay and gain are removed first. The table's input is in units of the input capture's rms, so
with no --drive it describes the amplifier as it was driven then.
"""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import plots
from ..files import samples
from ..files.columns import read_capture, write_curve
from ..files.output import check_distinct, check_writable
from ..files.tables import split_variable
from ..gamp_python import sim
from . import options as shared

LONGEST_CAPTURE = 1 << 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="I/Q into the amplifier: a table or a sample file")
    parser.add_argument("output", type=Path, help="I/Q samples out of it, at the same rate")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the table here: CSV, .npy or .mat"
    )
    parser.add_argument(
        "--points",
        type=shared.whole(),
        default=17,
        metavar="N",
        help="points in the table (default 17)",
    )
    shared.add_json(parser)
    shared.add_plot(parser)


def _files_of(path: Path) -> tuple[Path, ...]:
    if not samples.is_sample_file(path):
        return (split_variable(path)[0],)
    return (path, *samples.open_recording(path, None, want_complex=True).files)


def _read_capture(path: Path) -> NDArray[Any]:
    if not samples.is_sample_file(path):
        return read_capture(path)
    blocks: list[NDArray[Any]] = [np.zeros(0, np.complex64)]
    count = 0
    for block in samples.open_recording(path, None, want_complex=True).blocks:
        blocks.append(block)
        count += len(block)
        if count > LONGEST_CAPTURE:
            raise ValueError(f"{path} is too long; a capture may have {LONGEST_CAPTURE} samples")
    return np.concatenate(blocks)


def run(options: argparse.Namespace) -> None:
    if options.out:
        check_writable(options.out)
    if options.plot:
        plots.check_path(options.plot)
    check_distinct(
        [options.out, options.plot], _files_of(options.input) + _files_of(options.output)
    )
    fit = sim.fit_curve(_read_capture(options.input), _read_capture(options.output), options.points)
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
