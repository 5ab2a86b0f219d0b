"""--version, which also names what this version reads, so that two ends can be compared."""

import argparse

from ..gamp_python import __version__
from ..modem import modes
from ..sweep import results


def description() -> str:
    uncoded = filter(modes.has_format_1, modes.PRESETS)
    return (
        f"gr_gamp {__version__}\n"
        f"frame format 1, with the presets {', '.join(uncoded)}\n"
        f"frame format 2, with the presets {', '.join(modes.PRESETS)}; "
        f"modes {modes.NUMBERS[0]} to {modes.NUMBERS[-1]}; also aggregated\n"
        f"result files of ber up to version {results.VERSION}"
    )


class PrintVersion(argparse.Action):
    """argparse's own action would join the lines."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(description())
        parser.exit()
