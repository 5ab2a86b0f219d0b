"""What the columns of tap, capture and curve tables mean."""
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..gamp_python import curve
from .output import write_text
from .tables import Table, read_table

CurvePoints = tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]
"""Inputs, outputs, and phases in radians (or none)."""


def _in_order(table: Table, *patterns: str) -> list[int]:
    """Column numbers by heading if each pattern names just one, else by position."""
    found = [
        [i for i, name in enumerate(table.names) if re.search(pattern, name)]
        for pattern in patterns
    ]
    order = [columns[0] for columns in found if len(columns) == 1]
    return order if len(set(order)) == len(patterns) else list(range(len(patterns)))


def _real_values(table: Table) -> NDArray[np.float64]:
    for row in np.flatnonzero(table.values.imag.any(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: a value is complex; these columns must be real")
    return table.values.real


def read_taps(path: str | os.PathLike[str]) -> NDArray[Any]:
    """A column or a row of real or complex values, or two columns of I and Q.

    The result is real if all values are.
    """
    table = read_table(Path(path), single_column_allowed=True)
    rows, columns = table.values.shape
    if columns == 1 or (rows == 1 and len(table.names) != 2):
        values = table.values.ravel()
    elif columns == 2:
        if re.search(r"^(index|n|k|t|time|delay|sample|mag|abs|amp)", "".join(table.names[:1])):
            raise ValueError(
                f"{path} has the columns {', '.join(table.names)}; two columns must " "be I and Q"
            )
        parts = _real_values(table)[:, _in_order(table, r"^(i|re|real)(\b|_)", r"^(q|im)")]
        values = parts[:, 0] + 1j * parts[:, 1]
    else:
        raise ValueError(f"{path} has {columns} columns; it must have one, or two for I and Q")
    return values if values.imag.any() else values.real


def read_curve_points(path: Path) -> CurvePoints:
    table = read_table(path, single_column_allowed=False)
    rows, columns = table.values.shape
    if columns not in (2, 3):
        raise ValueError(
            f"{table.where(0)}: {columns} values; a curve has input, output and " "optionally phase"
        )
    if rows < 2:
        raise ValueError(f"{table.where(0)}: this is the only point; a curve needs at least two")
    for name in table.names:
        if re.search(r"(\b|_)db", name):
            raise ValueError(
                f"{path}: the column {name!r} is in decibels; a curve holds amplitudes"
            )
    order = _in_order(table, *(r"^in|_in\b", r"^out|_out\b", r"phase|pm")[:columns])
    values = _real_values(table)[:, order]
    inputs = values[:, 0].astype(np.float32)
    for row in np.flatnonzero(np.diff(inputs) <= 0)[:1] + 1:
        raise ValueError(
            f"{table.where(row)}: input {inputs[row]:g} follows {inputs[row - 1]:g}; "
            "inputs must increase"
        )
    phases = values[:, 2] if columns == 3 else np.zeros(0)
    if not (phases.size and table.names and "rad" in table.names[order[2]].replace("grad", "")):
        phases = np.radians(phases)
    return tuple(values[:, 0]), tuple(values[:, 1]), tuple(phases) if phases.any() else ()


def read_curve(path: str | os.PathLike[str]) -> curve:
    """Columns of input, output and optionally phase: degrees, or radians if its heading says so."""
    points = read_curve_points(Path(path))
    try:
        return curve.table(*points)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def write_curve(path: Path, points: CurvePoints) -> None:
    rows = [f"{x:.7g},{y:.7g},{np.degrees(phase):.7g}\n" for x, y, phase in zip(*points)]
    write_text(path, "input,output,phase_deg\n" + "".join(rows))
