"""The time from a frame's last sample to its packet, in a flowgraph that is fed in real time."""

import os
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import gamp_python
from . import signals
from .signals import CODED_MODE, UNCODED_SNR_DB

SAMPLE_RATE = 2.5e6
CHUNK = 1024
"""Samples that the radio hands over at once."""


class _Arrivals(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("arrivals", None, None)
        self.times: dict[int, float] = {}
        """By the packet's number."""
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, pdu: Any) -> None:
        now = time.perf_counter()
        sequence = pmt.dict_ref(pmt.car(pdu), pmt.intern("sequence"), pmt.PMT_NIL)
        self.times[pmt.to_long(sequence)] = now


def _delays_ms(mode: int, snr_db: float, count: int) -> list[float]:
    frames = signals.frames(mode, snr_db, count)
    samples = np.concatenate([frames, np.zeros(int(0.05 * SAMPLE_RATE), np.complex64)])
    reading, writing = os.pipe()
    flowgraph, arrivals = gr.top_block(), _Arrivals()
    receiver = gamp_python.packet_rx()
    flowgraph.connect(blocks.file_descriptor_source(gr.sizeof_gr_complex, reading), receiver)
    flowgraph.msg_connect(receiver, "out", arrivals, "in")
    flowgraph.start()
    handed_over, start = [], time.perf_counter()
    with open(writing, "wb", buffering=0) as radio:
        for first in range(0, len(samples), CHUNK):
            time.sleep(max(start + first / SAMPLE_RATE - time.perf_counter(), 0))
            handed_over.append(time.perf_counter())
            radio.write(samples[first : first + CHUNK].tobytes())
    flowgraph.stop()
    flowgraph.wait()
    length = len(frames) // count
    # The receiver needs none of the fading edge at a frame's very end, so it may be early.
    return [
        max(1e3 * (arrived - handed_over[((number + 1) * length - 1) // CHUNK]), 0.0)
        for number, arrived in arrivals.times.items()
    ]


def measure(seconds: float) -> list[dict[str, Any]]:
    cases = {
        "format 1": (0, UNCODED_SNR_DB),
        "mode 5 at +3 dB": (CODED_MODE, signals.above_required(CODED_MODE, 3)),
        "mode 5 at +1 dB": (CODED_MODE, signals.above_required(CODED_MODE, 1)),
    }
    records = []
    for name, (mode, snr_db) in cases.items():
        delays = _delays_ms(mode, snr_db, 8 + round(1000 * min(seconds, 2)))
        median, p99 = (float(np.percentile(delays, share)) for share in (50, 99))
        records.append({"case": name, "median_ms": median, "p99_ms": p99, "packets": len(delays)})
    return records
