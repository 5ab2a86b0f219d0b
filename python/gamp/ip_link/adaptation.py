"""Picks a mode from what the other end reports.

A mode's mean power depends on its peaks, so SNRs are compared as *quality*: the SNR that a signal
with the power of the peak would have.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import arrays
from ..modem import modes

SAMPLE_PACKET = 3000
LEAST_MARGIN_DB, FIRST_MARGIN_DB, MOST_MARGIN_DB = 0.1, 0.3, 12.0
RISE_PER_LOSS_DB, FALL_PER_FRAME_DB = 0.1, 0.004
LONGEST_LEAP_DB = 1.0
"""Towards the next slower mode, after two losses in a row."""
STRAY_DB = 0.2
"""Of the averaged quality, which must not lead straight back."""
OWN_MARGIN_DB = 0.6
"""So much of a mode's margin may be for its own long frames, and is not asked of slower modes."""
FRAMES_PER_LOSS = 150
"""So many must arrive for each that is lost before the margin falls again."""
MOST_DEBT = 30 * FRAMES_PER_LOSS
SUDDEN_DB = 1.0


@dataclass(frozen=True)
class Cost:
    level_db: float
    quality_db: float
    """At which a tenth of the usual packets are lost in white noise."""
    samples_per_byte: float
    least_samples: int


@functools.cache
def cost_of(preset: str, mode: int) -> Cost:
    transmitter = arrays.Transmitter(preset, mode=mode, peak=1, seed=1)
    frame = transmitter(bytes(SAMPLE_PACKET))
    level_db = 10 * math.log10(np.var(frame))
    needed_db = modes.describe(preset, mode).snr_db - level_db
    return Cost(level_db, needed_db, len(frame) / SAMPLE_PACKET, len(transmitter(b"0")))


def follow(quality_db: float | None, measured_db: float) -> float:
    """Averages, but takes a sudden fall at once, and a sudden rise quickly."""
    if quality_db is None or measured_db < quality_db - SUDDEN_DB:
        return measured_db
    return quality_db + (measured_db - quality_db) / (
        2 if measured_db > quality_db + SUDDEN_DB else 12
    )


class ModeChooser:
    """The fastest mode that the quality allows with a margin. Losses set the margins, and so take
    in what an SNR does not show: multipath, fading, interference and the amplifier."""

    def __init__(self, preset: str, boosts_db: dict[int, float] | None = None) -> None:
        """`boosts_db` has the modes that are sent louder than their cost's level."""
        self._needs_db = {
            mode: cost_of(preset, mode).quality_db - (boosts_db or {}).get(mode, 0)
            for mode in modes.NUMBERS
        }
        self._margins_db = dict.fromkeys(modes.NUMBERS, FIRST_MARGIN_DB)
        self.quality_db: float | None = None
        self._debt = self._lost_in_a_row = 0

    def _spare_db(self, mode: int) -> float:
        if self.quality_db is None:
            return -math.inf
        return self.quality_db - self._needs_db[mode] - self._margins_db[mode]

    @property
    def mode(self) -> int:
        return max((mode for mode in modes.NUMBERS if self._spare_db(mode) >= 0), default=1)

    def _blame(self, failed: int) -> None:
        spare_db, rise_db = self._spare_db(failed), RISE_PER_LOSS_DB
        if self._lost_in_a_row > 1 or spare_db < rise_db:
            rise_db += min(spare_db + STRAY_DB, LONGEST_LEAP_DB)
        raised_db = min(self._margins_db[failed] + rise_db, MOST_MARGIN_DB)
        for mode, margin_db in self._margins_db.items():
            self._margins_db[mode] = max(margin_db, raised_db - OWN_MARGIN_DB * (mode < failed))

    def count(self, arrived: int, lost: int, were_in_this_mode: bool) -> None:
        """Frames that were sent before the mode was last lowered say nothing against this one."""
        self._debt = min(self._debt + FRAMES_PER_LOSS * lost, MOST_DEBT) - arrived
        fall_db = FALL_PER_FRAME_DB * max(-self._debt, 0)
        for mode, margin_db in self._margins_db.items():
            self._margins_db[mode] = max(margin_db - fall_db, LEAST_MARGIN_DB)
        self._debt = max(self._debt, 0)
        self._lost_in_a_row = lost + (0 if arrived else self._lost_in_a_row)
        if were_in_this_mode and lost and self.mode > 1:
            self._blame(self.mode)
