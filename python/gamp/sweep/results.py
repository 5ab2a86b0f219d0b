"""Result files: JSON, from which a sweep resumes, and CSV for spreadsheets."""

import csv
import dataclasses
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..files.output import check_writable, exclusive, write_text
from .counts import CODED_FIELDS, Counts
from .runner import Point

FORMAT = "gr-gamp ber"
VERSION = 2
VERSION_2_SETTINGS = ("rounds", "message_bits", "tone_map")
"""A file says version 1 while no point has these, so that gr-gamp 1.0 can still extend it."""

Record = dict[str, Any]


def csv_row(values: Iterable[Any]) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    row = io.StringIO()
    csv.writer(row, lineterminator="\r\n").writerow(
        (
            "'" + value
            if isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r")
            else value
        )
        for value in values
    )
    return row.getvalue()[:-2] + "\n"


def _counts_of(record: Record) -> Counts:
    values = [
        record[field.name]
        for field in dataclasses.fields(Counts)
        if "message_bits" in record or field.name not in CODED_FIELDS
    ]
    if not all(type(value) is int and value >= 0 for value in values):
        raise ValueError("a count is not a whole number")
    return Counts(*values)


def _read_records(path: Path) -> list[Record]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT or stored["version"] > VERSION:
            raise ValueError(f"it is {stored['format']!r}, version {stored['version']}")
        records = list(stored["points"])
        for record in records:
            _counts_of(record)
        return records
    except (ValueError, KeyError, TypeError) as problem:
        cause = f"{problem} is missing" if isinstance(problem, KeyError) else problem
        raise ValueError(
            f"{path} is not a result file that this version of gr-gamp can extend ({cause}); "
            "choose another name"
        ) from None


class ResultFile:
    """A JSON file keeps other runs' points, also while those run; a CSV file, this run's."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_csv = path.suffix.lower() == ".csv"
        if not self._is_csv and path.suffix.lower() != ".json":
            raise ValueError(f"--out is {str(path)!r}; it must end in .json or .csv")
        check_writable(path)
        self._records: list[Record] = []
        self._reload()

    def _reload(self) -> None:
        if not self._is_csv and self._path.is_file() and self._path.stat().st_size > 0:
            self._records = _read_records(self._path)

    def _find(self, point: Point) -> Record | None:
        identity = point.identity()
        absent = [key for key in VERSION_2_SETTINGS if key not in identity]
        for record in self._records:
            if identity.items() <= record.items() and record.keys().isdisjoint(absent):
                return record
        return None

    def resume(self, point: Point) -> None:
        record = self._find(point)
        if record and record["symbols"] > point.counts.symbols:
            point.counts = _counts_of(record)

    def save(self, point: Point) -> None:
        with exclusive(self._path):
            self._reload()
            self._write_with(point)

    def _write_with(self, point: Point) -> None:
        if (record := self._find(point)) is None:
            self._records.append(point.record())
        elif record["symbols"] <= point.counts.symbols:
            record.update(point.record())
        if self._is_csv:
            rows = [list(self._records[0]), *(record.values() for record in self._records)]
            write_text(self._path, "".join(map(csv_row, rows)))
        else:
            newer = any(key in record for record in self._records for key in VERSION_2_SETTINGS)
            stored = {"format": FORMAT, "version": VERSION if newer else 1, "points": self._records}
            write_text(self._path, json.dumps(stored, indent=1) + "\n")
