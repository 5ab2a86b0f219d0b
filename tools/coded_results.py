#!/usr/bin/python3
"""Measure the coded tables of docs/results.md. Needs the package on PYTHONPATH.

Each figure is the lowest level, in steps of 0.05 dB, at which at most 10% of the codewords fail.
"""
import argparse
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from gnuradio.gamp import plots
from gnuradio.gamp.sweep.amplifier import psatn_over_ebn0_db
from gnuradio.gamp.sweep.counts import Goal
from gnuradio.gamp.sweep.link import Curve, Link, Waveform
from gnuradio.gamp.sweep.runner import Point, Workers, local_workers

STEP_DB = 0.05
HIGHEST_DB = 40.0
BASELINE_ITERATIONS = 3
"""More make the soft output of canceller and gamp worse in noise this strong."""


def radio(qam: int, bits: int, symbols: int, threshold: float, *rounds: float) -> Link:
    count, level = rounds or (0, 1.05)
    waveform = Waveform(2048, qam, True, 1008, 1, 0, True, int(count), level, bits, symbols)
    return Link(waveform, Curve.clipper(threshold))


def varied(link: Link, **waveform: int) -> Link:
    return replace(link, waveform=replace(link.waveform, **waveform))


EBN0_ROWS = (
    radio(4, 4032, 4, 0.7),
    radio(16, 8064, 4, 0.8),
    varied(radio(16, 8064, 36, 0.8), fft_len=256, tones=112),
    replace(radio(16, 8064, 4, 0.9), channel="exponential"),
    radio(64, 8064, 2, 1.1),
    radio(256, 6048, 1, 1.3),
    Link(Waveform(qam=16, message_bits=8188, codeword_symbols=2), Curve.clipper(1.0)),
)
# By bits per tone: the loop's transmitter, then the plain receiver's in white noise and multipath.
PSATN_ROWS = {
    1: (radio(4, 8064, 8, 0.5, 3, 1.05), *[radio(4, 8064, 8, 0.9, 3, 1.05)] * 2),
    1.5: (
        radio(16, 9072, 6, 0.6, 2, 1.15),
        radio(4, 9072, 6, 1.2, 2, 1.1),
        radio(16, 9072, 6, 1.3, 2, 1.2),
    ),
    2: (radio(16, 8064, 4, 0.7, 1, 1.2), *[radio(16, 8064, 4, 1.4, 1, 1.3)] * 2),
    3: (radio(64, 9072, 3, 1.0), radio(16, 9072, 3, 1.5), radio(64, 9072, 3, 1.5)),
    4: (radio(64, 8064, 2, 1.15), radio(64, 8064, 2, 1.6), radio(64, 8064, 2, 1.7)),
    6: (radio(256, 12096, 2, 1.4), *[radio(256, 12096, 2, 2.15)] * 2),
}


def failures(workers: Workers, link: Link, ebn0_db: float, codewords: int) -> int:
    point = Point(link, ebn0_db, seed=1)
    workers.measure(point, Goal(10**15, codewords * link.waveform.message_bits), lambda: None)
    return point.counts.codeword_errors


def threshold(workers: Workers, link: Link, offset_db: float, codewords: int) -> tuple[float, int]:
    """The level, which is Eb/N0 plus the offset, and the failures there."""

    def count(step: int, sent: int) -> int:
        return failures(workers, link, step * STEP_DB - offset_db, sent)

    low, step = 0, round(HIGHEST_DB / STEP_DB)
    if count(step, 10) > 1:
        return math.inf, 0
    while step - low > 1:
        middle = (low + step) // 2
        low, step = (middle, step) if count(middle, 20) > 2 else (low, middle)
    while (failed := count(step, codewords)) > codewords / 10:
        step += 1
    while (below := count(step - 1, codewords)) <= codewords / 10:
        step, failed = step - 1, below
    return step * STEP_DB, failed


def cell(level_db: float, failed: int) -> str:
    return f"{level_db:.2f} ({failed})" if math.isfinite(level_db) else "fails"


def print_ebn0_table(workers: Workers, codewords: int) -> None:
    for link in EBN0_ROWS:
        receivers = [link, replace(link, estimate_noise=True)] + [
            replace(link, algorithm=name, max_iter=BASELINE_ITERATIONS)
            for name in ("gamp", "canceller", "conventional")
        ]
        cells = [cell(*threshold(workers, receiver, 0, codewords)) for receiver in receivers]
        print(f"| {link.waveform.qam}, {link.curve.label}", *cells, "", sep=" | ", flush=True)


def print_psatn_table(workers: Workers, codewords: int, plot: Path | None) -> None:
    levels = []
    for bits, (looped, *plain) in PSATN_ROWS.items():
        row = []
        for channel, clipped in zip(("awgn", "paper"), plain):
            clipped = replace(clipped, algorithm="conventional")
            linear = replace(varied(clipped, rounds=0), curve=Curve.clipper(math.inf))
            for link in (replace(link, channel=channel) for link in (linear, clipped, looped)):
                row.append(threshold(workers, link, psatn_over_ebn0_db(link), codewords))
        print(f"| {bits}", *(cell(*entry) for entry in row), "", sep=" | ", flush=True)
        levels.append([level_db for level_db, _ in row])
    if plot:
        with plots.figure(plot) as (axes,):
            span = np.linspace(0, 20)
            axes.plot(span, np.log2(1 + 10 ** (span / 10)), "k:", label="Shannon, no back-off")
            for column, label in ((2, "in the loop"), (1, "clipped, one decoding"), (0, "linear")):
                axes.plot(np.array(levels)[:, column], list(PSATN_ROWS), "o-", label=label)
            axes.set(
                xlabel="Psat/N (dB)", ylabel="message bits per tone", title="Coded, white noise"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("ebn0", "psatn"))
    parser.add_argument("--codewords", type=int, default=400)
    parser.add_argument("--plot", type=Path, help="draw the psatn table")
    options = parser.parse_args()
    with local_workers() as workers:
        if options.table == "ebn0":
            print_ebn0_table(workers, options.codewords)
        else:
            print_psatn_table(workers, options.codewords, options.plot)


if __name__ == "__main__":
    main()
