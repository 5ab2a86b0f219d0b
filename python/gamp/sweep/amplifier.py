"""How hard an amplifier can be driven, and so what an Eb/N0 asks of it."""

import functools
import math
from typing import Any

from ..gamp_python import sim
from .link import Curve, Link, Waveform
from .runner import simulator

DRIVE_RANGE_DB = (-60.0, 30.0)
USUAL_ACLR_DB = 35.0
BACKOFF, ACLR = 0, 1
"""Indices into what Analog.amplify returns."""


def analog_of(waveform: Waveform, curve: Curve, seed: int) -> Any:
    return sim.Analog(
        waveform.build(),
        curve.build(),
        waveform.filtered,
        waveform.rounds,
        waveform.round_level,
        seed,
    )


def find_drive(analog: Any, amplifier: Any, measure: int, target: float) -> float | None:
    """The hardest drive in dB that keeps the measure at its target, if any does."""
    low, high = DRIVE_RANGE_DB
    if analog.amplify(amplifier, low)[measure] < target:
        return None
    while high - low > 0.01:
        middle = (low + high) / 2
        holds = analog.amplify(amplifier, middle)[measure] >= target
        low, high = (middle, high) if holds else (low, middle)
    return low


@functools.cache
def backoff_db(waveform: Waveform, curve: Curve) -> float:
    """Of an ideal limiter at the usual ACLR. Rounded, so that any CPU resumes the same points."""
    analog, amplifier = analog_of(waveform, curve, 1), Curve.clipper(1.0).build()
    drive_db = find_drive(analog, amplifier, ACLR, USUAL_ACLR_DB)
    if drive_db is None:
        raise ValueError(
            f"--psatn needs an ACLR of {USUAL_ACLR_DB:g} dB, which {curve.label} reaches at no "
            "back-off; add --filter"
        )
    return round(float(analog.amplify(amplifier, drive_db)[BACKOFF]), 2)


def psatn_over_ebn0_db(link: Link) -> float:
    """Psat/N is the SNR in the occupied band plus the back-off."""
    bits_per_tone = simulator(link).describe()["bits_per_tone"]
    return round(10 * math.log10(bits_per_tone) + backoff_db(link.waveform, link.curve), 4)
