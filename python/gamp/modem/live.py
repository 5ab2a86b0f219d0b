"""Flowgraphs that carry packets to and from a device."""
import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import pmt
from gnuradio import gr

from ..arrays import Packet
from .devices import chatter_to_stderr

PACKETS_AHEAD = 256
BYTES_AHEAD = 1 << 20
MOST_UNREAD_PACKETS = 4096
DRAIN_SECONDS = 1.0  # more than any device buffers
POLL_SECONDS = 0.1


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
def sending(transmitter: Any, open_sink: Callable[[], Any]) -> Iterator[Callable[[bytes], None]]:
    """Yields a function that queues a packet, waiting while the device is far behind."""
    posted = 0
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        flowgraph.connect(transmitter, open_sink())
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
    receiver: Any, inbox: Inbox, open_source: Callable[[], Any]
) -> Iterator[Iterator[list[Packet]]]:
    """Yields endless lists of packets, an empty one now and then when nothing arrives."""
    with chatter_to_stderr():
        flowgraph = gr.top_block()
        flowgraph.connect(open_source(), receiver)
        flowgraph.msg_connect(receiver, "out", inbox, "in")
        with _running(flowgraph) as check:

            def batches() -> Iterator[list[Packet]]:
                while True:
                    packets = inbox.take()
                    if not packets:
                        check()
                    yield packets

            yield batches()
