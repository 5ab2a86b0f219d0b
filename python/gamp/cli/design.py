"""Find the best threshold for a target error rate, without simulating.

Predicts the ep detector in white noise by state evolution, with the margin that the FFT length
calls for. Given thresholds or curves, it rates those instead.
"""

import argparse
import math

from ..gamp_python import sim
from ..sweep.link import Curve
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ber", type=shared.number(1e-12, 0.01), default=1e-6, help="the target (default 1e-6)"
    )
    shared.add_waveform(parser, with_filter=False)
    shared.add_curves(parser, "the best")
    shared.add_json(parser)


def run(options: argparse.Namespace) -> None:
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
