"""A radio's DAC, real amplifiers, and a cheap receiver. They share no code with the product."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft, signal

from .channel import Samples, gaussians, turns

LINK_RATE = 2e6
ANALOG_RATE = 16e6
BAND = 253 / 512 * LINK_RATE
SPACING = 1.12


@dataclass(frozen=True)
class Amplifier:
    """It saturates at a power of 1."""

    curve: Callable[[Samples], Samples]
    """From an input amplitude to a complex output."""
    full_scale: float
    """The input that the DAC's full scale makes: at least as much as calibrate asks for."""

    def __call__(self, samples: Samples, gain_db: float = 0.0) -> Samples:
        amplitude = np.abs(samples) + np.float32(1e-12)
        output = self.curve(amplitude * (self.full_scale * 10 ** (gain_db / 20)))
        return np.asarray(samples / amplitude * output, np.complex64)


def rapp(smoothness: float, full_scale: float) -> Amplifier:
    return Amplifier(lambda r: r / (1 + r ** (2 * smoothness)) ** (0.5 / smoothness), full_scale)


def tabulated(path: Path, full_scale: float) -> Amplifier:
    """From the curve of gr_gamp fit, flat beyond its last point, which becomes an input of 1."""
    inputs, outputs, degrees = np.loadtxt(path, delimiter=",", skiprows=1).T
    values = outputs / outputs.max() * np.exp(1j * np.radians(degrees))
    return Amplifier(lambda r: np.interp(r, inputs / inputs[-1], values), full_scale)


MODELS = {
    "ideal limiter": Amplifier(lambda r: np.minimum(r, 1), 2),
    "Rapp, smoothness 2": rapp(2, 3),
    "Rapp, smoothness 1.1": rapp(1.1, 5.5),
    "Saleh": Amplifier(lambda r: 2 * r / (1 + r * r) * turns(r * r / (1 + r * r) / 6), 1.6),
}


def to_analog(samples: Samples, rate: float, passband: float = 0.5) -> Samples:
    """The DAC keeps `passband` of its rate to either side. Some silence is added at the end."""
    spectrum = fft.fft(samples, 16 * fft.next_fast_len(len(samples) // 16 + 8))
    spectrum[np.abs(fft.fftfreq(len(spectrum))) > passband] = 0
    return signal.resample(spectrum, round(len(spectrum) * ANALOG_RATE / rate), domain="freq")


def aclr_db(
    analog: Samples, offset: float = 0.0, band: float = BAND, spacing: float = SPACING
) -> float:
    power = np.abs(fft.fft(analog)) ** 2
    place = (fft.fftfreq(len(analog), 1 / ANALOG_RATE) - offset) / band
    ours, *others = (power[np.abs(place - side * spacing) < 0.5].sum() for side in (0, -1, 1))
    return float(10 * np.log10(ours / max(others)))


def backoff_db(analog: Samples, seconds: float) -> float:
    """Of bursts that last so long, with any silence."""
    energy = np.sum(np.abs(analog) ** 2, dtype=float)
    return float(-10 * np.log10(energy / (seconds * ANALOG_RATE)))


def driven_to(aclr: float, analog: Samples, amplifier: Amplifier) -> Samples:
    """The output with no predistortion, at the highest gain that gives this ACLR."""
    low, high = -35.0, 5.0
    for _ in range(11):
        middle = (low + high) / 2
        low, high = (middle, high) if aclr_db(amplifier(analog, middle)) > aclr else (low, middle)
    return amplifier(analog, low)


@dataclass(frozen=True)
class Receiver:
    """Levels are relative to the amplifier's saturated output."""

    rate: float = 2.4e6
    clock_ppm: float = 60.0
    carrier_hz: float = 26e3
    linewidth_hz: float = 30.0
    noise_db: float = -30.0
    dc_db: float = -20.0
    image_db: float = -30.0
    echo: complex = 0.1j
    """Of a cable, 125 ns late."""
    level: float = 0.5
    """Of the full scale of its 8 bits."""
    early: float = 0.03
    """Seconds by which it starts before the transmitter; negative if it is late."""

    def __call__(self, analog: Samples, seed: int = 1) -> Samples:
        """Interleaved int8."""
        random = np.random.default_rng(seed)
        lead = round(self.early * ANALOG_RATE)
        analog = np.pad(analog, (max(lead, 0), 40_000))[max(-lead, 0) :]
        analog = np.pad(analog, (0, fft.next_fast_len(len(analog)) - len(analog)))
        analog = analog + np.complex64(self.echo) * np.roll(analog, 2)
        analog *= turns(self.carrier_hz / ANALOG_RATE * np.arange(len(analog)))
        count = round(len(analog) * self.rate * (1 + 1e-6 * self.clock_ppm) / ANALOG_RATE)
        heard = signal.resample(analog, count)
        steps = random.normal(0, np.sqrt(self.linewidth_hz / self.rate / (2 * np.pi)), count)
        heard = heard * turns(np.cumsum(steps) + random.random())
        heard += gaussians(count, random) * 10 ** (self.noise_db / 20)
        heard += heard.conj() * 10 ** (self.image_db / 20) * np.exp(1j) + 10 ** (self.dc_db / 20)
        parts = heard.astype(np.complex64).view(np.float32) * (128 * self.level)
        return np.asarray(np.clip(np.round(parts), -128, 127), np.int8)
