"""The level at which a tenth of the packets are lost, found so that other runs repeat it.

The lowest level that passes in one run may do so by luck. So it must pass with a margin, and do so
again with other packets, channels and noise, whose count is the one returned.
"""

import functools
import math
from collections.abc import Callable

DEVIATIONS = 1.5
"""By which each count must be under a tenth."""

Losses = Callable[[float], int]


def _lowest(fails: Callable[[int], bool], step: int, highest: int) -> int:
    """From a guess. One beyond the highest if that fails too."""
    low, stride = step, 1
    while fails(step):
        if step >= highest:
            return highest + 1
        low, step, stride = step, min(step + stride, highest), 2 * stride
    while not fails(low):
        low, step, stride = low - stride, low, 2 * stride
    while step - low > 1:
        middle = (low + step) // 2
        low, step = (middle, step) if fails(middle) else (low, middle)
    return step


def threshold(
    first: Losses,
    second: Losses,
    packets: int,
    guess_db: float,
    step_db: float = 0.1,
    highest_db: float = 40.0,
) -> tuple[float, int]:
    """The level, or infinity; and how many the second run lost."""
    allowed, highest = packets / 10 - DEVIATIONS * (0.09 * packets) ** 0.5, round(
        highest_db / step_db
    )
    fails = functools.cache(lambda step: first(step * step_db) > allowed)
    for step in range(_lowest(fails, round(guess_db / step_db), highest), highest + 1):
        if (lost := second(step * step_db)) <= allowed:
            return round(step * step_db, 2), lost
    return math.inf, first(highest_db)
