"""The sound card's two directions."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from gnuradio.filter import firdes, rational_resampler_fff

from ..files.layout import Samples
from ..modem import modes
from ..modem.conversion import Conversion
from ..radios import live
from ..radios.devices import Port

LATENCY_SECONDS = 0.05
"""Allowed for what lies behind the card's buffer: USB, a sound server, the converter."""
PADDING_SECONDS = 2.0
"""Of silence, beyond a buffer's worth, which pushes a burst through the resampler."""
CLIPPING_LEVEL = 0.99


class CardPlayer:
    """Opens the card anew for each burst. A stream that ran on between bursts would put its whole
    buffer between sensing the channel and being heard on it."""

    def __init__(self, open_sink: live.Opener, buffer: float) -> None:
        """`buffer` is the seconds that the card is asked for."""
        self._open_sink, self._buffer = open_sink, buffer
        self._running = contextlib.ExitStack()
        self._card: tuple[Port, Conversion] | None = open_sink()
        self._flowgraph: Any = None
        self._watch: live.Watch | None = None
        self._seconds, self._started = 0.0, math.inf

    def load(self, samples: Samples) -> None:
        if self._flowgraph:
            self.stop()
        port, conversion = self._card = self._card or self._open_sink()
        self._seconds = len(samples) / conversion.link_rate + LATENCY_SECONDS
        padding = [0.0] * round((self._buffer + PADDING_SECONDS) * conversion.link_rate)
        chain = [blocks.vector_source_f(samples.tolist() + padding), *conversion.blocks_from_link()]
        self._flowgraph = gr.top_block()
        self._flowgraph.connect(*chain, (port.block, port.channel))
        for channel in set(range(port.channels)) - {port.channel}:
            self._flowgraph.connect(chain[-1], blocks.multiply_const_ff(0), (port.block, channel))

    def start(self) -> None:
        self._started = math.inf
        self._watch = self._running.enter_context(live.Watch(self._flowgraph, self._taken))

    def _taken(self) -> int:
        assert self._card
        return int(self._card[0].block.nitems_read(self._card[0].channel))

    def has_ended(self) -> bool:
        """gr-audio cannot drain. So the card must have taken a buffer of silence behind the burst;
        and, as its buffer may be larger than was asked for, the burst's time must have passed."""
        assert self._card and self._watch
        enough = (self._seconds + self._buffer) * self._card[0].rate
        try:
            taken = self._watch.samples()
        except OSError:
            if (taken := self._taken()) < enough:  # or else the silence has run out
                raise
        if taken:
            self._started = min(self._started, time.monotonic())
        return taken >= enough and time.monotonic() >= self._started + self._seconds

    def stop(self) -> None:
        self._running.close()
        self._card = self._flowgraph = self._watch = None


def _prompt_resampler(conversion: Conversion) -> Any:
    """The commands' usual one holds samples back for up to 160 ms, too long for carrier sense."""
    ratio = Fraction(conversion.link_rate / conversion.rate).limit_denominator(2000)
    edge = modes.highest_frequency(conversion.preset) * conversion.link_rate
    slower = min(conversion.rate, conversion.link_rate)
    up = ratio.numerator
    taps = firdes.low_pass(up, up * conversion.rate, slower / 2, slower / 2 - edge)
    return rational_resampler_fff(up, ratio.denominator, taps)


class Capture:
    """What the card hears, at the link's rate."""

    def __init__(self, port: Port, conversion: Conversion) -> None:
        self._unread: queue.Queue[Samples] = queue.Queue(live.MOST_UNREAD_BLOCKS)
        self._energy, self._count, self._peak = 0.0, 0, 0.0
        self._lock = threading.Lock()
        self.overruns = 0
        self._tap, self._meter = live.Tap(conversion, self._keep), live.Tap(conversion, self._weigh)
        flowgraph = gr.top_block()
        flowgraph.connect((port.block, port.channel), _prompt_resampler(conversion), self._tap)
        flowgraph.connect((port.block, port.channel), self._meter)
        for channel in set(range(port.channels)) - {port.channel}:
            flowgraph.connect((port.block, channel), blocks.null_sink(gr.sizeof_float))
        self.watch = live.Watch(flowgraph, lambda: int(self._tap.nitems_read(0)))

    def _keep(self, samples: Samples) -> None:
        try:
            self._unread.put_nowait(samples.copy())
        except queue.Full:
            self.overruns += 1

    def _weigh(self, samples: Samples) -> None:
        with self._lock:
            self._energy += float(samples @ samples)
            self._count += len(samples)
            self._peak = max(self._peak, float(np.abs(samples).max()))

    def take(self) -> Samples:
        """All that has come. Raises OSError if the card is dead."""
        self.watch.samples()
        parts = [self._unread.get() for _ in range(self._unread.qsize())]
        return np.concatenate([np.zeros(0, np.float32), *parts])

    def meter(self) -> dict[str, Any]:
        """Since the last call."""
        with self._lock:
            level_db = 10 * math.log10(self._energy / self._count) if self._energy else None
            record = {"level_db": level_db, "clipping": self._peak >= CLIPPING_LEVEL}
            self._energy, self._count, self._peak = 0.0, 0, 0.0
        return record


@contextlib.contextmanager
def capturing(open_source: live.Opener) -> Iterator[Capture]:
    capture = Capture(*open_source())
    with capture.watch:
        yield capture
