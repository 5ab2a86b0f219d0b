"""Streams that lose their packets to one known fault, and the causes that may be named for it."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.modem import modes
from gnuradio.gamp.modem.conversion import Conversion
from gnuradio.gamp.reception.diagnosis import likely_cause
from scipy import signal
from trials.channel import Channel, gaussians
from trials.faults import USUAL


@dataclass(frozen=True)
class Scene:
    preset: str = "radio"
    mode: int = 5
    snr_db: float = 30
    burst: Callable = lambda burst, random: burst
    """Acts on each burst, at unit power."""
    channel: Channel = USUAL
    disturb: Callable = lambda samples, random: samples
    """Acts on signal and noise."""
    packets: int = 12
    length: int = 500
    warm_up: int = 0
    seed: int = 1

    def samples(self):
        random, band = np.random.default_rng(self.seed), modes.describe(self.preset, self.mode).band
        send = gamp.arrays.Transmitter(self.preset, mode=self.mode, seed=1, warm_up=self.warm_up)
        bursts = [send(random.bytes(self.length)) for _ in range(self.packets)]
        clean = self.channel([self.burst(b / b.std(), random) for b in bursts], band, random)
        clean = np.pad(clean, (0, 3000))
        noise = gaussians(len(clean), random) * (10 ** (-self.snr_db / 10) / band) ** 0.5
        if self.preset == "audio":
            return (0.05 * self.disturb(clean + noise.real, random)).astype(np.float32)
        return (0.05 * self.disturb(clean + noise, random)).astype(np.complex64)

    def lost(self):
        return self.packets - len(gamp.arrays.Receiver(self.preset)(self.samples()))

    def cause(self):
        """Empty if none is named."""
        return likely_cause(self.samples(), Conversion(self.preset, 2e6, 2e6)) or ""

    def lost_as_advised(self, cause):
        """0 if no mode is advised."""
        _, _, advice = cause.partition("--mode ")
        return replace(self, mode=int(advice.split()[0])).lost() if advice else 0


def late(count):
    return lambda burst, random: burst * (np.arange(len(burst)) >= count)


def echo(delay, level_db):
    def add(burst, random):
        phase = np.exp(2j * np.pi * random.random()) if np.iscomplexobj(burst) else 1
        gain = 10 ** (level_db / 20) * phase
        return np.pad(burst, (0, delay)) + gain * np.pad(burst, (delay, 0))

    return add


def amplifier(drive, smoothness=2):
    """Rapp's, at twice the rate. `drive` is the input's rms over saturation."""

    def amplify(burst, random):
        wide = drive * signal.resample_poly(burst, 2, 1)
        wide /= (1 + np.abs(wide) ** (2 * smoothness)) ** (0.5 / smoothness)
        return signal.resample_poly(wide, 1, 2) / wide.std()

    return amplify


def mp3(kilobits):
    def code(samples, random):
        def ffmpeg(words, data):
            command = ["ffmpeg", "-v", "error", *words.split(), "-"]
            return subprocess.run(command, input=data, capture_output=True, check=True).stdout

        data = (0.1 * samples).astype(np.float32).tobytes()
        coded = ffmpeg(f"-f f32le -ar 48000 -ac 1 -i - -b:a {kilobits}k -f mp3", data)
        return 10 * np.frombuffer(ffmpeg("-f mp3 -i - -f f32le", coded), np.float32)

    return code


def stronger(disturb, gain_db):
    """What a fault adds, so much louder."""
    return lambda x, random: x + (disturb(x, random) - x) * 10 ** (gain_db / 20)
