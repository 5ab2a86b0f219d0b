"""What the heading of a column says, and the one rule by which tables' columns are found.

A table without headings is read by position. In one with headings, each must name a column that
the table may have, in a unit that suits it, and no column may be named twice.
"""

import enum
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Scale(enum.Enum):
    UNSTATED = enum.auto()
    PLAIN = enum.auto()
    """Stated to be linear, but in no unit."""
    AMPLITUDE = enum.auto()
    POWER = enum.auto()
    DECIBELS = enum.auto()
    ANGLE = enum.auto()
    OTHER = enum.auto()
    UNKNOWN = enum.auto()
    """Something in brackets that may be a unit, or a label as in I (ch1)."""


class Unit(NamedTuple):
    scale: Scale
    size: float = 1.0
    """In volts, watts or radians."""


LINEAR = (Scale.UNSTATED, Scale.PLAIN, Scale.AMPLITUDE)
_WEAK = (Scale.PLAIN, Scale.UNKNOWN)
DEGREES, RADIANS = Unit(Scale.ANGLE, math.pi / 180), Unit(Scale.ANGLE)
_PREFIXES = {"k": 1e3, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "": 1.0}
_PREFIX = f"(?P<prefix>{'|'.join(_PREFIXES)})"
_UNITS = {
    r"db(m|w|u?v|mv|fs|c|r|u)?": Unit(Scale.DECIBELS),
    _PREFIX + r"(v|volts?)(rms|pp|pk|p|peak)?": Unit(Scale.AMPLITUDE),
    _PREFIX + r"(w|watts?)": Unit(Scale.POWER),
    r"deg(s|rees?)?|grad|°": DEGREES,
    r"rad(s|ians?)?": RADIANS,
    r"lin(ear)?|norm(ali[sz]ed)?|au|ratio|counts?|lsbs?|none": Unit(Scale.PLAIN),
    r"[kmg]?hz|[mun]s|sec(onds?)?|%|percent": Unit(Scale.OTHER),
}
_NO_UNIT = (
    r"a u|arb( units?)?|n a|1|fs|ma|a|bits?|index|bool|flag|rms|peak|measured|unitless|[ntxr]|"
)
"""In brackets, these say nothing about the scale."""
_DERIVED = (
    r"back|backoff|[io]bo|compression|expansion|loss|error|deviation|efficiency|pae|evm|aclr|"
    r"noise|snr|squared?|log|time|delay|freq(uency)?"
)
"""With one of these words, a heading is not the quantity that its other words name."""
_OTHER_COLUMNS = (
    rf"{_DERIVED}|index|idx|n|k|t|samples?|taps?|values?|mag(nitude)?|abs|amp(litude)?|gain|phase"
    r"|h|level|power|response|angle"
)
_SPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"dB(uV|mV|FS|[mWVcr](?![a-z]))?|[mu][WV](?![a-z])|°|%": lambda unit: f" {unit[0].lower()} ",
    r"(?<=[a-z])(?=[A-Z])": " ",
    r"(?i)(?<![a-z])(v */ *v|w */ *w)(?![a-z])": lambda ratio: ratio[0][0],
    r"(?i)(?<![a-z])([pva]?)[ _]?out(put)? */ *\1[ _]?in(put)?(?![a-z])": r"\1 gain",
    r"(?i)(?<![a-z])(re|real|im|imag) *[({\[]([^)}\]]*)[)}\]]": r"\1 \2",
    r"(?i)(?<![a-z])(phase)(rad|deg)": r"\1 \2",
}


def _unit_of(word: str) -> Unit | None:
    for pattern, unit in _UNITS.items():
        if found := re.fullmatch(pattern, word):
            return unit._replace(size=unit.size * _PREFIXES[found.groupdict().get("prefix") or ""])
    return None


def _words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|[°%]", text.lower())


@dataclass(frozen=True)
class Heading:
    text: str = ""
    words: str = ""
    """In lower case with a space between them, and without the unit."""
    unit: Unit = Unit(Scale.UNSTATED)

    @classmethod
    def parse(cls, text: str) -> "Heading":
        """As in Pout (dBm), pout_dbm, Vin/mV, inputPower [W] and Phase in degrees."""
        plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("μ", "u")
        for pattern, spelling in _SPELLINGS.items():
            plain = re.sub(pattern, spelling, plain)
        name, *rest = re.split(r"[(\[{]", plain, maxsplit=1)
        words, bracketed = _words_in(name), _words_in("".join(rest))
        units = [*filter(None, map(_unit_of, bracketed))]
        if not units and not re.fullmatch(_NO_UNIT, " ".join(bracketed)):
            units = [Unit(Scale.UNKNOWN)]
        # The V of V_in is a name.
        for word in words[1:] if words[1:] and len(words[0]) == 1 else list(words):
            if unit := _unit_of(word):
                units.append(unit)
                words.remove(word)
        stated = {unit for unit in units if unit.scale not in _WEAK} or set(units)
        unit = Unit(Scale.OTHER) if len(stated) > 1 else next(iter(stated), cls.unit)
        return cls(text, " ".join(words), unit)

    def says(self, pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})\b", self.words))

    @property
    def is_only_a_unit(self) -> bool:
        return bool(re.fullmatch(r"a u|n a|bits?|", self.words))

    @property
    def is_a_quantity(self) -> bool:
        """And not a title that mentions one."""
        return bool(re.fullmatch(_OTHER_COLUMNS, self.words))

    @property
    def is_derived(self) -> bool:
        return self.says(_DERIVED)


class Column(NamedTuple):
    name: str
    words: str
    """A pattern for those that name it."""
    scales: tuple[Scale, ...] = LINEAR


@dataclass(frozen=True)
class Schema:
    """The columns that a kind of table may have."""

    columns: tuple[Column, ...]
    """A heading names the first of these that it fits: Output phase is a phase."""
    positions: tuple[str, ...]
    """Their names in a table without headings."""
    needed: tuple[set[str], ...]
    """It must have one of each."""
    advice: str

    def _named_by(self, heading: Heading) -> list[Column]:
        return [] if heading.is_derived else [c for c in self.columns if heading.says(c.words)]

    def name_of(self, heading: Heading) -> str | None:
        named = self._named_by(heading)
        # Only a column of the same quantity in another unit may stand in for the first.
        alike = [c for c in named if c.name.partition("_")[0] == named[0].name.partition("_")[0]]
        return next((column.name for column in alike if heading.unit.scale in column.scales), None)

    def is_like_a_heading(self, heading: Heading) -> bool:
        """As against a word of a title."""
        return bool(self._named_by(heading)) or heading.is_a_quantity

    def _names(self, headings: Sequence[Heading]) -> list[str]:
        if any(heading.words.strip("0123456789") for heading in headings):  # pandas numbers them
            names = [self.name_of(heading) for heading in headings]
        else:
            scales = {column.name: column.scales for column in self.columns}
            pairs = zip(headings, self.positions)
            names = [
                name if heading.unit.scale in scales[name] else None for heading, name in pairs
            ]
        for heading, name in zip(headings, names):
            if not name:
                fault = "has a unit that does not suit it" if self._named_by(heading) else ""
                raise ValueError(f"{heading.text[:40]!r} {fault or 'is none that we know'}")
            if names.count(name) > 1:
                raise ValueError(f"two of them are {name}")
        return [*filter(None, names)]

    def find(self, headings: Sequence[Heading]) -> dict[str, int]:
        """The place of each column. Its errors lack the table's name."""
        names = self._names(headings)
        if len(names) < len(headings):
            raise ValueError("that is too many")
        for choices in self.needed:
            if not choices & set(names):
                raise ValueError(f"none is {' or '.join(sorted(choices))}")
        return {name: place for place, name in enumerate(names)}
