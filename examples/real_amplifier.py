#!/usr/bin/python3
"""Decodes 1024-QAM OFDM as it came out of a real amplifier.

The captures are those of DPA_160MHz in lab-emi/OpenDPD (Apache-2.0), as complex floats. The input
capture stands in for what a frame's header would say: each symbol's timing, and the gain of each of
its four groups of tones. It also gives the bits against which errors are counted.
"""

import argparse
import contextlib
import io
import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gamp
from gnuradio.gamp import plots
from gnuradio.gamp.cli.main import main as gr_gamp
from numpy.typing import NDArray

FFT_LEN, BITS, LEVELS = 16384, 10, 32
GROUPS = [np.arange(first, first + 983) for first in (-2027, -1003, 21, 1045)]
GRID_POWER = 2 * (LEVELS**2 - 1) / 3
"""With the levels at the odd numbers."""

Array = NDArray[Any]


@dataclass
class Symbol:
    tone_map: gamp.tone_map
    rms: float
    bits: Array


def nearest(points: Array) -> Array:
    odd = 2 * np.floor(np.ascontiguousarray(points, complex).view(float) / 2) + 1
    return np.asarray(np.clip(odd, 1 - LEVELS, LEVELS - 1).view(complex))


def find_step(tones: Array) -> complex:
    """What turns the grid into these tones: roughly from their moments, then by trial."""
    rough = np.sqrt(np.mean(abs(tones) ** 2) / GRID_POWER) * np.exp(
        1j * np.angle(-np.mean(tones**4)) / 4
    )
    nudges = np.linspace(-0.08, 0.08, 21)
    trials = rough * np.exp(nudges + 1j * nudges[:, None]).reshape(-1, 1)
    best = trials[np.argmin(np.sum(abs(tones / trials - nearest(tones / trials)) ** 2, 1))]
    grid = nearest(tones / best)
    return complex(np.vdot(grid, tones) / np.vdot(grid, grid))


def describe(sent: Array) -> Symbol:
    spectrum, bins = np.fft.fft(sent, norm="ortho"), np.concatenate(GROUPS)
    steps = np.repeat([find_step(spectrum[group]) for group in GROUPS], len(GROUPS[0]))
    levels = (nearest(spectrum[bins] / steps).view(float) + LEVELS).astype(int) // 2
    labels = (levels ^ levels >> 1)[:, None] >> np.arange(BITS // 2)[::-1] & 1
    rms = np.sqrt(GRID_POWER * np.sum(abs(steps) ** 2) / FFT_LEN)
    return Symbol(gamp.tone_map(bins, BITS, steps), rms, labels.ravel())


def detect(
    received: Array, symbol: Symbol, curve: gamp.curve, taps: Array, algorithm: str = "ep"
) -> tuple[Array, Array]:
    """The bits, and the tones before their decision."""
    detector = gamp.arrays.Detector(
        FFT_LEN,
        threshold=curve,
        algorithm=algorithm,
        taps=taps,
        whiten=False,
        complex=True,
        tone_map=symbol.tone_map,
    )
    return detector(received).bits.ravel(), detector.last_tones()


def fit(sent: Array, received: Array, points: int) -> tuple[gamp.curve, Array, float]:
    """Runs `gr_gamp fit`. Returns the curve, the taps with all gain and delay, and the rms."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        names = [f"{folder}/{name}" for name in ("in.cf32", "out.cf32", "curve.csv", "taps.csv")]
        sent.tofile(names[0])
        received.tofile(names[1])
        flags = ["--out", names[2], "--taps-out", names[3], "--points", str(points), "--json"]
        if gr_gamp(["fit", *names[:2], *flags]):
            raise SystemExit(1)
        curve, taps = gamp.read_curve(names[2]), gamp.read_taps(names[3])
    report, rms = json.loads(out.getvalue()), float(np.std(sent))
    taps = np.roll(np.pad(taps, (0, FFT_LEN - len(taps))), report["taps_delay"])
    return curve, taps * rms * 10 ** (report["gain_db"] / 20), rms


def with_equalizer(
    sent: Array, received: Array, symbols: list[Symbol]
) -> Iterator[tuple[Array, Array]]:
    """The best that a linear receiver could do: its taps are fitted to the very symbol."""
    for index, symbol in enumerate(symbols):
        _, taps, rms = fit(sent[index], received[index], points=2)
        line = gamp.curve(np.inf)
        yield detect(received[index], symbol, line, taps * symbol.rms / rms, "conventional")


def with_fit(sent: Array, received: Array, symbols: list[Symbol]) -> Iterator[tuple[Array, Array]]:
    """Each half of the symbols with a fit to the other half."""
    halves = np.array_split(np.arange(len(symbols)), 2)
    for half, other in (halves, halves[::-1]):
        curve, taps, rms = fit(sent[other], received[other], points=17)
        for index in half:
            driven = curve.driven(20 * np.log10(symbols[index].rms / rms))
            yield detect(received[index], symbols[index], driven, taps)


def with_learner(received: Array, symbols: list[Symbol]) -> Iterator[tuple[Array, Array]]:
    """From the second symbol on. Only the first one's bits are known."""
    first = symbols[0]
    learner = gamp.arrays.Learner(FFT_LEN, complex=True, whiten=False, tone_map=first.tone_map)
    curve, taps = learner(received[0], first.bits)
    for samples, symbol in zip(received[1:], symbols[1:]):
        drive_db = 20 * np.log10(symbol.rms / first.rms)
        bits, tones = detect(samples, symbol, curve.driven(drive_db), taps)
        yield bits, tones
        learner.set_tone_map(symbol.tone_map)
        curve, taps = learner(samples, bits, drive_db)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path, help="samples into the amplifier (.cf32)")
    parser.add_argument("output", type=Path, help="samples out of it")
    parser.add_argument("--plot", type=Path, default=Path("amplifier.png"))
    options = parser.parse_args()
    captures = [np.fromfile(path, np.complex64) for path in (options.input, options.output)]
    count = min(map(len, captures)) // FFT_LEN
    if count < 2:
        parser.error(f"the captures must hold at least two symbols of {FFT_LEN} samples")
    sent, received = (capture[: count * FFT_LEN].reshape(count, -1) for capture in captures)
    symbols = [describe(samples) for samples in sent]
    results = {
        "equalizer": [*with_equalizer(sent, received, symbols)],
        "ep, fit from other symbols": [*with_fit(sent, received, symbols)],
        "ep, learner": [*with_learner(received, symbols)],
    }
    with plots.figure(options.plot, len(results)) as panels:
        for axes, (name, decoded) in zip(panels, results.items()):
            pairs = zip(decoded, symbols[-len(decoded) :])
            errors = [int(np.sum(bits != symbol.bits)) for (bits, _), symbol in pairs]
            title = f"{name}: {sum(errors)} errors in {len(errors) * len(symbols[0].bits)} bits"
            print(title, "by symbol", errors)
            tones = np.concatenate([tones for _, tones in decoded]) * np.sqrt(GRID_POWER / 2)
            axes.plot(tones.real, tones.imag, ".", markersize=1.8, markeredgewidth=0)
            axes.set(aspect="equal", xlim=(-34, 34), ylim=(-34, 34), xticks=[], yticks=[])
            axes.set_title(title, fontsize="medium")


if __name__ == "__main__":
    main()
