#!/usr/bin/python3
"""Measures docs/range.md#voice-radios. The tests run the same trials, shorter."""
import argparse

from gnuradio.gamp.modem import modes
from modem_trials import cell, row
from trials import voice_peers
from trials.voice import FADING, UPSETS, Channel, Fm, Modem, Ssb, Trial, Voice
from trials.voice_peers import Direwolf, FreeDv

FADING_MODES = {"poor": (1, 3, 5, 7), "disturbed": (1, 3)}
FADING_COST_DB = {"white": 0, "poor": 5, "disturbed": 9}
"""Only for a first guess."""
FREEDV_GUESSES_DB = {"datac3": (-0.5, 5.5, 7.5), "datac1": (5.5, 11.5, 11)}
UPSET_MODES = (1, 3, 5, 7)
SPARE_DB = 3
SMALL_PACKET = 30


def guess_db(mode: int) -> float:
    """Within a decibel of the threshold in white noise."""
    return modes.describe("voice", mode).snr_db + mode / 5 + 0.5


def measured(modem: Modem, channel: Channel, packets: int, guess: float) -> str:
    return cell(*Trial(modem, channel, packets).threshold(guess))


def ssb_table(options: argparse.Namespace) -> None:
    for mode in modes.NUMBERS:
        levels = [
            (
                measured(Voice(mode), Ssb(name), options.packets, guess_db(mode) + cost_db)
                if mode in FADING_MODES.get(name, modes.NUMBERS)
                else ""
            )
            for name, cost_db in FADING_COST_DB.items()
        ]
        row(f"mode {mode}", round(Trial(Voice(mode)).bits_per_second), *levels)
    small = Voice(1, SMALL_PACKET)
    levels = [
        measured(small, Ssb(f), options.packets, 2 * db - 2) for f, db in FADING_COST_DB.items()
    ]
    row(f"mode 1, {SMALL_PACKET} bytes", round(Trial(small).bits_per_second), *levels)
    for name, guesses in FREEDV_GUESSES_DB.items():
        peer = FreeDv(name)
        levels = [measured(peer, Ssb(f), options.packets, db) for f, db in zip(FADING, guesses)]
        row(f"FreeDV {name}", round(Trial(peer).bits_per_second), *levels)


def fm_table(options: argparse.Namespace) -> None:
    modems: dict[str, Modem] = {
        **{f"mode {mode}": Voice(mode, Direwolf.length) for mode in (1, 3, 7, 12)},
        "direwolf, AX.25": Direwolf(),
        "direwolf, FX.25 with 32 check bytes": Direwolf(32),
    }
    for name, modem in modems.items():
        row(name, round(Trial(modem).bits_per_second), measured(modem, Fm(), options.packets, 6))


def lost_to_upset(name: str, mode: int, packets: int) -> int:
    return Trial(Voice(mode), UPSETS[name], packets).lost(guess_db(mode) + SPARE_DB)


def upsets_table(options: argparse.Namespace) -> None:
    for name in UPSETS:
        row(name, *(lost_to_upset(name, mode, options.packets) for mode in UPSET_MODES))


TABLES = {"ssb": ssb_table, "fm": fm_table, "upsets": upsets_table}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--packets", type=int, default=100)
    options = parser.parse_args()
    if options.table == "ssb" and not voice_peers.has_freedv():
        parser.error("the ssb table needs FreeDV; install libcodec2-dev")
    if options.table == "fm" and not voice_peers.has_direwolf():
        parser.error("the fm table needs direwolf")
    TABLES[options.table](options)


if __name__ == "__main__":
    main()
