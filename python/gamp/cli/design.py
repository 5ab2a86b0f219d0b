"""Find the best threshold for a target error rate, or load the tones of a channel.

Predicts the ep detector in white noise by state evolution, with the margin that the FFT length
calls for. Given thresholds or curves, it rates those instead.

With --snr it chooses bits and power for each tone, and the threshold with them, by simulation. It
gives the bits per symbol beside those of uniform loading and of a conventional receiver.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..files.output import check_distinct, check_writable
from ..files.tone_maps import write_tone_map
from ..gamp_python import sim
from ..sweep.link import Curve, Link
from ..sweep.loading import Outcome, Task, best_loading
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ber", type=shared.number(1e-12, 0.01), default=1e-6, help="the target (default 1e-6)"
    )
    shared.add_waveform(parser, with_filter=False)
    shared.add_curves(parser, "the best")
    loading = parser.add_argument_group("loading")
    loading.add_argument(
        "--snr",
        type=shared.number(-20, 100),
        metavar="DB",
        help="the transmitter's peak power over the receiver's noise in a sample",
    )
    loading.add_argument(
        "--taps", help="the channel, with its loss: a table file, or values like 1,0.5j"
    )
    loading.add_argument(
        "--out", type=Path, metavar="MAP", help="write the tone map here: CSV, .npy or .mat"
    )
    shared.add_json(parser)


def _record_of(outcome: Outcome, prefix: str) -> dict[str, Any]:
    fields = {
        "bits_per_symbol": outcome.bits,
        "threshold": outcome.guess.curve.threshold,
        "errors": outcome.counts.errors,
        "bits": outcome.counts.bits,
    }
    return {prefix + key: value for key, value in fields.items()}


def _load_tones(options: argparse.Namespace) -> None:
    curves = shared.curves_of(options, None)
    if options.drive or not all(curve.threshold for curve in curves):
        raise ValueError("--snr is for a clipper; give it only finite values of --threshold")
    if options.out:
        check_writable(options.out)
    check_distinct([options.out], shared.curve_files(options, options.taps))
    link = Link(
        shared.waveform_of(options), Curve.clipper(1.0), taps=shared.parse_taps(options.taps)
    )
    task = Task(link, options.snr, options.ber)
    uniform = best_loading(replace(task, uniform=True), curves)
    ours = max(best_loading(task, curves), uniform, key=lambda outcome: outcome.bits)
    # One iteration of ep is a conventional receiver that, unlike that algorithm, has no floor.
    plain = best_loading(replace(task, link=replace(link, max_iter=1)), [])
    outcomes = {
        ("", "loaded, ep"): ours,
        ("uniform_", "uniform, ep"): uniform,
        ("plain_", "loaded, conventional"): plain,
    }
    if not ours.link or not ours.link.waveform.tone_map:
        raise ValueError(
            f"--snr is {options.snr:g}; no tone reaches a BER of {options.ber:g} there"
        )
    if options.out:
        write_tone_map(options.out, ours.link.waveform.tone_map)
    if options.json:
        record = {"fft_len": link.waveform.fft_len, "ber": options.ber, "snr_db": options.snr}
        for (prefix, _), outcome in outcomes.items():
            record |= _record_of(outcome, prefix)
        shared.print_json({**record, "ebn0_db": ours.ebn0_db})
        return
    print(f"{'':20} bits per symbol  threshold  simulated errors")
    for (_, label), outcome in outcomes.items():
        row = "{bits_per_symbol:15}  {threshold:9g}  {errors} in {bits} bits"
        print(f"{label:20}", row.format(**_record_of(outcome, "")))
    print(f"For gr_gamp ber: --threshold {ours.guess.curve.threshold:g} --ebn0 {ours.ebn0_db:.3f}")


def run(options: argparse.Namespace) -> None:
    if options.snr is not None:
        return _load_tones(options)
    if options.taps or options.out:
        raise ValueError("--taps and --out are for loading tones; add --snr")
    waveform = shared.waveform_of(options)
    given: list[Curve | None] = [*shared.curves_of(options, None)]
    for curve in given or [None]:
        design = sim.design(waveform.build(), curve.build() if curve else None, options.ber)
        curve = curve or Curve.clipper(design["threshold"])
        gain_db = design["linear_ebn0_db"] - design["ebn0_db"]
        if options.json:
            shared.print_json(
                {
                    "qam": waveform.qam,
                    "fft_len": waveform.fft_len,
                    "ber": options.ber,
                    **design,
                    "threshold": curve.threshold,
                    "curve": curve.label,
                    "gain_db": gain_db,
                }
            )
        elif math.isinf(gain_db):
            print(f"{curve.label}: does not reach a BER of {options.ber:g} at any Eb/N0")
        else:
            print(
                f"{curve.label}: {waveform.qam}-QAM at N={waveform.fft_len} needs "
                f"{design['ebn0_db']:.2f} dB Eb/N0 for a BER of {options.ber:g}\n"
                f"  gain {gain_db:.2f} dB over linear ({design['linear_ebn0_db']:.2f} dB), "
                f"crest factor {design['crest_factor_db']:.2f} dB"
            )
