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
from .headings import Heading, Schema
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
_PROSE = re.compile(r"\b(vs|versus|against|function of)\b|=")
"""As in "output against input", which says nothing of the order."""

Line = tuple[int, str]
Grid = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    path: Path
    values: NDArray[Any]
    lines: list[int]
    """The line of each row; empty for a binary or a long file."""
    names: list[str]
    """Column headings, with any row of units joined on; empty if there are none."""
    remarks: str = ""
    """All that stands above the numbers, in lower case."""
    may_be_title: bool = False
    """The names are of a comment or of spaced words, or not of a line that fits the numbers."""

    def where(self, row: int) -> str:
        return f"{self.path}, " + (f"line {self.lines[row]}" if self.lines else f"row {row + 1}")

    def _headings(self, schema: Schema) -> list[Heading]:
        """One for each column, and blank if the table has none."""
        headings, last_line = [*map(Heading.parse, self.names)], self.remarks.rpartition("\n")[2]
        is_prose = bool(_PROSE.search(last_line))
        if self.may_be_title and not all(heading.is_only_a_unit for heading in headings):
            known = sum(map(schema.is_like_a_heading, headings))
            # A comment is more often a title, so there it takes more than half.
            if is_prose or 2 * known < len(headings) + _is_comment(last_line):
                headings = []
        if not headings and not is_prose:
            self._check_order(schema, last_line)
        return headings or [Heading()] * self.values.shape[1]

    def _check_order(self, schema: Schema, line: str) -> None:
        """Words that cannot be matched to the columns must not contradict their usual order."""
        words = [word for word in re.findall(r"\w+", line) if word != "in" or "out" in line]
        named = (schema.name_of(Heading.parse(word)) for word in words)
        order = tuple(dict.fromkeys(filter(None, named)))
        if len(order) > 1 and order != schema.positions[: len(order)]:
            raise ValueError(
                f"{self.path} has {line.strip()[:60]!r} above {self.values.shape[1]} column(s); "
                f"give each one heading, separated as the numbers are: {schema.advice}"
            )

    def columns(self, schema: Schema) -> dict[str, tuple[Heading, NDArray[Any]]]:
        headings = self._headings(schema)
        try:
            places = schema.find(headings)
        except ValueError as problem:
            listed = ", ".join(heading.text[:40] or "(blank)" for heading in headings[:12])
            has = f"the columns {listed}" if any(h.text for h in headings) else ""
            raise ValueError(
                f"{self.path} has {has or f'{len(headings)} column(s)'}, and {problem}; "
                + schema.advice
            ) from None
        return {name: (headings[i], self.values[:, i]) for name, i in places.items()}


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
    line = line.lstrip("#% ")
    if delimiter == " " and not line.startswith(("(", "[")):
        line = re.sub(r" +(?=[([/])|(?<=/) +", "", line)
    return _cells(line, delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _units_in(line: str, line_above: str, delimiter: str, width: int) -> list[str]:
    """One for each column, if it is a row of units. Below names, most of it being so is enough."""
    cells = _names_in(line, delimiter)
    fits = len(cells) == width or len(cells) < width and delimiter in line.replace(" ", "")
    units = [Heading.parse(cell).is_only_a_unit for cell in cells if cell]
    is_below_names = len(_names_in(line_above, delimiter)) == width
    is_units = all(units) or is_below_names and 2 * sum(units) > len(units)
    return cells + [""] * (width - len(cells)) if fits and is_units and cells else []


def _loose_names(line: str, width: int) -> list[str]:
    """Of a heading that is separated otherwise than the numbers, or has empty columns below it."""
    for separator in (r"[;\t|]", ",", r" {2,}"):
        names = [name.strip(' "') for name in re.split(separator, line.strip("#% ;,\t"))]
        if len(names) >= max(width, 2):
            return names[:width]
    names = _names_in(line, " ")
    return names if len(names) == width > 1 else []


def _choose_heading(above: list[Line], delimiter: str, width: int) -> tuple[Line, list[str], bool]:
    """The last line with a name for each column, and a comment only if no other has.

    Returns that line, the names with any units from a line below, and whether it may be a title.
    """
    pairs_of_lines = zip(above, ["", *(text for _, text in above)])
    units = {n: _units_in(text, before, delimiter, width) for (n, text), before in pairs_of_lines}
    lines = [line for line in above if not units[line[0]]]
    fitting = [line for line in lines if len(_names_in(line[1], delimiter)) == width]
    plain = [line for line in fitting if not _is_comment(line[1])]
    line = (plain or fitting or lines or [(0, "")])[-1]
    names = _names_in(line[1], delimiter) if fitting else _loose_names(line[1], width)
    below = [cells for number, cells in units.items() if number > line[0] and any(cells)]
    if below and any(re.search(r"[^\s=_-]", cell) for cell in below[0]):
        pairs = zip(names or [""] * width, (cell.strip("()[] -") for cell in below[0]))
        names = [f"{name} ({unit})".strip() if unit else name for name, unit in pairs]
    return line, names, not plain or delimiter == " "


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
    heading, names, may_be_title = _choose_heading(
        above, delimiter, max(len(_cells(row, delimiter)) for _, row in rows[:1000])
    )
    if len(rows) > 1 and re.fullmatch(r",0(,1(,2)?)?", rows[0][1]) and rows[1][1].startswith("0,"):
        heading = rows.pop(0)  # pandas numbers its columns
        names = _cells(heading[1], delimiter)
    elif (
        delimiter != " "
        and not _is_comment(heading[1])
        and any(map(_is_number, cells := _names_in(heading[1], delimiter)))
        and len(cells) == len(_cells(rows[0][1], delimiter))
    ):
        names, rows = [], [heading, *rows]  # no heading, but a first row with a fault
    if single_column_allowed and delimiter == "," and len(_names_in(heading[1], ",")) != 2:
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
    lines = [number for number, _ in grid]
    return Table(path, np.array(values), lines, names, remarks, may_be_title)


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
