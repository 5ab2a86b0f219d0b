#!/usr/bin/python3
"""Measures docs/range.md and docs/limits.md. The tests run the same trials, shorter."""
import argparse
import math
from collections.abc import Callable
from dataclasses import replace

from gnuradio.gamp.bench import liquid
from gnuradio.gamp.modem import modes
from trials import endurance, upsets
from trials.liquid import Liquid
from trials.amplifier import leakage_db
from trials.channel import Channel
from trials.faults import Fault, faults_for
from trials.link import Modem, Ours, Trial, amplified, goodput, scale_of

OFFSETS = Channel(carrier_offset=0.1, clock_ppm=100, dc_db=-10)
EVA = Channel(profile="eva")
WIDE_OFFSETS = replace(OFFSETS, clock_ppm=50)
ETU = Channel(40e6, "etu")
FAULT_SNR_DB = 25
USUAL_PRESETS = ["radio", "short", "audio", "wide"]
"""A voice radio has other faults, in voice_trials.py."""
SPARE_DB = 10
SPACINGS = {"radio": 1.12, "short": 1.2, "wide": 1.05}
"""Between the centres of neighbouring channels, over the occupied band."""
# The best of fifteen that were tried, among the codes that it has without libfec.
LIQUID_SETTINGS = (
    ("bpsk", "g2412"),
    ("qpsk", "g2412"),
    ("qpsk", "secded7264"),
    ("qpsk", "none"),
    ("apsk16", "h128"),
    ("apsk16", "secded7264"),
    ("apsk32", "secded7264"),
)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def cell(level_db: float, lost: int) -> str:
    return f"{level_db:.1f} ({lost})" if math.isfinite(level_db) else "fails"


def usual(mode: int, preset: str, aggregate: int = 8) -> Ours:
    """A packet to a frame; but `wide`, whose symbols one packet does not fill, has them share."""
    return Ours(mode, preset, aggregate=aggregate if preset == "wide" else 1)


def whole_frames(packets: int, ours: Ours) -> int:
    return -(-packets // ours.aggregate) * ours.aggregate


def snr_table(options: argparse.Namespace) -> None:
    """For lib/modem/format/preset.c."""
    for preset in options.presets:
        modems = (usual(mode, preset, 30) for mode in modes.all_of(preset))
        trials = (Trial(ours, packets=whole_frames(options.packets, ours)) for ours in modems)
        row(preset, *(cell(*trial.threshold()) for trial in trials))


def psatn(modem: Modem, packets: int, channel: Channel = Channel()) -> str:
    return cell(*Trial(modem, channel, packets, with_amplifier=True).threshold())


def wide_table(options: argparse.Namespace) -> None:
    """Each frame has one draw of ETU, so that gets twice as many."""
    for mode in modes.NUMBERS:
        ours = usual(mode, "wide", modes.USUAL_AGGREGATE)
        packets = whole_frames(options.packets, ours)
        row(
            mode,
            f"{goodput(ours):.2f}",
            f"{amplified(ours, 1000, 0).backoff_db:.1f}",
            psatn(ours, packets),
            psatn(ours, packets, WIDE_OFFSETS),
            psatn(ours, 2 * packets, ETU),
        )


def range_table(options: argparse.Namespace) -> None:
    packets = options.packets
    for mode in modes.NUMBERS:
        ours = Ours(mode)
        row(
            mode,
            f"{goodput(ours):.2f}",
            f"{amplified(ours).backoff_db:.1f}",
            psatn(ours, packets),
            psatn(ours, packets, OFFSETS),
            psatn(ours, packets, EVA),
            psatn(replace(ours, limit=math.inf), packets),
        )
    for ours in (Ours(0), Ours(0, qam=16)):
        levels = (psatn(ours, packets, channel) for channel in (Channel(), OFFSETS, EVA))
        row(
            f"format 1, {ours.qam}-QAM",
            f"{goodput(ours):.2f}",
            f"{amplified(ours).backoff_db:.1f}",
            *levels,
            "",
        )
    for setting in LIQUID_SETTINGS:
        peer = Liquid(*setting)
        row(
            ", ".join(setting),
            f"{goodput(peer):.2f}",
            psatn(peer, packets),
            Trial(peer, EVA, options.packets, with_amplifier=True).lost(40),
        )


def movement_table(options: argparse.Namespace) -> None:
    speeds = (30, 100, 300, 1000, 3000)
    for ours in (Ours(5, "short"), Ours(5), Ours(0, "short"), Ours(0)):
        for snr_db, channels in (
            (20, [replace(EVA, doppler_hz=hertz) for hertz in speeds]),
            (15, [Channel(linewidth_hz=hertz) for hertz in speeds]),
        ):
            lost = (Trial(ours, channel, options.packets).lost(snr_db) for channel in channels)
            row(ours.preset, ours.mode, "Doppler" if channels[0].profile else "linewidth", *lost)
    wide = usual(5, "wide", 50)
    for snr_db, channels in (
        (20, [replace(ETU, doppler_hz=hertz) for hertz in speeds]),
        (15, [Channel(ETU.rate, linewidth_hz=hertz) for hertz in speeds]),
    ):
        packets = whole_frames(options.packets, wide)
        row("wide", *(Trial(wide, channel, packets).lost(snr_db) for channel in channels))
    for snr_db, channel in ((20, replace(EVA, doppler_hz=100)), (15, Channel(linewidth_hz=100))):
        row(
            "radio, 65535 bytes, of 30",
            "Doppler" if channel.profile else "linewidth",
            Trial(Ours(5), channel, 30, 65535).lost(snr_db),
        )


def total_aclr_db(ours: Ours, spacing: float, length: int = 1000) -> float:
    wide = amplified(ours, length).wide
    return leakage_db(wide, wide, ours.band, spacing)


def spectrum_table(options: argparse.Namespace) -> None:
    for preset, spacing in SPACINGS.items():
        for tried in (spacing, 1.0):
            figures = [total_aclr_db(usual(mode, preset), tried) for mode in modes.all_of(preset)]
            coded, uncoded = figures[-len(modes.NUMBERS) :], figures[: -len(modes.NUMBERS)]
            row(
                preset,
                tried,
                f"{min(coded):.1f} to {max(coded):.1f}",
                *(f"{x:.1f}" for x in uncoded),
            )


def faults_of(preset: str) -> dict[str, Fault]:
    band, is_complex = Ours(modes.all_of(preset)[0], preset).band, preset != "audio"
    return faults_for(band / 2 if is_complex else 372 / 1024, is_complex, scale_of(preset))


def lost_to(fault: Fault, ours: Ours, packets: int) -> int:
    packets = whole_frames(packets, ours)
    return Trial(ours, fault.channel, packets, disturb=fault.disturb).lost(FAULT_SNR_DB)


def faults_table(options: argparse.Namespace) -> None:
    faults = {preset: faults_of(preset) for preset in options.presets}
    for name in {name: None for known in faults.values() for name in known}:
        lost = [
            (
                lost_to(known[name], usual(mode, preset), options.packets)
                if name in known and (mode or not known[name].needs_code)
                else ""
            )
            for mode in (5, 0)
            for preset, known in faults.items()
            if mode in modes.all_of(preset)
        ]
        row(name, *lost)


def lost_to_upset(upset: upsets.Upset, ours: Ours, packets: int) -> int:
    snr_db = modes.describe(ours.preset, ours.mode).snr_db + SPARE_DB
    packets = whole_frames(packets, ours)
    return len(upsets.lost(ours.preset, *upsets.stream(ours, upset, snr_db, packets)))


def upsets_table(options: argparse.Namespace) -> None:
    def worst(preset: str, name: str) -> str:
        if not (upset := upsets.upsets_for(preset).get(name)):
            return ""
        lost = [
            lost_to_upset(upset, usual(m, preset), options.packets) for m in (1, 3, 5, 7, 9, 12)
        ]
        return f"{min(lost)} to {max(lost)}" if max(lost) else "0"

    for name in upsets.upsets_for("radio"):
        row(name, *(worst(preset, name) for preset in options.presets))


def endurance_table(options: argparse.Namespace) -> None:
    frames, packets = 20_000, 100_000
    for preset in options.presets:
        row(preset, f"{endurance.lost_of_gapless(preset, frames)} of {frames} frames lost")
        row(preset, f"{endurance.lost_of_aggregated(preset, packets)} of {packets} aggregated")
        row(preset, endurance.counters_after_interference(preset, 1000))


TABLES: dict[str, Callable[[argparse.Namespace], None]] = {
    "snr": snr_table,
    "range": range_table,
    "wide": wide_table,
    "movement": movement_table,
    "spectrum": spectrum_table,
    "faults": faults_table,
    "upsets": upsets_table,
    "endurance": endurance_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--packets", type=int, default=300)
    parser.add_argument("--presets", nargs="+", choices=modes.PRESETS, default=USUAL_PRESETS)
    options = parser.parse_args()
    if options.table == "range" and not liquid.is_installed():
        parser.error("the range table needs liquid-dsp; install libliquid-dev")
    TABLES[options.table](options)


if __name__ == "__main__":
    main()
