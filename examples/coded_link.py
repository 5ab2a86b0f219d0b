#!/usr/bin/python3
"""A coded link as a headless flowgraph: the decoder inside the detector's loop, against one plain
decoding of the same samples."""
import argparse

import numpy as np
import pmt
from gnuradio import analog, blocks, gamp, gr
from numpy.typing import NDArray

FFT_LEN, CP_LEN, QAM, THRESHOLD = 2048, 64, 16, 0.8
PLAN = {"oversampling": 2, "tones": 1008}
CODE = gamp.ldpc(8064, symbols=4)  # rate 1/2
CODEWORDS = 100
ALGORITHMS = ("ep", "conventional")


def energy_per_bit(messages: NDArray[np.int64]) -> float:
    """Of what is really sent, behind the limiter and the filter."""
    symbols = gamp.arrays.Mapper(FFT_LEN, QAM, complex=True, code=CODE, **PLAN)(messages)
    sent = gamp.arrays.ToneFilter(FFT_LEN, complex=True, **PLAN)(gamp.curve(THRESHOLD)(symbols))
    return float(np.sum(np.abs(sent) ** 2, dtype=float)) / messages.size


def run_link(messages: NDArray[np.int64], noise_power: float) -> list[tuple[int, int]]:
    """For each algorithm: the codewords with errors, and those whose parity failed."""
    channel = blocks.add_cc()
    symbols = gamp.cp_remove_c(FFT_LEN, CP_LEN)
    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.vector_source_b(messages.ravel().tolist()),
        gamp.ofdm_mapper(FFT_LEN, QAM, code=CODE, **PLAN),
        gamp.limiter(THRESHOLD, FFT_LEN),
        gamp.tone_filter_c(FFT_LEN, **PLAN),
        gamp.cp_insert_c(FFT_LEN, CP_LEN),
        channel,
        symbols,
    )
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, noise_power**0.5, 1)
    flowgraph.connect(noise, (channel, 1))
    sinks = [blocks.vector_sink_b() for _ in ALGORITHMS]
    for algorithm, sink in zip(ALGORITHMS, sinks):
        detector = gamp.detector_c(
            FFT_LEN, QAM, THRESHOLD, algorithm=algorithm, filtered=True, code=CODE, **PLAN
        )
        flowgraph.connect(symbols, detector, sink)
    flowgraph.run()
    return [
        (
            int(np.any(np.reshape(sink.data(), messages.shape) != messages, axis=1).sum()),
            sum(not pmt.to_python(tag.value)["converged"] for tag in sink.tags()),
        )
        for sink in sinks
    ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    messages = np.random.default_rng(1).integers(0, 2, (CODEWORDS, CODE.message_bits))
    bit_energy = energy_per_bit(messages)
    print(f"{QAM}-QAM limited at {THRESHOLD} times the rms, {CODEWORDS} codewords of {CODE}\n")
    print("Eb/N0  receiver      wrong  parity failed")
    for ebn0_db in (2.5, 3.0, 3.5, 4.0, 4.5, 5.0):
        results = run_link(messages, bit_energy / 10 ** (ebn0_db / 10))
        for algorithm, (wrong, failed) in zip(ALGORITHMS, results):
            print(f"{ebn0_db:5.1f}  {algorithm:<12} {wrong:6d} {failed:14d}", flush=True)


if __name__ == "__main__":
    main()
