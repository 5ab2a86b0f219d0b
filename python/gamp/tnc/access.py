"""When to transmit: p-persistent CSMA."""

import math
import random
from dataclasses import dataclass

from ..files.layout import Samples
from ..gamp_python import streams

TURN_SECONDS = 1.5
"""Left to the others after each transmission, whatever a client has set: a few slots, so that
two stations that both have more to send seldom compete."""
PREAMBLE_SECONDS = 0.3
"""From a frame's start until the receiver has sensed it."""
RISE_REST_SECONDS = 2.0


@dataclass
class Timing:
    """KISS's parameters, with times in seconds."""

    tx_delay: float = 0.15
    persistence: int = 127
    """A clear slot is taken with a probability of (persistence + 1) / 256."""
    slot_time: float = 0.3
    """About the time from one station's decision until the others sense it."""
    tx_tail: float = 0.03


class RiseDetector:
    """Another station's TX delay holds no preamble, but it may raise the level. So a rise counts as
    a carrier until a preamble would have been found. If none is, rises are ignored for a while:
    static or speech can delay a transmission, and cannot prevent it."""

    def __init__(self, timing: Timing, rate: float) -> None:
        self._timing, self._level = timing, streams.LevelMeter(rate)
        self._until = -math.inf

    def add(self, samples: Samples, now: float) -> None:
        """The latest, in which no frame was sensed or sent."""
        if self._level.has_risen(samples) and now > self._until + RISE_REST_SECONDS:
            self._until = now + self._timing.tx_delay + PREAMBLE_SECONDS

    def note_frame(self) -> None:
        self._level.forget_recent()
        self._until = -math.inf

    def is_busy(self, now: float) -> bool:
        return now < self._until


class Access:
    def __init__(self, timing: Timing, chance: random.Random) -> None:
        self._timing, self._chance = timing, chance
        self._next_slot = -math.inf

    def defer(self, until: float) -> None:
        self._next_slot = max(self._next_slot, until)

    def note_busy(self, now: float) -> None:
        """The first slot comes a slot after the signal: its sender has to turn round to listen."""
        self.defer(now + self._timing.slot_time)

    def wins_slot(self, now: float) -> bool:
        if now < self._next_slot:
            return False
        self._next_slot = now + self._timing.slot_time
        return self._chance.randrange(256) <= self._timing.persistence
