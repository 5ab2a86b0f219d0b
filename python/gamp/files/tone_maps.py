"""Tone maps as values that can be hashed, and as table files."""

import dataclasses
import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..gamp_python import tone_map
from .columns import write_columns
from .headings import Column, Scale, Schema
from .tables import Table, read_table

_COUNT = (Scale.UNSTATED, Scale.PLAIN)
_SCHEMA = Schema(
    (
        Column("pilot", r"pilots?", _COUNT),
        Column("bits", r"n?bits?", _COUNT),
        Column("gain_im", r"im|imag\w*|q"),
        Column("gain_re", r"re|real|i|(?<!power )gains?"),
        Column("gain_db", r"gains?", (Scale.DECIBELS,)),
        Column("bin", r"(bin|tone|(sub)?carrier)s?|index", _COUNT),
    ),
    ("bin", "bits", "gain_re", "gain_im", "pilot"),
    ({"bin"}, {"bits"}),
    "a tone map has bin and bits, and may have gain (or gain_re and gain_im, or gain_db) and pilot",
)


@dataclass(frozen=True)
class ToneMap:
    """The arguments of gamp.tone_map."""

    bins: tuple[int, ...]
    bits: tuple[int, ...]
    gains: tuple[complex, ...]
    pilot_bins: tuple[int, ...] = ()
    pilot_values: tuple[complex, ...] = ()

    def _fields(self) -> list[tuple[Any, ...]]:
        return [getattr(self, field.name) for field in dataclasses.fields(self)]

    def build(self) -> tone_map:
        return tone_map(*self._fields())

    def digest(self) -> str:
        numbers = np.concatenate([[len(self.bins)], *self._fields()]).astype("<c8")
        return hashlib.sha256(numbers.tobytes()).hexdigest()[:16]


def _whole(table: Table, name: str, column: NDArray[Any], lowest: int, highest: int) -> Any:
    numbers = np.clip(np.round(column.real), lowest, highest)
    for row in np.flatnonzero(column != numbers)[:1]:
        value = column[row] if column[row].imag else column[row].real
        raise ValueError(
            f"{table.where(row)}: {name} is {value:g}; "
            f"it must be a whole number from {lowest} to {highest}"
        )
    return numbers.astype(int)


def read_tone_map_entries(path: Path, check_size: Any = None) -> ToneMap:
    """`check_size` is called with the gamp.tone_map, and its complaints get their lines too."""
    table = read_table(path, single_column_allowed=False)
    columns = {name: values for name, (_, values) in table.columns(_SCHEMA).items()}
    zeros = np.zeros(len(table.values))
    bins = _whole(table, "the bin", columns["bin"], -32768, 32767)
    bits = _whole(table, "bits", columns["bits"], 0, 12)
    is_pilot = _whole(table, "pilot", columns.get("pilot", zeros), 0, 1) == 1
    for row in np.flatnonzero(is_pilot & (bits > 0))[:1]:
        raise ValueError(f"{table.where(row)}: a pilot has {bits[row]} bits; it must have 0")
    with np.errstate(all="ignore"):
        gains = columns.get("gain_re", zeros + 1) + 1j * columns.get("gain_im", zeros)
        gains = gains * 10 ** (columns.get("gain_db", zeros) / 20)
    tones, pilots = np.flatnonzero(bits), np.flatnonzero(is_pilot)
    parts: tuple[Any, ...] = (bins[tones], bits[tones], gains[tones], bins[pilots], gains[pilots])
    entries = ToneMap(*(tuple(part.tolist()) for part in parts))

    def line_of(entry: re.Match[str]) -> str:
        row = (pilots if entry[1] else tones)[int(entry[3])]
        what = "bin" if entry[2] == "bins" else "gain"
        return f"the {what} on {table.where(row).rpartition(', ')[2]}"

    try:
        built = entries.build()
        if check_size:
            check_size(built)
    except ValueError as problem:
        message = re.sub(r"(pilot_)?(bins|gains|values)\[(\d+)\]", line_of, str(problem))
        raise ValueError(f"{path}: {message}") from None
    return entries


def read_tone_map(path: str | os.PathLike[str]) -> tone_map:
    """Columns of bin, bits, and optionally gain_re, gain_im and pilot; 0 bits for no tone."""
    return read_tone_map_entries(Path(path)).build()


def write_tone_map(path: Path, entries: ToneMap) -> None:
    """One with real gains and no pilots, as `gr_gamp design` makes them."""
    columns = np.c_[entries.bins, entries.bits, np.real(entries.gains)]
    write_columns(path, "tone_map", "bin,bits,gain", columns)
