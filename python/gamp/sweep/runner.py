"""Runs points in batches, on local threads or a Dask cluster.

A symbol or codeword depends only on the seed and its number. Batch boundaries depend only on what
came before, and batches are counted in order, so neither workers nor interruptions change the
counts.
"""

import collections
import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ..gamp_python import sim
from .counts import Counts, Goal
from .link import Link

SMALLEST_BATCH_SAMPLES = 1 << 16
LARGEST_BATCH_SAMPLES = 1 << 22  # about a tenth of a second

_this_thread = threading.local()


@dataclass
class Point:
    link: Link
    ebn0_db: float
    seed: int
    counts: Counts = Counts()
    complete: bool = False
    psatn_db: float | None = None
    """The same noise against the amplifier's saturation, if that was asked for."""

    def identity(self) -> dict[str, Any]:
        return {
            "ebn0_db": self.ebn0_db if math.isfinite(self.ebn0_db) else None,
            **self.link.record(),
            "seed": self.seed,
        }

    def record(self) -> dict[str, Any]:
        record = {**self.identity(), **self.counts.record()}
        record["complete"] = self.complete
        if self.psatn_db is not None:
            record["psatn_db"] = self.psatn_db if math.isfinite(self.psatn_db) else None
        return record


def simulator(link: Link) -> Any:
    """This thread's simulator of the link. Raises ValueError if the link is impossible."""
    if getattr(_this_thread, "link", None) != link:
        _this_thread.simulator = sim.Link(link.settings())
        _this_thread.link = link
    return _this_thread.simulator


def run_batch(link: Link, ebn0_db: float, seed: int, first: int, blocks: int) -> Counts:
    counts = simulator(link).run(ebn0_db, seed, first, blocks)
    blocks, wrong = counts.pop("blocks"), counts.pop("blocks_with_errors")
    if link.waveform.message_bits:
        counts.update(codewords=blocks, codeword_errors=wrong)
    symbols = link.waveform.codeword_symbols
    return Counts(symbols=blocks * symbols, symbols_with_errors=wrong * symbols, **counts)


def _batches(link: Link, first: int, goal: Goal) -> Iterator[tuple[int, int]]:
    """Batches grow with the run, so that little is computed past its end."""
    waveform = link.waveform
    length = waveform.fft_len * waveform.codeword_symbols
    end = max(-(-goal.max_bits // (waveform.message_bits or waveform.build().bits_per_symbol())), 1)
    while first < end:
        samples = min(max(first * length // 8, SMALLEST_BATCH_SAMPLES), LARGEST_BATCH_SAMPLES)
        blocks = min(max(samples // length, 1), end - first)
        yield first, blocks
        first += blocks


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: Callable[[], int]

    def measure(self, point: Point, goal: Goal, on_progress: Callable[[], None]) -> None:
        """Adds to the point's counts until the goal is met. They are whole at every moment."""
        batches = _batches(point.link, point.counts.blocks, goal)
        pending: collections.deque[Future[Counts]] = collections.deque()
        point.complete = False
        try:
            while goal.progress(point.counts) < 1:
                while len(pending) < 2 * self.count() and (batch := next(batches, None)):
                    pending.append(
                        self.executor.submit(
                            run_batch, point.link, point.ebn0_db, point.seed, *batch
                        )
                    )
                point.counts += pending.popleft().result()
                on_progress()
            point.complete = True
        finally:
            for future in pending:
                future.cancel()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def local_workers(jobs: int | None = None) -> Iterator[Workers]:
    count = jobs or usable_cores()
    with ThreadPoolExecutor(count) as executor:
        yield Workers(executor, lambda: count)
