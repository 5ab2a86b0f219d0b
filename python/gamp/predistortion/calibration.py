"""Looks for the probe in a stream of samples, and says what became of it."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..files.columns import CurvePoints
from ..files.layout import Samples
from ..gamp_python import sim
from ..modem.conversion import Conversion

PROBE_SAMPLES: int = sim.PROBE_SAMPLES
STEADY_SAMPLES = 3 * PROBE_SAMPLES // 4
HOP = PROBE_SAMPLES // 2
WINDOW = PROBE_SAMPLES + HOP + PROBE_SAMPLES // 8
"""Every probe lies within one of the windows, which start at most HOP and a PIECE apart."""
PIECE = PROBE_SAMPLES // 16
SILENCE = 4096
"""Behind a probe, so that a receiver's filters give all of it."""
VERDICTS = ("missing", "unfinished", "cut", "weak", "coarse", "overloaded", "learnt")
"""From the least telling to the most."""


@dataclass(frozen=True)
class Calibration:
    """See gamp_sim_calibration."""

    verdict: str
    start: float
    carrier: float
    clock_error: float
    is_inverted: bool
    used_share: float
    snr_db: float
    error_db: float
    lacking_db: float
    peak: float
    gain_db: float
    frequency_hz: float
    raise_db: float
    points: CurvePoints

    @property
    def fault(self) -> str:
        if self.verdict == "overloaded":
            return (
                "the receiver is overloaded, and its limit would pass for the amplifier's; "
                "lower its gain by 6 dB or more, or add attenuation"
            )
        if self.verdict == "weak":
            return (
                f"the probe is too weak: its peaks are {self.snr_db:.0f} dB above noise and "
                f"interference, and need {math.ceil(self.lacking_db + 1)} dB more; raise the "
                "receiver's gain, or use less attenuation"
            )
        if self.verdict == "coarse":
            return (
                "the probe is too weak: it fills only a few steps of the receiver's ADC; raise the "
                "receiver's gain by 12 dB, or use less attenuation"
            )
        if self.verdict == "cut" and self.used_share > 0.9:
            return "the probe's label is unreadable: the carrier is too unsteady; raise --rate"
        if self.verdict == "cut":
            return (
                "too much of the probe is missing: the recording starts too late or ends too "
                "early, or samples were dropped; start the receiver first, or add --repeat to tx"
            )
        return (
            "no probe was found: it is missing or far too weak; check that gr_gamp tx --probe ran "
            "meanwhile, on this frequency and --rate, and check --sample-rate and --offset"
        )


def probe(peak: float, gain_db: float | None, frequency: float | None) -> Samples:
    """At the link's rate. It tells the receiver all three."""
    known = (math.nan if value is None else value for value in (gain_db, frequency))
    return np.pad(sim.probe(peak, *known), (0, SILENCE))


class _Window:
    """The latest samples at the link's rate, and the state of the receiver's ADC along them."""

    def __init__(self, conversion: Conversion) -> None:
        self._convert = conversion.to_link()
        self._calibrate = sim.Calibrator(-conversion.offset / conversion.link_rate)
        self._parts: list[Samples] = [np.zeros(0, np.complex64)]
        self._states: deque[tuple[int, str]] = deque()
        self._end = 0
        self.unseen = 0

    def add(self, raw: Samples | None) -> None:
        self._parts.append(self._convert(raw))
        self._end += len(self._parts[-1])
        self.unseen += len(self._parts[-1])
        if raw is not None:
            self._states.append((self._end, sim.adc_state(raw)))

    def search(self, is_last: bool = False) -> Calibration:
        samples = np.concatenate(self._parts)[-WINDOW:]
        first = self._end - len(samples)
        while self._states and self._states[0][0] < first:
            self._states.popleft()
        found = Calibration(**self._calibrate(samples, is_last))
        self._parts, self.unseen = [samples], 0
        if found.verdict in ("missing", "unfinished"):
            return found
        end = int(found.start) + PROBE_SAMPLES
        self._parts = [samples[max(end, 0) :]]
        steady = range(first + end - STEADY_SAMPLES, first + end)
        states = [state for at, state in self._states if at in steady]
        for state, verdict in ("clipped", "overloaded"), ("coarse", "coarse"):
            if 2 * states.count(state) > len(states):
                return replace(found, verdict=verdict)
        return found


def probes_in(blocks: Iterable[Samples], conversion: Conversion) -> Iterator[Calibration]:
    """One for each search, whatever that found. An empty block means that the stream pauses."""
    window = _Window(conversion)
    piece = round(PIECE * conversion.rate / conversion.link_rate)
    for block in blocks:
        for start in range(0, len(block), piece):
            window.add(block[start : start + piece])
            if window.unseen >= HOP:
                yield window.search()
        if window.unseen and not len(block):
            yield window.search()
    window.add(None)
    yield window.search(is_last=True)
