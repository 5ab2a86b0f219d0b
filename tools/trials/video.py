"""A stream from ffmpeg through tx --udp, the loopback radio with fades, and rx --udp to ffmpeg."""

import contextlib
import json
import os
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import network

FFMPEG = ("ffmpeg", "-nostdin", "-loglevel", "warning")
SAMPLES_BETWEEN_FADES = 70_000


@dataclass
class Crossing:
    frames: int
    erased_frames: int
    pictures: int
    equal_pictures: int
    complaints: str


def free_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _is_bound(port: int) -> bool:
    return f":{port:04X} " in Path("/proc/net/udp").read_text()


def _pictures(path: Path) -> list[str]:
    return [line.split()[-1] for line in path.read_text().splitlines() if line[0] != "#"]


def cross(command: str, folder: Path, seconds: float, rate: float = 2e6) -> Crossing:
    """The video's bit rate is in proportion to the sample rate."""
    film, inlet, outlet = str(folder / "film.ts"), free_port(), free_port()
    bits = f"{0.3 * rate:.0f}"
    source = (
        f"-f lavfi -i testsrc2=size=320x240:rate=25 -t {seconds} -c:v libx264 -preset ultrafast"
    )
    subprocess.run([*FFMPEG, *source.split(), "-b:v", bits, "-g", "25", film], check=True)
    subprocess.run([*FFMPEG, "-i", film, "-f", "framemd5", folder / "sent.md5"], check=True)
    os.mkfifo(folder / "433000000")
    network.set_weather(folder, 15, between_fades=SAMPLES_BETWEEN_FADES)
    radio = ["--device", network.radio(folder), "--freq", "433e6", "--rate", str(rate), "--json"]
    with contextlib.ExitStack() as stack:

        def start(*words: Any, **options: Any) -> "subprocess.Popen[str]":
            process = stack.enter_context(subprocess.Popen(words, text=True, **options))
            stack.callback(process.kill)
            return process

        url = f"udp://127.0.0.1:{outlet}?localaddr=127.0.0.1"
        decode = f"-analyzeduration 1 -threads 1 -i {url} -frames:v {25 * seconds:.0f} -f framemd5"
        player = start(*FFMPEG, *decode.split(), folder / "seen.md5", stderr=subprocess.PIPE)
        receiver = start(
            command,
            "rx",
            "--udp",
            str(outlet),
            *radio,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        flags = f"--udp {inlet} --mode 5 --redundancy 0.25".split()
        sender = start(
            command, "tx", *flags, *radio, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        for process in (receiver, sender):  # a first line of statistics shows that it runs
            if not (process.stdout and process.stdout.readline()):
                raise OSError(f"{process.args!r} did not start")
        while not _is_bound(outlet) and player.poll() is None:
            time.sleep(0.05)
        # What follows the film pushes its last pictures out of the player.
        play = ["-re", "-stream_loop", "1", "-i", film, "-t", str(seconds + 2), "-c", "copy"]
        target = f"udp://127.0.0.1:{inlet}?pkt_size=1316"
        subprocess.run([*FFMPEG, *play, "-f", "mpegts", target], check=True)
        totals = []
        for process in (sender, receiver):
            process.terminate()
            totals.append(json.loads(process.communicate(timeout=60)[0].splitlines()[-1]))
        complaints = player.communicate(timeout=20)[1]
    sent, seen = _pictures(folder / "sent.md5"), _pictures(folder / "seen.md5")
    return Crossing(
        totals[0]["packets"],
        totals[0]["packets"] - totals[1]["packets"],
        len(sent),
        sum(ours == theirs for ours, theirs in zip(sent, seen)),
        complaints,
    )
