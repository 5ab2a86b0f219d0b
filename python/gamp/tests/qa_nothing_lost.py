"""No output replaces an input, and what has arrived is kept whatever happens next."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.transfers import transfer
from gnuradio.gamp.transfers.collectors import ToFile, ToFolder, ToStream
from sending import send
from support import COMMAND, execute, gr_gamp, refusal, wait_until

FIRST, SECOND = (np.random.default_rng(seed).bytes(5000) for seed in (1, 2))


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "words",
    [
        "rx s.sigmf-meta --out s.sigmf-data",
        "rx s.sigmf-data --out s.sigmf-meta",
        "rx s.sigmf-meta --out twin.png",
        "rx s.sigmf-meta --plot twin.png",
        "rx - --format cf32 --out s.sigmf-data < s.sigmf-data",
        "tx s.sigmf-meta --out s.sigmf-data",
        "tx amp.csv --out - >> amp.csv --format cs8",
        "ber --curve amp.csv --out amp.csv",
        "ber --taps amp.csv --complex --out ./amp.csv",
        "fit s.sigmf-meta s.sigmf-meta --out s.sigmf-data",
    ],
)
def test_no_output_replaces_an_input_under_any_name(words):
    Path("amp.csv").write_text("0.0,0\n1.0,1\n")
    gr_gamp("tx amp.csv --out s.sigmf-data")
    os.link("s.sigmf-data", "twin.png")
    before = snapshot()
    assert "also an input" in execute("sh", "-c", f"{COMMAND} {words}", status=2).stderr
    assert snapshot() == before


def test_a_log_is_appended_to_and_a_dot_stays_in_a_name():
    Path("data").write_bytes(FIRST)
    Path("log").write_bytes(b"before\n")
    gr_gamp("tx data --out cap_433.92MHz --format sigmf")
    execute("sh", "-c", f"{COMMAND} rx cap_433.92MHz --format sigmf --out /dev/stdout >> log")
    assert Path("log").read_bytes() == b"before\n" + FIRST
    assert Path("cap_433.92MHz.sigmf-meta").exists()


def test_two_sweeps_share_a_results_file():
    sweeps = [
        subprocess.Popen([COMMAND, *f"ber --ebn0 {levels} --jobs 1 --out r.json".split()])
        for levels in ("0:4:0.1", "0.05:4.05:0.1")
    ]
    assert [sweep.wait() for sweep in sweeps] == [0, 0]
    assert len(json.loads(Path("r.json").read_text())["points"]) == 82


def collect(collector, *sends):
    for packet in sum(sends, []):
        collector.add(packet)
    return collector.close()


def test_runs_hold_what_a_set_would():
    random, runs, truth = np.random.default_rng(3), transfer.Runs(), set()
    for start, length in random.integers((0, 1), (300, 9), (80, 2)).tolist():
        runs.add(start, start + length)
        truth.update(range(start, start + length))
        assert {n for low, high in runs.gaps(250) for n in range(low, high)} == set(
            range(250)
        ) - truth
        assert all(high not in runs for _, high in runs)


@pytest.mark.parametrize(
    "sends",
    [
        lambda: (send(SECOND)[:4], send(FIRST)),
        lambda: (send(FIRST, lose=[2, 7]), send(FIRST, lose=[0, 9])),
        lambda: (send(FIRST)[:6], send(SECOND)[:5], send(FIRST, 300)[8:]),
        lambda: (send(FIRST, lose=[1]), send(FIRST, 700)[:3]),
        lambda: (send(FIRST), send(SECOND)),
    ],
)
def test_a_file_is_made_whole_from_whatever_sends_have_it(sends):
    assert collect(ToFile(Path("copy")), *sends()) == []
    assert snapshot() == {"copy": FIRST}


def test_halves_of_two_files_make_no_file_and_both_are_kept():
    faults = collect(ToFile(Path("copy")), send(FIRST)[:6], send(SECOND)[6:])
    assert len(faults) == 2 and sorted(snapshot()) == ["copy.partial", "copy.partial2"]


def test_a_folder_keeps_each_file_once_and_replaces_none():
    Path("in").mkdir()
    Path("in/file-1").write_text("old")
    (fault,) = collect(
        ToFolder(Path("in")), send(FIRST), send(FIRST), send(SECOND), send(b"x" * 900)[:1]
    )
    os.chdir("in")
    assert list(dict(sorted(snapshot().items())).values()) == [b"old", FIRST, SECOND, b"x" * 483]
    assert "1 to the end" in fault


def test_a_second_send_continues_a_stream_that_broke_off():
    with open("stream", "wb") as stream:
        assert collect(ToStream(stream), send(FIRST)[:4], send(FIRST, 300)) == []
    assert snapshot() == {"stream": FIRST}


def test_a_second_file_in_a_recording_is_mentioned():
    Path("s.cs8").write_bytes(
        b"".join(
            gr_gamp("tx - --mode 9 --out - --format cs8", input=data, text=False).stdout
            for data in (FIRST, SECOND)
        )
    )
    assert "1 other transfer" in gr_gamp("rx s.cs8 --out copy").stderr
    gr_gamp("rx s.cs8 --out all/")
    assert [Path(name).read_bytes() for name in ("copy", "all/file-1", "all/file-2")] == [
        FIRST,
        FIRST,
        SECOND,
    ]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_keeps_what_arrived(number):
    samples = gr_gamp("tx - --out - --format cs8", input=FIRST, text=False).stdout
    with subprocess.Popen(
        [COMMAND, *"rx - --format cs8 --out copy".split()], stdin=subprocess.PIPE
    ) as rx:
        rx.stdin.write(samples[:60000])
        rx.stdin.flush()
        wait_until(lambda: [len(data) for data in snapshot().values()] == [2 * 983])
        rx.send_signal(number)
        assert rx.wait() == 130
    assert snapshot() == {"copy.partial": FIRST[: 2 * 983]}


def test_a_typed_line_comes_through_at_once_and_an_idle_pipe_times_out():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([COMMAND, *"tx - --mode 5 --out - --format cs8".split()], **pipes) as tx:
        pipes["stdin"] = tx.stdout
        tx.stdin.write(b"hello\n")
        assert select.select([tx.stdout], [], [], 60)[0]
        with subprocess.Popen([COMMAND, *"rx - --format cs8 --timeout 1".split()], **pipes) as rx:
            assert rx.stdout.read(6) == b"hello\n"
            assert rx.wait(60) == 1


def test_a_wav_that_would_be_too_long_is_refused_before_it_starts():
    assert "4 GB" in refusal("tx --test 1e6 --out s.wav") and not os.listdir()


def test_papr_stops_on_ctrl_c():
    script = (
        "import signal; from gnuradio.gamp.cli.main import main\n"
        "signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1)\n"
        "exit(main('papr --symbols 1e6 --fft-len 65536'.split()))"
    )
    execute(sys.executable, "-c", script, status=130)
