#!/usr/bin/python3
"""Runs two ends of gr_gamp tnc in real time, and measures docs/link_results.md#the-tnc.

Both play into one sink of a private PulseAudio server, together with white noise, and listen to it.
Each has direwolf's kissutil as its client and rigctld -m 1 as its radio. It needs the packages
direwolf, libhamlib-utils, pulseaudio and libasound2-plugins, and gr_gamp on the PATH.
`simulated` is `at-will` in simulated time, and needs none of those.
"""

import argparse
import contextlib
import json
import os
import random
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.gamp.tnc.station import Settings
from trials.tnc import dummy_rig, free_port, is_listening, running, wait_for
from trials.tnc_channel import Channel, frame_seconds, talk_at_will

RATE, PEAK = 48000, 0.25
AX25_HEADER_BYTES = 16
NOISE_SECONDS = 60


@contextlib.contextmanager
def air(folder: Path, snr_db: float) -> Iterator[dict[str, str]]:
    """Yields the environment in which ALSA's device `air` is the channel."""
    (folder / "alsa.conf").write_text(
        'pcm.air { type pulse; device "air" }\npcm.ear { type pulse; device "air.monitor" }\n'
    )
    environment = os.environ | {
        "HOME": str(folder),
        "XDG_RUNTIME_DIR": str(folder),
        "PULSE_SERVER": f"unix:{folder}/socket",
        "ALSA_CONFIG_PATH": f"{folder}/alsa.conf",
        "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
    }
    deviation = np.sqrt(PEAK**2 / 2 / 10 ** (snr_db / 10) * RATE / 2 / 3000)
    noise = np.random.default_rng().normal(0, deviation, NOISE_SECONDS * RATE).astype("<f4")
    server = (
        *"pulseaudio -n --exit-idle-time=-1 --use-pid-file=no --log-level=error".split(),
        *("-L", f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1"),
        *("-L", f"module-null-sink sink_name=air rate={RATE} channels=1 format=float32le"),
    )
    play = f"pacat -d air --format=float32le --rate={RATE} --channels=1".split()
    with running(*server, env=environment):
        wait_for((folder / "socket").exists)
        with running(*play, env=environment, stdin=subprocess.PIPE, bufsize=0) as player:

            def feed() -> None:
                with contextlib.suppress(OSError, ValueError):
                    while player.stdin:
                        player.stdin.write(noise.tobytes())

            threading.Thread(target=feed, daemon=True).start()
            yield environment


class End:
    def __init__(
        self, stack: contextlib.ExitStack, environment: dict[str, str], call: str, mode: int
    ) -> None:
        self.call, self.heard = call, list[str]()
        self.sent: list[str] = []
        self.record: dict[str, Any] = {}
        self.rig, port = stack.enter_context(dummy_rig()), free_port()
        self.keyings, self.longest_key, self._keyed_since = 0, 0.0, 0.0
        words = (
            f"gr_gamp tnc --kiss {port} --ptt rigctld:{self.rig.port} --mode {mode} --peak {PEAK} "
            "--device audio:air --rx-device audio:ear --json"
        )
        pipes = {"stdout": subprocess.PIPE, "text": True, "errors": "replace"}
        self._tnc = stack.enter_context(running(*words.split(), env=environment, **pipes))
        threading.Thread(target=self._read_statistics, daemon=True).start()
        wait_for(lambda: is_listening(port) and self.record)
        client = f"stdbuf -oL kissutil -h 127.0.0.1 -p {port}".split()
        self._client = stack.enter_context(running(*client, stdin=subprocess.PIPE, **pipes))
        threading.Thread(target=self._read_frames, daemon=True).start()
        wait_for(lambda: self.record["clients"] == 1)

    def _read_statistics(self) -> None:
        for line in self._tnc.stdout or ():
            self.record = json.loads(line)

    def _read_frames(self) -> None:
        for line in self._client.stdout or ():
            self.heard.append(line.strip().removeprefix("[0] "))

    def send(self, length: int) -> None:
        text = random.randbytes(length).hex()[: length - AX25_HEADER_BYTES]
        self.sent.append(f"{self.call}>TEST:{text}")
        print(self.sent[-1], file=self._client.stdin, flush=True)

    def is_done(self) -> bool:
        return bool(self.record["sent"] + self.record["dropped"] == len(self.sent))

    def watch_key(self) -> None:
        if not self.rig.is_keyed():
            self._keyed_since = 0.0
        elif self._keyed_since:
            self.longest_key = max(self.longest_key, time.monotonic() - self._keyed_since)
        else:
            self.keyings, self._keyed_since = self.keyings + 1, time.monotonic()


def pass_time(ends: list[End], until: float) -> None:
    while (left := until - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
        for end in ends:
            end.watch_key()


def drain(ends: list[End]) -> None:
    deadline = time.monotonic() + 1800
    while not all(end.is_done() for end in ends) and time.monotonic() < deadline:
        pass_time(ends, time.monotonic() + 1)
    pass_time(ends, time.monotonic() + 2)


def in_turn(ends: list[End], options: argparse.Namespace) -> None:
    for end in ends:
        for _ in range(options.frames):
            end.send(options.bytes)
        drain(ends)


def at_will(ends: list[End], options: argparse.Namespace) -> None:
    each = frame_seconds(options.mode, options.bytes)
    span = len(ends) * options.frames * each / options.load
    print(f"frames of {each:.2f} s, at random times within {span:.0f} s", flush=True)
    start = time.monotonic()
    times = [(random.uniform(0, span), end) for end in ends for _ in range(options.frames)]
    for when, end in sorted(times, key=lambda entry: entry[0]):
        pass_time(ends, start + when)
        end.send(options.bytes)
    drain(ends)


def main() -> None:
    trials = {"turns": in_turn, "at-will": at_will}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=[*trials, "simulated"])
    parser.add_argument("--frames", type=int, default=100, help="from each end")
    parser.add_argument("--bytes", type=int, default=256, help="of each, up to 900")
    parser.add_argument("--mode", type=int, default=3)
    parser.add_argument("--snr", type=float, default=10, help="peak power over noise in 3 kHz, dB")
    parser.add_argument("--load", type=float, default=1 / 3, help="of both ends together")
    options = parser.parse_args()
    if options.trial == "simulated":
        channel = Channel(Settings(options.mode), options.snr)
        print(f"{talk_at_will(channel, options.frames, options.bytes, options.load):.1%} arrived")
        return
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        environment = stack.enter_context(air(folder, options.snr))
        ends = [End(stack, environment, f"N0CALL-{n}", options.mode) for n in (1, 2)]
        start = time.monotonic()
        trials[options.trial](ends, options)
        print(f"took {time.monotonic() - start:.0f} s")
        for end, other in zip(ends, ends[::-1]):
            print(
                f"{end.call}: {len(set(end.sent) & set(other.heard))} of {len(end.sent)} arrived; "
                f"keyed {end.keyings} times, for at most {end.longest_key:.1f} s, and is now "
                f"{'KEYED' if end.rig.is_keyed() else 'released'}\n  {json.dumps(end.record)}"
            )


if __name__ == "__main__":
    main()
