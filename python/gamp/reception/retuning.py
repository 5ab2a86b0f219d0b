"""Other settings, with which a stretch of samples may decode."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..files.layout import Samples
from ..modem import modes
from ..modem.conversion import Conversion
from .survey import Survey, survey

RADIO_RATES = [
    1e3 * kilo
    for kilo in (250, 1000, 1024, 1800, 1920, 2000, 2048, 2400, 2500, 2560, 2880, 3000, 3200)
] + [1e6 * mega for mega in (4, 5, 6, 8, 10, 20)]
AUDIO_RATES = [8e3, 16e3, 44.1e3, 48e3, 88.2e3, 96e3, 192e3]
WIDTH_TOLERANCE = 0.05
"""Of the measured width of a band."""
CARRIER_RANGE = 0.1
"""Of the link's rate."""
ZOOM = 8
"""A band is located again at this many times the link's rate, where it fills 60 bins."""


def apparent_rate(found: Survey, used: Conversion) -> float | None:
    """The sample rate at which the band that was found would be as wide as ours."""
    if not found.width:
        return None
    edge = found.width / 2 if used.is_complex else found.band_high
    return modes.highest_frequency(used.preset) * used.link_rate / edge


def _tuned(used: Conversion, hertz: float) -> Conversion:
    if not used.is_complex or abs(hertz - used.offset) < CARRIER_RANGE / 2 * used.link_rate:
        return used
    return replace(used, offset=round(hertz, 1 - math.floor(math.log10(used.link_rate / 4))))


def _zoomed(samples: Samples, used: Conversion, hertz: float) -> float:
    rate = ZOOM * used.link_rate
    if rate >= used.rate or not used.is_complex:
        return hertz
    convert = Conversion(used.preset, rate, used.rate, hertz).to_link()
    return hertz + survey(convert(samples), True).centre * rate


def _for_preset(samples: Samples, found: Survey, used: Conversion) -> Iterator[Conversion]:
    yield used
    # A narrow signal in a wide recording shows as a line.
    for frequency in (found.centre, found.line_frequency):
        yield _tuned(used, _zoomed(samples, used, frequency * used.rate))
    estimate = apparent_rate(found, used) or 0.0
    if not estimate:
        return
    usual = RADIO_RATES if used.is_complex else AUDIO_RATES
    of_samples = [
        _tuned(replace(used, rate=rate), found.centre * rate)
        for rate in sorted(usual, key=lambda rate: abs(rate - estimate))
        if abs(rate / estimate - 1) < WIDTH_TOLERANCE
    ]
    of_link = [
        _tuned(replace(used, link_rate=rate), found.centre * used.rate)
        for rate in (used.rate, *usual)
        if abs(rate * estimate / (used.link_rate * used.rate) - 1) < WIDTH_TOLERANCE
    ]
    # Only their ratio shows. A sample rate that is not the link's was stated, and so is believed.
    yield from of_samples + of_link if used.rate == used.link_rate else of_link + of_samples


def other_settings(samples: Samples, found: Survey, used: Conversion) -> Iterator[Conversion]:
    """Those with the same preset first."""
    tried = {used}
    for preset in sorted(modes.PRESETS, key=lambda preset: preset != used.preset):
        if modes.is_complex(preset) == used.is_complex:
            for other in _for_preset(samples, found, replace(used, preset=preset)):
                if other.is_possible and other not in tried:
                    tried.add(other)
                    yield other


def differences(used: Conversion, other: Conversion) -> tuple[str, str]:
    """In words, and as options."""
    changes = [
        (name, f"{flag} {new}" if isinstance(new, str) else f"{flag} {new:.10g}")
        for name, flag, old, new in (
            ("another preset", "--preset", used.preset, other.preset),
            ("another sample rate", "--sample-rate", used.rate, other.rate),
            ("another bandwidth", "--rate", used.link_rate, other.link_rate),
            ("another frequency", "--offset", used.offset, other.offset),
        )
        if new != old
    ]
    names, options = zip(*changes)
    return " and ".join(names), " ".join(options)
