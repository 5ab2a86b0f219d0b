#!/usr/bin/python3
"""Measures the packet modem's figures in docs/modem.md. The tests run the same trials, shorter."""
import argparse
import resource
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gamp, gr
from gnuradio.gamp.modem import stock
from numpy.typing import NDArray
from scipy import signal

Samples = NDArray[np.complex64]

RATE = 5e6
OCCUPIED = {"radio": 1008 / 2048, "short": 112 / 256}
# 3GPP TS 36.104, annex B.2: delays in ns, powers in dB.
PROFILES = {
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
}
INTERPOLATION = 4
ACLR_DB = 35


def through(samples: Samples, *chain: Any, output: Any = np.complex64) -> Any:
    sink = blocks.vector_sink_c() if output is np.complex64 else blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(samples), *chain, sink)
    flowgraph.run()
    return np.array(sink.data(), output)


def paths(profile: str, rate: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Delays in samples, late enough for interpolation, and amplitudes of unit total power."""
    delays_ns, powers_db = map(np.array, PROFILES[profile])
    amplitudes = 10 ** (powers_db / 20)
    return 6 + delays_ns * 1e-9 * rate, amplitudes / np.linalg.norm(amplitudes)


def draw_taps(profile: str, rate: float, occupied: float, random: np.random.Generator) -> Any:
    """With unit mean gain over the occupied band."""
    delays, amplitudes = paths(profile, rate)
    offsets = np.arange(int(delays[-1]) + 7)[:, None] - delays
    pulses = np.sinc(offsets) * np.cos(np.pi * np.clip(offsets / 12, -0.5, 0.5)) ** 2
    taps = pulses @ (amplitudes * random.normal(size=2 * len(delays)).view(complex))
    in_band = np.abs(np.fft.fftfreq(512, 1)) < occupied / 2
    return taps / np.sqrt(np.mean(np.abs(np.fft.fft(taps, 512)[in_band]) ** 2))


def spread_out(
    bursts: Iterable[Samples], taps: Callable[[], Any], random: np.random.Generator
) -> Samples:
    """Each burst gets its own channel, phase and delay."""
    parts = [
        np.pad(np.convolve(burst, taps()), (random.integers(200, 700), 0))
        * np.exp(2j * np.pi * random.random())
        for burst in bursts
    ]
    return np.concatenate([*parts, np.zeros(4000)]).astype(np.complex64)


@dataclass(frozen=True)
class Trial:
    ebn0_db: float
    preset: str = "radio"
    qam: int = 4
    packets: int = 1000
    length: int = 1000
    carrier_offset: float = 0.0
    """Of the sample rate."""
    clock_ppm: float = 0.0
    dc_db: float = -np.inf
    profile: str = ""
    linewidth_hz: float = 0.0
    doppler_hz: float = 0.0

    def _impair(self, bursts: Sequence[Samples], random: np.random.Generator) -> Samples:
        def taps() -> Any:
            if self.profile and not self.doppler_hz:
                return draw_taps(self.profile, RATE, OCCUPIED[self.preset], random)
            return np.sinc(np.arange(-16, 17) - random.random()) * np.hanning(33)

        power = float(np.mean([np.var(burst[-2000:-100]) for burst in bursts]))  # of the payload
        noise_var = power / OCCUPIED[self.preset] / np.log2(self.qam) / 10 ** (self.ebn0_db / 10)
        samples = spread_out(bursts, taps, random)
        if self.linewidth_hz:
            steps = random.normal(0, np.sqrt(2 * np.pi * self.linewidth_hz / RATE), len(samples))
            samples *= np.exp(1j * np.cumsum(steps))
        chain = [
            channels.channel_model(
                noise_var**0.5,
                self.carrier_offset,
                1 + self.clock_ppm * 1e-6,
                [1],
                int(random.integers(1, 1 << 30)),
            )
        ]
        if self.doppler_hz:
            delays, amplitudes = paths(self.profile, RATE)
            chain.insert(
                0,
                channels.selective_fading_model(
                    8,
                    self.doppler_hz / RATE,
                    False,
                    0,
                    int(random.integers(1 << 30)),
                    delays,
                    amplitudes,
                    int(delays[-1]) + 7,
                ),
            )
        return (
            through(samples, *chain) + np.sqrt(power * 10 ** (self.dc_db / 10))
        ) * 10 ** random.uniform(-3, 1)

    def lost(self) -> int:
        random = np.random.default_rng(1)
        transmitter = gamp.arrays.Transmitter(self.preset, self.qam, seed=1)
        receiver = gamp.arrays.Receiver(self.preset)
        lost = 0
        for done in range(0, self.packets, 50):
            sent = [random.bytes(self.length) for _ in range(min(50, self.packets - done))]
            received = {
                packet.data for packet in receiver(self._impair([*map(transmitter, sent)], random))
            }
            assert received <= set(sent), "a wrong packet was delivered"
            lost += len(sent) - len(received)
        return lost


def leakage_db(wide: Samples, reference: Samples, occupied: float) -> float:
    """The band of `reference` over the worse adjacent band of `wide`; both are interpolated."""
    bands = np.round(np.fft.fftfreq(len(wide), 1) * INTERPOLATION / occupied)
    leaked, wanted = (np.abs(np.fft.fft(x)) ** 2 for x in (wide, reference))
    return float(
        10
        * np.log10(wanted[bands == 0].sum() / max(leaked[bands == side].sum() for side in (-1, 1)))
    )


def amplify(bursts: NDArray[np.complex64], occupied: float) -> tuple[Any, float]:
    """Through an ideal limiter of power 1, driven until its regrowth is ACLR_DB down.

    Returns the bursts and the back-off. The stock modem's sidelobes do not count against it.
    """
    wide = signal.resample(bursts.ravel() / np.std(bursts), INTERPOLATION * bursts.size)
    low, high = 0.1, 2.0
    for _ in range(11):
        drive = (low + high) / 2
        out = gamp.curve(1.0)(drive * wide)
        regrowth = out - wide * np.vdot(wide, out) / np.vdot(wide, wide)
        low, high = (drive, high) if leakage_db(regrowth, out, occupied) > ACLR_DB else (low, drive)
    return signal.resample(out, bursts.size).reshape(bursts.shape), float(
        -10 * np.log10(np.var(out))
    )


def link_budget(
    is_ours: bool, profile: str, packets: int, steps: int = 9
) -> tuple[float, float, float]:
    """Back-off, the path loss at which a tenth of the packets are lost, and bits a second.

    The loss is relative to that which leaves the amplifier's peak power at the in-band noise.
    """
    random = np.random.default_rng(2)
    sent = [random.bytes(stock.PACKET_BYTES) for _ in range(packets)]
    occupied = OCCUPIED["radio"] if is_ours else stock.OCCUPIED
    rate = RATE * OCCUPIED["radio"] / occupied
    bursts, backoff_db = amplify(
        np.array([*map(gamp.arrays.Transmitter(seed=1), sent)]) if is_ours else stock.bursts(sent),
        occupied,
    )
    clean = spread_out(
        bursts, lambda: draw_taps(profile, rate, occupied, random) if profile else [1], random
    )
    noise = random.standard_normal(2 * len(clean), np.float32).view(np.complex64) / np.sqrt(
        2 * occupied
    )
    low, high = -45.0, 0.0
    for _ in range(steps):
        loss_db = (low + high) / 2
        samples = clean + noise * 10 ** (loss_db / 20)
        received = (
            len(gamp.arrays.Receiver()(samples))
            if is_ours
            else len(through(samples, stock.receiver(), output=np.uint8)) // stock.PACKET_BYTES
        )
        low, high = (loss_db, high) if received >= 0.9 * packets else (low, loss_db)
    return backoff_db, low, 0.9 * 8 * stock.PACKET_BYTES * rate / bursts.shape[1]


def _sweep(name: str, base: Trial, field: str, values: Iterable[float]) -> None:
    trials: list[tuple[float, Any]] = [(value, {field: value}) for value in values]
    counts = ", ".join(f"{value:g}: {replace(base, **change).lost()}" for value, change in trials)
    print(f"{base.preset}, {name}; lost of {base.packets} by {field}: {counts}", flush=True)


def noise_and_offsets() -> None:
    points = (7, 7.5, 8, 9.5, 10.5)
    for preset in OCCUPIED:
        _sweep("white noise", Trial(0, preset), "ebn0_db", points)
        _sweep(
            "with offsets",
            Trial(0, preset, carrier_offset=0.05, clock_ppm=50, dc_db=-10),
            "ebn0_db",
            points,
        )
    for qam, first in ((16, 11), (64, 16), (256, 21)):
        _sweep(f"{qam}-QAM", Trial(0, qam=qam), "ebn0_db", range(first, first + 4))
    _sweep(
        "65535 bytes, with offsets",
        Trial(0, packets=50, length=65535, carrier_offset=-0.05, clock_ppm=-50, dc_db=-10),
        "ebn0_db",
        (9, 9.5, 10.5),
    )


def fading() -> None:
    for preset in OCCUPIED:
        base = Trial(15, preset, packets=500)
        for profile in PROFILES:
            _sweep(profile, replace(base, profile=profile), "ebn0_db", (8, 10, 12, 14, 16))
        _sweep("phase noise", base, "linewidth_hz", (10, 30, 100, 300, 1000))
        _sweep("clock", base, "clock_ppm", (100, 200, 400, 800))
        _sweep(
            "eva at 25 dB",
            replace(base, ebn0_db=25, profile="eva", packets=200),
            "doppler_hz",
            (10, 30, 100, 300, 1000),
        )


def against_stock() -> None:
    for profile in ("", "eva"):
        for is_ours in (True, False):
            backoff_db, loss_db, goodput = link_budget(is_ours, profile, 500)
            print(
                f"{'gamp' if is_ours else 'stock'}, {profile or 'white noise'}: "
                f"back-off {backoff_db:.2f} dB, "
                f"path loss {loss_db:.2f} dB, goodput {goodput / 1e6:.2f} Mbit/s",
                flush=True,
            )


def interference(count: int, random: np.random.Generator) -> Samples:
    """Noise, DC and up to three tones, at random levels."""
    samples = random.standard_normal(2 * count, np.float32).view(np.complex64)
    samples += 10 ** random.uniform(-1, 2)
    for _ in range(random.integers(4)):
        period = np.exp(2j * np.pi * random.integers(1 << 16) * np.arange(1 << 16) / (1 << 16))
        samples += np.resize((10 ** random.uniform(-1, 2) * period).astype(np.complex64), count)
    return samples


def idle() -> None:
    random = np.random.default_rng(3)
    receivers = {preset: gamp.arrays.Receiver(preset) for preset in OCCUPIED}
    for block in range(1000):
        samples = interference(10**6, random)
        for receiver in receivers.values():
            receiver(samples)
        if block in (99, 999):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            print(f"{block + 1}e6 samples: peak memory {peak} kB")
    for preset, receiver in receivers.items():
        print(preset, receiver.counters())


def main() -> None:
    trials = {trial.__name__: trial for trial in (idle, noise_and_offsets, fading, against_stock)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=trials)
    only = parser.parse_args().only
    for name, trial in trials.items():
        if only in (None, name):
            trial()


if __name__ == "__main__":
    main()
