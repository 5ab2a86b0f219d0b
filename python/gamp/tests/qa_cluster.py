"""gr_gamp ber on a real Dask scheduler and two worker processes, on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.gamp.sweep import cluster as workers_on_dask
from support import COMMAND, json_rows, wait_until

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as local, distributed.Client(local) as client:
        workers = [
            subprocess.Popen(
                [
                    sys.executable,
                    "-m",
                    "distributed.cli.dask_worker",
                    local.scheduler_address,
                    "--host=127.0.0.1",
                    "--nthreads=1",
                    "--no-nanny",
                    "--no-dashboard",
                    "--local-directory=.",
                ]
            )
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_counts_equal_a_local_run_even_if_a_worker_is_killed(cluster):
    address, client, workers = cluster
    sweep = "ber --threshold 0.4 --ebn0 5,5.6 --min-symbols 8000"
    with subprocess.Popen(
        [COMMAND, *sweep.split(), "--json", "--scheduler", address], stdout=subprocess.PIPE
    ) as run:
        first = run.stdout.readline()
        wait_until(lambda: all(client.processing().values()))
        workers[0].kill()
        rows = [json.loads(line) for line in (first, *run.stdout)]
    assert run.returncode == 0 and len(client.nthreads()) == 1
    assert rows == json_rows(sweep, "--jobs=1")


def test_coded_counts_equal_a_local_run(cluster):
    sweep = "ber --complex --tones 100 --oversampling 2 --filter --rounds 2 --code 400,4 --psatn 4"
    assert json_rows(sweep, "--scheduler", cluster[0]) == json_rows(sweep)


def start(*words, **options):
    return subprocess.Popen([*map(str, words)], stderr=subprocess.PIPE, text=True, **options)


def worker(address, **options):
    flags = "--host=127.0.0.1 --nthreads=1 --no-nanny --no-dashboard --local-directory=."
    return start(
        sys.executable, "-m", "distributed.cli.dask_worker", address, *flags.split(), **options
    )


def start_scheduler(stack, **options):
    flags = "--host=127.0.0.1 --port=0 --dashboard-address=127.0.0.1:0 --scheduler-file=s.json"
    scheduler = start(
        sys.executable, "-m", "distributed.cli.dask_scheduler", *flags.split(), **options
    )
    stack.callback(scheduler.kill)
    wait_until(lambda: Path("s.json").exists() and Path("s.json").stat().st_size)
    return scheduler, json.loads(Path("s.json").read_text())["address"]


def is_installed():
    return not subprocess.run([sys.executable, "-I", "-c", "import gnuradio.gamp"]).returncode


def test_a_scheduler_that_needs_the_package_and_lacks_it_is_named(monkeypatch):
    if is_installed():
        pytest.skip("the scheduler would find the installed package")
    monkeypatch.setattr(workers_on_dask, "_scheduler_unpacks_tasks", lambda: True)
    with contextlib.ExitStack() as stack:
        _, address = start_scheduler(stack, env={**os.environ, "PYTHONPATH": ""})
        stack.callback(worker(address).kill)
        with pytest.raises(OSError, match="not installed on the scheduler"):
            stack.enter_context(workers_on_dask.cluster_workers(address))


def test_each_fault_of_a_cluster_gets_one_line():
    def sweep(address):
        return start(COMMAND, *"ber --ebn0 12 --max-bits 1e13 --scheduler".split(), address)

    def check_ends(command, words):
        line, *more = command.communicate(timeout=120)[1].splitlines()
        assert not more, [line, *more]
        assert words in line and command.returncode == 1

    with socket.socket() as unheard, contextlib.ExitStack() as stack:
        unheard.bind(("127.0.0.1", 0))
        unanswered = sweep("tcp://127.0.0.1:{1}".format(*unheard.getsockname()))
        scheduler, address = start_scheduler(stack)

        waiting = sweep(address)
        stack.callback(waiting.kill)
        assert "has no workers" in waiting.stderr.readline()
        bare = worker(address, env={**os.environ, "PYTHONPATH": ""})
        stack.callback(bare.kill)
        if not is_installed():
            check_ends(waiting, "not installed on the worker")
        bare.kill()

        stack.callback(worker(address).kill)
        with distributed.Client(address) as client:
            wait_until(
                lambda: bare.poll()
                and list(client.run(os.getpid, on_error="ignore").values()) not in ([], [bare.pid])
            )
            running = sweep(address)
            stack.callback(running.kill)
            wait_until(lambda: any(client.processing().values()))
        scheduler.kill()
        check_ends(running, "lost the scheduler")
        check_ends(unanswered, "no Dask scheduler answers")
