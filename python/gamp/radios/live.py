"""Flowgraphs that carry packets to and from a device."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..arrays import Packet
from ..files.layout import Samples
from ..gamp_python import streams
from ..modem.conversion import Conversion
from .chatter import Dropouts, chatter_to_stderr, counting_dropouts
from .devices import Port

PACKETS_AHEAD = 256
BYTES_AHEAD = 1 << 20
MOST_UNREAD_PACKETS = 4096
POLL_SECONDS = 0.1
LONGEST_STALL_SECONDS = 5.0
STOP_SECONDS = 2.0
RESAMPLER_QUEUE = 1 << 14
BUFFER_SECONDS = 0.002
"""Of each buffer on the way to a device: full ones delay, and short ones cost wake-ups."""
USUAL_BUFFER, LEAST_BUFFER = 8192, 1024
MOST_UNREAD_BLOCKS = 2048

Opener = Callable[[], tuple[Port, Conversion]]
Stages = Callable[[Conversion], list[Any]]
"""Gives a chain of blocks, once the device's rate is known."""

is_stuck = False
"""A driver's thread will never end, so the process must not wait for it."""
_abandoned: list[Any] = []


def _sample_type(conversion: Conversion) -> list[Any]:
    return [np.complex64 if conversion.is_complex else np.float32]


class Tap(gr.sync_block):
    def __init__(self, conversion: Conversion, take: Callable[[Samples], None]) -> None:
        super().__init__("tap", _sample_type(conversion), None)
        self._take = take

    def work(self, inputs: Any, outputs: Any) -> int:
        self._take(inputs[0])
        return len(inputs[0])


class Sampler:
    """A tap that costs next to nothing until a stretch of samples is asked for."""

    def __init__(self) -> None:
        self._parts: list[Samples] = []
        self._missing, self._is_full = 0, threading.Event()

    def stages(self, conversion: Conversion) -> list[Any]:
        self._gate, self._tap = blocks.copy(_item_size(conversion)), Tap(conversion, self._keep)
        self._gate.set_enabled(False)
        return [self._gate, self._tap]

    def _keep(self, samples: Samples) -> None:
        if self._missing > 0:
            self._parts.append(samples.copy())
            self._missing -= len(samples)
            if self._missing <= 0:
                self._is_full.set()

    def take(self, count: int, seconds: float) -> Samples:
        """Fewer, if they have not come within that time."""
        self._is_full.clear()
        self._parts, self._missing = [np.zeros(0, np.float32)], count
        self._gate.set_enabled(True)
        self._is_full.wait(seconds)
        self._gate.set_enabled(False)
        self._missing = 0
        return np.concatenate(self._parts[:])


class BurstSource(streams.burst_source):
    """Stands in for a continuous packet_tx, with complex bursts that `make` gives for packets and
    their mode."""

    def __init__(self, make: Callable[[list[bytes], int | None], Samples]) -> None:
        super().__init__()
        self._make = make

    def add(self, packets: list[bytes], mode: int | None) -> None:
        self.play(self._make(packets, mode))

    def dropped(self) -> int:
        return 0


class Watch:
    """Runs a flowgraph. gr-soapy neither returns from a start that fails nor ends on errors, so
    only the count of samples tells that a device is there."""

    def __init__(self, flowgraph: Any, count_samples: Callable[[], int]) -> None:
        self._flowgraph, self._count_samples = flowgraph, count_samples
        self._started, self._problem = threading.Event(), "the device stopped"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._count, self._moved = 0, time.monotonic()

    def _run(self) -> None:
        try:
            self._flowgraph.start()
            self._started.set()
            self._flowgraph.wait()
        except RuntimeError as problem:
            self._problem = f"the device's stream did not start: {problem}"

    def __enter__(self) -> "Watch":
        self._thread.start()
        while not self._started.wait(POLL_SECONDS):
            if not self._thread.is_alive():
                raise OSError(self._problem)
            if time.monotonic() > self._moved + LONGEST_STALL_SECONDS:
                self._abandon()
                raise OSError("the device's stream did not start; the driver's message is above")
        return self

    def samples(self) -> int:
        """That the device has taken or given. Raises if that has stopped."""
        if not self._thread.is_alive():
            raise OSError(self._problem)
        if (count := self._count_samples()) != self._count:
            self._count, self._moved = count, time.monotonic()
        elif time.monotonic() > self._moved + LONGEST_STALL_SECONDS:
            raise OSError(
                f"no sample has moved for {LONGEST_STALL_SECONDS:g} s; was the device unplugged?"
            )
        return self._count

    def _abandon(self) -> None:
        global is_stuck
        is_stuck = True
        _abandoned.append(self._flowgraph)

    def __exit__(self, *_: object) -> None:
        threading.Thread(target=self._flowgraph.stop, daemon=True).start()
        self._thread.join(STOP_SECONDS)
        if self._thread.is_alive():
            self._abandon()


def _item_size(conversion: Conversion) -> int:
    return gr.sizeof_gr_complex if conversion.is_complex else gr.sizeof_float


def _other_channels(port: Port) -> list[int]:
    return [channel for channel in range(port.channels) if channel != port.channel]


def _buffer_items(rate: float) -> int:
    return 1 << round(math.log2(max(BUFFER_SECONDS * rate, LEAST_BUFFER)))  # whole pages


def _size_buffer(block: Any, rate: float) -> None:
    if (items := _buffer_items(rate)) > USUAL_BUFFER:
        block.set_min_output_buffer(0, items)
    else:
        block.set_max_output_buffer(0, items)


class Outbox:
    """Queues packets for a device. Each call raises if that has stopped."""

    def __init__(
        self, transmitter: Any, watch: Watch, port: Port, underruns: Callable[[], int]
    ) -> None:
        self._transmitter, self._watch, self._posted = transmitter, watch, 0
        self.underruns = underruns
        self.transfer_seconds = port.driver.transfer / port.rate
        """Of the samples that the driver may take at one go."""

    def backlog(self) -> int:
        """The packets whose frames are not made to their end yet."""
        self._watch.samples()
        return int(self._posted - self._transmitter.packets() - self._transmitter.dropped())

    def wait_for_backlog(self, most: int) -> None:
        while self.backlog() > most:
            time.sleep(0.005)

    def post(self, packet: bytes, mode: int | None = None) -> None:
        if isinstance(self._transmitter, BurstSource):
            self._transmitter.add([packet], mode)
        else:
            metadata = pmt.to_pmt({"tx_mode": mode} if mode else {})
            pdu = pmt.cons(metadata, pmt.init_u8vector(len(packet), list(packet)))
            self._transmitter.to_basic_block()._post(pmt.intern("in"), pdu)
        self._posted += 1

    def post_together(self, packets: list[bytes], mode: int) -> int:
        """In one frame, if the transmitter aggregates. Returns what they add to the backlog."""
        before = self._posted
        if isinstance(self._transmitter, BurstSource):
            self._transmitter.add(packets, mode)
            self._posted += 1
        else:
            for packet in packets:
                self.post(packet, mode)
        return self._posted - before

    def send(self, packet: bytes) -> None:
        """Waits while the device is far behind."""
        self.wait_for_backlog(min(PACKETS_AHEAD, BYTES_AHEAD // len(packet)))
        self.post(packet)


def _pacers(port: Port, conversion: Conversion, stages: int) -> list[Any]:
    """One or none. It comes before those stages, so that their buffers stay empty."""
    if not port.depth:
        return []
    rate = conversion.link_rate
    slack = _buffer_items(rate) + stages * _buffer_items(port.rate) * rate / port.rate
    pace = streams.Pace(rate * port.crystal, port.depth * rate / port.rate, slack)
    return [streams.pacer(conversion.is_complex, pace)]


def _flush(transmitter: Any, watch: Watch, port: Port, conversion: Conversion) -> None:
    """Silence pushes the end through every buffer on the way."""
    made = (transmitter.nitems_written(0) + RESAMPLER_QUEUE) * port.rate / conversion.link_rate
    drift = 2 * streams.PACE_TOLERANCE * made if port.depth else 0
    while watch.samples() < made + RESAMPLER_QUEUE + port.queue + drift:
        time.sleep(0.005)


@contextlib.contextmanager
def sending(
    transmitter: Any, open_sink: Opener, last_stages: Stages = lambda _: []
) -> Iterator[Outbox]:
    """`last_stages` come behind the resampler."""
    with counting_dropouts() as dropouts:
        flowgraph = gr.top_block()
        port, conversion = open_sink()
        behind = [*conversion.blocks_from_link(), *last_stages(conversion)]
        pacers = _pacers(port, conversion, len(behind))
        before = [transmitter, *pacers]
        for block in before:
            _size_buffer(block, conversion.link_rate)
        for block in behind:
            _size_buffer(block, port.rate)
        flowgraph.connect(*before, *behind, (port.block, port.channel))
        # gr-soapy sends as many samples as channel 0 has waiting, so that must not run ahead.
        mute = blocks.multiply_const_cc if conversion.is_complex else blocks.multiply_const_ff
        for channel in _other_channels(port):
            flowgraph.connect((before + behind)[-1], mute(0), (port.block, channel))

        def underruns() -> int:
            """Few drivers report them, and the clock shows only those of a late flowgraph."""
            return max([dropouts.underruns, *(pacer.underruns() for pacer in pacers)])

        with Watch(flowgraph, lambda: int(port.block.nitems_read(port.channel))) as watch:
            outbox = Outbox(transmitter, watch, port, underruns)
            yield outbox
            outbox.wait_for_backlog(0)
            _flush(transmitter, watch, port, conversion)


class Inbox(gr.basic_block):
    """Hands PDUs to another thread. If that falls behind, they are dropped and counted."""

    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self.dropped = 0
        self._packets: queue.Queue[Packet] = queue.Queue(MOST_UNREAD_PACKETS)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.keep)

    def keep(self, pdu: Any) -> None:
        try:
            self._packets.put_nowait(
                Packet(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.to_python(pmt.car(pdu)))
            )
        except queue.Full:
            self.dropped += 1

    def take(self, seconds: float = POLL_SECONDS) -> list[Packet]:
        """Those that have come, after waiting at most so long for the first."""
        try:
            first = self._packets.get(timeout=seconds)
        except queue.Empty:
            return []
        return [first, *(self._packets.get() for _ in range(self._packets.qsize()))]


@dataclass(frozen=True)
class Listener:
    watch: Watch
    conversion: Conversion
    _dropouts: Dropouts | None

    def overruns(self) -> int | None:
        """None if the driver does not tell."""
        return self._dropouts.overruns if self._dropouts else None


@contextlib.contextmanager
def listening(receiver: Any, inbox: Inbox, open_source: Opener, tap: Stages) -> Iterator[Listener]:
    """Fills the inbox. The tap gets the device's own samples."""
    with counting_dropouts() as dropouts:
        flowgraph = gr.top_block()
        port, conversion = open_source()
        branch = tap(conversion)
        flowgraph.connect((port.block, port.channel), *conversion.blocks_to_link(), receiver)
        flowgraph.connect((port.block, port.channel), *branch)
        for channel in _other_channels(port):
            flowgraph.connect((port.block, channel), blocks.null_sink(_item_size(conversion)))
        flowgraph.msg_connect(receiver, "out", inbox, "in")
        with Watch(flowgraph, lambda: int(receiver.nitems_read(0))) as watch:
            yield Listener(watch, conversion, dropouts if port.driver.reports_overruns else None)


@contextlib.contextmanager
def recording(open_source: Opener) -> Iterator[tuple[Iterator[Samples], Conversion]]:
    """Yields the device's own samples, with an empty block when it pauses. What is not read in
    time is dropped."""
    unread: queue.Queue[Samples] = queue.Queue(MOST_UNREAD_BLOCKS)

    def keep(samples: Samples) -> None:
        with contextlib.suppress(queue.Full):
            unread.put_nowait(samples.copy())

    def read(watch: Watch) -> Iterator[Samples]:
        while True:
            try:
                yield unread.get(timeout=POLL_SECONDS)
            except queue.Empty:
                yield np.zeros(0, np.complex64)
                watch.samples()

    with chatter_to_stderr():
        flowgraph = gr.top_block()
        port, conversion = open_source()
        tap = Tap(conversion, keep)
        flowgraph.connect((port.block, port.channel), tap)
        for channel in _other_channels(port):
            flowgraph.connect((port.block, channel), blocks.null_sink(_item_size(conversion)))
        with Watch(flowgraph, lambda: int(tap.nitems_read(0))) as watch:
            yield read(watch), conversion
