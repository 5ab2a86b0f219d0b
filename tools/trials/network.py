"""Two ends of gr_gamp link in network namespaces of their own, over the loopback radio."""

import contextlib
import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gamp

ADDRESSES = ("10.9.0.1", "10.9.0.2")
FREQUENCIES = (433_000_000, 438_000_000)
BAND = 0.5


def set_weather(folder: Path, snr_db: float, gain: float = 1.0, between_fades: int = 0) -> None:
    """The SNR is that of mode 5; a faster mode has a little less power."""
    power = np.var(gamp.arrays.Transmitter(mode=5, seed=1)(bytes(3000)))
    rms = np.sqrt(power / BAND * 10 ** (-snr_db / 10))
    (folder / "next").write_text(f"{gain} {rms} {between_fades}")
    (folder / "next").replace(folder / "weather")


def radio(folder: Path) -> str:
    return f"driver=gamp_loopback,path={folder},paced=1,weather={folder}/weather"


class End:
    """A namespace lives as long as the process that holds it."""

    def __init__(self, stack: contextlib.ExitStack, command: str, folder: Path, index: int) -> None:
        self._stack, self._index, self._log = stack, index, folder / f"end{index}.json"
        self.address = ADDRESSES[index]
        holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        stack.enter_context(holder)
        if not (holder.stdout and holder.stdout.readline()):
            raise PermissionError("cannot make a network namespace")
        self._enter = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
        self._link = [command, "link", "--json", "--quiet", "--device", radio(folder)]
        self._link += ["--address", f"{self.address}/24", "--tx-freq", str(FREQUENCIES[index])]
        self._link += ["--rx-freq", str(FREQUENCIES[1 - index])]

    def start(self, *words: str, **options: Any) -> "subprocess.Popen[Any]":
        process = self._stack.enter_context(subprocess.Popen([*self._enter, *words], **options))
        self._stack.callback(process.kill)
        return process

    def run(self, words: str) -> str:
        command = [*self._enter, *words.split()]
        return subprocess.run(command, capture_output=True, text=True, timeout=200).stdout

    def start_link(self, *more: str) -> "subprocess.Popen[Any]":
        with self._log.open("w") as log:
            return self.start(*self._link, *more, stdout=log)

    def statistics(self) -> dict[str, Any]:
        lines = self._log.read_text().split("\n")[:-1]
        return dict(json.loads(lines[-1])) if lines else {}

    def wait_until_up(self) -> None:
        deadline = time.monotonic() + 60
        while not self.statistics().get("up"):
            if time.monotonic() > deadline:
                raise TimeoutError("the link did not come up")
            time.sleep(0.05)

    def ping(self, other: "End", count: int) -> list[float]:
        """The round trips that came back, in milliseconds."""
        printed = self.run(f"ping -n -c {count} -i 0.1 {other.address}")
        return [float(time) for time in re.findall(r"time=([\d.]+)", printed)]

    def serve_iperf(self) -> None:
        server = self.start(
            "iperf3", "--server", "--bind", self.address, "--forceflush", stdout=subprocess.PIPE
        )
        while server.stdout and b"listening" not in (server.stdout.readline() or b"listening"):
            pass

    def iperf(self, other: "End", more: str) -> dict[str, Any]:
        return dict(json.loads(self.run(f"iperf3 --json --client {other.address} {more}"))["end"])


@contextlib.contextmanager
def two_ends(command: str, folder: Path, snr_db: float) -> Iterator[tuple[End, End]]:
    for frequency in FREQUENCIES:
        os.mkfifo(folder / str(frequency))
    set_weather(folder, snr_db)
    with contextlib.ExitStack() as stack:
        yield End(stack, command, folder, 0), End(stack, command, folder, 1)
