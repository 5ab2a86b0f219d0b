"""Tables of numbers as spreadsheets, NumPy and MATLAB save them."""
import codecs
import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_BYTES = 256 << 20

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
    values: NDArray[np.complex128]
    lines: list[int]
    """The line of each row; empty for a binary file."""
    names: list[str]
    """Lower-case column headings; empty if there are none."""

    def where(self, row: int) -> str:
        return f"{self.path}, " + (f"line {self.lines[row]}" if self.lines else f"row {row + 1}")


def _decode(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive; save the table as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"  # in any other code page the numbers are still ASCII
    text = data.decode(encoding, errors="replace")
    if "\0" in text or len(data) > MAX_BYTES:
        raise ValueError(f"{path} is not a text table of at most {MAX_BYTES >> 20} MB")
    return text.translate(_TYPOGRAPHY)


def _is_data(text: str) -> bool:
    """A mistyped first row counts as data, so that it is reported and not skipped as a title."""
    if _FAILED_CELL.match(text):
        return True
    if not _STARTS_AS_NUMBER.match(text):
        return False
    return not _WORD.search(re.split(r"[,;\t]", text.lstrip(" ,;\t"), maxsplit=1)[0])


def _split_off_heading(text: str) -> tuple[Line, list[Line]]:
    """The last line before the numbers, and the lines from there on, without comments."""
    heading = (0, "")
    rows: list[Line] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        body = _BRACKETS.sub(r"\1", re.split(r"[#%](?!N/A|[A-Z/]+[!?0])", line, maxsplit=1)[0])
        if body.strip(' \t,;"') and (rows or _is_data(body)):
            rows.append((number, _SPACED_COMPLEX.sub(r"\1", body)))
        elif not rows and line.strip(' \t,;"#%') and not line.lower().startswith("sep="):
            heading = (number, line)
    return heading, rows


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


def _read_text(path: Path, single_column_allowed: bool) -> Table:
    heading, rows = _split_off_heading(_decode(path))
    if not rows:
        raise ValueError(f"{path} holds no numbers")
    delimiter = _find_delimiter(rows)
    names = [name.lower() for name in _cells(heading[1].lstrip("#% "), delimiter)]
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
    return Table(path, np.array(values), [number for number, _ in grid], names)


def _read_binary(path: Path) -> Table:
    try:
        if path.suffix.lower() == ".npy":
            arrays = [np.load(path, allow_pickle=False, mmap_mode="r")]
        else:
            from scipy.io import loadmat

            arrays = [value for name, value in loadmat(str(path)).items() if name[0] != "_"]
    except Exception as problem:  # the two loaders raise many kinds
        raise ValueError(f"{path} cannot be read: {problem}") from None
    if (
        len(arrays) != 1
        or arrays[0].dtype.kind not in "iufc"
        or arrays[0].ndim not in (1, 2)
        or not arrays[0].size
    ):
        raise ValueError(f"{path} must hold one vector or matrix of numbers")
    table = Table(path, np.array(arrays[0], complex).reshape(len(arrays[0]), -1), [], [])
    for row in np.flatnonzero(~np.isfinite(table.values).all(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: a value is not finite")
    return table


def read_table(path: Path, single_column_allowed: bool) -> Table:
    """Text in any common dialect, .npy or .mat. All values are finite."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise ValueError(f"{path} has {size >> 20} MB; a table may have {MAX_BYTES >> 20} MB")
    if path.suffix.lower() in (".npy", ".mat"):
        return _read_binary(path)
    try:
        return _read_text(path, single_column_allowed)
    except csv.Error as problem:
        raise ValueError(f"{path} is not a table: {problem}") from None
