"""Audio through two voice radios, and modems on it. Levels are the envelope's peak power over the
noise in 3 kHz, since that is what limits an SSB transmitter."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from gnuradio import gamp
from numpy.random import Generator
from scipy import fft, optimize, signal

from .amplifier import limit
from .channel import Samples, gaussians, turns
from .threshold import threshold

RATE = 8000
NOISE_BAND = 3000
MIDDLE = 1500
LENGTH = 510
DISTORTION_DB = 35
STEP_DB = 0.5
GAP = 4000
"""Samples around each burst, at most."""
FADING = {"white": (0.0, 0.0), "poor": (2e-3, 1.0), "disturbed": (4e-3, 2.0)}
"""ITU-R F.1487: the seconds between two paths of equal power, and their spread in hertz."""

Stage = Callable[[Samples, Generator], Samples]


class Modem(Protocol):
    @property
    def length(self) -> int:
        """Of a packet."""

    def transmit(self, packet: bytes) -> Samples:
        """Audio at RATE."""

    def receive(self, audio: Samples) -> Iterable[bytes]:
        """The packets of a whole stream, or enough of their starts to tell them."""


@dataclass(frozen=True)
class Voice:
    mode: int
    length: int = LENGTH

    @functools.cached_property
    def _transmitter(self) -> gamp.arrays.Transmitter:
        return gamp.arrays.Transmitter("voice", mode=self.mode, seed=1)

    def transmit(self, packet: bytes) -> Samples:
        return self._transmitter(packet)

    def receive(self, audio: Samples) -> list[bytes]:
        return [packet.data for packet in gamp.arrays.Receiver("voice")(audio)]


def analytic(audio: Samples) -> Samples:
    return signal.hilbert(audio, fft.next_fast_len(len(audio) + 64))[: len(audio)]


def saturation_for(envelope: Samples) -> float:
    """Of an ideal limiter that is driven until all that it cuts off is DISTORTION_DB down."""

    def excess(level: float) -> float:
        cut = np.sum(np.maximum(envelope - level, 0) ** 2) / np.sum(envelope**2)
        return float(cut - 10 ** (-DISTORTION_DB / 10))

    return float(optimize.brentq(excess, 0, envelope.max()))


def fading_gain(count: int, spread: float, random: Generator) -> Samples:
    """Rayleigh, of unit power, with a Gaussian spectrum whose deviation is half the spread."""
    step = RATE // 100
    length = fft.next_fast_len(count // step + 500)
    shape = np.exp(-((fft.fftfreq(length, step / RATE) / spread) ** 2))
    gains = fft.ifft(gaussians(length, random) * shape) * length / np.linalg.norm(shape)
    return np.interp(np.arange(count) / step, np.arange(length), gains)


def radio_filter(audio: Samples, _: Generator) -> Samples:
    """A crystal filter's band, with its delay at the edges."""
    return signal.sosfilt(signal.cheby1(4, 1, [300, 2700], "band", fs=RATE, output="sos"), audio)


def de_emphasis(audio: Samples, _: Generator) -> Samples:
    """6 dB an octave from 300 Hz, with no emphasis before it."""
    return signal.sosfilt(signal.butter(1, 300, fs=RATE, output="sos"), audio)


def fast_agc(audio: Samples, _: Generator) -> Samples:
    """Attacks within 2 ms, and decays by 100 dB a second."""
    step, decay_db = 16, 100 * 16 / RATE
    padded = np.pad(audio, (0, -len(audio) % step))
    peaks_db = 20 * np.log10(np.abs(padded).reshape(-1, step).max(axis=1) + 1e-9)
    ramp = decay_db * np.arange(len(peaks_db))
    held_db = np.maximum.accumulate(peaks_db + ramp) - ramp
    gain_db = np.interp(np.arange(len(audio)) / step - 0.5, np.arange(len(held_db)), -held_db)
    return np.clip(audio * 10 ** (gain_db / 20), -2, 2)


def static_crashes(audio: Samples, random: Generator) -> Samples:
    """Two a second, 20 dB above the signal's peak at first, and dying away in 20 ms."""
    starts = random.random(len(audio)) < 2 / RATE
    envelope = signal.lfilter([10], [1, -np.exp(-2.3 / (0.02 * RATE))], starts)
    return audio + envelope * gaussians(len(audio), random).real


def carrier(audio: Samples, random: Generator) -> Samples:
    """As strong as the signal's peak."""
    return audio + turns(random.uniform(400, 2600) / RATE * np.arange(len(audio))).real


@dataclass(frozen=True)
class Ssb:
    fading: str = "white"
    mistuning: float = 0.0
    """In hertz, beside a random 5. Bursts take it with either sign."""
    drift: float = 0.0
    """In hertz per second."""
    clock_ppm: float = 0.0
    is_inverted: bool = False
    """The other sideband, tuned so that the audio is in the band again."""
    stages: tuple[Stage, ...] = ()
    """Act on signal and noise."""

    def _through(self, burst: Samples, random: Generator) -> Samples:
        """From an analytic signal to audio."""
        burst = np.pad(burst, (random.integers(GAP // 2, GAP), GAP))
        seconds = np.arange(len(burst)) / RATE
        delay, spread = FADING[self.fading]
        if spread:
            paths = (burst, np.roll(burst, round(delay * RATE)))
            burst = (
                np.asarray(sum(x * fading_gain(len(x), spread, random) for x in paths)) / 2**0.5
            )
        if self.is_inverted:
            burst = burst.conj() * turns(2 * MIDDLE * seconds)
        hertz = random.choice([-1, 1]) * (self.mistuning - 0.5 * self.drift * seconds)
        audio = (burst * turns((hertz + random.uniform(-5, 5)) * seconds + random.random())).real
        length = fft.next_fast_len(len(audio))
        stretched = round(length * (1 + 1e-6 * self.clock_ppm))
        return signal.resample(np.pad(audio, (0, length - len(audio))), stretched)

    def __call__(self, burst: Samples, level_db: float, random: Generator) -> Samples:
        audio = self._through(burst, random)
        variance = 0.5 * 10 ** (-level_db / 10) * (RATE / 2) / NOISE_BAND
        audio = audio + random.normal(0, variance**0.5, len(audio))
        for stage in self.stages:
            audio = stage(audio, random)
        return audio


@dataclass(frozen=True)
class Fm:
    """Microphone to loudspeaker, with emphasis, 3 kHz of deviation and a receiver 12 kHz wide. Its
    level is the carrier's power over the noise in that width."""

    def __call__(self, burst: Samples, level_db: float, random: Generator) -> Samples:
        factor, rate = 4, 4 * RATE
        audio = signal.resample_poly(np.pad(burst.real, GAP // 2), factor, 1)
        emphasis = signal.butter(1, 300, fs=rate)[1]
        audio = signal.lfilter(emphasis, 1, audio)
        hertz = 3000 * np.clip(audio / np.quantile(np.abs(audio), 0.99), -1, 1)
        noise = gaussians(len(audio), random) * (10 ** (-level_db / 10) * rate / 12e3) ** 0.5
        heard = signal.oaconvolve(
            turns(np.cumsum(hertz) / rate) + noise, signal.firwin(65, 6e3, fs=rate)
        )
        audio = signal.lfilter([1], emphasis, np.angle(heard[1:] * heard[:-1].conj()))
        speech = signal.butter(2, [250, 3200], "band", fs=rate, output="sos")
        return signal.resample_poly(signal.sosfilt(speech, audio), 1, factor)


class Channel(Protocol):
    def __call__(self, burst: Samples, level_db: float, random: Generator) -> Samples:
        """From an analytic signal whose envelope peaks at 1, to the audio that is heard."""


@dataclass(frozen=True)
class Trial:
    modem: Modem
    channel: Channel = field(default_factory=Ssb)
    packets: int = 100
    seed: int = 0

    @functools.cached_property
    def _bursts(self) -> dict[bytes, Samples]:
        random = np.random.default_rng([1, self.seed])
        packets = [random.bytes(self.modem.length) for _ in range(self.packets)]
        bursts = {packet: analytic(self.modem.transmit(packet)) for packet in packets}
        peak = saturation_for(np.abs(np.concatenate([*bursts.values()][:10])))
        return {packet: limit(burst / peak) for packet, burst in bursts.items()}

    @property
    def bits_per_second(self) -> float:
        return 8 * self.modem.length * RATE / len(self.modem.transmit(bytes(self.modem.length)))

    def lost(self, level_db: float, packets: int | None = None) -> int:
        random, sent = np.random.default_rng([2, self.seed]), [*self._bursts][:packets]
        audio = np.concatenate([self.channel(self._bursts[p], level_db, random) for p in sent])
        heard = set(self.modem.receive((0.2 * audio / np.std(audio)).astype(np.float32)))
        return sum(not any(packet.startswith(start) for start in heard) for packet in sent)

    def threshold(self, guess_db: float) -> tuple[float, int]:
        again = replace(self, seed=self.seed + 1)
        return threshold(self.lost, again.lost, self.packets, guess_db, STEP_DB, 30)


UPSETS = {
    "100 Hz off, drifting by 1 Hz/s": Ssb(mistuning=100, drift=1),
    "a clock 1000 ppm off": Ssb(clock_ppm=1000),
    "the wrong sideband": Ssb(is_inverted=True),
    "a crystal filter": Ssb(stages=(radio_filter,)),
    "de-emphasis": Ssb(stages=(de_emphasis,)),
    "a fast AGC": Ssb(stages=(fast_agc,)),
    "static crashes": Ssb(stages=(static_crashes,)),
    "a carrier in the band": Ssb(stages=(carrier,)),
    "all but the last two": Ssb(
        "white", 100, 1, -1000, True, (radio_filter, de_emphasis, fast_agc)
    ),
}
