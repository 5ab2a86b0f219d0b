"""Finds the tone map and threshold that carry most under a peak limit, by trying them.

C loads the tones for a guess at how much distortion the receiver leaves. Whether it then converges
has no closed form behind a channel, so each guess is simulated.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..files.tone_maps import ToneMap
from ..gamp_python import sim
from .counts import Counts
from .link import Curve, Link
from .runner import run_batch, simulator

THRESHOLDS = (0.3, 0.45, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.3, 3.6, 4, 4.5)
DISTORTION_SHARES_DB = (-30.0, 12.0)
DIVERSITY_SHARES = (1.0, 0.6, 0.3)
"""Clipping spreads each tone over the band, which helps weak ones, but slows convergence."""
MARGINS_DB = (-3.0, 3.0)
LOWEST_SHARE_OF_TARGET = 0.6
"""The tones are loaded for this, so that chance does not fail a map that is right."""
TRIAL_SEED, PROOF_SEED = 1, 1000


@dataclass(frozen=True)
class Task:
    link: Link
    """Its tones are the candidates, and its curve is replaced."""
    snr_db: float
    """The peak power over the noise in a sample."""
    ber: float
    uniform: bool = False


@dataclass(frozen=True)
class Guess:
    curve: Curve
    diversity: float
    distortion_db: float
    margin_db: float = 0.0


@dataclass(frozen=True)
class Outcome:
    guess: Guess
    link: Link | None = None
    ebn0_db: float = math.nan
    counts: Counts = Counts()

    @property
    def bits(self) -> int:
        entries = self.link and self.link.waveform.tone_map
        return sum(entries.bits) if entries else 0


def _noise_var(task: Task, curve: Curve) -> float:
    """Per real sample, where the unclipped signal has an rms of 1."""
    peak = curve.threshold or math.inf
    return peak**2 * 10 ** (-task.snr_db / 10) / (1 + task.link.waveform.complex)


def _load(task: Task, guess: Guess) -> Outcome:
    link = replace(task.link, curve=guess.curve)
    bins, bits, gains = sim.load_tones(
        link.settings(),
        _noise_var(task, guess.curve) * 10 ** (guess.margin_db / 10),
        LOWEST_SHARE_OF_TARGET * task.ber,
        10 ** (guess.distortion_db / 10),
        guess.diversity,
        task.uniform,
    )
    used = [index for index in np.argsort(bins) if bits[index]]
    if not used:
        return Outcome(guess)
    entries = ToneMap(*(tuple(column[used].tolist()) for column in (bins, bits, gains)))
    waveform = replace(link.waveform, qam=0, tones=0, oversampling=1, first_tone=0)
    return Outcome(guess, replace(link, waveform=replace(waveform, tone_map=entries)))


def _simulate(task: Task, loaded: Outcome, errors: int, samples: float, seed: int) -> Outcome:
    """For as long as the target takes to make so many errors, but within that many samples."""
    if not loaded.link:
        return loaded
    energy = simulator(loaded.link).describe()["energy_per_bit"]
    ebn0_db = 10 * math.log10(0.5 * energy / _noise_var(task, loaded.guess.curve))
    most = samples / loaded.link.waveform.fft_len
    symbols = int(min(max(errors / task.ber / loaded.bits, errors), most)) + 1
    counts = Counts()
    while counts.symbols < symbols and counts.errors <= task.ber * symbols * loaded.bits:
        batch = min(counts.symbols + 2, symbols - counts.symbols, 1024)
        counts += run_batch(loaded.link, ebn0_db, seed, counts.symbols, batch)
    return replace(loaded, ebn0_db=ebn0_db, counts=counts)


def _holds(task: Task, outcome: Outcome) -> bool:
    return outcome.counts.errors <= task.ber * outcome.counts.bits


def _boldest(
    task: Task, guess_at: Callable[[float], Guess], span: tuple[float, float], to_beat: Outcome
) -> Outcome:
    """Bisects a number that makes the loading more careful as it rises."""
    low, high = span
    for _ in range(6):
        middle = (low + high) / 2
        outcome = _load(task, guess_at(middle))
        if outcome.bits > to_beat.bits:
            outcome = _simulate(task, outcome, 100, 1e6, TRIAL_SEED)
            if not _holds(task, outcome):
                low = middle
                continue
            to_beat = outcome
        high = middle
    return to_beat


def _prove(task: Task, guess: Guess) -> Outcome:
    """On fresh symbols, and more of them, giving way until the target holds."""
    for step in range(200):
        retreat_db = 0.05 * step * (1 + step / 4)
        careful = replace(
            guess,
            distortion_db=guess.distortion_db + 2 * retreat_db,
            margin_db=guess.margin_db + retreat_db,
        )
        outcome = _simulate(task, _load(task, careful), 400, 5e7, PROOF_SEED + step)
        if _holds(task, outcome):
            break
    return outcome


def best_loading(task: Task, curves: list[Curve]) -> Outcome:
    """Among these clippers, or with none among all. It has no bits if none can be carried."""
    curves = curves or [Curve.clipper(float(threshold)) for threshold in THRESHOLDS]
    best = Outcome(Guess(curves[-1], 0.0, DISTORTION_SHARES_DB[1]))
    shares = DIVERSITY_SHARES if task.link.max_iter > 1 else (0.0,)
    for share, curve in itertools.product(shares, reversed(curves)):
        best = _boldest(task, partial(Guess, curve, share), DISTORTION_SHARES_DB, best)
    found = best.guess
    if task.ber * best.counts.bits > 20:  # the trials can tell how near the target is
        best = _boldest(task, lambda level: replace(found, margin_db=level), MARGINS_DB, best)
    return _prove(task, best.guess)
