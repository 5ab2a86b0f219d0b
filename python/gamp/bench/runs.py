"""Ways to time a block or a function."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import blocks, gr
from numpy.typing import NDArray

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


def on_arrays(data: NDArray[Any], repeats: int, process: Callable[[NDArray[Any]], Any]) -> Run:
    return lambda: _timed(lambda: [process(data) for _ in range(repeats)], repeats * data.size)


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
