"""What befalls each frame by itself, at its start or along it. Frames have unit power."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio import gamp
from numpy.random import Generator
from scipy import signal

from .amplifier import INTERPOLATION, interpolate
from .channel import PULSE_REACH, Channel, Samples, gaussians, turns
from .faults import USUAL, Disturbance
from .link import Ours, scale_of, split

PREFIXES = {"radio": 32, "short": 28, "audio": 64, "wide": 256}
LEAD = 1500
"""Samples of silence before each frame."""


def _unchanged(samples: Samples, _: Generator) -> Samples:
    return samples


def _like(samples: Samples, noise: Samples) -> Samples:
    """Real for real samples, and of the same power."""
    return noise if np.iscomplexobj(samples) else noise.real * np.float32(2**0.5)


def agc(settling: Callable[[Samples, Generator], Samples]) -> Disturbance:
    """20 dB high until a frame starts, into a converter with 12 dB of headroom."""

    def disturb(samples: Samples, random: Generator) -> Samples:
        since_start = np.maximum(np.arange(len(samples)) - LEAD - PULSE_REACH, 0)
        hot = samples * (10 ** settling(since_start, random)).astype(np.float32)
        return hot.view(np.float32).clip(-4, 4).view(samples.dtype)

    return disturb


def soft_amplifier(drive: float, smoothness: float) -> Disturbance:
    """Rapp's, with an input of this rms over its saturation."""

    def disturb(samples: Samples, _: Generator) -> Samples:
        wide = drive * interpolate(samples)
        out = wide / (1 + np.abs(wide) ** (2 * smoothness)) ** (0.5 / smoothness)
        narrow = signal.resample(out, len(out) // INTERPOLATION)[32 : 32 + len(samples)]
        return (narrow / np.std(narrow)).astype(samples.dtype)

    return disturb


def echo(longest: int, level_db: float) -> Disturbance:
    """From half to all of so many samples from the main path, on either side."""

    def disturb(samples: Samples, random: Generator) -> Samples:
        phase = turns(random.random()) if np.iscomplexobj(samples) else random.choice([-1, 1])
        taps = np.zeros(random.integers(longest // 2, longest + 1) + 1, samples.dtype)
        taps[[0, -1]] = random.permutation([1, phase * 10 ** (level_db / 20)])
        return np.convolve(samples, taps / np.linalg.norm(taps))

    return disturb


def burst(samples: Samples, random: Generator, scale: int = 1) -> Samples:
    first = LEAD + PULSE_REACH + scale * random.integers(1200)
    length = scale * random.integers(200, 301)
    noise = _like(samples, gaussians(length, random)) * 10 ** (random.uniform(10, 15) / 20)
    return samples + np.pad(noise, (first, len(samples)))[: len(samples)]


def drift(hertz_per_second: float, rate: float) -> Disturbance:
    def disturb(samples: Samples, random: Generator) -> Samples:
        seconds = np.arange(len(samples)) / rate
        return samples * turns(random.choice([-0.5, 0.5]) * hertz_per_second * seconds**2)

    return disturb


@dataclass(frozen=True)
class Upset:
    before: Disturbance = _unchanged
    """Acts on a frame ahead of the channel."""
    after: Disturbance = _unchanged
    """Acts on frame, noise and the LEAD before them."""
    channel: Channel = USUAL
    allowed: float = 0.02
    """The share of packets that it may cost."""


def upsets_for(preset: str) -> dict[str, Upset]:
    prefix, scale = PREFIXES[preset], scale_of(preset)
    upsets = {
        "AGC, settling in 300 samples": Upset(
            after=agc(lambda time, _: np.exp(-time / (300 * scale)))
        ),
        "AGC, falling for 900 samples": Upset(
            after=agc(lambda time, _: (1 - time / (900 * scale)).clip(0))
        ),
        "AGC, in one step within 1000": Upset(
            after=agc(lambda time, random: time < scale * random.integers(1000))
        ),
        "a soft amplifier": Upset(soft_amplifier(0.6, 2)),
        "an echo of -20 dB": Upset(echo(prefix, -20)),
        "an echo of -10 dB": Upset(echo(prefix, -10)),
        "an echo of -3 dB": Upset(echo(prefix, -3)),
        "a burst": Upset(after=functools.partial(burst, scale=scale), allowed=0.25),
    }
    if preset != "audio":
        upsets["a drift of 200 Hz/s at 48 kS/s"] = Upset(drift(200, 48e3 * scale))
    return upsets


@functools.lru_cache(maxsize=18)
def _frames(ours: Ours, length: int, count: int) -> dict[bytes, Samples]:
    random, transmit = np.random.default_rng(1), ours.transmitter()
    packets = [number.to_bytes(2, "big") + random.bytes(length - 2) for number in range(count)]
    joined = split(b"".join(packets), count // ours.aggregate)
    frames = {packet: transmit(packet) for packet in joined}
    return {packet: frame / np.std(frame) for packet, frame in frames.items()}


def stream(
    ours: Ours, upset: Upset, snr_db: float, packets: int, length: int = 1000, seed: int = 1
) -> tuple[list[bytes], Samples]:
    """The packets, and what is heard of them. Only the noise's level changes with the SNR."""
    random, parts = np.random.default_rng(seed), []
    frames = _frames(ours, length, packets)
    for frame in frames.values():
        clean = np.pad(upset.channel.through(upset.before(frame, random), ours.band, random), LEAD)
        noise = gaussians(len(clean), random) * np.float32(
            (10 ** (-snr_db / 10) / ours.band) ** 0.5
        )
        heard = upset.after(clean + (noise if np.iscomplexobj(clean) else noise.real), random)
        parts.append(heard[: len(heard) - random.integers(LEAD // 2)])
    sent = [packet for joined in frames for packet in split(joined, ours.aggregate)]
    return sent, np.concatenate(parts) * np.float32(0.05)


def lost(
    preset: str, sent: list[bytes], samples: Samples, keep_damaged: bool = False
) -> set[bytes]:
    received = gamp.arrays.Receiver(preset, keep_damaged=keep_damaged)(samples)
    whole = [packet.data for packet in received if packet.metadata["crc_ok"]]
    assert len(whole) == len({*whole} & {*sent}), "a packet was wrong, or delivered twice"
    return {*sent} - {*whole}
