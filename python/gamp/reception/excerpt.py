"""The most telling stretch of a stream, for a plot or a diagnosis."""

import threading

import numpy as np

from ..files.layout import Samples

LENGTH = 1 << 19


class Excerpt:
    """The first stretch that gave a packet, or else the one with the most energy."""

    def __init__(self, oversampling: float = 1.0) -> None:
        """Samples far faster than the link's need a longer stretch to hold whole frames."""
        self._length = LENGTH * min(max(oversampling / 8, 1), 8)
        self._lock = threading.Lock()
        self._parts: list[Samples] = []
        self._count, self._has_packets = 0, False
        self._best: Samples = np.zeros(0, np.float32)
        self._merit = (False, -1.0)

    def add(self, samples: Samples, has_packets: bool = False) -> None:
        with self._lock:
            if self._merit[0]:
                return
            self._parts += [samples.copy()] if len(samples) else []
            self._count += len(samples)
            self._has_packets |= has_packets
            if self._count >= self._length:
                self._close_stretch()

    def _close_stretch(self) -> None:
        stretch = np.concatenate(self._parts)
        with np.errstate(all="ignore"):
            merit = (self._has_packets, float(np.nan_to_num(np.vdot(stretch, stretch).real)))
        if merit > self._merit:
            self._best, self._merit = stretch, merit
        self._parts, self._count, self._has_packets = [], 0, False

    def samples(self) -> Samples:
        with self._lock:
            if self._parts:
                self._close_stretch()
            return self._best
