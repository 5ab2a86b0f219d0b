"""Flowgraphs that carry packets to and from a device."""
import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Packet
from .conversion import Conversion, Converter
from .devices import chatter_to_stderr
from .excerpt import Excerpt

PACKETS_AHEAD = 256
BYTES_AHEAD = 1 << 20
MOST_UNREAD_PACKETS = 4096
DRAIN_SECONDS = 1.0  # more than any device buffers
POLL_SECONDS = 0.1

Opener = Callable[[], tuple[Any, Conversion]]


def _sample_type(conversion: Conversion) -> list[Any]:
    return [np.complex64 if conversion.is_complex else np.float32]


class _Resampler(gr.basic_block):
    def __init__(self, conversion: Conversion, convert: Converter) -> None:
        super().__init__("resampler", _sample_type(conversion), _sample_type(conversion))
        self._convert, self._waiting = convert, np.zeros(0)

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
    def __init__(self, conversion: Conversion, excerpt: Excerpt) -> None:
        super().__init__("tap", _sample_type(conversion), None)
        self._excerpt = excerpt

    def work(self, inputs: Any, outputs: Any) -> int:
        self._excerpt.add(inputs[0])
        return len(inputs[0])


@contextlib.contextmanager
def _running(flowgraph: Any) -> Iterator[Callable[[], None]]:
    """Yields a function that raises if the flowgraph has ended by itself."""
    flowgraph.start()
    waiter = threading.Thread(target=flowgraph.wait, daemon=True)
    waiter.start()

    def check() -> None:
        if not waiter.is_alive():
            raise OSError("the device stopped")

    try:
        yield check
    finally:
        flowgraph.stop()
        waiter.join()


@contextlib.contextmanager
def sending(transmitter: Any, open_sink: Opener) -> Iterator[Callable[[bytes], None]]:
    """Yields a function that queues a packet, waiting while the device is far behind."""
    posted = 0
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        sink, conversion = open_sink()
        between = [_Resampler(conversion, conversion.from_link())] if conversion.is_needed else []
        flowgraph.connect(transmitter, *between, sink)
        with _running(flowgraph) as check:

            def wait_for_backlog(most: int) -> None:
                while posted - transmitter.packets() - transmitter.dropped() > most:
                    check()
                    time.sleep(0.005)

            def send(packet: bytes) -> None:
                nonlocal posted
                wait_for_backlog(min(PACKETS_AHEAD, BYTES_AHEAD // len(packet)))
                pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(packet), list(packet)))
                transmitter.to_basic_block()._post(pmt.intern("in"), pdu)
                posted += 1

            yield send
            wait_for_backlog(0)
            time.sleep(DRAIN_SECONDS)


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

    def take(self) -> list[Packet]:
        try:
            return [self._packets.get(timeout=POLL_SECONDS)]
        except queue.Empty:
            return []


@contextlib.contextmanager
def listening(
    receiver: Any, inbox: Inbox, excerpt: Excerpt, open_source: Opener
) -> Iterator[tuple[Iterator[list[Packet]], Conversion]]:
    """Yields endless lists of packets, an empty one now and then when nothing arrives."""
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        source, conversion = open_source()
        between = [_Resampler(conversion, conversion.to_link())] if conversion.is_needed else []
        tap = _Tap(conversion, excerpt)
        flowgraph.connect(source, *between, receiver)
        flowgraph.connect(source, tap)
        flowgraph.msg_connect(receiver, "out", inbox, "in")
        with _running(flowgraph) as check:

            def batches() -> Iterator[list[Packet]]:
                while True:
                    packets = inbox.take()
                    if not packets:
                        check()
                    excerpt.add(np.zeros(0, np.float32), bool(packets))
                    yield packets

            yield batches(), conversion
