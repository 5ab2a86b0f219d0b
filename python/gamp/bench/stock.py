"""GNU Radio's own OFDM modem, as a yardstick: QPSK, with its default 64-point symbols."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

PACKET_BYTES = 500  # it fails on 1000 with default buffers
OCCUPIED = 53 / 64


def bursts(packets: Sequence[bytes]) -> NDArray[np.complex64]:
    """One row a packet, at unit rms."""
    sink, flowgraph = blocks.vector_sink_c(), gr.top_block()
    flowgraph.connect(
        blocks.vector_source_b(list(b"".join(packets))),
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_length"),
        digital.ofdm_tx(bps_payload=2, scramble_bits=True),
        sink,
    )
    flowgraph.run()
    samples = np.array(sink.data(), np.complex64)
    return (samples / np.std(samples)).reshape(len(packets), -1)


def receiver() -> Any:
    """Gives the bytes of the packets whose CRC is right."""
    return digital.ofdm_rx(bps_payload=2, scramble_bits=True)
