"""Packets through a channel at a level of noise, and the level at which a tenth are lost."""

import functools
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.modem import modes

from .amplifier import Amplified, amplify
from .channel import Channel, Samples, gaussians

DISTINCT_SAMPLES = 400_000
"""Bursts repeat after this many, under new noise and channels."""
BATCH_SAMPLES = 400_000
STEP_DB = 0.1

Receiver = Callable[[Samples], Iterable[bytes]]


class Modem(Hashable, Protocol):
    @property
    def band(self) -> float:
        """Occupied, over the sample rate."""

    def transmitter(self) -> Callable[[bytes], Samples]:
        """From a packet to its burst."""

    def receiver(self) -> Receiver:
        """From a whole stream to its packets."""


@dataclass(frozen=True)
class Ours:
    mode: int
    preset: str = "radio"
    qam: int = 4
    limit: float = 0.0

    @property
    def band(self) -> float:
        return modes.describe(self.preset, self.mode).band

    def transmitter(self) -> Callable[[bytes], Samples]:
        return gamp.arrays.Transmitter(
            self.preset, self.qam, limit=self.limit, seed=1, mode=self.mode
        )

    def receiver(self) -> Receiver:
        receiver = gamp.arrays.Receiver(self.preset)
        return lambda samples: [packet.data for packet in receiver(samples)]


@functools.cache
def _frames(modem: Modem, length: int) -> tuple[list[bytes], list[Samples]]:
    """The bursts have unit power."""
    random, transmit = np.random.default_rng(1), modem.transmitter()
    packets: list[bytes] = []
    bursts: list[Samples] = []
    while sum(map(len, bursts)) < DISTINCT_SAMPLES:
        packets.append(random.bytes(length))
        bursts.append(transmit(packets[-1]))
    rms = np.sqrt(np.mean(np.abs(np.concatenate(bursts)) ** 2))
    return packets, [burst / rms for burst in bursts]


@functools.cache
def amplified(modem: Modem, length: int = 1000) -> Amplified:
    return amplify(_frames(modem, length)[1], modem.band)


def goodput(modem: Modem, length: int = 1000) -> float:
    """In bit/s/Hz of the occupied band."""
    return 8 * length / len(_frames(modem, length)[1][0]) / modem.band


@dataclass(frozen=True)
class Trial:
    modem: Modem
    channel: Channel = Channel()
    packets: int = 300
    length: int = 1000
    with_amplifier: bool = False
    """Levels are then Psat/N, and otherwise the SNR within the band."""
    disturb: Callable[[Samples, np.random.Generator], Samples] | None = None
    """Acts on signal and noise, where the signal has unit power."""
    _batches: dict[int, tuple[Samples, Samples]] = field(
        default_factory=dict, init=False, compare=False
    )

    def _lost_in_batch(self, level_db: float, numbers: range) -> int:
        packets, bursts = _frames(self.modem, self.length)
        if self.with_amplifier:
            bursts = amplified(self.modem, self.length).bursts
        if numbers.start not in self._batches:
            random = np.random.default_rng(numbers.start)
            clean = self.channel(
                [bursts[i % len(bursts)] for i in numbers], self.modem.band, random
            )
            noise = gaussians(len(clean), random)
            self._batches[numbers.start] = clean, noise if np.iscomplexobj(clean) else noise.real
        clean, noise = self._batches[numbers.start]
        samples = clean + noise * np.float32((10 ** (-level_db / 10) / self.modem.band) ** 0.5)
        random = np.random.default_rng([1, numbers.start])
        if self.disturb:
            samples = self.disturb(samples, random)
        received = [*self.modem.receiver()(samples * np.float32(10 ** random.uniform(-3, 1)))]
        assert set(received) <= set(packets), "a wrong packet was delivered"
        assert len(received) <= len(numbers), "a packet was delivered twice"
        return len(numbers) - len(received)

    def lost(self, level_db: float, packets: int | None = None) -> int:
        """With `packets`, of whole batches that hold at least so many."""
        size = max(BATCH_SAMPLES // len(_frames(self.modem, self.length)[1][0]), 1)
        if self.with_amplifier:
            amplified(self.modem, self.length)
        batches = [
            range(first, min(first + size, self.packets))
            for first in range(0, min(packets or self.packets, self.packets), size)
        ]
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(functools.partial(self._lost_in_batch, level_db), batches))

    def threshold(self, highest_db: float = 40.0) -> tuple[float, int]:
        """The lowest level, in steps of STEP_DB, that loses at most a tenth; and how many."""
        low, step = round(-8 / STEP_DB), round(highest_db / STEP_DB)
        while step - low > 1:
            middle = (low + step) // 2
            low, step = (middle, step) if self.lost(middle * STEP_DB, 20) > 2 else (low, middle)
        lost = functools.cache(lambda at: self.lost(at * STEP_DB))
        low, stride = step, 1
        while lost(step) > self.packets / 10:
            if step * STEP_DB >= highest_db:
                return np.inf, lost(step)
            low, step, stride = step, step + stride, 2 * stride
        while lost(low) <= self.packets / 10:
            low, step, stride = low - stride, low, 2 * stride
        while step - low > 1:
            middle = (low + step) // 2
            low, step = (middle, step) if lost(middle) > self.packets / 10 else (low, middle)
        return round(step * STEP_DB, 2), lost(step)
