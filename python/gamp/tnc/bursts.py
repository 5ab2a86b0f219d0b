"""The samples of a transmission."""

import random
from collections.abc import Sequence

import numpy as np

from .. import arrays
from ..files.layout import Samples
from ..modem import modes
from ..transfers.kinds import KISS

PRESET, RATE = "voice", 8000


def to_packet(data: bytes) -> bytes:
    return bytes([KISS]) + data


def from_packet(packet: bytes) -> bytes:
    """Empty if it is another command's."""
    return packet[1:] if packet[0] == KISS else b""


def tone(seconds: float, peak: float) -> Samples:
    """In the middle of the band, and as strong as the highest peak of any burst's envelope."""
    cycles = modes.describe(PRESET, 1).centre * np.arange(round(seconds * RATE))
    return (peak * np.sin(2 * np.pi * cycles)).astype(np.float32)


class Bursts:
    def __init__(self, mode: int, peak: float, chance: random.Random) -> None:
        self._mode, self._peak, self._chance = mode, peak, chance
        described = modes.describe(PRESET, mode)
        self._most_bytes_a_second = described.bits_per_tone * described.band * RATE / 8

    def make(self, waiting: Sequence[bytes], warm_up: float, seconds: float) -> tuple[Samples, int]:
        """A burst of at most so many seconds, and how many of the first frames it holds. That is 0
        if the first alone is too long."""
        transmitter = arrays.Transmitter(
            PRESET,
            mode=self._mode,
            peak=self._peak,
            warm_up=round(warm_up * RATE),
            seed=self._chance.getrandbits(32),
        )
        sizes = np.cumsum([len(to_packet(data)) for data in waiting])
        room = (seconds - warm_up) * self._most_bytes_a_second
        count = max(int(np.searchsorted(sizes, room, "right")), 1)
        while count:
            samples = transmitter.aggregate(map(to_packet, waiting[:count]))
            if len(samples) <= seconds * RATE:
                return samples, count
            room = sizes[count - 1] * seconds * RATE / len(samples)
            count = min(count - 1, max(int(np.searchsorted(sizes, room, "right")), 1))
        return np.zeros(0, np.float32), 0
