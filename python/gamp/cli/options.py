"""Options that several subcommands share, and their types."""

import argparse
import dataclasses
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..files.columns import read_curve_points, read_taps
from ..files.tables import split_variable
from ..files.tone_maps import read_tone_map_entries
from ..gamp_python import arrays
from ..sweep.link import Curve, Waveform

CURVE_HELP = (
    "rails:LOW,HIGH, rapp:SATURATION[,SMOOTHNESS], saleh:SATURATION[,RADIANS], "
    "the preset fold, or a table file"
)
_ARGUMENT_COUNTS = {"rails": (2,), "rapp": (1, 2), "saleh": (1, 2)}
_PRESETS = ("fold",)


def number(lowest: float, highest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if lowest <= float(text) <= highest:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from {lowest:g} to {highest:g}")

    return parse


def whole(lowest: int = -(2**31), highest: int = 2**31 - 1) -> Callable[[str], int]:
    """Takes 1e9 too."""

    def parse(text: str) -> int:
        value = number(lowest, highest)(text)
        if not value.is_integer():
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
        return int(value)

    return parse


def number_list(text: str) -> list[float]:
    """Values and START:STOP:STEP ranges, with commas between; a range includes its stop."""
    values = []
    for part in text.split(","):
        fields = [number(-math.inf, math.inf)(field) for field in part.split(":")]
        if len(fields) == 1:
            values += fields
            continue
        start, stop, step = (*fields, 1.0)[:3]
        if len(fields) > 3 or not (0 < step < math.inf and 0 <= (stop - start) / step <= 1000):
            raise argparse.ArgumentTypeError(
                f"{part!r} is not START:STOP:STEP, rising, with at most 1000 steps"
            )
        values += [round(start + i * step, 9) for i in range(int((stop - start) / step + 1e-6) + 1)]
    return list(dict.fromkeys(values))


def _rounds(text: str) -> dict[str, Any]:
    count, comma, level = text.partition(",")
    fields: dict[str, Any] = {"rounds": whole(0, 64)(count)}
    return {**fields, "round_level": number(0.5, 10)(level)} if comma else fields


def code_size(text: str) -> dict[str, Any]:
    bits, comma, symbols = text.partition(",")
    return {"message_bits": whole(1)(bits), "codeword_symbols": whole()(symbols) if comma else 1}


def parse_curve(text: str, drive_db: float = 0.0) -> Curve:
    kind, _, listed = text.partition(":")
    if kind in _ARGUMENT_COUNTS:
        try:
            arguments = tuple(float(field) for field in listed.split(","))
        except ValueError:
            arguments = ()
        if len(arguments) in _ARGUMENT_COUNTS[kind]:
            return Curve(kind, arguments, text, drive_db)
    elif text in _PRESETS:
        return Curve("preset", (text,), text, drive_db)
    if not split_variable(Path(text))[0].exists():
        raise ValueError(f"the curve {text!r} is no file; a curve is {CURVE_HELP}")
    return Curve("table", read_curve_points(Path(text)), Path(text).name, drive_db)


def parse_taps(text: str | None) -> tuple[complex, ...]:
    if text is None:
        return ()
    if (
        Path(text[:255]).exists()
        or Path(text[:255]).suffix[1:].isalpha()
        or "/" in text
        or ".mat:" in text
    ):
        return tuple(tap.item() for tap in read_taps(text))
    try:
        taps = [complex(field.replace("i", "j").replace(" ", "")) for field in text.split(",")]
    except ValueError:
        raise ValueError(f"--taps is {text!r}; it must be a file or numbers like 1,0.5j") from None
    return tuple(tap if tap.imag else tap.real for tap in taps)


def add_waveform(parser: argparse.ArgumentParser, with_filter: bool = True) -> None:
    group = parser.add_argument_group("waveform")
    group.add_argument("--qam", type=whole(), default=4, help="4, 16, 64 or 256 (default 4)")
    group.add_argument("--complex", action="store_true", help="complex OFDM instead of real DMT")
    group.add_argument(
        "--fft-len",
        type=whole(),
        metavar="N",
        help="samples per symbol (default: what --tones needs, or else 4096)",
    )
    group.add_argument(
        "--tones", type=whole(), default=0, metavar="N", help="active tones (default: all that fit)"
    )
    group.add_argument(
        "--oversampling",
        type=whole(1, 16),
        default=1,
        metavar="N",
        help="keep the tones within 1/N of the band (default 1)",
    )
    group.add_argument(
        "--first-tone",
        type=whole(),
        default=0,
        metavar="N",
        help="leave the bins nearer to DC unused (default 0)",
    )
    if with_filter:
        group.add_argument(
            "--tone-map",
            metavar="FILE",
            help="a table of bins, bits and gains, in place of --qam, --tones, --oversampling and "
            "--first-tone",
        )
        group.add_argument(
            "--filter", action="store_true", help="remove out-of-band distortion behind the curve"
        )
        group.add_argument(
            "--rounds",
            type=_rounds,
            metavar="N[,LEVEL]",
            help="behind the filter, clip at LEVEL times the rms and filter again, N times "
            f"(default level {Waveform.round_level})",
        )


def waveform_of(options: argparse.Namespace) -> Waveform:
    fft_len = options.fft_len
    if fft_len is None and options.tones > 0:
        half_band = (
            (options.tones + 1) // 2 + options.first_tone
            if options.complex
            else options.tones + max(options.first_tone, 1)
        )
        fft_len = min(max(2 * half_band * options.oversampling, 16), 65536)
    rounds = getattr(options, "rounds", None) or {}
    if rounds.get("rounds") and not options.filter:
        raise ValueError("--rounds works behind the filter; add --filter")
    waveform = Waveform(
        4096 if fft_len is None else fft_len,
        options.qam,
        options.complex,
        options.tones,
        options.oversampling,
        options.first_tone,
        getattr(options, "filter", False),
        **rounds,
        **getattr(options, "code", None) or {},
    )
    if not getattr(options, "tone_map", None):
        return waveform
    if (options.qam, options.tones, options.oversampling, options.first_tone) != (4, 0, 1, 0):
        raise ValueError(
            "--tone-map takes the place of --qam, --tones, --oversampling and --first-tone; "
            "leave those out"
        )

    def check_size(built: Any) -> None:
        size = (waveform.complex, waveform.fft_len)
        arrays.Waveform(*size, None, True, 0, 1, 0, None, built).bits_per_symbol()

    entries = read_tone_map_entries(Path(options.tone_map), check_size)
    return dataclasses.replace(waveform, qam=0, tone_map=entries)


def add_curves(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_argument_group("threshold or curve")
    group.add_argument(
        "--threshold",
        type=number_list,
        default=[],
        metavar="T[,T...]",
        help=f"where to clip, over the signal's rms; inf for none (default {default})",
    )
    group.add_argument(
        "--curve", action="append", default=[], help=CURVE_HELP + "; may be repeated"
    )
    group.add_argument(
        "--drive",
        type=number(-60, 60),
        default=0.0,
        metavar="DB",
        help="gain ahead of the curve (default 0)",
    )


def curves_of(options: argparse.Namespace, default_threshold: float | None) -> list[Curve]:
    use_default = not options.threshold and not options.curve and default_threshold
    thresholds: Any = [default_threshold] if use_default else options.threshold
    return [
        *(
            dataclasses.replace(Curve.clipper(threshold), drive_db=options.drive)
            for threshold in thresholds
        ),
        *(parse_curve(text, options.drive) for text in options.curve),
    ]


def curve_files(options: argparse.Namespace, *more: str | None) -> list[Path]:
    """The names among the curves, and these, that are files."""
    paths = (split_variable(Path(text[:4000]))[0] for text in (*options.curve, *more) if text)
    return [path for path in paths if os.path.isfile(path)]


def add_json(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object per result")


def add_plot(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf")


def print_json(record: dict[str, Any]) -> None:
    """JSON has no infinity, so that is null."""
    print(
        json.dumps(
            {
                key: None if isinstance(value, float) and not math.isfinite(value) else value
                for key, value in record.items()
            }
        ),
        flush=True,
    )
