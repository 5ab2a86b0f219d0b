"""The paper's blocks with training_insert and synchronizer, against a detector that knows all."""

import functools
import tempfile
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import blocks, gamp, gr
from scipy import fft, signal

from .channel import Samples, gaussians, turns

RATE = 2e6


def run(data: Samples, *chain: Any, dtype: type) -> Samples:
    """Through a flowgraph of these blocks. Files are far quicker than lists."""
    with tempfile.TemporaryDirectory() as folder:
        data.tofile(f"{folder}/in")
        sink = blocks.file_sink(np.dtype(dtype).itemsize, f"{folder}/out")
        flowgraph = gr.top_block()
        flowgraph.connect(blocks.file_source(data.itemsize, f"{folder}/in"), *chain, sink)
        flowgraph.run()
        sink.close()
        return np.fromfile(f"{folder}/out", dtype)


@dataclass(frozen=True)
class Radio:
    """An unknown delay, gain and phase, and these errors. Echoes are a symbol's sample apart."""

    carrier_offset: float = 0.02
    drift_hz_per_s: float = 20
    clock_ppm: float = 50
    dc_db: float = -20
    echoes: tuple[complex, ...] = (1,)

    def __call__(self, sent: Samples, noise_var: float, random: np.random.Generator) -> Samples:
        """The noise's variance is that in each part of a symbol's sample."""
        taps = signal.upfirdn([1], self.echoes, 2)
        stream = np.pad(signal.oaconvolve(sent, taps), (random.integers(1000, 9000), 0))
        length = fft.next_fast_len(max(len(stream) + 50, int(50e6 / abs(self.clock_ppm or 50))))
        spectrum = fft.fft(stream, length) * turns(-random.random() * fft.fftfreq(length))
        stream = signal.resample(
            spectrum, round(length * (1 + 1e-6 * self.clock_ppm)), domain="freq"
        )[: round(len(stream) * (1 + 1e-6 * self.clock_ppm))]
        time = np.arange(len(stream))
        drift = 0.5 * self.drift_hz_per_s * (time / RATE) ** 2
        stream = stream * turns(self.carrier_offset * time + drift + random.random())
        stream += (
            np.std(sent) * 10 ** (self.dc_db / 20)
            + gaussians(len(stream), random) * 2 * noise_var**0.5
        )
        return (stream * 10 ** random.uniform(-3, 1)).astype(np.complex64)


@dataclass(frozen=True)
class Chain:
    algorithm: str
    threshold: float
    fft_len: int = 4096
    cp_len: int = 64
    qam: int = 4
    equalizer: bool = False
    tones: int = 0
    """If given, the signal is complex and filtered."""
    code: tuple[int, int] | None = None
    symbols: int = 8
    _cache: dict[float, tuple[Samples, Samples, Samples]] = field(
        default_factory=dict, init=False, compare=False
    )

    def block(self, name: str, *arguments: Any, **options: Any) -> Any:
        return getattr(gamp, name + "_c" * bool(self.tones))(self.fft_len, *arguments, **options)

    @functools.cached_property
    def _plan(self) -> dict[str, Any]:
        return {"tones": self.tones, "code": self.code and gamp.ldpc(*self.code)}

    def transmit(self, groups: float) -> tuple[Samples, Samples, Samples]:
        """The bits, their symbols, and the samples for a radio."""
        if groups not in self._cache:
            mapper = gamp.arrays.Mapper(
                self.fft_len, self.qam, complex=bool(self.tones), **self._plan
            )
            per_symbol = self.code[0] / self.code[1] if self.code else mapper.bits_per_symbol
            bits = np.random.default_rng(1).integers(
                0, 2, round(groups * self.symbols * per_symbol), np.uint8
            )
            symbols = gamp.curve(self.threshold)(mapper(bits))
            if self.tones:
                symbols = gamp.arrays.ToneFilter(self.fft_len, complex=True, tones=self.tones)(
                    symbols
                )
            prefixed = np.hstack([symbols[:, self.fft_len - self.cp_len :], symbols])
            sent = run(
                prefixed,
                self.block("training_insert", self.cp_len, self.symbols),
                dtype=np.complex64,
            )
            self._cache[groups] = bits, symbols, sent
        return self._cache[groups]

    def _receiver(self, taps: Any = ()) -> list[Any]:
        options = {"algorithm": self.algorithm, "filtered": bool(self.tones), **self._plan}
        if self.equalizer:
            return [
                self.block("zf_equalizer", [*taps] or [1]),
                self.block("detector", self.qam, self.threshold, **options),
            ]
        return [self.block("detector", self.qam, self.threshold, taps=taps, **options)]

    def receive(self, samples: Samples) -> Samples:
        synchronizer = self.block("synchronizer", self.cp_len, self.symbols)
        return run(
            samples,
            synchronizer,
            self.block("cp_remove", self.cp_len),
            *self._receiver(),
            dtype=np.uint8,
        )

    def noise_var(self, ebn0_db: float, groups: float) -> float:
        bits, symbols, _ = self.transmit(groups)
        return float(
            np.sum(np.abs(symbols) ** 2, dtype=float) / len(bits) / 2 / 10 ** (ebn0_db / 10)
        )

    def errors(
        self, ebn0_db: float, groups: float, radio: Radio, knows_all: bool = False, seed: int = 1
    ) -> tuple[int, int]:
        """Wrong bits, or with a code wrong codewords; and of how many. What is missing is wrong."""
        bits, symbols, sent = self.transmit(groups)
        random, noise_var = np.random.default_rng(seed), self.noise_var(ebn0_db, groups)
        if knows_all:
            heard = fft.ifft(fft.fft(symbols) * fft.fft(radio.echoes, self.fft_len)).ravel()
            heard += gaussians(heard.size, random) * (2 * noise_var) ** 0.5
            heard = (heard if self.tones else heard.real).astype(symbols.dtype)
            taps = radio.echoes if len(radio.echoes) > 1 else ()
            detected = run(heard, self.block("cp_remove", 0), *self._receiver(taps), dtype=np.uint8)
        else:
            detected = self.receive(radio(sent, noise_var, random))
        wrong = detected != bits if len(detected) == len(bits) else np.ones(len(bits), bool)
        units = wrong.reshape(-1, self.code[0] if self.code else 1).any(axis=1)
        return int(units.sum()), len(units)


def echoes(chain: Chain, seed: int) -> tuple[complex, ...]:
    """A path at every sample of the prefix, falling by 13 dB, with an energy of 1."""
    taps = gaussians(chain.cp_len + 1, np.random.default_rng(seed)) * np.exp(
        -1.5 * np.linspace(0, 1, chain.cp_len + 1)
    )
    taps = taps if chain.tones else taps.real
    return tuple((taps / np.linalg.norm(taps)).tolist())


CHAINS = {
    "the paper": Chain("gamp", 0.7, equalizer=True),
    "EP": Chain("ep", 0.5),
    "coded OFDM": Chain("ep", 0.8, 256, 32, 16, tones=112, code=(8064, 36), symbols=36),
}
