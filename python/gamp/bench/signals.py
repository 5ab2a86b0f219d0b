"""What the modem's receivers are timed on."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import arrays
from ..modem import modes

Samples = NDArray[np.complex64]

CODED_MODE = 5
"""The slowest with 1.3 bit/s/Hz."""
UNCODED_SNR_DB = 18.0
"""For 4-QAM, an Eb/N0 of 15 dB."""


def packets(count: int, length: int) -> list[bytes]:
    random = np.random.default_rng(1)
    return [random.bytes(length) for _ in range(count)]


def noise(count: int) -> Samples:
    """Of power 2."""
    return np.random.default_rng(2).standard_normal(2 * count, np.float32).view(np.complex64)


def noisy(bursts: Iterable[Samples], band: float, snr_db: float) -> Samples:
    signal = np.concatenate([*bursts])
    noise_var = np.var(signal[signal != 0]) / band / 10 ** (snr_db / 10)
    return (signal + np.float32(np.sqrt(noise_var / 2)) * noise(len(signal))).astype(np.complex64)


def band(mode: int) -> float:
    return modes.describe("radio", mode).band


def above_threshold(mode: int, margin_db: float) -> float:
    return modes.describe("radio", mode).snr_db + margin_db


def frames(mode: int, snr_db: float, count: int, length: int = 1000) -> Samples:
    """Without gaps."""
    transmitter = arrays.Transmitter(mode=mode, seed=1)
    return noisy(map(transmitter, packets(count, length)), band(mode), snr_db)
