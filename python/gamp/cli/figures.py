"""Redraw the three result figures of Zhidkov's paper (arXiv:1703.01562).

Each has GAMP and both baseline receivers. The counts go beside the plots, and a second run resumes
from them.
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

from .. import plots
from ..sweep.counts import Goal
from ..sweep.link import Curve, Link, Waveform
from ..sweep.results import ResultFile
from ..sweep.runner import Point, local_workers
from . import ber
from . import options as shared


@dataclass(frozen=True)
class Figure:
    name: str
    qam: int
    channel: str
    ebn0: str
    thresholds: tuple[float, ...]
    """For GAMP; the baselines run at the first."""

    def links(self) -> list[Link]:
        cases = [("gamp", threshold) for threshold in self.thresholds]
        cases += [("canceller", self.thresholds[0]), ("conventional", self.thresholds[0])]
        if self.channel != "awgn":  # it has no closed form
            cases.append(("conventional", math.inf))
        return [
            Link(
                Waveform(qam=self.qam), Curve.clipper(threshold), algorithm, self.channel, cp_len=64
            )
            for algorithm, threshold in cases
        ]


FIGURES = (
    Figure("figure2_4qam", 4, "awgn", "3:12:0.5", (0.7, 0.65, 0.8, 1.0)),
    Figure("figure3_16qam", 16, "awgn", "8:16:0.5", (1.1, 1.2, 1.4)),
    Figure("figure4_multipath", 4, "paper", "6:38:4", (0.8,)),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="where to put the plots")
    parser.add_argument(
        "--max-bits",
        type=shared.whole(1, 10**15),
        default=2 * 10**8,
        metavar="N",
        help="a curve ends where N bits give under 100 errors " "(default 2e8)",
    )


def run(options: argparse.Namespace) -> None:
    options.folder.mkdir(parents=True, exist_ok=True)
    with local_workers() as workers:
        for figure in FIGURES:
            draws = 1 if figure.channel == "awgn" else ber.RANDOM_CHANNEL_DRAWS
            goal = Goal(100, options.max_bits, draws)
            file = ResultFile(options.folder / f"{figure.name}.json")
            points = []
            for link in figure.links():
                for ebn0_db in shared.number_list(figure.ebn0):
                    points.append(Point(link, ebn0_db, seed=1))
                    ber.measure(workers, points[-1], goal, [file])
                    if points[-1].counts.errors < goal.errors:
                        break
            path = options.folder / f"{figure.name}.png"
            plots.plot_ber(path, points)
            print(path, flush=True)
