"""One end of the link, from KISS frames to key and samples and back. Its clock, key and sound
card are given to it, so it runs in simulated time too."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .. import arrays
from ..files.layout import Samples
from ..modem.counters import failures_in
from . import bursts, kiss
from .access import TURN_SECONDS, Access, RiseDetector, Timing
from .counters import Counters
from .watchdog import STILL_KEYED

MOST_WAITING_FRAMES, MOST_WAITING_BYTES = 1024, 1 << 17
SPARE_SECONDS = 1.0
"""Of the longest transmission, for keying and for the sound card to start and to drain."""
PTT_RETRY_SECONDS = 5.0


class Key(Protocol):
    def hold(self, seconds: float) -> str:
        """Keys for at most so long; 0 releases. Returns what went wrong, if anything."""


class Player(Protocol):
    def load(self, samples: Samples) -> None:
        """Does all that is slow, ahead of the key."""

    def start(self) -> None:
        ...

    def has_ended(self) -> bool:
        """Whether the last sample has left the card. Raises OSError if the card is dead."""

    def stop(self) -> None:
        ...


@dataclass(frozen=True)
class Settings:
    mode: int = 3
    peak: float = 0.5
    longest_seconds: float = 30.0
    timing: Timing = field(default_factory=Timing)


@dataclass
class _Transmission:
    frames: int
    deadline: float
    ended: float | None = None
    """When its last sample had left."""


class Station:
    def __init__(
        self,
        settings: Settings,
        key: Key,
        player: Player,
        clock: Callable[[], float],
        warn: Callable[[str], None],
        chance: random.Random | None = None,
    ) -> None:
        chance = chance or random.Random()
        self.counters, self.timing = Counters(), settings.timing
        self._longest = settings.longest_seconds
        self._key, self._player, self._clock, self._warn = key, player, clock, warn
        self._access = Access(self.timing, chance)
        self._rise = RiseDetector(self.timing, bursts.RATE)
        self._bursts = bursts.Bursts(settings.mode, settings.peak, chance)
        self._receiver = arrays.Receiver(bursts.PRESET)
        self._waiting: list[bytes] = []
        self._waiting_bytes = 0
        self._loaded: int | None = None
        """How many of the waiting frames the player holds."""
        self._on_air: _Transmission | None = None
        self._snr_db: float | None = None

    @property
    def is_transmitting(self) -> bool:
        return self._on_air is not None

    @property
    def longest_signal(self) -> float:
        return self._longest - SPARE_SECONDS - self.timing.tx_tail

    def put(self, frame: bytes) -> None:
        """A client's, with its command byte."""
        command, data = frame[0], frame[1:]
        if command == kiss.DATA and data:
            self._queue(data)
        elif command == kiss.PERSISTENCE and len(data) == 1:
            self.timing.persistence = data[0]
        elif command == kiss.TX_DELAY and len(data) == 1:
            self.timing.tx_delay = data[0] * kiss.TIME_UNIT_SECONDS
        elif command == kiss.SLOT_TIME and len(data) == 1:
            self.timing.slot_time = data[0] * kiss.TIME_UNIT_SECONDS
        elif command == kiss.TX_TAIL and len(data) == 1:
            self.timing.tx_tail = data[0] * kiss.TIME_UNIT_SECONDS
        elif command in (kiss.FULL_DUPLEX, kiss.SET_HARDWARE, kiss.RETURN):
            self.counters.ignored += 1
        else:
            self.counters.malformed += 1

    def _queue(self, data: bytes) -> None:
        is_full = len(self._waiting) == MOST_WAITING_FRAMES
        if is_full or self._waiting_bytes + len(data) > MOST_WAITING_BYTES:
            self.counters.dropped += 1
        else:
            self._waiting.append(data)
            self._waiting_bytes += len(data)

    def _remove(self, count: int) -> None:
        self._waiting_bytes -= sum(map(len, self._waiting[:count]))
        del self._waiting[:count]

    def hear(self, samples: Samples) -> list[bytes]:
        """The data for the clients. A radio's monitor may give back what is sent: that is muted."""
        heard, was_busy = [], self._receiver.is_busy()
        for packet in self._receiver(np.zeros_like(samples) if self._on_air else samples):
            self._snr_db = packet.metadata["snr_db"]
            if data := bursts.from_packet(packet.data):
                heard.append(data)
                self.counters.received += 1
            else:
                self.counters.ignored += 1
        if self._receiver.is_busy():
            self._rise.note_frame()
        elif not self._on_air and not was_busy:
            self._rise.add(samples, self._clock())
        return heard

    def step(self) -> None:
        """Call it often, each time after all that the card has heard."""
        if self._on_air:
            self._follow(self._on_air)
        elif self._receiver.is_busy() or self._rise.is_busy(self._clock()):
            self._loaded = None
            self._access.note_busy(self._clock())
        elif self._loaded is not None:  # only now: loading took time, and the channel is clear yet
            self._begin(self._loaded)
        elif self._waiting and self._access.wins_slot(self._clock()):
            self._load()

    def tune(self, tone: Samples) -> None:
        """Sends it at once."""
        self._player.load(tone)
        self._begin(0)

    def _load(self) -> None:
        samples, count = self._bursts.make(self._waiting, self.timing.tx_delay, self.longest_signal)
        if count:
            self._player.load(samples)
            self._loaded = count
        else:
            self.counters.oversized += 1
            self._remove(1)

    def _begin(self, frames: int) -> None:
        self._loaded, deadline = None, self._clock() + self._longest
        if problem := self._key.hold(self._longest):
            self.counters.ptt_failures += 1
            self._warn(f"cannot key the transmitter: {problem}")
            self._access.defer(self._clock() + PTT_RETRY_SECONDS)
            return
        self._on_air = _Transmission(frames, deadline)
        self.counters.transmissions += 1
        self._remove(frames)
        self._player.start()

    def _follow(self, transmission: _Transmission) -> None:
        now = self._clock()
        if transmission.ended is None and now < transmission.deadline and self._player.has_ended():
            transmission.ended = now
        if transmission.ended is not None:
            if now >= min(transmission.ended + self.timing.tx_tail, transmission.deadline):
                self._end(transmission)
        elif now >= transmission.deadline:
            self._end(transmission)
            self._warn(f"a transmission was cut off after {self._longest:g} s; is the card slow?")

    def _end(self, transmission: _Transmission) -> None:
        if problem := self._key.hold(0):
            self.counters.ptt_failures += 1
            self._warn(f"{STILL_KEYED}: {problem}; trying again until it is released")
        self._count(transmission)
        self._access.defer(self._clock() + TURN_SECONDS)
        self._player.stop()

    def _count(self, transmission: _Transmission) -> None:
        self._on_air = None
        if transmission.ended is None:
            self.counters.dropped += transmission.frames
        else:
            self.counters.sent += transmission.frames

    def finish(self) -> None:
        """Counts what will never be sent. Key and player are their owner's to close."""
        if self._on_air:
            self._count(self._on_air)
        self.counters.dropped += len(self._waiting)
        self._remove(len(self._waiting))

    def statistics(self) -> dict[str, Any]:
        return {
            "transmitting": self.is_transmitting,
            "busy": self._receiver.is_busy(),
            "snr_db": self._snr_db,
            "waiting": len(self._waiting),
            "lost": failures_in(self._receiver.counters()),
            **vars(self.counters),
        }
