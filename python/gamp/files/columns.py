"""What the columns of tap, capture and curve tables mean."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..gamp_python import curve
from .output import open_output, write_text
from .tables import Table, read_table

CurvePoints = tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]
"""Inputs, outputs, and phases in radians (or none)."""

_I = r"(?<![a-z])(i|re|real|in.?phase)(?![a-z])|^real"
_Q = r"(?<![a-z])(q|im|imag|imaginary|quad|quadrature)(?![a-z])|^imag"
_OTHER = r"^(index|idx|n|k|t|time|delay|sample|mag|abs|amp|gain)|phase$"
_RADIANS = r"(?<![a-z])rad(s|ians?)?(?![a-z])|phaserad"
_DEGREES = r"(?<![a-z])(deg(s|rees?)?|grad)(?![a-z])|\u00b0"
_DECIBELS = r"(?<![a-z])db[a-z]{0,2}(?![a-z])"


def _in_order(table: Table, *patterns: str) -> list[int]:
    """Column numbers by heading if each pattern names just one, else by position."""
    found = [
        [i for i, name in enumerate(table.names) if re.search(pattern, name)]
        for pattern in patterns
    ]
    order = [columns[0] for columns in found if len(columns) == 1]
    return order if len(set(order)) == len(patterns) else list(range(len(patterns)))


def _real_values(table: Table) -> NDArray[np.float64]:
    if not np.iscomplexobj(table.values):
        return table.values
    for row in np.flatnonzero(table.values.imag.any(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: a value is complex; these columns must be real")
    return table.values.real


def _i_and_q(table: Table) -> NDArray[Any]:
    """Two headings must name them: many other pairs of columns are in use."""
    parts = _real_values(table)
    words = " ".join(table.names)
    # Two words above columns that spaces separate may be a title.
    is_heading = words not in re.sub(r" +", " ", table.remarks) or any(
        re.search(pattern, words) for pattern in (_I, _Q, _OTHER)
    )
    if len(table.names) == 2 and words != "0 1" and is_heading:
        is_i, is_q = (
            [bool(re.search(pattern, name)) for name in table.names] for pattern in (_I, _Q)
        )
        if is_q[0] and is_i[1] and not (is_i[0] and is_q[1]):
            parts = parts[:, ::-1]
        elif not (is_i[0] and is_q[1]):
            raise ValueError(
                f"{table.path} has the columns {', '.join(table.names)}; two columns must be "
                "I and Q, and be headed so or not at all"
            )
    return np.ascontiguousarray(parts, float).view(complex).ravel()


def _values_of(table: Table) -> NDArray[Any]:
    rows, columns = table.values.shape
    if columns == 1 or (rows == 1 and len(table.names) != 2):
        values: NDArray[Any] = table.values.ravel()
    elif columns == 2:
        values = _i_and_q(table)
    else:
        raise ValueError(
            f"{table.path} has {columns} columns; it must have one, or two for I and Q"
        )
    return values if np.iscomplexobj(values) and values.imag.any() else values.real


def read_taps(path: str | os.PathLike[str]) -> NDArray[Any]:
    """A column or a row of real or complex values, or two columns of I and Q.

    The result is real if all values are.
    """
    return _values_of(read_table(Path(path), single_column_allowed=True))


def read_capture(path: Path) -> NDArray[np.complex64]:
    table = read_table(path, single_column_allowed=True)
    values = _values_of(table)
    if np.isrealobj(values) and (table.values.shape[1] == 2 or re.search(_Q, table.remarks)):
        raise ValueError(f"{path} has no Q: that column is empty or all zeros")
    return values.astype(np.complex64)


def _is_in_radians(table: Table, phase_column: int) -> bool:
    """The column's own heading decides, or else anything above the numbers."""
    for text in ("".join(table.names[phase_column : phase_column + 1]), table.remarks):
        radians, degrees = (re.search(pattern, text) for pattern in (_RADIANS, _DEGREES))
        if radians and degrees:
            raise ValueError(
                f"{table.path} speaks of radians and degrees; "
                "head the phase column phase_rad or phase_deg"
            )
        if radians or degrees:
            return bool(radians)
    return False


def _from_decibels(
    table: Table, order: list[int], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The first point's gain becomes 1, and so does the highest output. The origin is added."""
    is_logarithmic = [bool(table.names and re.search(_DECIBELS, table.names[i])) for i in order[:2]]
    if (
        not table.names
        and re.search(_DECIBELS, table.remarks)
        or is_logarithmic[0] != is_logarithmic[1]
    ):
        raise ValueError(
            f"{table.path} is partly in decibels; head both input and output with their unit, "
            "as in Pin (dBm),Pout (dBm)"
        )
    if not is_logarithmic[0]:
        return values
    inputs = values[:, 0]
    outputs = values[:, 1] + (inputs if "gain" in table.names[order[1]] else 0)
    levels = np.c_[inputs + outputs[0] - inputs[0], outputs] - outputs.max()
    points = np.c_[10 ** (levels / 20), values[:, 2:]]
    return np.r_[[[0, 0, *values[0, 2:]]], points]


def _curve_columns(table: Table) -> list[int]:
    patterns = (r"^p?_?in|_in\b", r"^p?_?out|_out\b|gain", r"phase|pm")
    return _in_order(table, *patterns[: table.values.shape[1]])


def input_of_curve(table: Table, stated: float) -> float:
    """From the unit of the table's inputs to that of its points."""
    column = _curve_columns(table)[0]
    if not (table.names and re.search(_DECIBELS, table.names[column])):
        return stated
    beyond_db = min(stated - table.values[-1, column].real, 200)
    return float(curve_points_of(table)[0][-1] * 10 ** (beyond_db / 20))


def read_curve_points(path: Path) -> CurvePoints:
    return curve_points_of(read_table(path, single_column_allowed=False))


def curve_points_of(table: Table) -> CurvePoints:
    rows, columns = table.values.shape
    if columns not in (2, 3):
        raise ValueError(
            f"{table.where(0)}: {columns} values; a curve has input, output and optionally phase"
        )
    if rows < 2:
        raise ValueError(f"{table.where(0)}: this is the only point; a curve needs at least two")
    order = _curve_columns(table)
    values = _real_values(table)[:, order]
    inputs = values[:, 0].astype(np.float32)
    for row in np.flatnonzero(np.diff(inputs) <= 0)[:1] + 1:
        raise ValueError(
            f"{table.where(row)}: input {inputs[row]:g} follows {inputs[row - 1]:g}; "
            "inputs must increase"
        )
    values = _from_decibels(table, order, values)
    phases = values[:, 2] if columns == 3 else np.zeros(0)
    if phases.size and not _is_in_radians(table, order[2]):
        phases = np.radians(phases)
    return tuple(values[:, 0]), tuple(values[:, 1]), tuple(phases) if phases.any() else ()


def read_curve(path: str | os.PathLike[str]) -> curve:
    """Columns of input, output and optionally phase: degrees, or radians if its heading says so."""
    points = read_curve_points(Path(path))
    try:
        return curve.table(*points)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def write_columns(path: Path, name: str, headings: str, columns: NDArray[Any]) -> None:
    """CSV, or by its ending .npy, or .mat with one variable of that name."""
    if path.suffix.lower() in (".npy", ".mat"):
        from scipy.io import savemat

        with open_output(path) as file:
            if path.suffix.lower() == ".npy":
                np.save(file, columns)
            else:
                savemat(file, {name: columns})
        return
    rows = [",".join(f"{value:.7g}" for value in row) + "\n" for row in columns]
    write_text(path, headings + "\n" + "".join(rows))


def write_curve(path: Path, points: CurvePoints) -> None:
    columns = np.c_[points[0], points[1], np.degrees(points[2])]
    write_columns(path, "curve", "input,output,phase_deg", columns)


def write_taps(path: Path, taps: NDArray[Any]) -> None:
    is_text = path.suffix.lower() not in (".npy", ".mat")
    write_columns(path, "taps", "I,Q", np.c_[taps.real, taps.imag] if is_text else taps[:, None])
