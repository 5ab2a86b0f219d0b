#!/usr/bin/python3
"""Measures the tables of docs/amplifier_results.md. The tests run the same trials, shorter."""
import argparse
import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from gnuradio.gamp.modem import modes
from trials import bench, predistortion
from trials.bench import ANALOG_RATE, BAND, LINK_RATE, MODELS, Amplifier
from trials.channel import Samples
from trials.memory import MemoryAmplifier
from trials.predistortion import Link, backoff_db, calibrate, frame_samples, probe, transmit
from trials.threshold import threshold

MODES = (1, 5, 9, 12)
PREDISTORTED = "--amplifier curve.csv"
DISTINCT_SAMPLES = 200_000
BANDS_MHZ = (1, 5, 10, 20, 30, 40, 60)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def frames_of(mode: int) -> int:
    return DISTINCT_SAMPLES // frame_samples(mode)


def calibrated(options: argparse.Namespace) -> Iterator[tuple[str, Amplifier]]:
    """Each with its curve in curve.csv."""
    for name in options.amplifier or [*MODELS, *predistortion.MEASURED]:
        amplifier = MODELS.get(name) or predistortion.measured(name, options.data)
        calibrate(amplifier(probe()))
        yield name, amplifier


def range_cell(amplified: Samples, mode: int, packets: int) -> str:
    backoff = backoff_db(amplified, mode, frames_of(mode))
    guess_db = modes.describe("radio", mode).snr_db + backoff + 0.1
    first, second = (Link(amplified, mode, frames_of(mode), packets, seed) for seed in (1, 2))
    level_db, lost = threshold(first.lost, second.lost, packets, guess_db)
    return f"{backoff:.2f}, {level_db:.1f} ({lost})"


def plain_table(options: argparse.Namespace) -> None:
    for name, amplifier in calibrated(options):
        sent = (transmit(mode, frames_of(mode)) for mode in options.modes)
        outputs = (bench.driven_to(35, each, amplifier) for each in sent)
        row(
            name, *(range_cell(y, mode, options.packets) for y, mode in zip(outputs, options.modes))
        )


def range_table(options: argparse.Namespace) -> None:
    for name, amplifier in calibrated(options):
        cells, aclrs = [], []
        for mode in options.modes:
            out = amplifier(transmit(mode, frames_of(mode), PREDISTORTED, options.sample_rate))
            cells.append(range_cell(out, mode, options.packets))
            aclrs.append(bench.aclr_db(out))
        row(name, *cells, f"{min(aclrs):.1f} to {max(aclrs):.1f}")


def drift_table(options: argparse.Namespace) -> None:
    """The worst ACLR of the modes and the largest change of power; then with a higher --aclr."""
    for name, amplifier in calibrated(options):
        sent = [transmit(mode, frames_of(mode), PREDISTORTED) for mode in options.modes]
        cells = []
        for gain_db in (-0.5, 0.5):
            aclr = min(bench.aclr_db(amplifier(x, gain_db)) for x in sent)
            changes = [
                10 * np.log10(np.var(amplifier(x, gain_db)) / np.var(amplifier(x))) for x in sent
            ]
            cells += [f"{aclr:.1f}", f"{max(changes, key=abs):+.2f}"]
        careful = [transmit(m, frames_of(m), PREDISTORTED + " --aclr 42") for m in options.modes]
        costs = (np.var(amplifier(x)) / np.var(amplifier(y)) for x, y in zip(sent, careful))
        aclr = min(bench.aclr_db(amplifier(x, 0.5)) for x in careful)
        cells += [f"{aclr:.1f}", f"{10 * np.log10(max(costs)):.2f}"]
        row(name, *cells)


def rate_table(options: argparse.Namespace) -> None:
    """The worst ACLR and the back-offs with an ideal DAC, and the ACLR with a real one."""
    for name, amplifier in calibrated(options):
        cells = []
        for rate, passband in ((2, 0.5), (2, 0.4), (3, 0.4), (4, 0.4)):
            outputs = {
                mode: amplifier(
                    transmit(mode, frames_of(mode), PREDISTORTED, rate * LINK_RATE, passband)
                )
                for mode in options.modes
            }
            if passband == 0.5:
                cells += [
                    ", ".join(f"{backoff_db(y, m, frames_of(m)):.2f}" for m, y in outputs.items())
                ]
            cells += [f"{min(map(bench.aclr_db, outputs.values())):.1f}"]
        row(name, *cells)


def memory_table(options: argparse.Namespace) -> None:
    amplifier = MemoryAmplifier(options.data)
    print(f"held out of the fit, the model leaves {amplifier.held_out_db:.1f} dB")
    for band_mhz in BANDS_MHZ:
        rate = ANALOG_RATE * band_mhz * 1e6 / BAND
        calibrate(amplifier(probe(), rate))
        sent = {mode: transmit(mode, frames_of(mode), PREDISTORTED) for mode in options.modes}
        row(band_mhz, *(f"{bench.aclr_db(amplifier(x, rate)):.1f}" for x in sent.values()))


TABLES: dict[str, Callable[[argparse.Namespace], None]] = {
    "plain": plain_table,
    "range": range_table,
    "drift": drift_table,
    "rate": rate_table,
    "memory": memory_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--packets", type=int, default=200)
    parser.add_argument("--modes", type=int, nargs="+", default=MODES)
    parser.add_argument("--amplifier", nargs="+", choices=[*MODELS, *predistortion.MEASURED])
    parser.add_argument("--sample-rate", type=float, default=predistortion.RADIO_RATE)
    options = parser.parse_args()
    if "GAMP_TEST_DATA" not in os.environ:
        parser.error("GAMP_TEST_DATA must name the folder of public recordings")
    options.data = Path(os.environ["GAMP_TEST_DATA"]).resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        TABLES[options.table](options)


if __name__ == "__main__":
    main()
