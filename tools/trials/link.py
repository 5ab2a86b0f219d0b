"""Packets through a channel at a level of noise, and the level at which a tenth are lost."""

import functools
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.modem import modes

from .amplifier import Amplified, amplify
from .channel import Channel, Samples, gaussians
from .threshold import threshold

DISTINCT_SAMPLES = 400_000
"""Bursts repeat after this many, under new noise and channels."""
BATCH_SAMPLES = 400_000
STEP_DB = 0.1

Receiver = Callable[[Samples], Iterable[bytes]]


class Modem(Hashable, Protocol):
    @property
    def band(self) -> float:
        """Occupied, over the sample rate."""

    @property
    def aggregate(self) -> int:
        """Packets in a burst."""

    def transmitter(self) -> Callable[[bytes], Samples]:
        """From so many packets of one length, joined, to their burst."""

    def receiver(self) -> Receiver:
        """From a whole stream to its packets."""


def scale_of(preset: str) -> int:
    """How many times as long as those of `radio` its trials' times and frames are, in samples."""
    return 8 if preset == "wide" else 1


def split(joined: bytes, count: int) -> list[bytes]:
    length = len(joined) // count
    return [joined[first : first + length] for first in range(0, len(joined), length)]


@dataclass(frozen=True)
class Ours:
    mode: int
    preset: str = "radio"
    qam: int = 4
    limit: float = 0.0
    aggregate: int = 1

    @property
    def band(self) -> float:
        return modes.describe(self.preset, self.mode).band

    def transmitter(self) -> Callable[[bytes], Samples]:
        transmitter = gamp.arrays.Transmitter(
            self.preset, self.qam, limit=self.limit, seed=1, mode=self.mode
        )
        if self.aggregate == 1:
            return transmitter
        return lambda joined: transmitter.aggregate(split(joined, self.aggregate))

    def receiver(self) -> Receiver:
        receiver = gamp.arrays.Receiver(self.preset)
        return lambda samples: [packet.data for packet in receiver(samples)]


@functools.lru_cache(maxsize=8)
def _frames(modem: Modem, length: int, seed: int = 0) -> tuple[list[bytes], list[Samples]]:
    """The bursts have unit power."""
    random, transmit = np.random.default_rng(1 + seed), modem.transmitter()
    packets: list[bytes] = []
    bursts: list[Samples] = []
    while sum(map(len, bursts)) < DISTINCT_SAMPLES:
        joined = random.bytes(length * modem.aggregate)
        packets += split(joined, modem.aggregate)
        bursts.append(transmit(joined))
    rms = np.sqrt(np.mean(np.abs(np.concatenate(bursts)) ** 2))
    return packets, [burst / rms for burst in bursts]


@functools.lru_cache(maxsize=8)
def amplified(modem: Modem, length: int = 1000, seed: int = 0) -> Amplified:
    return amplify(_frames(modem, length, seed)[1], modem.band)


def goodput(modem: Modem, length: int = 1000) -> float:
    """In bit/s/Hz of the occupied band."""
    return 8 * length * modem.aggregate / len(_frames(modem, length, 0)[1][0]) / modem.band


@dataclass(frozen=True)
class Trial:
    modem: Modem
    channel: Channel = Channel()
    packets: int = 300
    """Whole bursts of them."""
    length: int = 1000
    with_amplifier: bool = False
    """Levels are then Psat/N, and otherwise the SNR within the band."""
    disturb: Callable[[Samples, np.random.Generator], Samples] | None = None
    """Acts on signal and noise, where the signal has unit power."""
    seed: int = 0
    """Of packets, channels and noise."""
    _batches: dict[int, tuple[Samples, Samples]] = field(
        default_factory=dict, init=False, compare=False
    )

    def _bursts(self) -> list[Samples]:
        if self.with_amplifier:
            return amplified(self.modem, self.length, self.seed).bursts
        return _frames(self.modem, self.length, self.seed)[1]

    def _lost_in_batch(self, level_db: float, numbers: range) -> int:
        packets, bursts = _frames(self.modem, self.length, self.seed)[0], self._bursts()
        if numbers.start not in self._batches:
            random = np.random.default_rng(numbers.start + (self.seed << 20))
            clean = self.channel(
                [bursts[i % len(bursts)] for i in numbers], self.modem.band, random
            )
            noise = gaussians(len(clean), random)
            self._batches[numbers.start] = clean, noise if np.iscomplexobj(clean) else noise.real
        clean, noise = self._batches[numbers.start]
        samples = clean + noise * np.float32((10 ** (-level_db / 10) / self.modem.band) ** 0.5)
        random = np.random.default_rng([1 + self.seed, numbers.start])
        if self.disturb:
            samples = self.disturb(samples, random)
        received = [*self.modem.receiver()(samples * np.float32(10 ** random.uniform(-3, 1)))]
        sent = len(numbers) * self.modem.aggregate
        assert set(received) <= set(packets), "a wrong packet was delivered"
        assert len(received) <= sent, "a packet was delivered twice"
        return sent - len(received)

    def lost(self, level_db: float, packets: int | None = None) -> int:
        """With `packets`, of whole batches that hold at least so many."""
        bursts, rest = divmod(self.packets, self.modem.aggregate)
        assert not rest, "the packets do not fill whole bursts"
        size = max(BATCH_SAMPLES // len(self._bursts()[0]), 1)
        wanted = min(-(-(packets or self.packets) // self.modem.aggregate), bursts)
        batches = [range(first, min(first + size, bursts)) for first in range(0, wanted, size)]
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(functools.partial(self._lost_in_batch, level_db), batches))

    def threshold(self) -> tuple[float, int]:
        """A few packets give the first guess."""
        low, high = -8.0, 40.0
        while high - low > STEP_DB:
            middle = (low + high) / 2
            low, high = (middle, high) if self.lost(middle, 20) > 2 else (low, middle)
        return threshold(
            self.lost, replace(self, seed=self.seed + 1).lost, self.packets, high, STEP_DB
        )
