"""List the modes of frame format 2, with what each carries and the SNR that it needs.

Goodput counts all overhead. The SNR is within the occupied band, as rx shows it, and is where a
tenth of 1000-byte packets were lost in simulated white noise.
"""

import argparse
import dataclasses
from typing import Any

from ..modem import modes
from . import modem_options
from . import options as shared

HEADING = "mode   QAM  code rate  limit  rounds  bits/tone  bit/s/Hz     kbit/s  SNR (dB)"
ROW = (
    "{mode:4d} {qam:5d} {code_rate:10.3f} {limit:6.2f} {rounds:7d} {bits_per_tone:10.2f} "
    "{goodput:9.2f} {kilobits:10.1f} {snr_db:9.1f}"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    modem_options.add_link(parser)
    modem_options.add_packet_size(parser, 1)
    shared.add_json(parser)


def _record(options: argparse.Namespace, number: int) -> dict[str, Any]:
    mode = modes.describe(options.preset, number)
    samples = modes.frame_samples(options.preset, number, options.packet_size)
    return {
        "preset": options.preset,
        "mode": number,
        **dataclasses.asdict(mode),
        "bits_per_tone": round(mode.bits_per_tone, 6),
        "frame_samples": samples,
        "goodput": 8 * options.packet_size / samples / mode.band,
        "bits_per_second": 8 * options.packet_size / samples * modem_options.rate_of(options),
    }


def run(options: argparse.Namespace) -> None:
    records = [_record(options, number) for number in modes.NUMBERS]
    if not options.json:
        rate = modem_options.rate_of(options)
        print(
            f"{options.preset} at {rate / 1e3:g} kS/s, {records[0]['band'] * rate / 1e3:.4g} kHz "
            f"wide, with packets of {options.packet_size} bytes\n\n{HEADING}"
        )
    for record in records:
        if options.json:
            shared.print_json(record)
        else:
            print(ROW.format(kilobits=record["bits_per_second"] / 1e3, **record))
