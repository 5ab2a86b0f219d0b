"""Long runs: frames without gaps, and no frames at all."""

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.modem import modes

from .channel import Samples, gaussians

NOISE_RMS = 0.001
"""Some 45 dB below the signal."""
FRAMES_AT_ONCE = 100


def _packets(count: int, random: np.random.Generator) -> list[bytes]:
    """Lengths spread evenly in their logarithm, up to 2000 bytes. A third are all zeros."""
    lengths = np.exp(random.uniform(0, np.log(2000), count))
    return [random.bytes(int(n)) if random.integers(3) else bytes(int(n)) for n in lengths]


def _lost(
    receiver: gamp.arrays.Receiver, sent: list[bytes], stream: Samples, random: np.random.Generator
) -> int:
    noise = NOISE_RMS * gaussians(len(stream), random)
    heard = receiver(stream + (noise if np.iscomplexobj(stream) else noise.real))
    remaining = iter(sent)
    assert all(packet.data in remaining for packet in heard), "a wrong packet was delivered"
    return len(sent) - len(heard)


def lost_of_gapless(preset: str, frames: int) -> int:
    """Every mode and format."""
    random, receiver = np.random.default_rng(4), gamp.arrays.Receiver(preset)
    transmitters = [gamp.arrays.Transmitter(preset, mode=mode, seed=1) for mode in modes.NUMBERS]
    if modes.has_format_1(preset):
        transmitters += [gamp.arrays.Transmitter(preset, qam, seed=1) for qam in (4, 16, 64)]
    lost = 0
    for done in range(0, frames, FRAMES_AT_ONCE):
        sent = _packets(min(FRAMES_AT_ONCE, frames - done), random)
        bursts = [transmitters[random.integers(len(transmitters))](packet) for packet in sent]
        lost += _lost(receiver, sent, np.concatenate(bursts), random)
    return lost


def lost_of_aggregated(preset: str, packets: int) -> int:
    """The same lengths, from one to 300 at a time, in every mode."""
    random, receiver = np.random.default_rng(5), gamp.arrays.Receiver(preset, threads=2)
    transmitters = [gamp.arrays.Transmitter(preset, mode=mode, seed=1) for mode in modes.NUMBERS]
    lost = 0
    while packets:
        sent = _packets(min(int(300 ** random.random()), packets), random)
        stream = transmitters[random.integers(len(transmitters))].aggregate(sent)
        lost += _lost(receiver, sent, stream, random)
        packets -= len(sent)
    return lost


def interference(count: int, random: np.random.Generator) -> Samples:
    """Noise, DC and up to three tones, at random levels."""
    samples = gaussians(count, random) + np.float32(10 ** random.uniform(-1, 2))
    for _ in range(random.integers(4)):
        period = np.exp(2j * np.pi * random.integers(1 << 16) * np.arange(1 << 16) / (1 << 16))
        samples = samples + np.resize(
            (10 ** random.uniform(-1, 2) * period).astype(np.complex64), count
        )
    return samples


def counters_after_interference(preset: str, millions: int) -> dict[str, int]:
    random, receiver = np.random.default_rng(3), gamp.arrays.Receiver(preset)
    for _ in range(millions):
        samples = interference(10**6, random)
        receiver(samples if modes.is_complex(preset) else samples.real)
    return receiver.counters()
