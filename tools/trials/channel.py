"""What lies between two modems."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

Samples = NDArray[Any]

# 3GPP TS 36.104, annex B.2: delays in ns, powers in dB.
PROFILES = {
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
    "": ((0,), (0,)),
}
PULSE_REACH = 12
JAKES_RAYS = 16
FADING_STEP = 64
"""Samples between exact values of a fading gain."""


def gaussians(count: int, random: np.random.Generator) -> Samples:
    """Complex, of unit power."""
    return random.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def turns(phase: Any) -> Samples:
    """exp(2 pi j phase)"""
    angle = (2 * np.pi * (phase - np.rint(phase))).astype(np.float32)
    return np.cos(angle) + np.complex64(1j) * np.sin(angle)


def jakes(count: int, doppler: float, random: np.random.Generator) -> Samples:
    """A Rayleigh gain of unit power; `doppler` is in cycles per sample."""
    times = np.arange(0, count + FADING_STEP, FADING_STEP)
    shifts = doppler * np.cos(2 * np.pi * (np.arange(JAKES_RAYS) + random.random()) / JAKES_RAYS)
    gains = turns(np.outer(times, shifts)) @ gaussians(JAKES_RAYS, random) / JAKES_RAYS**0.5
    return np.interp(np.arange(count), times, gains).astype(np.complex64)


@dataclass(frozen=True)
class Channel:
    """Each burst has its own delay, phase, carrier error and paths. Mean power gain is 1."""

    rate: float = 5e6
    profile: str = ""
    """With no Doppler, each draw is scaled to unit gain over the band."""
    doppler_hz: float = 0.0
    linewidth_hz: float = 0.0
    carrier_offset: float = 0.0
    """Of the sample rate, beside a random 0.05%."""
    clock_ppm: float = 0.0
    dc_db: float = -np.inf

    def _through_paths(self, burst: Samples, band: float, random: np.random.Generator) -> Samples:
        delays_ns, powers_db = map(np.array, PROFILES[self.profile])
        delays = PULSE_REACH + random.random() + delays_ns * 1e-9 * self.rate
        offsets = np.arange(int(delays[-1]) + PULSE_REACH + 1)[:, None] - delays
        window = np.cos(0.5 * np.pi * np.clip(offsets / PULSE_REACH, -1, 1)) ** 2
        pulses = np.sinc(offsets) * window * 10 ** (powers_db / 20)
        pulses = (pulses / np.linalg.norm(10 ** (powers_db / 20))).astype(np.float32)
        if np.isrealobj(burst):
            return np.convolve(burst, pulses.sum(axis=1))
        if self.doppler_hz:
            paths = (signal.oaconvolve(burst, pulse) for pulse in pulses.T)
            doppler = self.doppler_hz / self.rate
            return np.asarray(sum(path * jakes(len(path), doppler, random) for path in paths))
        taps = pulses @ gaussians(len(delays), random)
        in_band = np.abs(fft.fftfreq(512)) < band / 2
        taps /= np.sqrt(np.mean(np.abs(fft.fft(taps, 512)[in_band]) ** 2))
        return signal.oaconvolve(burst, taps)

    def _through_oscillators(self, burst: Samples, random: np.random.Generator) -> Samples:
        if np.isrealobj(burst):
            return burst
        phase = (self.carrier_offset + random.uniform(-5e-4, 5e-4)) * np.arange(len(burst))
        if self.linewidth_hz:
            deviation = np.sqrt(self.linewidth_hz / self.rate / (2 * np.pi))
            phase += np.cumsum(random.normal(0, deviation, len(burst)))
        return burst * turns(phase)

    def _through_clock(self, stream: Samples) -> Samples:
        """Positive if the receiver samples faster. The error is met to within 1%."""
        if not self.clock_ppm:
            return stream
        length = fft.next_fast_len(max(len(stream), int(50e6 / abs(self.clock_ppm))))
        padded = np.pad(stream, (0, length - len(stream)))
        resampled = signal.resample(padded, round(length * (1 + 1e-6 * self.clock_ppm)))
        return resampled[: round(len(stream) * (1 + 1e-6 * self.clock_ppm))]

    def through(self, burst: Samples, band: float, random: np.random.Generator) -> Samples:
        """Paths and oscillators alone, which delay it by PULSE_REACH."""
        return self._through_oscillators(self._through_paths(burst, band, random), random)

    def __call__(
        self, bursts: Sequence[Samples], band: float, random: np.random.Generator
    ) -> Samples:
        """One stream, with gaps. DC is relative to a power of 1."""
        parts = [
            np.pad(
                self.through(burst, band, random),
                (random.integers(200, 700), 300),
            )
            for burst in bursts
        ]
        return self._through_clock(np.concatenate(parts)) + np.float32(10 ** (self.dc_db / 20))
