"""Workers on a Dask cluster."""

import contextlib
import importlib.util
import logging
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from .runner import Workers

PATIENCE_SECONDS = 10
PACKAGE = "gnuradio.gamp"


def _check_package(client: Any, address: str) -> None:
    """With a function of the standard library, which every machine can unpack."""

    def lacks_it(result: Any) -> bool:
        return result is None or isinstance(result, Exception)

    found = client.run(importlib.util.find_spec, PACKAGE, on_error="return")
    if lacking := [worker for worker, result in found.items() if lacks_it(result)]:
        raise OSError(f"gr-gamp is not installed on the worker {lacking[0]}")
    if not _scheduler_unpacks_tasks():
        return
    try:
        result = client.run_on_scheduler(importlib.util.find_spec, PACKAGE)
    except ImportError as problem:
        result = problem
    if lacks_it(result):
        raise OSError(
            f"gr-gamp is not installed on the scheduler {address}; this Dask needs it there"
        )


def _scheduler_unpacks_tasks() -> bool:
    from distributed import __version__

    return tuple(map(int, __version__.split(".")[:2])) >= (2023, 4)


@contextlib.contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask runs a lost worker's batches again elsewhere."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: apt install python3-distributed") from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)  # they log tracebacks
    try:
        client = Client(address, timeout=PATIENCE_SECONDS)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {address}") from None
    with client:
        if not client.nthreads():
            print(f"note: the cluster at {address} has no workers; waiting", file=sys.stderr)
            client.wait_for_workers(1)
        _check_package(client, address)
        try:
            yield Workers(
                client.get_executor(pure=False, retries=2),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except Exception as problem:
            if (
                client.status == "running"
                and not isinstance(problem, CancelledError)
                and "Comm" not in type(problem).__name__
            ):
                raise
            raise OSError(f"lost the scheduler at {address}; the counts so far are kept") from None
