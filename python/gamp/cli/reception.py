"""Packets for gr_gamp rx, from a recording or a device, and what is said about them."""

import argparse
import contextlib
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import arrays, gamp_python
from ..files.layout import warn
from ..files.names import RAW_FORMATS
from ..files.samples import Recording
from ..modem.conversion import Conversion
from ..modem.counters import FAILURES, failures_in
from ..reception import diagnosis, reception_plot
from ..reception.excerpt import Excerpt
from ..reception.playback import Playback, Reading, conversions_for
from . import modem_options
from .status import Status

LOSSES = (*FAILURES, "unsupported", "truncated", "overflows", "unread")
WIRING = {1: "Q a sample late", -1: "I a sample late"}
FEW_LOSSES = 0.1
MOST_PLOTTED_PACKETS = 100_000

News = Callable[[], tuple[str, dict[str, Any]]]
"""What has become of the packets, in words and as a record."""


@dataclass
class Reception:
    options: argparse.Namespace
    batches: Iterator[list[arrays.Packet]]
    counters: Callable[[], dict[str, int]]
    source: Callable[[], tuple[Excerpt, Conversion]]
    overruns: Callable[[], int | None] = lambda: None
    was_interrupted: bool = False
    _snrs_db: deque[float] = field(default_factory=lambda: deque(maxlen=MOST_PLOTTED_PACKETS))

    def _statistics(self, latest: arrays.Packet | None) -> str:
        counters = self.counters()
        parts = [f"{counters['packets']} packets"]
        parts += [f"{counters[name]} {name}" for name in LOSSES if counters.get(name)]
        if overruns := self.overruns():
            parts.append(f"{overruns} overruns")
        if counters["hurried"]:
            parts.append(f"{counters['hurried']} given up early to keep pace")
        if latest:
            fields = latest.metadata
            hertz = fields["frequency_offset"] * self.source()[1].link_rate
            parts += [
                f"mode {fields['mode']}" if fields["mode"] else "",
                "SNR {snr_db:.1f} dB, level {level_db:.1f} dBFS".format(**fields),
                f"offset {hertz:+.0f} Hz, clock {fields['clock_offset_ppm']:+.0f} ppm",
                "spectrum inverted (I and Q swapped)" if fields["inverted"] else "",
                WIRING.get(fields["q_delay"], ""),
            ]
        return ", ".join(filter(None, parts))

    def _show(
        self, status: Status, latest: arrays.Packet | None, news: News, final: bool = False
    ) -> None:
        text, record = news()
        counters, fields = self.counters(), latest.metadata if latest else {}
        record |= {
            "packets": counters["packets"],
            "failed": sum(counters.get(n, 0) for n in LOSSES),
            "overruns": self.overruns(),
        }
        record |= {key: fields.get(key) for key in ("mode", "snr_db", "level_db")}
        status.show(text + self._statistics(latest), final, record)

    def run(
        self,
        status: Status,
        add: Callable[[arrays.Packet], None],
        is_done: Callable[[], bool],
        news: News = lambda: ("", {}),
        finish: Callable[[], None] = lambda: None,
    ) -> None:
        """Until done, the end of the samples, the timeout, or Ctrl-C."""
        latest, timeout = None, self.options.timeout
        if self.options.device:
            status.show("listening", final=True)
        heard = time.monotonic()
        try:
            for packets in self.batches:
                for latest in packets:
                    add(latest)
                    self._snrs_db.append(latest.metadata["snr_db"])
                    heard = time.monotonic()
                if is_done() or (timeout and time.monotonic() > heard + timeout):
                    break
                if status.is_due():
                    self._show(status, latest, news)
        except KeyboardInterrupt:
            self.was_interrupted = True
        finish()
        self._show(status, latest, news, final=True)

    def explain(self) -> None:
        """Names the cause if little arrived, and draws the plot."""
        (excerpt, conversion), counters = self.source(), self.counters()
        lost = failures_in(counters)
        if lost > FEW_LOSSES * counters["packets"] or not counters["packets"]:
            cause = diagnosis.likely_cause(excerpt.samples(), conversion, self.options.coded_only)
            if cause:
                print(f"likely cause: {cause}", file=sys.stderr)
        if self.options.plot:
            reception_plot.draw(self.options.plot, excerpt.samples(), conversion, self._snrs_db)


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "threads": options.threads,
        "keep_damaged": bool(options.test),
        "coded_only": options.coded_only,
    }


def from_recording(options: argparse.Namespace, ways: list[Recording]) -> Reception:
    asked = modem_options.conversion_of(options)
    playback = Playback(
        [
            Reading(way, conversion, arrays.Receiver(options.preset, **_settings(options)))
            for way in ways
            for conversion in conversions_for(
                way, asked, bool(options.sample_rate), bool(options.rate)
            )
        ]
    )

    def announce(reading: Reading) -> None:
        if reading.recording.guess and not options.quiet:
            print(
                f"note: {options.samples} decodes with {reading.recording.guess}", file=sys.stderr
            )

    def decode() -> Iterator[list[arrays.Packet]]:
        yield from playback.batches(announce)
        counters = playback.best.receiver.counters()
        if counters["truncated"]:
            warn(f"{options.samples} is truncated: it ends within a frame")
        if not counters["preambles"] and playback.best.recording.guess.startswith("--format"):
            warn(f"no type of sample gave frames; --format names one of {', '.join(RAW_FORMATS)}")

    return Reception(
        options,
        decode(),
        lambda: playback.best.receiver.counters(),
        lambda: (playback.best.excerpt, playback.best.conversion),
    )


@contextlib.contextmanager
def from_device(options: argparse.Namespace) -> Iterator[Reception]:
    from ..radios import live

    block = gamp_python.packet_rx(options.preset, live=True, **_settings(options))
    inbox, excerpt = live.Inbox(), Excerpt()
    with live.listening(
        block,
        inbox,
        lambda: modem_options.open_device(options, False),
        lambda conversion: [live.Tap(conversion, excerpt.add)],
    ) as listener:

        def batches() -> Iterator[list[arrays.Packet]]:
            """An empty one now and then, when nothing arrives."""
            while True:
                if packets := inbox.take():
                    excerpt.add(np.zeros(0, np.float32), True)
                else:
                    listener.watch.samples()
                yield packets

        yield Reception(
            options,
            batches(),
            lambda: {**block.counters(), "unread": inbox.dropped},
            lambda: (excerpt, listener.conversion),
            listener.overruns,
        )
