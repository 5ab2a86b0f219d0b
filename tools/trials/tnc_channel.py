"""Two stations of gr_gamp tnc on one frequency, sample by sample in simulated time."""

import copy
import math
import random

import numpy as np
from gnuradio.gamp.modem import modes
from gnuradio.gamp.tnc import kiss
from gnuradio.gamp.tnc.station import Settings, Station
from numpy.typing import NDArray

RATE, STEP = 8000, 160
STEP_SECONDS = STEP / RATE
CARD_SECONDS = 0.05
"""Of delay in each direction of a sound card."""


class End:
    """A station with its radio and sound card. The radio's monitor is on."""

    def __init__(self, channel: "Channel", settings: Settings, seed: int) -> None:
        self._channel, self._samples = channel, np.zeros(0, np.float32)
        self.heard: list[bytes] = []
        self.warnings: list[str] = []
        self.keyings: list[list[float]] = []
        self.key_problem = ""
        self.last_sample_time: float | None = None
        self.station = Station(
            settings, self, self, lambda: channel.now, self.warnings.append, random.Random(seed)
        )

    def send(self, *frames: bytes) -> None:
        for frame in frames:
            self.station.put(bytes([kiss.DATA]) + frame)

    def set(self, **parameters: int) -> None:
        for name, value in parameters.items():
            self.station.put(bytes([getattr(kiss, name), value]))

    def hold(self, seconds: float) -> str:
        if seconds and not self.key_problem:
            self.keyings.append([self._channel.now, math.inf])
        elif not self.key_problem:
            self.keyings[-1][1] = self._channel.now
        return self.key_problem

    def load(self, samples: NDArray[np.float32]) -> None:
        self._samples = samples.copy()
        self._samples[: round(self._channel.rise_seconds * RATE)] = 0

    def start(self) -> None:
        self._channel.add(self._samples, 2 * CARD_SECONDS)
        self.last_sample_time = self._channel.now + CARD_SECONDS + len(self._samples) / RATE

    def has_ended(self) -> bool:
        return self._channel.now >= (self.last_sample_time or math.inf)

    def stop(self) -> None:
        pass


class Channel:
    def __init__(
        self,
        settings: Settings = Settings(),
        snr_db: float = 10,
        rise_seconds: float = 0,
        seed: int = 0,
    ) -> None:
        """The SNR is peak power over the noise in 3 kHz. Each radio is mute for `rise_seconds`."""
        self.now, self.rise_seconds, self.mode = 0.0, rise_seconds, settings.mode
        self.chance = np.random.default_rng(seed)
        self._deviation = math.sqrt(settings.peak**2 / 2 / 10 ** (snr_db / 10) * RATE / 2 / 3000)
        self._coming = np.zeros(0)
        self.ends = [End(self, copy.deepcopy(settings), 2 * seed + n) for n in range(2)]

    def add(self, samples: NDArray[np.float32], delay: float = 0) -> None:
        first = round(delay * RATE)
        self._coming = np.pad(self._coming, (0, max(first + len(samples) - len(self._coming), 0)))
        self._coming[first : first + len(samples)] += samples

    def run(self, seconds: float) -> None:
        for _ in range(round(seconds / STEP_SECONDS)):
            self.now += STEP_SECONDS
            signal, self._coming = self._coming[:STEP], self._coming[STEP:]
            for end in self.ends:
                samples = self.chance.normal(0, self._deviation, STEP).astype(np.float32)
                samples[: len(signal)] += signal
                end.heard += end.station.hear(samples)
                end.station.step()


def frame_seconds(mode: int, length: int) -> float:
    """The channel's capacity is that of such frames, sent back to back."""
    return float(modes.frame_samples("voice", mode, length + 1) / RATE)


def talk_at_will(channel: Channel, frames: int, length: int, load: float) -> float:
    """The share that arrives, of so many frames from each end at random times."""
    times = channel.chance.uniform(
        0, 2 * frames * frame_seconds(channel.mode, length) / load, 2 * frames
    )
    for index in np.argsort(times):
        channel.run(times[index] - channel.now)
        channel.ends[index % 2].send(channel.chance.bytes(length))
    while any(end.station.counters.sent < frames for end in channel.ends):
        channel.run(1)
    channel.run(1)
    return sum(len(end.heard) for end in channel.ends) / (2 * frames)
