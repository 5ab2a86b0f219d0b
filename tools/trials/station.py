"""Two stations of gr_gamp link in simulated time, with every frame through the modem and noise."""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.ip_link.adaptation import cost_of
from gnuradio.gamp.ip_link.station import Station

from .network import BAND

RATE = 2e6
LATENCY_SECONDS = 0.02
TICK_SECONDS = 0.002


@dataclass
class Tally:
    sent: int = 0
    arrived: int = 0
    bits_per_second: float = 0.0
    last_mode: int = 0

    @property
    def loss(self) -> float:
        return 1 - self.arrived / max(self.sent, 1)


class Air:
    def __init__(self, taps: Sequence[complex], seed: int) -> None:
        self._transmitters = {
            m: gamp.arrays.Transmitter(mode=m, seed=seed, tail=300) for m in range(1, 13)
        }
        self._receiver, self._taps = gamp.arrays.Receiver(), taps
        self._power = np.var(gamp.arrays.Transmitter(mode=5, seed=1)(bytes(3000)))
        self._random = np.random.default_rng(seed)

    def carry(
        self, data: bytes, mode: int, snr_db: float
    ) -> tuple[float, list[gamp.arrays.Packet]]:
        """The frame's time on the air, and what is heard of it. The SNR is that of mode 5."""
        samples = np.convolve(self._transmitters[mode](data), self._taps)
        noise = self._random.standard_normal(2 * len(samples), np.float32).view(np.complex64)
        heard = samples + noise * np.sqrt(self._power / BAND / 2 * 10 ** (-snr_db / 10))
        return (len(samples) - 300) / RATE, self._receiver(heard)


class ModelAir:
    """In the modem's place, and far faster: a frame arrives if its SNR, give or take a little,
    reaches its mode's listed need and the penalty that this channel has for that mode."""

    def __init__(self, seed: int, penalties_db: dict[int, float] | None = None) -> None:
        self._random, self._penalties_db = np.random.default_rng(seed), penalties_db or {}

    def carry(
        self, data: bytes, mode: int, snr_db: float
    ) -> tuple[float, list[gamp.arrays.Packet]]:
        cost = cost_of("radio", mode)
        quality_db = snr_db - cost_of("radio", 5).level_db + self._random.normal(0, 0.2)
        is_heard = quality_db > cost.quality_db - 0.25 + self._penalties_db.get(mode, 0)
        packet = gamp.arrays.Packet(data, {"mode": mode, "snr_db": quality_db + cost.level_db})
        samples = max(cost.least_samples, math.ceil(cost.samples_per_byte * len(data)))
        return samples / RATE, [packet] if is_heard else []


def flood(
    snrs_db: Sequence[float],
    seconds: float,
    mode: int | None = None,
    taps: Sequence[complex] = (1,),
    seed: int = 1,
    erasures: Sequence[float] = (),
    airs: Sequence[Air | ModelAir] = (),
) -> list[Tally]:
    """One end always has packets of 1500 bytes waiting. Each SNR lasts so long, and has a tally of
    the packets that went on the air meanwhile. `erasures` has for each the share of frames that are
    lost at random, both ways and whatever their mode."""
    stations = [Station("radio", RATE, mode, name=1), Station("radio", RATE, name=2)]
    airs, free = airs or [Air(taps, 3 * seed), Air(taps, 3 * seed + 1)], [0.0, 0.0]
    tallies = [Tally() for _ in snrs_db]
    coming: list[tuple[float, int, int, list[gamp.arrays.Packet], Tally]] = []
    order, random = itertools.count(), np.random.default_rng(3 * seed + 2)
    packet_start = b"\x45" + bytes(23)
    for now in np.arange(0, len(snrs_db) * seconds + 0.2, TICK_SECONDS).tolist():
        while coming and coming[0][0] <= now:
            _, _, end, heard, tally = heapq.heappop(coming)
            tally.arrived += sum(len(stations[end].receive(packet, now)) for packet in heard)
            if not heard:
                stations[end].note_failure()
        level = int(now / seconds)
        stations[0].put(packet_start + random.bytes(1476), now)
        for end, station in enumerate(stations if level < len(snrs_db) else ()):
            while free[end] < now + TICK_SECONDS and (frame := station.next_frame(now)):
                duration, heard = airs[end].carry(frame.data, frame.mode, snrs_db[level])
                if erasures and random.random() < erasures[level]:
                    heard = []
                free[end] = max(free[end], now) + duration
                tallies[level].sent += frame.data.count(packet_start)
                tallies[level].last_mode = stations[0].mode
                arrival = free[end] + LATENCY_SECONDS
                heapq.heappush(coming, (arrival, next(order), 1 - end, heard, tallies[level]))
    for tally in tallies:
        tally.bits_per_second = tally.arrived * 1500 * 8 / seconds
    return tallies
