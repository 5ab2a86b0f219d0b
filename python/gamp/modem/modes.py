"""What each mode of a preset carries, and what it needs."""

import functools
import math
from dataclasses import dataclass

from .. import arrays
from ..gamp_python import arrays as _core

PRESETS: list[str] = _core.PRESETS
NUMBERS = range(1, _core.MODE_COUNT + 1)
USUAL_PACKET = 1000
USUAL_MODE = 5
USUAL_AGGREGATE = 60
"""Packets in a frame, for the goodput that is listed."""


@dataclass(frozen=True)
class Mode:
    qam: int
    code_rate: float
    limit: float
    rounds: int
    level: float
    band: float
    """That the tones occupy, over the sample rate."""
    snr_db: float
    """Within that band, at which a tenth of the usual packets are lost in white noise."""
    centre: float
    """Of the band, over the sample rate; 0 for complex samples."""

    @property
    def bits_per_tone(self) -> float:
        return self.code_rate * math.log2(self.qam)


@functools.cache
def describe(preset: str, mode: int) -> Mode:
    """Mode 0 is format 1 with its defaults."""
    fields = _core.describe_mode(preset, mode)
    return Mode(**{name: round(value, 6) for name, value in fields.items()})


def frame_samples(preset: str, mode: int, length: int, qam: int = 4) -> int:
    return len(arrays.Transmitter(preset, qam, mode=mode)(bytes(length)))


def aggregate_samples(preset: str, mode: int, length: int, count: int) -> int:
    """Of the frames that hold so many packets."""
    return len(arrays.Transmitter(preset, mode=mode).aggregate([bytes(length)] * count))


def has_format_1(preset: str) -> bool:
    is_complex(preset)  # refuses an unknown one
    try:
        describe(preset, 0)
    except ValueError:
        return False
    return True


def all_of(preset: str) -> range:
    """NUMBERS, and 0 if the preset has format 1."""
    return range(0 if has_format_1(preset) else 1, NUMBERS.stop)


def is_complex(preset: str) -> bool:
    return bool(_core.preset_is_complex(preset))


def highest_frequency(preset: str) -> float:
    """Over the sample rate."""
    widest = describe(preset, all_of(preset)[0])
    return widest.centre + widest.band / 2
