"""Picks the mode with the most goodput, from what the other end reports.

A mode's mean power depends on its peaks, so SNRs are compared as *quality*: the SNR that a signal
with the power of the peak would have.

A frame is lost in one of two ways. Its mode may need more quality than there is, once a *penalty*
is taken off for what an SNR does not show: multipath, phase noise, the amplifier. Or it falls to
the *background* loss, of fades and other users, which no mode escapes. A Bayesian filter on a grid
follows both from the counts of lost frames. A code's waterfall is steep, so a few losses among many
arrivals point to the background, and a run of them to the penalty.

The penalty differs from mode to mode, but at any one quality only that of the modes near their
limit matters. So the filter keeps a belief for each band of quality.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import arrays
from ..modem import modes

SAMPLE_PACKET, LEAST_FRAMES = 3000, 4
"""A mode is costed by a frame of at least so many bytes, and as long as so many of its shortest."""
SUDDEN_DB = 1.0
PENALTIES_DB = np.arange(-1, 40, 0.1)
BACKGROUND_LOSSES = np.array([0.0003, 0.003, 0.01, 0.03, 0.06, 0.12, 0.2, 0.35])
BACKGROUND_PRIOR = np.array([0.5, 0.15, 0.1, 0.08, 0.07, 0.05, 0.03, 0.02])
WATERFALL_DB = 0.12
"""In which the odds of a loss change by a factor of e, with the jitter of the quality."""
NEEDS_ERROR_DB = 0.25
"""The penalty's spread in white noise, where frames of other lengths need a little more or less."""
IMPAIRED_SHARE, IMPAIRED_MEAN_DB = 0.1, 4.0
"""Of channels that have a larger penalty, and its mean."""
STEADY_FRAMES = 800
"""The mean count between changes of the channel; about ten seconds of a busy link."""
LOSS_WEIGHT = 6
"""A lost packet costs TCP more than its air time: 1% of loss is worth so many percent of speed."""
PROBE_SHARE = 0.5
"""Of the goodput that knowing the penalty would add, the part that is spent on probes."""
LONGEST_REPORT = 32

Grid = NDArray[np.float64]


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
    least, length = len(transmitter(b"0")), SAMPLE_PACKET
    while len(frame := transmitter(bytes(length))) < LEAST_FRAMES * least:
        length *= 2
    level_db = 10 * math.log10(np.var(frame))
    needed_db = modes.describe(preset, mode).snr_db - level_db
    return Cost(level_db, needed_db, len(frame) / length, least)


def follow(quality_db: float | None, measured_db: float) -> float:
    """Averages, but takes a sudden fall at once, and a sudden rise quickly."""
    if quality_db is None or measured_db < quality_db - SUDDEN_DB:
        return measured_db
    return quality_db + (measured_db - quality_db) / (
        2 if measured_db > quality_db + SUDDEN_DB else 12
    )


def _prior() -> Grid:
    """By background loss and penalty."""
    clean = np.exp(-0.5 * (PENALTIES_DB / NEEDS_ERROR_DB) ** 2)
    impaired = np.exp(-PENALTIES_DB / IMPAIRED_MEAN_DB) * (PENALTIES_DB > 0)
    mixed = (1 - IMPAIRED_SHARE) * clean / clean.sum() + IMPAIRED_SHARE * impaired / impaired.sum()
    return np.outer(BACKGROUND_PRIOR, mixed)


def _aged(belief: Grid, frames: int, after_a_change: Grid) -> Grid:
    unchanged = math.exp(-frames / STEADY_FRAMES)
    return unchanged * belief + (1 - unchanged) * after_a_change


def _decoded(spares_db: Grid) -> Grid:
    """The chance, by frame and penalty, for so much quality above that which loses a tenth."""
    log_odds = (spares_db[:, None] - PENALTIES_DB) / WATERFALL_DB + math.log(9)
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


def _likelihood(spares_db: Grid, lost: int) -> Grid:
    """That so many of these frames are lost, by background loss and penalty. A report does not say
    which they were, so this sums over all choices."""
    ways = np.zeros((lost + 1, len(BACKGROUND_LOSSES), len(PENALTIES_DB)))
    ways[0] = 1
    for decoded in _decoded(spares_db):
        arrives = np.outer(1 - BACKGROUND_LOSSES, decoded)
        ways[1:] = ways[1:] * arrives + ways[:-1] * (1 - arrives)
        ways[0] *= arrives
    return ways[lost]


class Choice(NamedTuple):
    mode: int
    faster: int
    """The mode that is most worth a probe."""
    promise: float
    """The share of goodput that is to be gained, on average, by knowing whether that works."""


class ModeChooser:
    def __init__(self, preset: str, boosts_db: dict[int, float] | None = None) -> None:
        """`boosts_db` has the modes that are sent louder than their cost's level."""
        self._costs = [cost_of(preset, mode) for mode in modes.NUMBERS]
        self._needs_db = np.array([cost.quality_db for cost in self._costs])
        self._needs_db -= [(boosts_db or {}).get(mode, 0) for mode in modes.NUMBERS]
        self._speeds = np.array([1 / cost.samples_per_byte for cost in self._costs])
        self._prior = self._belief = _prior()
        self._band = self._frames = 0
        self._shelved: dict[int, tuple[Grid, int]] = {}
        """The other bands' beliefs, each with the count of frames at which it was left."""
        self._quality_db: float | None = None
        self._choice: Choice | None = None
        self._probe_credit = 0.0

    @property
    def quality_db(self) -> float | None:
        return self._quality_db

    @quality_db.setter
    def quality_db(self, quality_db: float | None) -> None:
        self._quality_db, self._choice = quality_db, None
        if quality_db is not None:
            self._enter(int(np.argmin(np.abs(self._needs_db - quality_db))))

    def _enter(self, band: int) -> None:
        """What was learnt in the last band is as likely as not to hold in one that is new."""
        if band != self._band:
            guess = (self._belief + self._prior) / 2
            self._shelved[self._band] = (self._belief, self._frames)
            belief, left = self._shelved.get(band, (guess, self._frames))
            self._band, self._belief = band, _aged(belief, self._frames - left, guess)

    def _weigh(self, quality_db: float) -> Choice:
        """The background costs every mode the same, and is left out."""
        goodputs = self._speeds[:, None] * _decoded(quality_db - self._needs_db) ** LOSS_WEIGHT
        chances = self._belief.sum(axis=0)
        best = int(np.argmax(np.sum(goodputs * chances, axis=1)))
        gains = np.sum(np.maximum(goodputs[best:] - goodputs[best], 0) * chances, axis=1)
        faster = best + int(np.argmax(gains))
        promise = float(gains.max() / self._speeds[best])
        return Choice(modes.NUMBERS[best], modes.NUMBERS[faster], promise)

    def _chosen(self) -> Choice:
        if self.quality_db is None:
            return Choice(1, 1, 0.0)
        self._choice = self._choice or self._weigh(self.quality_db)
        return self._choice

    @property
    def mode(self) -> int:
        return self._chosen().mode

    def note_frame(self, mode: int, length: int) -> float:
        """Returns the quality that it needs. A short one is padded with parity, and needs less."""
        self._probe_credit += PROBE_SHARE * self._chosen().promise
        cost = self._costs[mode - 1]
        padding = max(cost.least_samples / (cost.samples_per_byte * length), 1)
        return float(self._needs_db[mode - 1]) - 10 * math.log10(padding)

    def take_probe(self) -> int | None:
        """A faster mode, if it is time to try one."""
        if self._probe_credit < 1:
            return None
        self._probe_credit, faster = 0.0, self._chosen().faster
        return faster if faster > self.mode else None

    def learn(self, needs_db: Sequence[float], lost: int) -> None:
        """From a report that so many of the frames with these needs were lost."""
        if self.quality_db is None:
            return
        if len(needs_db) > LONGEST_REPORT:  # a sample of it, to bound the work
            step = math.ceil(len(needs_db) / LONGEST_REPORT)
            needs_db, lost = needs_db[::step], math.ceil(lost / step)
        belief = _aged(self._belief, len(needs_db), self._prior)
        belief *= _likelihood(self.quality_db - np.array(needs_db), lost)
        self._belief, self._choice = belief / belief.sum(), None
        self._frames += len(needs_db)
