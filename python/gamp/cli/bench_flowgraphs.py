"""The part of gr_gamp bench that compares whole runs: flowgraphs, threads and the modem."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import arrays, gamp_python
from ..modem import modes, stock

FFT_LEN, THRESHOLD, NOISE_VAR = 4096, 0.7, 0.0275  # 7.6 dB
MODEM_EBN0_DB = 15

Run = Callable[[], float]
"""Returns millions of samples a second."""


@contextlib.contextmanager
def _one_core() -> Iterator[None]:
    """Threads started meanwhile inherit it. macOS cannot do this."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _timed(work: Callable[[], Any], samples: int) -> float:
    start = time.perf_counter()
    work()
    return samples / (time.perf_counter() - start) / 1e6


def _flowgraph_run(
    data: NDArray[Any], repeats: int, make: Callable[[], Any], one_core: bool = False
) -> Run:
    """Rows of a two-dimensional array are vectors."""

    def run() -> float:
        block, flowgraph = make(), gr.top_block()
        sink = [blocks.null_sink(1)] if block.output_signature().max_streams() else []
        # A file in the page cache is the cheapest source; vector_source takes a third of a core.
        with tempfile.NamedTemporaryFile() as file:
            for _ in range(repeats):
                file.write(data.tobytes())
            file.flush()
            flowgraph.connect(blocks.file_source(data[0].nbytes, file.name), block, *sink)
            with _one_core() if one_core else contextlib.nullcontext():
                return _timed(flowgraph.run, repeats * data.size)

    return run


def _noisy(
    signal: NDArray[np.complex64], occupied: float, random: np.random.Generator
) -> NDArray[np.complex64]:
    noise_var = np.var(signal[signal != 0]) / occupied / 2 / 10 ** (MODEM_EBN0_DB / 10)
    noise = random.normal(0, np.sqrt(noise_var / 2), 2 * len(signal)).view(complex)
    return (signal + noise).astype(np.complex64)


def _comparisons(repeats: int) -> dict[str, tuple[Run, Run]]:
    random = np.random.default_rng(1)
    symbols = gamp_python.curve(THRESHOLD)(
        arrays.Mapper(FFT_LEN, 4)(random.integers(0, 2, (256, FFT_LEN - 2)))
    )
    symbols += random.normal(0, NOISE_VAR**0.5, symbols.shape)
    packets = [random.bytes(stock.PACKET_BYTES) for _ in range(128)]
    ours = _noisy(
        np.concatenate([*map(arrays.Transmitter(seed=1), packets)]),
        modes.describe("radio", 0).band,
        random,
    )
    theirs = _noisy(
        np.pad(stock.bursts(packets), ((0, 0), (0, 200))).ravel(), stock.OCCUPIED, random
    )
    noise = random.standard_normal(1 << 21, np.float32).view(np.complex64)

    def core(threads: int) -> Run:
        detector = arrays.Detector(FFT_LEN, 4, THRESHOLD, NOISE_VAR, threads=threads)
        return lambda: _timed(
            lambda: [detector(symbols) for _ in range(repeats)], repeats * symbols.size
        )

    def block(threads: int) -> Run:
        return _flowgraph_run(
            symbols,
            repeats,
            lambda: gamp_python.detector(FFT_LEN, 4, THRESHOLD, NOISE_VAR, threads=threads),
        )

    def receiver(threads: int) -> Run:
        decode, passes = arrays.Receiver(threads=threads), repeats // 3 + 1
        return lambda: _timed(lambda: [decode(ours) for _ in range(passes)], passes * ours.size)

    def modem(threads: int) -> Run:
        return _flowgraph_run(
            ours, repeats // 3 + 1, lambda: gamp_python.packet_rx(threads=threads)
        )

    stock_run = _flowgraph_run(theirs, repeats // 12 + 1, stock.receiver, True)
    return {
        "detector in a flowgraph / on arrays": (block(1), core(1)),
        "detector on arrays, 2 threads / 1": (core(2), core(1)),
        "detector in a flowgraph, 2 threads / 1": (block(2), block(1)),
        "receiver on arrays, 2 threads / 1": (receiver(2), receiver(1)),
        "packet_rx, 2 threads / 1": (modem(2), modem(1)),
        "packet_rx / ofdm_rx, one core, 15 dB": (
            _flowgraph_run(ours, repeats // 3 + 1, gamp_python.packet_rx, True),
            stock_run,
        ),
        "packet_rx on noise / ofdm_rx at 15 dB": (
            _flowgraph_run(noise, repeats // 3 + 1, gamp_python.packet_rx, True),
            stock_run,
        ),
    }


def measure(seconds: float) -> Iterator[dict[str, Any]]:
    """The two sides of a comparison take turns, and each counts with its best round."""
    for name, (first, second) in _comparisons(1 + round(min(100 * seconds, 50))).items():
        rounds = [(first(), second()) for _ in range(7 if seconds else 1)]
        rate, reference = np.max(rounds, axis=0).tolist()
        yield {
            "case": name,
            "ratio": rate / reference,
            "msamples_per_s": rate,
            "reference_msamples_per_s": reference,
        }
