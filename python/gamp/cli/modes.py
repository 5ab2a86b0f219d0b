"""List the modes of frame format 2, with what each carries and its required SNR.

Goodput counts all overhead: with a frame for each packet, and with --aggregate and 60 packets
waiting. The required SNR is within the occupied band, as rx shows it, and is where a
tenth of 1000-byte packets were lost in simulated white noise.
"""

import argparse
import dataclasses
from typing import Any

from ..modem import modes
from . import modem_options
from . import options as shared

HEADING = (
    "mode   QAM  code rate  threshold  rounds  bits/tone  bit/s/Hz     kbit/s  SNR (dB)"
    "  aggregated: bit/s/Hz     kbit/s"
)
ROW = (
    "{mode:4d} {qam:5d} {code_rate:10.3f} {limit:10.2f} {rounds:7d} {bits_per_tone:10.2f} "
    "{goodput:9.2f} {kilobits:10.1f} {snr_db:9.1f} "
    "{aggregated_goodput:21.2f} {aggregated_kilobits:10.1f}"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    modem_options.add_link(parser)
    modem_options.add_packet_size(parser, 1)
    shared.add_json(parser)


def _record(options: argparse.Namespace, number: int) -> dict[str, Any]:
    mode = modes.describe(options.preset, number)
    samples = modes.frame_samples(options.preset, number, options.packet_size)
    count = modes.USUAL_AGGREGATE
    per_packet = modes.aggregate_samples(options.preset, number, options.packet_size, count) / count
    bits, rate = 8 * options.packet_size, modem_options.rate_of(options)
    return {
        "preset": options.preset,
        "mode": number,
        **dataclasses.asdict(mode),
        "bits_per_tone": round(mode.bits_per_tone, 6),
        "frame_samples": samples,
        "goodput": bits / samples / mode.band,
        "bits_per_second": bits / samples * rate,
        "aggregated_goodput": bits / per_packet / mode.band,
        "aggregated_bits_per_second": bits / per_packet * rate,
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
            alone, together = record["bits_per_second"], record["aggregated_bits_per_second"]
            print(ROW.format(kilobits=alone / 1e3, aggregated_kilobits=together / 1e3, **record))
