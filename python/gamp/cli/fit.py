"""Fit an amplifier's curve, AM/AM and AM/PM, to captures of its input and output.

Delay and gain are removed first. The table's input is in units of the input capture's rms, so
with no --drive it describes the amplifier as it was driven then. Most amplifiers also have
memory, which a filter behind the curve takes in: see --taps-out.
"""

import argparse
import contextlib
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import plots
from ..files import samples
from ..files.columns import read_capture, write_curve, write_taps
from ..files.output import check_distinct, check_writable
from ..files.tables import split_variable
from ..gamp_python import curve, sim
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
    parser.add_argument(
        "--taps-out",
        type=Path,
        metavar="FILE",
        help="fit a filter behind the curve too, and write its taps here",
    )
    parser.add_argument(
        "--tap-count",
        type=shared.whole(1, 256),
        default=32,
        metavar="N",
        help="the filter's length (default 32)",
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


def _fit_with_filter(captures: list[NDArray[Any]], points: int, tap_count: int) -> dict[str, Any]:
    fit: dict[str, Any] = sim.fit_curve(*captures, points, tap_count)
    table = curve.table(fit["input"], fit["output"], fit["shift"])
    return {**fit, "aligned_output": table(fit["aligned_input"]) + fit["aligned_output"]}


def _record_of(fit: dict[str, Any]) -> dict[str, Any]:
    return {
        "samples": len(fit["aligned_input"]),
        "delay": fit["delay"],
        "gain_db": fit["gain_db"],
        "phase_deg": math.degrees(fit["phase"]),
        "residual_db": fit["residual_db"],
        "linear_residual_db": fit["linear_residual_db"],
    }


def _print_report(record: dict[str, Any]) -> None:
    lines = [
        "{samples} samples; delay {delay:.2f} samples, gain {gain_db:.2f} dB, phase "
        "{phase_deg:.1f} degrees",
        "residual {residual_db:.1f} dB (a linear model leaves {linear_residual_db:.1f} dB)",
    ]
    if "taps_delay" in record:
        lines += [
            "on the last quarter, held out of a fit to the rest: {held_out_residual_db:.1f} dB",
            "the filter gains {filter_gain_db:.1f} dB; its first tap is at a delay of {taps_delay}",
        ]
    elif math.isfinite(record["filter_gain_db"]):
        lines += ["a filter behind the curve would gain {filter_gain_db:.1f} dB; see --taps-out"]
    print("\n".join(lines).format(**record))


def run(options: argparse.Namespace) -> None:
    for path in options.out, options.taps_out:
        if path:
            check_writable(path)
    if options.plot:
        plots.check_path(options.plot)
    check_distinct(
        [options.out, options.taps_out, options.plot],
        _files_of(options.input) + _files_of(options.output),
    )
    captures = [_read_capture(options.input), _read_capture(options.output)]
    fit = sim.fit_curve(*captures, options.points, 0)
    record = {**_record_of(fit), "filter_gain_db": math.nan}
    if options.taps_out:
        fit = _fit_with_filter(captures, options.points, options.tap_count)
        record["filter_gain_db"] = record["residual_db"] - fit["residual_db"]
        record["residual_db"] = fit["residual_db"]
        record["held_out_residual_db"] = fit["held_out_residual_db"]
        record["taps_delay"] = int(fit["delay"]) - fit["lead"]
        write_taps(options.taps_out, fit["taps"] * np.exp(1j * fit["phase"]))
    else:
        with contextlib.suppress(ValueError):  # too few samples for a filter
            points = min(options.points, sim.MOST_POINTS_WITH_FILTER)
            both = sim.fit_curve(*captures, points, options.tap_count)
            record["filter_gain_db"] = record["residual_db"] - both["residual_db"]
    if options.out:
        write_curve(options.out, (fit["input"], fit["output"], fit["shift"]))
    (shared.print_json if options.json else _print_report)(record)
    if options.plot:
        plots.plot_fit(options.plot, fit)
