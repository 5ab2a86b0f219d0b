#!/usr/bin/python3
"""Draws docs/images/range.png from the tables of docs/range.md."""
import itertools
import re
from pathlib import Path

import numpy as np
from gnuradio.gamp import plots

DOCS = Path(__file__).resolve().parent.parent / "docs"


def table(heading: str) -> list[list[str]]:
    lines = (DOCS / "range.md").read_text().splitlines()
    (start,) = (i for i, line in enumerate(lines) if line.startswith("| " + heading))
    rows = itertools.takewhile(lambda line: line.startswith("|"), lines[start + 2 :])
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def points(rows: list[list[str]], goodput: int, level: int) -> tuple[list[float], list[float]]:
    """Of the rows that have a number in both columns."""
    found = [[re.search(r"-?[\d.]+", row[column]) for column in (level, goodput)] for row in rows]
    pairs = [(float(x[0]), float(y[0])) for x, y in found if x and y]
    return [x for x, _ in pairs], [y for _, y in pairs]


def main() -> None:
    radio, dvb = table("Mode of `radio`")[:12], table("bit/s/Hz | DVB-S2")
    curves = (
        (points(table("Mode of `wide`"), 1, 3), "C0o-", "gr-gamp, wide, aggregated"),
        (points(radio, 1, 3), "C9o-", "gr-gamp, radio, a frame for each packet"),
        (points(radio, 1, 6), "C9s--", "the same frames, not clipped"),
        (points(dvb, 0, 1), "C3v-", "DVB-S2 with GNU Radio's receiver (quoted)"),
        (points(dvb, 0, 3), "C3x:", "DVB-S2X, clipped, told timing and channel (quoted)"),
        (points(table("liquid-dsp |"), 1, 2), "C2^-", "liquid-dsp, single carrier"),
    )
    with plots.figure(DOCS / "images/range.png") as (axes,):
        span = np.linspace(-5, 14)
        axes.plot(span, np.log2(1 + 10 ** (span / 10)), "k:", label="Shannon, with no back-off")
        for (levels, goodputs), style, label in curves:
            axes.plot(levels, goodputs, style, label=label, markersize=4)
        axes.set(
            xlabel="Psat/N: the amplifier's saturated power over the noise (dB)",
            ylabel="goodput (bit/s/Hz)",
            title="1000-byte packets in white noise, a tenth lost",
            ylim=(0, 6.5),
        )


if __name__ == "__main__":
    main()
