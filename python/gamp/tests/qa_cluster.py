"""gr_gamp ber on a real Dask scheduler and two worker processes, on loopback."""
import json
import subprocess
import sys

import pytest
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
