"""An ideal limiting amplifier that saturates at a power of 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from .channel import Samples

INTERPOLATION = 4
ACLR_DB = 35
SAMPLES_FOR_DRIVE = 1 << 16


def leakage_db(leaked: Samples, wanted: Samples, band: float, spacing: float = 1.0) -> float:
    """The band of `wanted` over the worse neighbour in `leaked`, `spacing` bands away.

    Both are interpolated.
    """
    place = fft.fftfreq(len(wanted)) * INTERPOLATION / band
    leaked_power, wanted_power = (np.abs(fft.fft(x)) ** 2 for x in (leaked, wanted))
    worse = max(leaked_power[np.abs(place - side * spacing) < 0.5].sum() for side in (-1, 1))
    return float(10 * np.log10(wanted_power[np.abs(place) < 0.5].sum() / worse))


def interpolate(burst: Samples) -> Samples:
    padded = np.pad(burst, (32, fft.next_fast_len(len(burst) + 64) - len(burst) - 32))
    return signal.resample(padded, INTERPOLATION * len(padded))


def limit(wide: Samples) -> Samples:
    return wide / np.maximum(np.abs(wide), 1)


@dataclass(frozen=True)
class Amplified:
    bursts: list[Samples]
    backoff_db: float
    wide: Samples
    """A stretch of the output, interpolated."""


def amplify(bursts: Sequence[Samples], band: float) -> Amplified:
    """Driven until its regrowth into an abutting channel is ACLR_DB down.

    The signal's own sidelobes do not count.
    """
    wides = [interpolate(burst) for burst in bursts]
    enough = int(np.searchsorted(np.cumsum([*map(len, bursts)]), SAMPLES_FOR_DRIVE)) + 1
    probe = np.concatenate(wides[:enough])
    probe = np.pad(probe, (0, fft.next_fast_len(len(probe)) - len(probe)))
    low, high = np.array([0.1, 3.0]) / np.std(bursts[0])
    for _ in range(11):
        drive = np.float32((low + high) / 2)
        out = limit(drive * probe)
        regrowth = out - probe * (np.vdot(probe, out) / np.vdot(probe, probe))
        low, high = (drive, high) if leakage_db(regrowth, out, band) > ACLR_DB else (low, drive)
    outs = [limit(np.float32(low) * wide) for wide in wides]
    narrow = [
        signal.resample(out, len(out) // INTERPOLATION)[32 : 32 + len(burst)]
        for out, burst in zip(outs, bursts)
    ]
    power = np.mean(np.abs(np.concatenate(narrow)) ** 2)
    return Amplified(narrow, float(-10 * np.log10(power)), np.concatenate(outs[:enough]))
