"""Message-passing receiver for heavily clipped OFDM and DMT."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Sequence

from . import bench, ber, calibrate, design, devices, figures, fit, link, modes, papr, rx, tnc, tx
from .version import PrintVersion

COMMANDS = (tx, rx, link, tnc, calibrate, modes, devices, ber, design, papr, fit, figures, bench)
FAILED, REFUSED, INTERRUPTED = 1, 2, 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gr_gamp", description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "--version", action=PrintVersion, nargs=0, help="show the version and what it can read"
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in COMMANDS:
        description = module.__doc__ or ""
        command = subparsers.add_parser(
            module.__name__.rpartition(".")[2],
            allow_abbrev=False,
            help=description.partition("\n")[0],
            description=description,
        )
        # By default only a plain number may start with a minus, and not -2:6:1 or -1e3.
        setattr(command, "_negative_number_matcher", re.compile(r"-\.?\d"))
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _run(options: argparse.Namespace) -> int:
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)
    try:
        status = options.run(options) or 0
        sys.stdout.flush()
        return int(status)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except ValueError as problem:
        message, status = str(problem), REFUSED
    except MemoryError:
        message, status = "out of memory", FAILED
    except OSError as problem:
        message = f"{problem.filename}: {problem.strerror}" if problem.filename else str(problem)
        status = FAILED
    print(f"gr_gamp {options.command}: error: {message}", file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    status = _run(build_parser().parse_args(argv))
    if getattr(sys.modules.get("gnuradio.gamp.radios.live"), "is_stuck", False):
        os._exit(status)
    return status
