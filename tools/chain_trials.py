#!/usr/bin/python3
"""Measures docs/results.md#what-the-synchronizer-costs. The tests run the trials shorter."""
import argparse

import numpy as np
from trials.amplifier import interpolate
from trials.chain import CHAINS, Chain, Radio, echoes

START_DB = ((6.3, 22.0), (5.3, 6.3), (2.9, 5.0))
"""Near each link's target, without and with echoes."""


def crest_db(chain: Chain) -> list[float]:
    """Of the symbols, and of the signal that leaves a DAC, trainings included."""
    _, symbols, sent = chain.transmit(8)
    return [
        float(10 * np.log10(np.max(np.abs(x) ** 2) / np.mean(np.abs(x) ** 2)))
        for x in (symbols, interpolate(sent))
    ]


def crossing(chain: Chain, radio: Radio, groups: int, level_db: float, knows_all: bool) -> str:
    """Where the errors pass the target, between two levels; and the counts at those."""
    step_db = 0.1 if chain.code else 1.0 if level_db > 15 else 0.3
    errors, units = chain.errors(level_db, groups, radio, knows_all)
    target = units * (0.1 if chain.code else 1e-4)
    step_db *= 1 if errors > target else -1
    while ((more := chain.errors(level_db + step_db, groups, radio, knows_all)[0]) > target) == (
        errors > target
    ):
        level_db, errors = level_db + step_db, more
    share = np.log(max(errors, 0.5) / target) / np.log(max(errors, 0.5) / max(more, 0.5))
    return f"{level_db + share * step_db:.2f} ({max(errors, more)}, {min(errors, more)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--groups", type=int, default=100, help="of symbols; twice as many with a code"
    )
    options = parser.parse_args()
    for (name, chain), levels_db in zip(CHAINS.items(), START_DB):
        groups = options.groups * (2 if chain.code else 1)
        cells = [
            crossing(chain, radio, groups, level_db, knows_all)
            for radio, level_db in zip((Radio(), Radio(echoes=echoes(chain, 1))), levels_db)
            for knows_all in (True, False)
        ]
        print("|", " | ".join([name, *cells]), "|", flush=True)
    for name, chain in CHAINS.items():
        print("| {} | {:.1f} | {:.1f} |".format(name, *crest_db(chain)))


if __name__ == "__main__":
    main()
