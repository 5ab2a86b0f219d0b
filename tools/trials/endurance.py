"""Long runs: frames without gaps, and no frames at all."""

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.modem import modes

from .channel import Samples, gaussians

NOISE_RMS = 0.001
"""Some 45 dB below the signal."""
FRAMES_AT_ONCE = 100


def lost_of_gapless(preset: str, frames: int) -> int:
    """Every mode and both formats; lengths spread evenly in their logarithm, up to 2000 bytes."""
    random, receiver = np.random.default_rng(4), gamp.arrays.Receiver(preset)
    transmitters = [gamp.arrays.Transmitter(preset, mode=mode, seed=1) for mode in modes.NUMBERS]
    transmitters += [gamp.arrays.Transmitter(preset, qam, seed=1) for qam in (4, 16, 64)]
    lost = 0
    for done in range(0, frames, FRAMES_AT_ONCE):
        lengths = np.exp(random.uniform(0, np.log(2000), min(FRAMES_AT_ONCE, frames - done)))
        sent = [random.bytes(int(n)) if random.integers(3) else bytes(int(n)) for n in lengths]
        stream = np.concatenate([transmitters[random.integers(15)](packet) for packet in sent])
        noise = NOISE_RMS * gaussians(len(stream), random)
        heard = receiver(stream + (noise if np.iscomplexobj(stream) else noise.real))
        remaining = iter(sent)
        assert all(packet.data in remaining for packet in heard), "a wrong packet was delivered"
        lost += len(sent) - len(heard)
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
        receiver(samples.real if preset == "audio" else samples)
    return receiver.counters()
