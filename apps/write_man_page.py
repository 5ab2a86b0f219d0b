"""Writes gr_gamp's manual page from its own help, so that the two cannot drift apart."""

import argparse
import importlib
import sys
from pathlib import Path

import gnuradio

EXIT_STATUS = (
    "0 on success; 1 if packets are missing or a file or device fails; 2 if the input is "
    "refused; 130 if interrupted."
)
ENVIRONMENT = {
    "GAMP_KERNELS": "generic, avx2, avx512 or neon, instead of the fastest",
    "XDG_CACHE_HOME": "FFT plans are kept in gr-gamp/ below it, or below ~/.cache",
}


def escaped(text: str) -> str:
    return "\\&" + " ".join(text.split()).replace("\\", "\\e").replace("-", "\\-")


def describe(command: argparse.ArgumentParser) -> list[str]:
    formatter = command._get_formatter()
    lines = [f".SS {command.prog}", escaped(command.format_usage())]
    for paragraph in (command.description or "").strip().split("\n\n"):
        lines += [".PP", escaped(paragraph)]
    for action in command._actions[1:]:  # the first is --help
        lines += [
            ".TP",
            ".B " + escaped(formatter._format_action_invocation(action)),
            escaped(action.help or ""),
        ]
    return lines


def main(packages: str, destination: str) -> None:
    gnuradio.__path__.insert(0, str(Path(packages, "gnuradio")))
    parser = importlib.import_module("gnuradio.gamp.cli.main").build_parser()
    lines = [
        ".TH GR_GAMP 1",
        ".nh",
        ".ad l",
        ".SH NAME",
        "gr_gamp \\- " + escaped(parser.description),
        ".SH SYNOPSIS",
        "gr_gamp COMMAND [OPTIONS]",
        ".SH COMMANDS",
    ]
    for command in parser._actions[-1].choices.values():
        lines += describe(command)
    lines += [".SH EXIT STATUS", escaped(EXIT_STATUS), ".SH ENVIRONMENT"]
    for name, meaning in ENVIRONMENT.items():
        lines += [".TP", f".B {name}", escaped(meaning)]
    Path(destination).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
