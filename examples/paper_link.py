#!/usr/bin/python3
"""The paper's link as a headless flowgraph: hard-clipped DMT against ideal linear transmission."""
import argparse
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, gamp, gr
from matplotlib.figure import Figure
from scipy.special import erfc, erfcinv

FFT_LEN, CP_LEN, QAM = 4096, 64, 4
SYMBOLS_PER_RUN = 1000
ENOUGH_ERRORS = 100
RECEIVERS = (
    ("gamp", 0.7, (5.5, 6.0, 6.5, 7.0, 7.5)),
    ("ep", 0.4, (5.0, 5.5, 5.8, 6.1)),
    ("conventional", 0.7, (5.0, 7.0, 9.0)),
)


def count_errors(algorithm: str, threshold: float, ebn0_db: float, seed: int) -> tuple[int, int]:
    """Runs the flowgraph once. Returns the errors and the bits sent."""
    mapper = gamp.dmt_mapper(FFT_LEN, QAM)
    bits = np.random.default_rng(seed).integers(0, 2, SYMBOLS_PER_RUN * mapper.bits_per_symbol())

    # Eb is the energy that is really sent, so it is measured behind the clipper.
    clipped = gamp.curve(threshold)(gamp.arrays.Mapper(FFT_LEN, QAM)(bits))
    noise_var = np.sum(clipped**2, dtype=float) / len(bits) / (2 * 10 ** (ebn0_db / 10))

    channel = blocks.add_ff()
    sink = blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.vector_source_b(bits.tolist()),
        mapper,
        gamp.clipper(threshold, FFT_LEN),
        gamp.cp_insert(FFT_LEN, CP_LEN),
        channel,
        gamp.cp_remove(FFT_LEN, CP_LEN),
        gamp.detector(FFT_LEN, QAM, threshold, algorithm=algorithm),
        sink,
    )
    noise = analog.noise_source_f(analog.GR_GAUSSIAN, noise_var**0.5, seed)
    flowgraph.connect(noise, (channel, 1))
    flowgraph.run()
    return int(np.count_nonzero(np.array(sink.data()) != bits)), len(bits)


def measure(algorithm: str, threshold: float, ebn0_db: float, most_runs: int) -> float:
    errors = bits = 0
    for seed in range(1, most_runs + 1):
        new_errors, new_bits = count_errors(algorithm, threshold, ebn0_db, seed)
        errors, bits = errors + new_errors, bits + new_bits
        if errors >= ENOUGH_ERRORS:
            break
    linear_needs_db = 20 * np.log10(erfcinv(2 * errors / bits))
    gain = f"{linear_needs_db - ebn0_db:+.2f} dB" if errors else "no errors"
    print(
        f"{algorithm:<13} {threshold:4.1f} {ebn0_db:6.1f} {bits:10d} {errors:7d} "
        f"{errors / bits:9.2e}  {gain}",
        flush=True,
    )
    return errors / bits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("ber.png"))
    parser.add_argument("--runs", type=int, default=6, help="most flowgraph runs for a point")
    options = parser.parse_args()

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    span = np.linspace(4.5, 10.5)
    axes.semilogy(span, erfc(10 ** (span / 20)) / 2, "k", label="ideal linear")
    print(
        f"{QAM}-QAM, N={FFT_LEN}, white noise, clipped at T times the rms\n\n"
        "receiver         T  Eb/N0       bits  errors       BER  gain over linear"
    )
    for algorithm, threshold, points in RECEIVERS:
        rates = [measure(algorithm, threshold, ebn0_db, options.runs) for ebn0_db in points]
        axes.semilogy(
            points, [rate or np.nan for rate in rates], "o-", label=f"{algorithm}, T={threshold}"
        )
    axes.set(xlabel="Eb/N0 (dB)", ylabel="bit error rate")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(options.plot)
    print(f"\nPlot: {options.plot}")


if __name__ == "__main__":
    main()
