"""Measure bit and codeword error rates over a range of Eb/N0 or Psat/N.

Every algorithm runs with every threshold or curve, on the same bits, channels and noise. Ctrl-C
keeps what was counted.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from .. import plots
from ..files.output import check_distinct
from ..sweep.amplifier import psatn_over_ebn0_db
from ..sweep.cluster import cluster_workers
from ..sweep.counts import Goal
from ..sweep.link import Link
from ..sweep.results import ResultFile, csv_row
from ..sweep.runner import Point, Workers, local_workers, simulator
from . import options as shared
from .ber_table import print_table_row

SAVE_INTERVAL_S = 5
RANDOM_CHANNEL_DRAWS = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ebn0",
        type=shared.number_list,
        metavar="DB",
        help="values and START:STOP:STEP ranges, comma-separated; inf for no noise "
        "(default 4:8:1)",
    )
    parser.add_argument(
        "--psatn",
        type=shared.number_list,
        nargs="?",
        const=[],
        metavar="DB",
        help="show results against Psat/N, the saturated power of an ideal amplifier at 35 dB ACLR "
        "over the noise in the band; values given here take the place of --ebn0",
    )
    parser.add_argument(
        "--code",
        type=shared.code_size,
        metavar="BITS[,SYMBOLS]",
        help="an LDPC code of this many message bits in so many symbols (default 1); Eb is then "
        "per message bit",
    )
    shared.add_waveform(parser)
    shared.add_curves(parser, "0.7")
    receiver = parser.add_argument_group("receiver")
    receiver.add_argument(
        "--algorithm",
        default="ep",
        metavar="NAME[,NAME...]",
        help="ep, gamp, canceller, conventional (default ep)",
    )
    receiver.add_argument(
        "--max-iter",
        type=shared.whole(),
        default=30,
        metavar="N",
        help="most iterations a symbol or codeword (default 30)",
    )
    receiver.add_argument(
        "--estimate-noise", action="store_true", help="do not tell the detector the noise variance"
    )
    channel = parser.add_argument_group("channel")
    channel.add_argument(
        "--channel",
        default="awgn",
        metavar="NAME",
        help="awgn (default), or drawn anew for each symbol or codeword: paper, exponential, "
        "epa, eva",
    )
    channel.add_argument("--taps", help="an impulse response: a table file, or values like 1,0.5j")
    channel.add_argument(
        "--sample-rate",
        type=shared.number(1, 1e10),
        default=5e6,
        metavar="HZ",
        help="for epa and eva (default 5e6)",
    )
    channel.add_argument(
        "--cp-len",
        type=shared.whole(0),
        default=-1,
        metavar="N",
        help="cyclic prefix (default: as long as the channel)",
    )
    running = parser.add_argument_group("running")
    running.add_argument(
        "--errors",
        type=shared.whole(1, 10**15),
        default=100,
        metavar="N",
        help="stop a point at N errors in at least N/5 symbols or codewords (default 100)",
    )
    running.add_argument(
        "--max-bits",
        type=shared.whole(1, 10**15),
        default=10**9,
        metavar="N",
        help="or at N bits (default 1e9)",
    )
    running.add_argument(
        "--min-symbols",
        type=shared.whole(1),
        metavar="N",
        help=f"but not before N symbols (default {RANDOM_CHANNEL_DRAWS} draws of a random channel)",
    )
    running.add_argument("--seed", type=shared.whole(0, 2**53), default=1, help="default 1")
    place = running.add_mutually_exclusive_group()
    place.add_argument(
        "--jobs",
        type=shared.whole(1, 1024),
        metavar="N",
        help="local threads (default: one a core)",
    )
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    output = parser.add_argument_group("output")
    printed = output.add_mutually_exclusive_group()
    shared.add_json(printed)
    printed.add_argument("--csv", action="store_true", help="print CSV")
    output.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="keep the results in a .json file, and resume from it; or in a .csv",
    )
    shared.add_plot(output)


def _levels_of(options: argparse.Namespace) -> list[float]:
    if options.psatn and options.ebn0:
        raise ValueError("both --psatn and --ebn0 have values; give them to one")
    levels: list[float] = options.psatn or options.ebn0 or shared.number_list("4:8:1")
    for level in levels:
        if not (-50 <= level <= 200 or level == math.inf):
            flag = "--psatn" if options.psatn else "--ebn0"
            raise ValueError(f"{flag} has {level:g}; values must be from -50 to 200, or inf")
    return levels


def _point_at(link: Link, level_db: float, options: argparse.Namespace) -> Point:
    if options.psatn is None:
        return Point(link, level_db, options.seed)
    gap_db = psatn_over_ebn0_db(link)
    if options.psatn:
        return Point(link, round(level_db - gap_db, 4), options.seed, psatn_db=level_db)
    return Point(link, level_db, options.seed, psatn_db=round(level_db + gap_db, 4))


def _points_of(options: argparse.Namespace) -> list[Point]:
    levels = _levels_of(options)
    taps, waveform = shared.parse_taps(options.taps), shared.waveform_of(options)
    links = [
        Link(
            waveform,
            curve,
            algorithm.strip(),
            options.channel,
            taps,
            options.sample_rate,
            options.cp_len,
            options.max_iter,
            options.estimate_noise,
        )
        for curve in shared.curves_of(options, 0.7)
        for algorithm in options.algorithm.split(",")
    ]
    points = []
    for link in dict.fromkeys(links):
        simulator(link)
        points += [_point_at(link, level_db, options) for level_db in levels]
    return points


def _print_json_row(point: Point, _previous: Point | None) -> None:
    shared.print_json(point.record())


def _print_csv_row(point: Point, previous: Point | None) -> None:
    record = point.record()
    print(("" if previous else csv_row(record)) + csv_row(record.values()), end="", flush=True)


def measure(workers: Workers, point: Point, goal: Goal, files: Sequence[ResultFile] = ()) -> None:
    """Runs one point behind a progress bar, resuming from the files and saving to them."""
    from tqdm import tqdm

    def save() -> None:
        for file in files if point.counts.bits else ():
            file.save(point)

    for file in files:
        file.resume(point)
    next_save = time.monotonic() + SAVE_INTERVAL_S
    with tqdm(
        total=1.0,
        desc=f"{point.link.label}, {point.ebn0_db:g} dB",
        leave=False,
        disable=None,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}",
    ) as bar:

        def on_progress() -> None:
            nonlocal next_save
            bar.set_postfix_str(f"{point.counts.errors} errors", refresh=False)
            bar.update(min(goal.progress(point.counts), 0.999) - bar.n)
            if time.monotonic() > next_save:
                next_save = time.monotonic() + SAVE_INTERVAL_S
                save()

        try:
            workers.measure(point, goal, on_progress)
        finally:
            save()


def _sweep(
    workers: Workers,
    points: Sequence[Point],
    goal: Goal,
    files: Sequence[ResultFile],
    report: Callable[[Point, Point | None], None],
) -> None:
    for index, point in enumerate(points):
        try:
            measure(workers, point, goal, files)
        finally:
            if point.counts.bits:
                report(point, points[index - 1] if index else None)


def run(options: argparse.Namespace) -> None:
    points = _points_of(options)
    check_distinct(
        [*options.out, options.plot], shared.curve_files(options, options.taps, options.tone_map)
    )
    files = [ResultFile(path) for path in options.out]
    if options.plot:
        plots.check_path(options.plot)
    draws = 1 if options.channel == "awgn" else RANDOM_CHANNEL_DRAWS
    default_symbols = draws * points[0].link.waveform.codeword_symbols
    goal = Goal(options.errors, options.max_bits, options.min_symbols or default_symbols)
    report = _print_json_row if options.json else _print_csv_row if options.csv else print_table_row
    try:
        with (
            cluster_workers(options.scheduler) if options.scheduler else local_workers(options.jobs)
        ) as workers:
            _sweep(workers, points, goal, files, report)
    except KeyboardInterrupt:
        print("Interrupted; the counts so far are kept.", file=sys.stderr)
        raise
    finally:
        if options.plot:
            plots.plot_ber(options.plot, points)
