#!/usr/bin/python3
"""Searches for the odd piecewise-linear curve that needs the least Eb/N0, by state evolution.

This is how the preset "fold" was found. Confirm a result with `gr_gamp ber --curve`.
"""
import argparse

import numpy as np
from gnuradio import gamp
from gnuradio.gamp.gamp_python import sim
from gnuradio.gamp.sweep.link import Waveform
from numpy.typing import NDArray
from scipy.optimize import differential_evolution

Vector = NDArray[np.float64]


def knots(genes: Vector) -> tuple[Vector, Vector]:
    """The genes are the widths of the pieces, then the output at the end of each."""
    widths, outputs = np.split(genes, 2)
    return np.cumsum(widths), outputs


def needed_ebn0_db(genes: Vector, ber: float) -> float:
    x, y = knots(genes)
    curve = gamp.curve.table(np.r_[-x[::-1], x], np.r_[-y[::-1], y])
    return min(float(sim.design(Waveform().build(), curve, ber)["ebn0_db"]), 60.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pieces", type=int, default=2, help="on each side of zero")
    parser.add_argument(
        "--narrowest",
        type=float,
        default=0.3,
        help="state evolution flatters pieces not much wider than one tone's swing",
    )
    parser.add_argument("--ber", type=float, default=1e-6)
    parser.add_argument("--generations", type=int, default=80)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    bounds = [(options.narrowest, 1.8)] * options.pieces + [(-1.0, 1.0)] * options.pieces
    best = differential_evolution(
        needed_ebn0_db,
        bounds,
        (options.ber,),
        popsize=5,
        tol=1e-3,
        maxiter=options.generations,
        seed=options.seed,
        polish=False,
    )
    x, y = knots(best.x)
    print(f"{best.fun:.2f} dB\ninput  {x.round(3).tolist()}\noutput {y.round(3).tolist()}")


if __name__ == "__main__":
    main()
