"""Tables of numbers as spreadsheets, NumPy and MATLAB save them."""

import codecs
import contextlib
import csv
import itertools
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .containers import describe_container
from .source import Source, compression_of, plain_name
from .variables import choose_variable, load_variables
from .variables import split_variable as split_variable

MAX_BYTES = 256 << 20
HEAD_BYTES = 1 << 15

_TYPOGRAPHY = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\ufeff": "",
        "\u200b": "",
        "\x1a": "",
    }
)
# Round brackets only as NumPy writes them: around a plain number they may mean a minus.
_BRACKETS = re.compile(r"[][]|\(([^()]*j)\)")
_FAILED_CELL = re.compile(r"#?n/a|#[a-z/0]+[!?]", re.IGNORECASE)
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) *([+-]) +(?=[\d.,]+(?:[eE][+-]?\d+)?[ijIJ]\b)")
_WORD = re.compile(r"(?!nan|inf)\b[^\W\d_]{2,}", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(
    r"""[\s"',;]*[-+]?(?:[.,]?\d|nan\b|inf(?:inity)?\b)""", re.IGNORECASE
)
_MAY_BE_ONE_NUMBER = re.compile(r"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?")

Line = tuple[int, str]
Grid = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    path: Path
    values: NDArray[Any]
    lines: list[int]
    """The line of each row; empty for a binary or a long file."""
    names: list[str]
    """Lower-case column headings; empty if there are none."""
    remarks: str = ""
    """All that stands above the numbers, in lower case."""

    def where(self, row: int) -> str:
        return f"{self.path}, " + (f"line {self.lines[row]}" if self.lines else f"row {row + 1}")


def _encoding_of(path: Path, start: bytes) -> str:
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive; save the table as CSV")
    if compression := compression_of(start):
        raise ValueError(f"{path} is compressed with {compression.name}; unpack the table")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"  # in any other code page the numbers are still ASCII


def _decode(path: Path, data: bytes) -> str:
    text = data.decode(_encoding_of(path, data), errors="replace")
    if "\0" in text or len(data) > MAX_BYTES:
        if container := describe_container(Path(), data[:HEAD_BYTES]):
            raise ValueError(f"{path} {container}")
        raise ValueError(f"{path} is not a text table of at most {MAX_BYTES >> 20} MB")
    return text.translate(_TYPOGRAPHY)


def _is_data(text: str) -> bool:
    """A mistyped first row counts as data, so that it is reported and not skipped as a title."""
    if _FAILED_CELL.match(text):
        return True
    if not _STARTS_AS_NUMBER.match(text):
        return False
    return not _WORD.search(re.split(r"[,;\t]", text.lstrip(" ,;\t"), maxsplit=1)[0])


def _split_off_heading(text: str) -> tuple[list[Line], list[Line]]:
    """The lines before the numbers, and the lines from there on, without comments."""
    above: list[Line] = []
    rows: list[Line] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        body = _BRACKETS.sub(r"\1", re.split(r"[#%](?!N/A|[A-Z/]+[!?0])", line, maxsplit=1)[0])
        if body.strip(' \t,;"') and (rows or _is_data(body)):
            rows.append((number, _SPACED_COMPLEX.sub(r"\1", body)))
        elif not rows and line.strip(' \t,;"#%') and not line.lower().startswith("sep="):
            above.append((number, line))
    return above, rows


def _names_in(line: str, delimiter: str) -> list[str]:
    """Between spaces, a unit in brackets belongs to the name before it."""
    line = line.lstrip("#% ").lower()
    return _cells(
        re.sub(r" +(?=[([/])|(?<=/) +", "", line) if delimiter == " " else line, delimiter
    )


def _choose_heading(above: list[Line], delimiter: str, width: int) -> Line:
    """The last line with a name for each column, and a comment only if no other has."""
    fitting = [line for line in above if len(_names_in(line[1], delimiter)) == width]
    plain = [line for line in fitting if not line[1].lstrip().startswith(("#", "%"))]
    return (plain or fitting or above or [(0, "")])[-1]


def _find_delimiter(rows: list[Line]) -> str:
    sample = [re.sub(r'"[^"]*"', "0", text).strip().rstrip(";") for _, text in rows[:1000]]
    for delimiter in ";\t|":
        if any(delimiter in text for text in sample):
            return delimiter
    return " " if any(re.search(r"[\dijIJ.] +[-+.\d]", text) for text in sample) else ","


def _is_number(cell: str) -> bool:
    try:
        _number(cell, "")
    except ValueError:
        return False
    return any(map(str.isdigit, cell))  # a bare i or j is a heading


def _cells(text: str, delimiter: str) -> list[str]:
    text = text.strip() if delimiter == " " else text
    rows = csv.reader([text.rstrip("; ")], delimiter=delimiter, skipinitialspace=True)
    cells = [cell.strip().strip("'") for row in rows for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str, where: str) -> complex:
    text = re.sub(r"[iI]$", "j", cell.replace(",", ".").replace("+-", "-"))
    try:
        value = complex(text.replace("(", "?"))  # Python would accept brackets
    except ValueError:
        raise ValueError(
            f"{where}: {cell[:40]!r} is not a number" if cell else f"{where}: a value is missing"
        ) from None
    if not np.isfinite(value):
        raise ValueError(f"{where}: {cell[:40]!r} is not finite")
    return value


def _refuse_ambiguous_commas(path: Path, rows: list[Line]) -> None:
    with_comma = [(number, text.strip()) for number, text in rows if "," in text]
    if with_comma and all(_MAY_BE_ONE_NUMBER.fullmatch(text.strip()) for _, text in rows):
        number, text = with_comma[0]
        raise ValueError(
            f"{path}, line {number}: {text!r} may be one number with a decimal comma "
            "or two numbers; write it with a decimal point, or add the heading I,Q"
        )


def _refuse_mixed_decimals(path: Path, grid: Grid) -> None:
    comma, point = (
        next(((number, cell) for number, cells in grid for cell in cells if mark in cell), None)
        for mark in ",."
    )
    if comma and point:
        raise ValueError(
            f"{path} has {comma[1][:40]!r} on line {comma[0]} and {point[1][:40]!r} "
            f"on line {point[0]}; use one decimal mark and no thousands separator"
        )


def _without_margins(names: list[str], grid: Grid) -> tuple[list[str], Grid]:
    """Drops empty leading columns, pandas' index, and named columns of notes at the end."""
    first = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in grid)
    if names[:1] == [""] and [cells[:1] for _, cells in grid] == [
        [str(i)] for i in range(len(grid))
    ]:
        first = 1
    end = max(len(cells) for _, cells in grid)
    if len(names) != end:
        return [], [(number, cells[first:]) for number, cells in grid]
    while end > first + 1 and not any(
        _STARTS_AS_NUMBER.match("".join(cells[end - 1 : end])) for _, cells in grid
    ):
        end -= 1
    return names[first:end], [(number, cells[first:end]) for number, cells in grid]


def _parse_text(path: Path, text: str, single_column_allowed: bool) -> Table:
    above, rows = _split_off_heading(text)
    if not rows:
        raise ValueError(f"{path} holds no numbers")
    delimiter = _find_delimiter(rows)
    heading = _choose_heading(
        above, delimiter, max(len(_cells(row, delimiter)) for _, row in rows[:1000])
    )
    names = _names_in(heading[1], delimiter)
    if len(rows) > 1 and re.fullmatch(r",0(,1(,2)?)?", rows[0][1]) and rows[1][1].startswith("0,"):
        names = _cells(rows.pop(0)[1], delimiter)  # pandas numbers its columns
    elif (
        delimiter != " "
        and not heading[1].lstrip().startswith(("#", "%"))
        and any(map(_is_number, names))
        and len(names) == len(_cells(rows[0][1], delimiter))
    ):
        names, rows = [], [heading, *rows]  # no heading, but a first row with a fault
    if single_column_allowed and delimiter == "," and len(names) != 2:
        _refuse_ambiguous_commas(path, rows)
    names, grid = _without_margins(
        names, [(number, _cells(text, delimiter)) for number, text in rows]
    )
    _refuse_mixed_decimals(path, grid)
    width = len(grid[0][1])
    values = []
    for number, cells in grid:
        where = f"{path}, line {number}"
        values.append([_number(cell, where) for cell in cells])
        if len(cells) != width:
            raise ValueError(f"{where}: {len(cells)} values, but line {grid[0][0]} has {width}")
    remarks = "\n".join(line for _, line in above).lower()
    return Table(path, np.array(values), [number for number, _ in grid], names, remarks)


def _load_like(head: Table, head_text: str, encoding: str) -> Table | None:
    """The whole file through NumPy, if that reads its start as the careful way did."""
    rows = _split_off_heading(head_text)[1]
    delimiter, width = _find_delimiter(rows), head.values.shape[1]
    cells = len(_cells(rows[-1][1], delimiter))
    has_decimal_commas = delimiter != "," and any("," in row for _, row in rows)
    kind = complex if head.values.imag.any() else float
    try:
        with head.path.open(encoding=encoding, errors="replace") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lines: Any = itertools.islice(file, head.lines[0] - 1, None)
            if has_decimal_commas:  # a point among them then fails
                lines = (line.replace(".", "?").replace(",", ".") for line in lines)
            elif kind is complex:
                lines = (line.replace("i", "j") for line in lines)
            values: NDArray[Any] = np.loadtxt(
                lines, kind, None, None if delimiter == " " else delimiter, ndmin=2
            )
    except ValueError:
        return None
    values = values[:, cells - width :]
    is_alike = np.array_equal(values[: len(head.values)], head.values) and np.isfinite(values).all()
    return replace(head, values=values, lines=[]) if is_alike else None


def _read_text(path: Path, single_column_allowed: bool) -> Table:
    with path.open("rb") as file:
        data = file.read(HEAD_BYTES)
        if len(data) == HEAD_BYTES and path.is_file():
            text = _decode(path, data).rpartition("\n")[0]
            with contextlib.suppress(ValueError):
                head = _parse_text(path, text, single_column_allowed)
                if whole := _load_like(head, text, _encoding_of(path, data)):
                    return whole
        data += file.read(MAX_BYTES + 1 - len(data))
    return _parse_text(path, _decode(path, data), single_column_allowed)


def _read_binary(path: Path, variable: str | None) -> Table:
    values = choose_variable(path, load_variables(Source(path)), variable)
    table = Table(path, np.array(values, complex).reshape(len(values), -1), [], [])
    for row in np.flatnonzero(~np.isfinite(table.values).all(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: a value is not finite")
    return table


def read_table(path: Path, single_column_allowed: bool) -> Table:
    """Text in any common dialect, .npy or .mat. All values are finite."""
    path, variable = split_variable(path)
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise ValueError(f"{path} has {size >> 20} MB; a table may have {MAX_BYTES >> 20} MB")
    if plain_name(path).suffix.lower() in (".npy", ".mat"):
        return _read_binary(path, variable)
    try:
        return _read_text(path, single_column_allowed)
    except csv.Error as problem:
        raise ValueError(f"{path} is not a table: {problem}") from None
