"""What the columns of tap, capture and curve tables mean."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..gamp_python import curve
from .headings import DEGREES, LINEAR, RADIANS, Column, Heading, Scale, Schema
from .output import open_output, write_text
from .tables import Table, read_table

CurvePoints = tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]
"""Inputs, outputs, and phases in radians (or none)."""

_Q = r"q|im|imag\w*|quad|quadrature"
_LABELLED = (*LINEAR, Scale.UNKNOWN)
_PARTS = Schema(
    (Column("Q", _Q, _LABELLED), Column("I", r"i|re|real\w*|in ?phase", _LABELLED)),
    ("I", "Q"),
    ({"I"}, {"Q"}),
    "two columns must be I and Q, and be headed so or not at all",
)
_LEVEL = (*LINEAR, Scale.POWER, Scale.DECIBELS)
_CURVE = Schema(
    (
        Column("phase", r"phase|phi|pm|angle|shift|deg", (Scale.UNSTATED, Scale.ANGLE)),
        Column("gain", r"gain|g|s ?21", _LEVEL),
        Column("output", r"(p|v|a|rf|amp)?out(put)?\w*|[pv] ?o|y|am ?am|ausgang\w*", _LEVEL),
        Column("input", r"(p|v|a|rf|amp)?in(put\w*)?|[pv] ?i|x|drive|eingang\w*", _LEVEL),
    ),
    ("input", "output", "phase"),
    ({"input"}, {"output", "gain"}),
    "a curve has input, output or gain, and optionally phase, as in Vin,Vout or "
    "Pin (dBm),Pout (mW),phase (deg)",
)
_POWER = r"p(in|out)\w*|p ?[io]|p|power|pwr|\w*leistung"
_SIGNS_OF_POWER = r"db[a-z]{0,2}|mw|p_?in|p_?out"

Columns = dict[str, tuple[Heading, NDArray[Any]]]


def _with_real_values(table: Table) -> Table:
    if not np.iscomplexobj(table.values):
        return table
    for row in np.flatnonzero(table.values.imag.any(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: a value is complex; these columns must be real")
    return replace(table, values=table.values.real)


def _in_unit_of(first: Heading, heading: Heading, values: NDArray[Any]) -> NDArray[Any]:
    ratio = heading.unit.size / first.unit.size if heading.unit.scale == first.unit.scale else 1
    return values if ratio == 1 else values * ratio


def _i_and_q(table: Table) -> NDArray[Any]:
    columns = _with_real_values(table).columns(_PARTS)
    (heading, real), values = columns["I"], np.empty(len(table.values), complex)
    values.real, values.imag = real, _in_unit_of(heading, *columns["Q"])
    return values


def _vector(table: Table) -> NDArray[Any]:
    """Its name is free, as long as it is not that of something else."""
    for heading in map(Heading.parse, table.names):
        is_other = heading.is_derived or heading.says("phase|angle|power")
        is_other |= heading.unit.scale not in _LABELLED
        if heading.is_a_quantity and is_other or re.fullmatch(_Q, heading.words):
            raise ValueError(
                f"{table.path} has the column {heading.text[:40]!r}; one column or row must "
                "hold real or complex amplitudes"
            )
    return table.values.ravel()


def _values_of(table: Table) -> NDArray[Any]:
    rows, columns = table.values.shape
    if columns == 1 or (rows == 1 and len(table.names) != 2):
        values = _vector(table)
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
    if np.isrealobj(values) and (
        table.values.shape[1] == 2 or re.search(rf"(?<![a-z])({_Q})(?![a-z])", table.remarks)
    ):
        raise ValueError(f"{path} has no Q: that column is empty or all zeros")
    return values.astype(np.complex64)


def _radians(table: Table, heading: Heading, phases: NDArray[Any]) -> NDArray[Any]:
    """The column's own heading decides, or else anything above the numbers."""
    units = {heading.unit}
    if heading.unit.scale != Scale.ANGLE:
        words = re.findall(r"[a-z]+|\u00b0", table.remarks)
        units = {Heading.parse(word).unit for word in words} & {DEGREES, RADIANS}
    if len(units) > 1:
        raise ValueError(
            f"{table.path} speaks of radians and degrees; "
            "head the phase column phase_rad or phase_deg"
        )
    return phases if units == {RADIANS} else np.radians(phases)


def _scale_of(heading: Heading) -> Scale:
    """Amplitude, power or decibels; unstated for a power, which might be either of the last two."""
    scale = heading.unit.scale
    if scale in (Scale.UNSTATED, Scale.PLAIN) and heading.says(_POWER):
        return Scale.POWER if scale == Scale.PLAIN else Scale.UNSTATED
    return Scale.AMPLITUDE if scale in LINEAR else scale


def _is_data_sheet(columns: Columns) -> bool:
    """Its levels are powers, which say nothing of the amplitudes of our samples."""
    levels = [columns[name][0] for name in ("input", "output") if name in columns]
    return any(_scale_of(heading) != Scale.AMPLITUDE for heading in levels)


def _check_units(table: Table, columns: Columns) -> None:
    """Amplitudes need none. Beside powers, a number with no unit could be anything."""
    headings = [columns["input"][0], (columns.get("output") or columns["gain"])[0]]
    vague = [h for h in headings if h.unit.scale == Scale.UNSTATED]
    if "output" not in columns and headings[1].unit.scale == Scale.PLAIN:
        vague += [] if headings[1].says(_POWER) else headings[1:]
    lead = r"\bin [(\[]?" if headings[0].text else "(?<![a-z])"
    remark = re.search(rf"{lead}({_SIGNS_OF_POWER})(?![a-z])", table.remarks)
    is_ratio_vague = _scale_of(headings[1]) == Scale.UNSTATED
    if vague and (_is_data_sheet(columns) or is_ratio_vague) or len(vague) == 2 and remark:
        units = {heading.unit.scale for heading in headings}
        fault = f"gives no unit for {vague[0].text[:40]!r}" if vague[0].text else "speaks of powers"
        fault = f"is partly in decibels, and {fault}" if Scale.DECIBELS in units else fault
        raise ValueError(
            f"{table.path} {fault}; head each column with its unit (V, mW, dBm; for a gain V/V, "
            "W/W or dB), as in Pin (dBm),Pout (dBm)"
        )


def _amplitudes(heading: Heading, values: NDArray[Any]) -> NDArray[Any]:
    scale = _scale_of(heading)
    with np.errstate(all="ignore"):
        if scale == Scale.DECIBELS:
            return 10 ** (values / 20)
        return np.sqrt(values) if scale == Scale.POWER else values


def _curve_columns(table: Table) -> Columns:
    """A gain beside an output says nothing new, and is left out."""
    columns = _with_real_values(table).columns(_CURVE)
    if "output" in columns:
        columns.pop("gain", None)
    _check_units(table, columns)
    for name, (heading, values) in columns.items():
        for row in np.flatnonzero(~np.isfinite(_amplitudes(heading, values)))[:1]:
            raise ValueError(
                f"{table.where(row)}: the {name} is {values[row]:g}, which is not possible for "
                f"{heading.text[:40]!r}; is its unit right?"
            )
    return columns


def is_in_powers(table: Table) -> bool:
    return _is_data_sheet(_curve_columns(table))


def input_of_curve(table: Table, stated: float) -> float:
    """From the unit of the table's inputs to that of its points."""
    heading, inputs = _curve_columns(table)["input"]
    if not is_in_powers(table):
        return stated
    amplitude, last = np.nan_to_num(_amplitudes(heading, np.array([stated, inputs[-1]])))
    return curve_points_of(table)[0][-1] * float(amplitude) / float(last)


def read_curve_points(path: Path) -> CurvePoints:
    return curve_points_of(read_table(path, single_column_allowed=False))


def _normalized(table: Table, inputs: NDArray[Any], outputs: NDArray[Any]) -> NDArray[Any]:
    """The gain at the first point with a signal becomes 1, and so does the highest output."""
    for first in np.flatnonzero((inputs > 0) & (outputs > 0))[:1]:
        return np.c_[inputs * outputs[first] / inputs[first], outputs] / outputs.max()
    raise ValueError(f"{table.path} has no point with both input and output above zero")


def curve_points_of(table: Table) -> CurvePoints:
    columns = _curve_columns(table)
    if len(table.values) < 2:
        raise ValueError(f"{table.where(0)}: this is the only point; a curve needs at least two")
    heading, stated = columns["input"]
    for row in np.flatnonzero(np.diff(stated.astype(np.float32)) <= 0)[:1] + 1:
        raise ValueError(
            f"{table.where(row)}: input {stated[row]:g} follows {stated[row - 1]:g}; "
            "inputs must increase"
        )
    inputs = _amplitudes(heading, stated)
    if "gain" in columns:
        outputs = inputs * _amplitudes(*columns["gain"])
    else:
        outputs = _in_unit_of(heading, columns["output"][0], _amplitudes(*columns["output"]))
    is_data_sheet = _is_data_sheet(columns)
    levels = _normalized(table, inputs, outputs) if is_data_sheet else np.c_[inputs, outputs]
    phases = _radians(table, *columns["phase"]) if "phase" in columns else np.zeros(len(inputs))
    points = np.c_[levels, phases]
    if (is_data_sheet or "gain" in columns) and inputs[0] > 0:  # the first gain holds down to zero
        points = np.r_[[[0, 0, phases[0]]], points]
    return tuple(points[:, 0]), tuple(points[:, 1]), tuple(points[:, 2]) if phases.any() else ()


def read_curve(path: str | os.PathLike[str]) -> curve:
    """Columns of input, output and optionally phase in degrees, or as their headings say."""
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
