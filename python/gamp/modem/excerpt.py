"""The most telling stretch of a stream, for a plot or a diagnosis."""

import threading
from dataclasses import dataclass

import numpy as np

from ..files.layout import Samples
from ..gamp_python import streams

LENGTH = 1 << 19


@dataclass(frozen=True)
class Survey:
    """See lib/sim/survey.h."""

    spectrum: Samples
    power: float
    clipped_share: float
    band_low: float
    band_high: float
    band_snr: float
    line_frequency: float
    line_share: float


def survey(samples: Samples, is_complex: bool) -> Survey:
    return Survey(**streams.survey(samples, is_complex))


class Excerpt:
    """The first stretch that gave a packet, or else the one with the most energy."""

    def __init__(self) -> None:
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
            if self._count >= LENGTH:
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
