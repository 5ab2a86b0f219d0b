"""Measure speed, as ratios within one run: to an FFTW transform pair, and between flowgraphs."""

import argparse
import functools
import os
import platform
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..files.tone_maps import ToneMap
from ..gamp_python import kernel_sets, sim
from ..sweep.link import Curve, Link, Waveform
from . import options as shared


@dataclass(frozen=True)
class Case:
    name: str
    link: Link
    ebn0_db: float


CP_LEN, GROUP_SYMBOLS = 64, 8
PAPER = Case("real, N=4096, T=0.7, 7.6 dB", Link(Waveform(), Curve.clipper(0.7)), 7.6)
HARD_CLIPPED = Case("real, N=4096, T=0.4, 6.8 dB", Link(Waveform(), Curve.clipper(0.4)), 6.8)
FILTERED = Case(
    "complex, 1024 tones, 2x, filtered, 9.5 dB",
    Link(Waveform(2048, complex=True, oversampling=2, filtered=True), Curve.clipper(0.5)),
    9.5,
)
CASES = (
    PAPER,
    HARD_CLIPPED,
    Case(
        "real, N=4096, T=0.5, multipath, 12 dB",
        Link(Waveform(), Curve.clipper(0.5), channel="paper"),
        12.0,
    ),
    FILTERED,
)
CODED = Link(
    Waveform(2048, 16, True, 1008, filtered=True, message_bits=8064, codeword_symbols=4),
    Curve.clipper(0.8),
)


def _loaded(most_bits: int) -> Waveform:
    """Bits that fall to one towards the top of the band, equally spaced and turned; pilots."""
    bins = [index for index in range(1, 2048) if index % 64]
    bits = [most_bits - index * most_bits // 2048 for index in bins]
    gains = [2 ** (count / 2) * 1j ** (index / 7) for index, count in zip(bins, bits)]
    pilots = tuple(range(64, 2048, 64))
    return Waveform(
        qam=0,
        tone_map=ToneMap(tuple(bins), tuple(bits), tuple(gains), pilots, (2.0,) * len(pilots)),
    )


OTHER_CASES = (
    *(
        Case(
            f"complex, filtered, 16-QAM, {curve.label}, 13 dB",
            Link(replace(FILTERED.link.waveform, qam=16), curve),
            13,
        )
        for curve in (
            Curve.clipper(0.8),
            Curve("rapp", (0.7,), "Rapp"),
            Curve("saleh", (1.2,), "Saleh"),
        )
    ),
    replace(PAPER, link=replace(PAPER.link, algorithm="gamp")),
    *(
        Case(
            f"real, N={fft_len}, T=0.7, 7.6 dB",
            replace(PAPER.link, waveform=Waveform(fft_len)),
            7.6,
        )
        for fft_len in (1024, 65536)
    ),
    Case("real, N=4096, T=0.4, 2 dB (a fade)", HARD_CLIPPED.link, 2.0),
    *(Case(f"complex, 16-QAM, rate 1/2, T=0.8, {db} dB", CODED, db) for db in (4, 6)),
    Case("real, N=4096, up to 2 bits, T=0.7, 7 dB", Link(_loaded(2), Curve.clipper(0.7)), 7.0),
    Case("real, N=4096, 256-QAM, T=2, 23 dB", Link(Waveform(qam=256), Curve.clipper(2.0)), 23),
    Case("real, N=4096, up to 8 bits, T=1.85, 18 dB", Link(_loaded(8), Curve.clipper(1.85)), 18),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=shared.number(0, 60), default=0.5, help="time for each row (default 0.5)"
    )
    parser.add_argument("--only", choices=("core", "flowgraphs"), help="one of the two tables")
    shared.add_json(parser)


def _cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def _report(
    options: argparse.Namespace,
    name: str,
    stage: str,
    kernels: str,
    fft_len: int,
    timing: tuple[float, float, float],
) -> None:
    seconds, pair_seconds, iterations = timing
    record: dict[str, Any] = {
        "case": name,
        "algorithm": stage,
        "kernels": kernels,
        "pairs": seconds / pair_seconds,
        "us_per_symbol": seconds * 1e6,
        "us_per_pair": pair_seconds * 1e6,
        "msamples_per_s": fft_len / seconds / 1e6,
        "iterations": iterations,
        "cpu": _cpu_name(),
    }
    if options.json:
        shared.print_json(record)
    else:
        print(
            "{case:<42} {algorithm:<12} {kernels:<8} {pairs:6.1f} {msamples_per_s:7.1f} "
            "{iterations:10.1f}".format(**record),
            flush=True,
        )


@functools.cache
def _yardstick(fft_len: int, complex: bool, careful: bool) -> Any:
    return sim.Yardstick(Waveform(fft_len, complex=complex).build(), 4 if careful else 1)


def _time_detector(options: argparse.Namespace, case: Case, link: Link, kernels: str) -> None:
    _report(
        options,
        case.name,
        link.algorithm,
        kernels,
        link.waveform.fft_len,
        _yardstick(link.waveform.fft_len, link.waveform.complex, options.seconds > 0).time_detector(
            link.settings(), kernels, case.ebn0_db, options.seconds
        ),
    )


def _time_synchronizer(options: argparse.Namespace, waveform: Waveform, kernels: str) -> None:
    from ..bench import signals

    kind, fft_len = "complex" if waveform.complex else "real", waveform.fft_len
    samples = signals.trained(waveform.complex, fft_len, CP_LEN, GROUP_SYMBOLS, groups=32)
    timing = _yardstick(fft_len, waveform.complex, options.seconds > 0).time_synchronizer(
        waveform.build(), CP_LEN, GROUP_SYMBOLS, samples, options.seconds
    )
    _report(options, f"{kind}, N={fft_len}, 20 ppm", "synchronizer", kernels, fft_len, timing)


def _time_core(options: argparse.Namespace) -> None:
    chosen = os.environ.get("GAMP_KERNELS")
    sets = list(dict.fromkeys([chosen, "generic"])) if chosen else kernel_sets()
    if not options.json:
        print(
            f"{_cpu_name()}, one core, 4-QAM unless stated\n\n"
            f"{'case':<42} {'algorithm':<12} {'kernels':<8} "
            f"{'pairs':>6} {'MS/s':>7} {'iterations':>10}"
        )
    for case in CASES:
        for kernels in sets:
            _time_detector(options, case, case.link, kernels)
        _time_detector(options, case, replace(case.link, algorithm="canceller"), sets[0])
    for case in OTHER_CASES:
        for kernels in sets[:-1] or sets:
            _time_detector(options, case, case.link, kernels)
    for kernels in sets:
        timing = _yardstick(4096, False, options.seconds > 0).time_iteration(
            kernels, options.seconds
        )
        _report(
            options,
            "a sweep of 8064 bits at rate 1/2, N=4096",
            "decoder",
            kernels,
            4096,
            timing,
        )
    link = PAPER.link
    _report(
        options,
        "real, N=4096: mapper, clipper, prefix",
        "transmitter",
        sets[0],
        4096,
        _yardstick(4096, False, options.seconds > 0).time_transmitter(
            link.waveform.build(), link.curve.build(), CP_LEN, options.seconds
        ),
    )
    for case in (PAPER, FILTERED):
        _time_synchronizer(options, case.link.waveform, sets[0])


def _run_tx(arguments: list[str]) -> None:
    from . import tx

    parser = argparse.ArgumentParser()
    tx.add_arguments(parser)
    tx.run(parser.parse_args([*arguments, "--out", os.devnull, "--format", "cf32", "--quiet"]))


def _time_flowgraphs(options: argparse.Namespace) -> None:
    from ..bench import comparisons, delay
    from ..radios.chatter import chatter_to_stderr

    with chatter_to_stderr():
        ratios = comparisons.measure(options.seconds, _run_tx)
        delays = delay.measure(options.seconds)
    if options.json:
        for record in (*ratios, *delays):
            shared.print_json(record)
        return
    print(f"\n{'comparison':<54} {'ratio':>6} {'MS/s':>7} {'against':>7}")
    for record in ratios:
        print(
            "{case:<54} {ratio:6.2f} {msamples_per_s:7.1f} "
            "{reference_msamples_per_s:7.1f}".format(**record)
        )
    print(
        f"\n{'ms from the last sample to the packet':<54} {'median':>6} {'99%':>7} {'packets':>7}"
    )
    for record in delays:
        print("{case:<54} {median_ms:6.2f} {p99_ms:7.2f} {packets:7}".format(**record))


def run(options: argparse.Namespace) -> None:
    if options.only != "flowgraphs":
        _time_core(options)
    if options.only != "core":
        _time_flowgraphs(options)
