"""Says what the receiver hears, and the likely cause, while a link is not up."""

import contextlib
import math
import re
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..files.layout import Samples
from ..modem.conversion import Conversion
from ..reception import diagnosis
from ..reception.survey import survey
from .station import Station

LOOK_SECONDS, DIAGNOSIS_SECONDS = 1.0, 10.0
"""Between looks at the level, and between diagnoses, which try other settings and take long."""
LONGEST_STRETCH_SECONDS, LONGEST_STRETCH = 3.0, 1 << 22

Take = Callable[[int, float], Samples]
"""Gives so many of the device's samples, or those of so many seconds."""


def _setting(option: str, frequency: float | None) -> str:
    return f", with {option} {frequency:.9g}" if frequency else ""


class Troubleshooter:
    def __init__(
        self, station: Station, tx_freq: float | None, rx_freq: float | None, rx_gain: float | None
    ) -> None:
        self._station, self._tx_freq, self._rx_freq = station, tx_freq, rx_freq
        self._lacks_gain = rx_gain is None and rx_freq is not None
        self._level_db: float | None = None
        self._cause: str | None = None
        self._told: str | None = None
        self._diagnosed = -math.inf

    def _cause_by_packets(self, now: float) -> str | None:
        if self._station.statistics(now)["snr_db"] is not None:
            return (
                "the other end does not hear this one: check its receiver"
                f"{_setting('--rx-freq', self._tx_freq)}, or raise the gain of this transmitter"
            )
        if self._station.hears_itself(now):
            return "this end hears its own transmitter: move the frequencies or antennas apart"
        if self._station.hears_other_packets(now):
            return "the packets that arrive are not those of gr_gamp link"
        return None

    def _cause_by_samples(self, samples: Samples, conversion: Conversion) -> str | None:
        cause = diagnosis.likely_cause(samples, conversion)
        if cause and cause.startswith(("no signal", "no frames")):
            cause += f"; is the other end running{_setting('--tx-freq', self._rx_freq)}?"
        if cause and self._lacks_gain and cause.startswith(("no signal", "overload", "too weak")):
            cause += " (no --rx-gain is given, so the radio has whatever gain it was left with)"
        return cause

    def look(self, take: Take, conversion: Conversion, now: float) -> None:
        if self._station.statistics(now)["up"]:
            self._level_db, self._cause, self._diagnosed = None, None, -math.inf
            return
        cause = self._cause_by_packets(now)
        seconds = min(2.5 * self._station.beacon_seconds, LONGEST_STRETCH_SECONDS)
        samples = take(min(round(seconds * conversion.rate), LONGEST_STRETCH), seconds + 1)
        power = survey(samples, conversion.is_complex).power
        self._level_db = 10 * math.log10(power) if 0 < power < math.inf else None
        if cause:
            self._cause, self._diagnosed = cause, -math.inf
        elif now >= self._diagnosed + DIAGNOSIS_SECONDS:
            self._cause, self._diagnosed = self._cause_by_samples(samples, conversion), now

    @contextlib.contextmanager
    def watching(self, take: Take, conversion: Conversion) -> Iterator[None]:
        """On a thread of its own, so that beacons go on."""
        has_ended = threading.Event()

        def watch() -> None:
            while not has_ended.wait(LOOK_SECONDS):
                self.look(take, conversion, time.monotonic())

        thread = threading.Thread(target=watch)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()

    def statistics(self, now: float) -> dict[str, Any]:
        """The station's, with the level of all that is heard if no frame is."""
        record = self._station.statistics(now)
        if record["level_db"] is None:
            record["level_db"] = self._level_db
        return {**record, "cause": None if record["up"] else self._cause}

    def news(self) -> str | None:
        """The cause, once for each of a new kind."""
        cause = self._cause
        kind = cause and re.sub(r"[-+.\d]", "", cause)
        if kind == self._told:
            return None
        self._told = kind
        return cause if not self._station.statistics(time.monotonic())["up"] else None
