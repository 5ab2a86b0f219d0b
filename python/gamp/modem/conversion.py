"""Between the link's samples and those of a recording or a device."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..files.layout import Samples
from ..gamp_python import streams
from . import modes

LARGEST_RATIO = 1000

Converter = Callable[[Samples | None], Samples]
"""None ends the stream, and gives what the filter still holds."""


def in_hertz(value: float, sign: str = "") -> str:
    scale, prefix = (
        (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    )
    return f"{value / scale:{sign}.4g} {prefix}Hz"


@dataclass(frozen=True)
class Conversion:
    preset: str
    link_rate: float
    rate: float
    """Of the recording or the device."""
    offset: float = 0.0
    """Of the signal, above their centre."""

    @property
    def is_complex(self) -> bool:
        return modes.is_complex(self.preset)

    @property
    def is_needed(self) -> bool:
        return self.rate != self.link_rate or self.offset != 0

    @property
    def least_rate(self) -> float:
        """That holds the band. The resampler's filter takes the outer 9%."""
        edge = modes.highest_frequency(self.preset) * self.link_rate
        return 2 * (abs(self.offset) + edge * (1 if self.rate == self.link_rate else 1.1))

    @property
    def is_possible(self) -> bool:
        return self.least_rate <= self.rate <= LARGEST_RATIO * self.link_rate

    def check(self) -> None:
        if self.offset and not self.is_complex:
            raise ValueError(f"--offset needs I/Q samples; the {self.preset} preset has real ones")
        if not self.is_possible:
            raise ValueError(
                f"the sample rate is {self.rate:.9g}; with --rate {self.link_rate:.9g} and "
                f"--offset {self.offset:.9g}, --sample-rate must be from {self.least_rate:.3g} "
                f"to {LARGEST_RATIO * self.link_rate:.3g}"
            )

    def _converter(self, settings: tuple[float, ...]) -> Converter:
        converter = streams.Converter(self.is_complex, *settings)
        return lambda x: converter(x) if self.is_needed or x is None else x

    def _blocks(self, settings: tuple[float, ...]) -> list[Any]:
        return [streams.resampler(self.is_complex, *settings)] if self.is_needed else []

    def _inward(self) -> tuple[float, ...]:
        return self.rate, self.link_rate, self.offset, 0, 0

    def _outward(self) -> tuple[float, ...]:
        return self.link_rate, self.rate, 0, self.offset, modes.highest_frequency(self.preset)

    def to_link(self) -> Converter:
        return self._converter(self._inward())

    def from_link(self) -> Converter:
        return self._converter(self._outward())

    def blocks_to_link(self) -> list[Any]:
        """For a flowgraph: one, or none."""
        return self._blocks(self._inward())

    def blocks_from_link(self) -> list[Any]:
        return self._blocks(self._outward())
