"""Ways to time a block or a function."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from gnuradio import blocks, gr
from numpy.typing import NDArray

WARM_SAMPLES = 5 << 20
POLL_SECONDS = 0.001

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


def _timed(
    work: Callable[[], Any], samples: int, clock: Callable[[], float] = time.perf_counter
) -> float:
    start = clock()
    work()
    return samples / (clock() - start) / 1e6


def in_cpu_time(work: Callable[[], Any], samples: int) -> Run:
    return lambda: _timed(work, samples, time.process_time)


def on_arrays(data: NDArray[Any], repeats: int, process: Callable[[NDArray[Any]], Any]) -> Run:
    return lambda: _timed(lambda: [process(data) for _ in range(repeats)], repeats * data.size)


def side_by_side(*runs: Run) -> Run:
    """Of equal size. They share nothing, so this shows what the machine's cores can give."""

    def run() -> float:
        with ThreadPoolExecutor(len(runs)) as pool:
            return len(runs) * min(pool.map(lambda each: each(), runs))

    return run


def in_flowgraph(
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


def sustained(data: NDArray[Any], seconds: float, make: Callable[[], Any]) -> Run:
    """For a block without outputs, on samples that repeat. The time until its buffers have been
    used once is left out, since the first touch of each page is slow."""

    def next_count(block: Any, beyond: int) -> tuple[int, float]:
        while (count := block.nitems_read(0)) <= beyond:
            time.sleep(POLL_SECONDS)
        return count, time.perf_counter()

    def run() -> float:
        block, flowgraph = make(), gr.top_block()
        with tempfile.NamedTemporaryFile() as file:
            data.tofile(file.name)
            flowgraph.connect(blocks.file_source(data.itemsize, file.name, True), block)
            flowgraph.start()
            first, start = next_count(block, WARM_SAMPLES if seconds else 0)
            time.sleep(seconds)
            last, end = next_count(block, block.nitems_read(0))
            flowgraph.stop()
            flowgraph.wait()
        return (last - first) / (end - start) / 1e6

    return run
