"""Flowgraphs that carry packets to and from a device."""

import contextlib
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..arrays import Packet
from ..files.layout import Samples
from ..modem.conversion import Conversion, Converter
from ..reception.excerpt import Excerpt
from .devices import Port, chatter_to_stderr

PACKETS_AHEAD = 256
BYTES_AHEAD = 1 << 20
MOST_UNREAD_PACKETS = 4096
POLL_SECONDS = 0.1
LONGEST_STALL_SECONDS = 5.0
STOP_SECONDS = 2.0
RESAMPLER_QUEUE = 1 << 14
MOST_UNREAD_BLOCKS = 2048
LONGEST_SILENCE = 2048
"""Samples between looks at the queue."""

Opener = Callable[[], tuple[Port, Conversion]]

is_stuck = False
"""A driver's thread will never end, so the process must not wait for it."""
_abandoned: list[Any] = []


def _sample_type(conversion: Conversion) -> list[Any]:
    return [np.complex64 if conversion.is_complex else np.float32]


class _Resampler(gr.basic_block):
    def __init__(self, conversion: Conversion, convert: Converter) -> None:
        super().__init__("resampler", _sample_type(conversion), _sample_type(conversion))
        self._convert = convert
        self._waiting: Any = np.zeros(0)

    def forecast(self, outputs: int, inputs: int) -> list[int]:
        return [0 if len(self._waiting) else 1]

    def general_work(self, inputs: Any, outputs: Any) -> int:
        if not len(self._waiting):
            self._waiting = self._convert(inputs[0])
            self.consume(0, len(inputs[0]))
        count = min(len(self._waiting), len(outputs[0]))
        outputs[0][:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count


class _Tap(gr.sync_block):
    def __init__(self, conversion: Conversion, take: Callable[[Samples], None]) -> None:
        super().__init__("tap", _sample_type(conversion), None)
        self._take = take

    def work(self, inputs: Any, outputs: Any) -> int:
        self._take(inputs[0])
        return len(inputs[0])


class BurstSource(gr.sync_block):
    """Stands in for a continuous packet_tx, with complex bursts that `make` gives for a packet and
    its mode."""

    def __init__(self, make: Callable[[bytes, int | None], Samples]) -> None:
        super().__init__("bursts", None, [np.complex64])
        self._make, self._bursts, self._sent = make, deque[Samples](), 0

    def add(self, packet: bytes, mode: int | None) -> None:
        self._bursts.append(self._make(packet, mode))

    def packets(self) -> int:
        return self._sent

    def dropped(self) -> int:
        return 0

    def work(self, inputs: Any, outputs: Any) -> int:
        if not self._bursts:
            outputs[0][:LONGEST_SILENCE] = 0
            return min(len(outputs[0]), LONGEST_SILENCE)
        count = min(len(self._bursts[0]), len(outputs[0]))
        outputs[0][:count], self._bursts[0] = self._bursts[0][:count], self._bursts[0][count:]
        if not len(self._bursts[0]):
            self._bursts.popleft()
            self._sent += 1
        return count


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


def _through(conversion: Conversion, convert: Callable[[], Converter]) -> list[Any]:
    return [_Resampler(conversion, convert())] if conversion.is_needed else []


class Outbox:
    """Queues packets for a device. Each call raises if that has stopped."""

    def __init__(self, transmitter: Any, watch: Watch) -> None:
        self._transmitter, self._watch, self._posted = transmitter, watch, 0

    def backlog(self) -> int:
        """The packets whose frames are not made to their end yet."""
        self._watch.samples()
        return int(self._posted - self._transmitter.packets() - self._transmitter.dropped())

    def wait_for_backlog(self, most: int) -> None:
        while self.backlog() > most:
            time.sleep(0.005)

    def post(self, packet: bytes, mode: int | None = None) -> None:
        if isinstance(self._transmitter, BurstSource):
            self._transmitter.add(packet, mode)
        else:
            metadata = pmt.to_pmt({"tx_mode": mode} if mode else {})
            pdu = pmt.cons(metadata, pmt.init_u8vector(len(packet), list(packet)))
            self._transmitter.to_basic_block()._post(pmt.intern("in"), pdu)
        self._posted += 1

    def send(self, packet: bytes) -> None:
        """Waits while the device is far behind."""
        self.wait_for_backlog(min(PACKETS_AHEAD, BYTES_AHEAD // len(packet)))
        self.post(packet)


@contextlib.contextmanager
def sending(
    transmitter: Any,
    open_sink: Opener,
    last_stages: Callable[[Conversion], list[Any]] = lambda _: [],
) -> Iterator[Outbox]:
    """`last_stages` gives the blocks behind the resampler, once the device's rate is known."""
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        port, conversion = open_sink()
        between, gate = _through(conversion, conversion.from_link), blocks.copy(
            _item_size(conversion)
        )
        flowgraph.connect(
            transmitter, *between, *last_stages(conversion), gate, (port.block, port.channel)
        )
        # gr-soapy sends as many samples as channel 0 has waiting, so that must not run ahead.
        mute = blocks.multiply_const_cc if conversion.is_complex else blocks.multiply_const_ff
        for channel in _other_channels(port):
            flowgraph.connect(gate, mute(0), (port.block, channel))
        with Watch(flowgraph, lambda: int(gate.nitems_written(0))) as watch:
            outbox = Outbox(transmitter, watch)
            yield outbox
            outbox.wait_for_backlog(0)
            # Silence pushes the end through every buffer on the way.
            made = transmitter.nitems_written(0) + RESAMPLER_QUEUE
            while (
                watch.samples()
                < made * conversion.rate / conversion.link_rate + RESAMPLER_QUEUE + port.queue
            ):
                time.sleep(0.005)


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


@contextlib.contextmanager
def listening(
    receiver: Any, inbox: Inbox, excerpt: Excerpt | None, open_source: Opener
) -> Iterator[tuple[Watch, Conversion]]:
    """Fills the inbox, and the excerpt if there is one."""
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        port, conversion = open_source()
        between = _through(conversion, conversion.to_link)
        taps = [_Tap(conversion, excerpt.add)] if excerpt else []
        flowgraph.connect((port.block, port.channel), *between, receiver)
        for tap in taps:
            flowgraph.connect((port.block, port.channel), tap)
        for channel in _other_channels(port):
            flowgraph.connect((port.block, channel), blocks.null_sink(_item_size(conversion)))
        flowgraph.msg_connect(receiver, "out", inbox, "in")
        with Watch(flowgraph, lambda: int(receiver.nitems_read(0))) as watch:
            yield watch, conversion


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
        tap = _Tap(conversion, keep)
        flowgraph.connect((port.block, port.channel), tap)
        for channel in _other_channels(port):
            flowgraph.connect((port.block, channel), blocks.null_sink(_item_size(conversion)))
        with Watch(flowgraph, lambda: int(tap.nitems_read(0))) as watch:
            yield read(watch), conversion
