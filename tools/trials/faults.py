"""What cheap radios and busy bands do to a signal of unit power. Each acts on signal and noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from .channel import Channel, Samples, gaussians, turns

RATE = 2e6
GUARD = 0.06
"""Of the sample rate, from the band's edge to a neighbour."""
CARRIER_ERROR = 0.002
USUAL = Channel(RATE, carrier_offset=CARRIER_ERROR)

Disturbance = Callable[[Samples, Generator], Samples]


def _added(samples: Samples, extra: Samples, level_db: float) -> Samples:
    extra = extra if np.iscomplexobj(samples) else extra.real * 2**0.5
    return samples + extra * np.float32(10 ** (level_db / 20))


def _tone(
    count: int, frequency: float, random: Generator, sway: float = 0.0, period: float = 1e5
) -> Samples:
    """It sways by so much to either side, once in a period."""
    time = np.arange(count)
    swaying = sway * period / (2 * np.pi) * np.sin(2 * np.pi * time / period)
    return turns(frequency * time + swaying + random.random())


def neighbour(edge: float, width: float, in_bursts: bool = False, scale: int = 1) -> Disturbance:
    def disturb(samples: Samples, random: Generator) -> Samples:
        count, start = len(samples), edge + GUARD + CARRIER_ERROR + 1e-3
        extra = _tone(count, start, random)
        if width:
            length = fft.next_fast_len(count)
            frequency = fft.fftfreq(length)
            inside = (frequency > start) & (frequency < start + width)
            extra = fft.ifft(gaussians(length, random) * inside)[:count]
            extra /= np.std(extra)
        if in_bursts:  # with edges of 200 samples
            extra *= np.clip(0.5 + 10 * np.sin(np.arange(count) / (2000 * scale)), 0, 1) ** 2
        return _added(samples, extra, 30)

    return disturb


def spurs(
    edge: float, count: int, level_db: float, sway: float = 0.0, scale: int = 1
) -> Disturbance:
    def disturb(samples: Samples, random: Generator) -> Samples:
        lowest = -edge if np.iscomplexobj(samples) else 0.01
        for frequency in random.uniform(lowest, edge, count):
            extra = _tone(len(samples), frequency, random, sway / scale, 1e5 * scale)
            samples = _added(samples, extra / count**0.5, level_db)
        return samples

    return disturb


def narrowband_fm(samples: Samples, random: Generator, scale: int = 1) -> Samples:
    """A voice channel: 3 kHz of deviation by a tone of 1 kHz."""
    time = np.arange(len(samples)) / (RATE * scale)
    phase = random.uniform(0.02, 0.2) * RATE * scale * time + 3 / (2 * np.pi) * np.sin(
        2e3 * np.pi * time
    )
    return _added(samples, turns(phase), -10)


def hum(samples: Samples, random: Generator) -> Samples:
    """50 Hz at 48 kS/s, with odd harmonics that fall as a square wave's do."""
    extra = sum(_tone(len(samples), 50 * k / 48e3, random) / k for k in range(1, 20, 2))
    return _added(samples, np.asarray(extra) / 1.1, -10)


def high_pass(order: int, hertz: float) -> Disturbance:
    sections = signal.butter(order, hertz, "highpass", fs=RATE, output="sos")
    return lambda samples, _: signal.sosfilt(sections, samples).astype(samples.dtype)


def less_moving_mean(samples: Samples, _: Generator, scale: int = 1) -> Samples:
    """GNU Radio's DC blocker in its long form, with a corner near 5 kHz."""
    triangle = signal.windows.triang(360 * scale - 1) / (180 * scale)
    mean = np.convolve(triangle, triangle)
    return (samples - signal.oaconvolve(samples, mean, "same")).astype(samples.dtype)


def _held_levels(count: int, hold: int, random: Generator) -> Samples:
    """0 and 1 in turn, each for half to one and a half times `hold` samples."""
    lengths = random.integers(hold // 2, 3 * hold // 2, 2 * count // hold + 2)
    return np.repeat(np.arange(len(lengths)) % 2, lengths)[:count]


def gain_steps(samples: Samples, random: Generator, scale: int = 1) -> Samples:
    return samples * (1 + _held_levels(len(samples), 9000 * scale, random)).astype(np.float32)


def agc(samples: Samples, random: Generator, scale: int = 1) -> Samples:
    """Settles by 15 dB, up or down, with a time constant of a millisecond."""
    share = 1e3 / (RATE * scale)
    level_db = signal.lfilter(
        [share], [1, share - 1], 15 * _held_levels(len(samples), 14000 * scale, random)
    )
    return samples * (10 ** (level_db / 20)).astype(np.float32)


def clicks(length: int, level_db: float = 30) -> Disturbance:
    """On 1% of the samples, at random."""

    def disturb(samples: Samples, random: Generator) -> Samples:
        starts = random.random(len(samples)) < 0.01 / length
        is_hit = np.convolve(starts, np.ones(length, bool))[: len(samples)]
        return _added(samples, gaussians(len(samples), random) * is_hit, level_db)

    return disturb


def swapped(samples: Samples, _: Generator) -> Samples:
    return np.complex64(1j) * samples.conj()


def q_late(delay: int) -> Disturbance:
    return lambda samples, _: samples.real + np.complex64(1j) * np.roll(samples.imag, delay)


@dataclass(frozen=True)
class Fault:
    disturb: Disturbance
    channel: Channel = USUAL
    needs_code: bool = False


def faults_for(edge: float, is_complex: bool, scale: int = 1) -> dict[str, Fault]:
    """`edge` is the highest frequency of the band, over the sample rate.

    What takes time does so for `scale` times as many samples, as at so much higher a rate.
    """
    corner = 5e3 / scale
    far_off = Channel(RATE, carrier_offset=-0.07)
    faults = {
        "a neighbouring carrier, +30 dB": Fault(neighbour(edge, 0)),
        "a narrow neighbour, +30 dB": Fault(neighbour(edge, 0.01)),
        "a wide neighbour, +30 dB": Fault(neighbour(edge, 0.2)),
        "the same in bursts": Fault(neighbour(edge, 0.2, True, scale)),
        "a spur, -27 dB": Fault(spurs(edge, 1, -27)),
        "a spur, -10 dB": Fault(spurs(edge, 1, -10)),
        "five spurs, -10 dB in all": Fault(spurs(edge, 5, -10)),
        "three that drift, -10 dB in all": Fault(spurs(edge, 3, -10, 0.005, scale)),
        "narrowband FM, -10 dB": Fault(partial(narrowband_fm, scale=scale)),
        "a spur, +10 dB": Fault(spurs(edge, 1, 10), needs_code=True),
        "a first-order high-pass, 5 kHz": Fault(high_pass(1, corner)),
        "gain steps of 6 dB": Fault(partial(gain_steps, scale=scale)),
        "an AGC that moves 15 dB": Fault(partial(agc, scale=scale)),
        "clicks of a sample, +30 dB, on 1%": Fault(clicks(1)),
        "clicks of 20 samples": Fault(clicks(20 * scale)),
        "the same at +15 dB": Fault(clicks(20 * scale, 15)),
    }
    if not is_complex:
        return {**faults, "hum, -10 dB": Fault(hum)}
    return {
        **faults,
        "a first-order high-pass, 7% off the carrier": Fault(high_pass(1, corner), far_off),
        "a fourth-order one": Fault(high_pass(4, corner), far_off),
        "a moving mean taken off": Fault(partial(less_moving_mean, scale=scale), far_off),
        "I and Q swapped": Fault(swapped, far_off),
        "Q a sample late": Fault(q_late(1)),
        "I a sample late": Fault(q_late(-1), far_off),
    }
