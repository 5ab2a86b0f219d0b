"""Ratios between the rates of whole runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import arrays, gamp_python
from ..modem import modes
from . import liquid, stock
from . import signals
from .runs import Run, in_cpu_time, in_flowgraph, on_arrays, side_by_side, sustained
from .signals import CODED_MODE, UNCODED_SNR_DB, Samples

FFT_LEN, THRESHOLD, NOISE_VAR = 4096, 0.7, 0.0275  # 7.6 dB
ROUNDS = 7
LONGEST_PACKET = 65535
FAST_MODE = 9
GAP = (0, 200)
"""Samples around each burst of the other modems, which need some."""


@dataclass(frozen=True)
class Comparison:
    name: str
    run: Run
    reference: Run
    bands: float = 1.0
    """The first one's share of its sample rate over the second's, to compare hertz of band."""


def _of_detector(repeats: int) -> list[Comparison]:
    random = np.random.default_rng(1)
    symbols = gamp_python.curve(THRESHOLD)(
        arrays.Mapper(FFT_LEN, 4)(random.integers(0, 2, (256, FFT_LEN - 2)))
    )
    symbols += random.normal(0, NOISE_VAR**0.5, symbols.shape)
    settings = FFT_LEN, 4, THRESHOLD, NOISE_VAR
    core = {n: on_arrays(symbols, repeats, arrays.Detector(*settings, threads=n)) for n in (1, 2)}

    def block(threads: int) -> Run:
        return in_flowgraph(
            symbols, repeats, lambda: gamp_python.detector(*settings, threads=threads)
        )

    alone = block(1)
    return [
        Comparison("detector in a flowgraph / on arrays", alone, core[1]),
        Comparison("detector on arrays, 2 threads / 1", core[2], core[1]),
        Comparison("detector in a flowgraph, 2 threads / 1", block(2), alone),
    ]


def _wide_frames(packets: int) -> Samples:
    return signals.aggregated("wide", CODED_MODE, 3, packets)


def _of_threads(seconds: float, frames: int) -> list[Comparison]:
    def compare(name: str, samples: Samples, preset: str = "radio") -> Comparison:
        def block(threads: int) -> Run:
            return sustained(
                samples, seconds, lambda: gamp_python.packet_rx(preset, threads=threads)
            )

        return Comparison(f"{name}, 2 threads / 1", block(2), block(1))

    def on_wide(threads: int) -> Run:
        return on_arrays(wide, repeats // 4 + 1, arrays.Receiver("wide", threads=threads))

    uncoded, repeats = signals.frames(0, UNCODED_SNR_DB, frames), 1 + round(16 * seconds)
    wide = _wide_frames(4 * frames)
    alone = on_wide(1)
    coded_snr_db, few = signals.above_required(CODED_MODE, 3), frames // 64 + 1
    streams = {
        "packet_rx": uncoded,
        "packet_rx, 65,535 bytes": signals.frames(0, UNCODED_SNR_DB, few, LONGEST_PACKET),
        "packet_rx, mode 5": signals.frames(CODED_MODE, coded_snr_db, frames),
        "packet_rx, mode 5, 65,535 bytes": signals.frames(
            CODED_MODE, coded_snr_db, few, LONGEST_PACKET
        ),
    }
    return [
        Comparison(
            "receiver on arrays, 2 threads / 1",
            on_arrays(uncoded, repeats, arrays.Receiver(threads=2)),
            on_arrays(uncoded, repeats, arrays.Receiver()),
        ),
        *(compare(name, samples) for name, samples in streams.items()),
        compare("packet_rx, wide, aggregated", wide, "wide"),
        Comparison("wide, aggregated, on arrays, 2 threads / 1", on_wide(2), alone),
        Comparison(
            "the same, 2 receivers side by side / 1", side_by_side(alone, on_wide(1)), alone
        ),
    ]


def _against_stock(repeats: int, frames: int) -> list[Comparison]:
    packets = signals.packets(frames, stock.PACKET_BYTES)
    theirs = signals.noisy(
        np.pad(stock.bursts(packets), ((0, 0), GAP)), stock.OCCUPIED, UNCODED_SNR_DB
    )
    reference = in_flowgraph(theirs, repeats // 8 + 1, stock.receiver, True)
    streams = {
        "packet_rx / ofdm_rx, one core, 15 dB": signals.frames(
            0, UNCODED_SNR_DB, frames, stock.PACKET_BYTES
        ),
        "packet_rx on noise / ofdm_rx at 15 dB": signals.noise(frames << 13),
    }
    return [
        Comparison(name, in_flowgraph(x, repeats, gamp_python.packet_rx, True), reference)
        for name, x in streams.items()
    ]


def _of_formats(repeats: int, frames: int) -> list[Comparison]:
    def receiving(mode: int, snr_db: float) -> Run:
        return on_arrays(signals.frames(mode, snr_db, frames), repeats, arrays.Receiver())

    uncoded = receiving(0, UNCODED_SNR_DB)
    coded = {
        margin: receiving(CODED_MODE, signals.above_required(CODED_MODE, margin))
        for margin in (3, 1, -1, -2)
    }
    bands = signals.band(CODED_MODE) / signals.band(0)
    transmitter, packet = arrays.Transmitter(mode=CODED_MODE), signals.packets(1, 1000)[0]
    sending = on_arrays(transmitter(packet), frames * repeats, lambda _: transmitter(packet))
    listening = on_arrays(signals.noise(frames << 13), 8 * repeats, arrays.Receiver())
    too_weak = receiving(0, signals.above_required(0, -4))
    return [
        Comparison("mode 5 at +3 dB / format 1, in band", coded[3], uncoded, bands),
        Comparison("mode 5 at +1 dB / format 1, in band", coded[1], uncoded, bands),
        Comparison("listening to noise / format 1", listening, uncoded),
        Comparison("mode 5: transmitter / receiver at +3 dB", sending, coded[3]),
        Comparison("mode 5: at +1 dB / lost at -1 dB", coded[1], coded[-1]),
        Comparison("mode 5: at +3 dB / lost at -2 dB", coded[3], coded[-2]),
        Comparison("format 1: at +8 dB / lost at -4 dB", uncoded, too_weak),
        *(_against_liquid(coded[3], frames) if liquid.is_installed() else ()),
    ]


def _of_coded_only(repeats: int, frames: int) -> list[Comparison]:
    """Each over format 1, which a receiver with the defaults hears."""

    def compare(name: str, samples: Samples, band: float, preset: str = "radio") -> Comparison:
        run = on_arrays(samples, repeats, arrays.Receiver(preset, coded_only=True))
        return Comparison(f"{name}, coded only / format 1", run, uncoded, band / signals.band(0))

    def at(mode: int, margin_db: int) -> Comparison:
        samples = signals.frames(mode, signals.above_required(mode, margin_db), frames)
        return compare(f"mode {mode} at +{margin_db} dB", samples, signals.band(mode))

    uncoded = on_arrays(signals.frames(0, UNCODED_SNR_DB, frames), repeats, arrays.Receiver())
    wide_band = signals.band(CODED_MODE, "wide")
    return [
        compare("wide, mode 5, aggregated, +3 dB", _wide_frames(frames), wide_band, "wide"),
        at(CODED_MODE, 3),
        at(CODED_MODE, 1),
        at(FAST_MODE, 3),
        compare("noise", signals.noise(frames << 15), signals.band(0)),
    ]


def _of_tx(run_tx: Callable[[list[str]], None], packets: int) -> list[Comparison]:
    """At the link's rate, and with the start, where the drive is found."""

    def sending(*more: str) -> Run:
        arguments = ["--test", str(packets), "--mode", str(CODED_MODE), *more]
        samples = packets * modes.frame_samples("radio", CODED_MODE, modes.USUAL_PACKET)
        return in_cpu_time(lambda: run_tx(arguments), samples)

    amplified = sending("--amplifier", "rapp:0.7", "--rate", "1e6", "--sample-rate", "4e6")
    return [Comparison("tx / the same at 4 times the rate, with --amplifier", sending(), amplified)]


def _against_liquid(ours: Run, frames: int) -> list[Comparison]:
    """At an SNR where it decodes, with the code that brings it nearest to our mode's rate."""
    comparisons = []
    for kind, band in liquid.BANDS.items():
        modem = liquid.Modem("qpsk", "secded7264", kind)
        bursts = (np.pad(modem.transmit(packet), GAP) for packet in signals.packets(frames, 1000))
        theirs = on_arrays(signals.noisy(bursts, band, UNCODED_SNR_DB), 1, modem.receive)
        name = f"mode 5 at +3 dB / liquid-dsp's {kind}, in band"
        comparisons.append(Comparison(name, ours, theirs, signals.band(CODED_MODE) / band))
    return comparisons


def _records(comparisons: list[Comparison], rounds: int) -> list[dict[str, Any]]:
    """The runs take turns, and each counts with its best round."""
    rates = {run: 0.0 for c in comparisons for run in (c.run, c.reference)}
    for _ in range(rounds):
        rates = {run: max(run(), rate) for run, rate in rates.items()}
    return [
        {
            "case": c.name,
            "ratio": c.bands * rates[c.run] / rates[c.reference],
            "msamples_per_s": rates[c.run],
            "reference_msamples_per_s": rates[c.reference],
        }
        for c in comparisons
    ]


def measure(seconds: float, run_tx: Callable[[list[str]], None]) -> list[dict[str, Any]]:
    """`run_tx` takes the arguments of gr_gamp tx, and throws the samples away."""
    effort = min(seconds, 0.5)
    rounds, frames = (ROUNDS, 128) if seconds else (1, 8)
    return [
        *_records(_of_detector(1 + round(100 * effort)), rounds),
        *_records(_of_threads(effort, frames), rounds),
        *_records(_against_stock(1 + round(50 * effort), frames), rounds),
        *_records(_of_formats(1 + round(2 * effort), frames), 2 * rounds - 1),
        *_records(_of_coded_only(1 + round(2 * effort), frames), 2 * rounds - 1),
        *_records(_of_tx(run_tx, 1 + round(10000 * effort)), (rounds + 1) // 2),
    ]
