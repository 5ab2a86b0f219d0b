"""From the probe to decoded packets, through the commands."""

import contextlib
import functools
import io
import json
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from gnuradio.gamp import arrays
from gnuradio.gamp.cli.main import main
from scipy import signal

from . import bench
from .bench import ANALOG_RATE, BAND, LINK_RATE, Amplifier, Receiver
from .channel import Channel, Samples, gaussians
from .link import Ours

RADIO_RATE = 4 * LINK_RATE
MEASURED = {"GaN Doherty": ("gan", "cf32"), "DPA_200MHz": ("amplifier", "csv")}


def command(words: str, *more: object) -> None:
    """In this process, which saves the start of another. tx would scramble at random."""
    with mock.patch.object(arrays, "Transmitter", functools.partial(arrays.Transmitter, seed=77)):
        assert main([*words.split(), *map(str, more)]) == 0


def measured(name: str, data: Path) -> Amplifier:
    stem, ending = MEASURED[name]
    captures = (data / f"{stem}_{side}.{ending}" for side in ("input", "output"))
    with contextlib.redirect_stdout(io.StringIO()):
        command("fit --out fit.csv --taps-out taps.csv", *captures)
    return bench.tabulated(Path("fit.csv"), 1.7)


@functools.cache
def probe(more: str = "") -> Samples:
    command(f"tx --probe --quiet --out probe.cf32 {more}")
    return bench.to_analog(np.fromfile("probe.cf32", np.complex64), LINK_RATE)


def calibrate(
    amplified: Samples, receiver: Receiver = Receiver(), more: str = ""
) -> dict[str, Any]:
    """Writes curve.csv."""
    receiver(amplified).tofile("heard.cs8")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        command(f"calibrate heard.cs8 --out curve.csv --json --sample-rate {receiver.rate} {more}")
    return dict(json.loads(printed.getvalue()))


def frame_samples(mode: int) -> int:
    return len(Ours(mode).transmitter()(bytes(1000)))


def transmit(
    mode: int, packets: int, more: str = "", rate: float = RADIO_RATE, passband: float = 0.5
) -> Samples:
    """What reaches the amplifier."""
    command(
        f"tx --test {packets} --mode {mode} --sample-rate {rate} --quiet --out sent.cf32 {more}"
    )
    return bench.to_analog(np.fromfile("sent.cf32", np.complex64), rate, passband)


def backoff_db(amplified: Samples, mode: int, packets: int) -> float:
    return bench.backoff_db(amplified, packets * frame_samples(mode) / LINK_RATE)


class Link:
    """An amplifier's frames, again and again under new noise."""

    def __init__(
        self, amplified: Samples, mode: int, frames: int, packets: int, seed: int = 1
    ) -> None:
        narrow = signal.resample(amplified, round(len(amplified) * LINK_RATE / ANALOG_RATE))
        bursts = narrow[: frames * frame_samples(mode)].reshape(frames, -1)
        random = np.random.default_rng(seed)
        self._clean = Channel()(
            [bursts[i % frames] for i in range(packets)], BAND / LINK_RATE, random
        )
        self._noise = gaussians(len(self._clean), random) * np.float32((LINK_RATE / BAND) ** 0.5)
        self._mode, self._packets = mode, packets

    def lost(self, psatn_db: float) -> int:
        samples = self._clean + self._noise * np.float32(10 ** (-psatn_db / 20))
        return self._packets - len([*Ours(self._mode).receiver()(samples)])
