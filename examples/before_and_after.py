#!/usr/bin/python3
"""Draws one clipped signal, and what a conventional receiver and the detector make of it."""
import argparse
from pathlib import Path

import numpy as np
from gnuradio import gamp
from matplotlib.figure import Figure

FFT_LEN, QAM, THRESHOLD, SYMBOLS = 4096, 16, 0.9, 50
SNR_DB = 18
SHOWN_SAMPLES = 100
RECEIVERS = {"conventional": "Before: a conventional receiver", "ep": "After: the GAMP Detector"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("before_and_after.png"))
    options = parser.parse_args()

    random = np.random.default_rng(1)
    mapper = gamp.arrays.Mapper(FFT_LEN, QAM)
    bits = random.integers(0, 2, (SYMBOLS, mapper.bits_per_symbol))
    symbols = mapper(bits)
    sent = gamp.curve(THRESHOLD)(symbols)
    received = sent + random.normal(0, np.std(sent) * 10 ** (-SNR_DB / 20), sent.shape)

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    signal, *constellations = figure.subplots(1, 3, width_ratios=(1.4, 1, 1))
    signal.plot(symbols[0, :SHOWN_SAMPLES], color="0.75", label="before clipping")
    signal.plot(sent[0, :SHOWN_SAMPLES], label="as sent")
    signal.set(title=f"{QAM}-QAM, clipped at {THRESHOLD} times its rms", xlabel="sample")
    signal.legend(loc="lower right")
    for axes, (algorithm, title) in zip(constellations, RECEIVERS.items()):
        detector = gamp.arrays.Detector(FFT_LEN, QAM, THRESHOLD, algorithm=algorithm)
        errors = f"{np.sum(detector(received).bits != bits):,} errors in {bits.size:,} bits"
        print(f"{algorithm}: {errors}")
        tones = detector.last_tones()
        axes.plot(tones.real, tones.imag, ".", markersize=2)
        axes.set(title=title, xlabel=errors, aspect="equal", xticks=[], yticks=[])
        axes.set(xlim=(-2.4, 2.4), ylim=(-2.4, 2.4))
    figure.savefig(options.plot, dpi=100)
    print(f"Plot: {options.plot}")


if __name__ == "__main__":
    main()
