"""Curve files that say where the DAC's full scale lies, and at which settings they hold."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..gamp_python import curve
from .columns import CurvePoints, curve_points_of, input_of_curve, is_in_powers
from .layout import warn
from .output import write_text
from .tables import Table, read_table


@dataclass(frozen=True)
class Amplifier:
    curve: curve
    """Its input is in units of the DAC's full scale."""
    gain_db: float | None = None
    frequency: float | None = None
    """Both are the transmitter's, as it was calibrated."""


def check_name(path: Path) -> None:
    if path.suffix.lower() in (".npy", ".mat"):
        raise ValueError(f"{path} could not record the gain and frequency; name a .csv file")


def write_amplifier(
    path: Path, points: CurvePoints, gain_db: float | None, frequency: float | None
) -> None:
    """An ordinary curve file, with remarks."""
    facts = {"full_scale": 1, "tx_gain_db": gain_db, "tx_frequency_hz": frequency}
    lines = ["# An amplifier's curve from gr_gamp calibrate"]
    lines += [f"# {name} = {value:.12g}" for name, value in facts.items() if value is not None]
    lines += ["input,output,phase_deg"]
    lines += [f"{r:.7g},{out:.7g},{math.degrees(turn):.7g}" for r, out, turn in zip(*points)]
    write_text(path, "\n".join(lines) + "\n")


def _fact(table: Table, name: str) -> float | None:
    found = re.search(rf"\b{name} *= *([^\s;\"]*)", table.remarks)
    if not found:
        return None
    try:
        if math.isfinite(value := float(found[1].rstrip(",").replace(",", "."))):
            return value
    except ValueError:
        pass
    raise ValueError(f"{table.path}: {name} is {found[1][:40]!r}; it must be a number")


def _full_scale_of(table: Table, points: CurvePoints, given: float | None) -> float:
    stated = _fact(table, "full_scale") if given is None else given
    if stated is not None:
        return input_of_curve(table, stated)
    if points[0][-1] > 1 or is_in_powers(table):
        raise ValueError(
            f"{table.path} does not say where the DAC's full scale lies on it; give --full-scale, "
            "the input that full scale makes, in the unit of its input column"
        )
    warn(f"taking an input of 1 in {table.path} for the DAC's full scale; see --full-scale")
    return 1.0


def read_amplifier(path: Path, full_scale: float | None) -> Amplifier:
    """`full_scale` is in the unit of the file's inputs, and overrules the file's own."""
    table = read_table(path, single_column_allowed=False)
    points = curve_points_of(table)
    scale = _full_scale_of(table, points, full_scale)
    if not 0 < 1e-3 * points[0][-1] <= scale <= 1e3 * points[0][-1]:
        raise ValueError(
            f"full scale is {scale:g} on {path}, whose inputs end at {points[0][-1]:g}; "
            "it must be positive, and within 60 dB of that"
        )
    try:
        built = curve.table(np.divide(points[0], scale), *points[1:])
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None
    return Amplifier(built, _fact(table, "tx_gain_db"), _fact(table, "tx_frequency_hz"))
