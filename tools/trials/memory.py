"""An amplifier with memory: a generalised memory polynomial, fitted to two captures."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import fft

from .channel import Samples, turns

CAPTURE_RATE = 983.04e6
"""Of OpenDPD's APA_200MHz. Delays are in its samples."""
LINEAR_DELAYS = range(-8, 24)
DELAYS = range(-2, 4)
ENVELOPE_DELAYS = (-4, -2, -1, 1, 2, 4, 8, 16)
RIDGE = 1e-6
"""Keeps the response tame outside the band that the captures show."""


def _nonlinear_terms(delayed: Callable[[int], Samples]) -> Iterator[Samples]:
    for delay in DELAYS:
        late = delayed(delay)
        yield from (late * np.abs(late) ** order for order in (1, 2, 3, 4))
    prompt = delayed(0)
    for delay in ENVELOPE_DELAYS:
        envelope = np.abs(delayed(delay))
        yield from (prompt * envelope**order for order in (1, 2))


class MemoryAmplifier:
    """The captures' highest input is 1, and it saturates there at a power of about 1."""

    def __init__(self, data: Path, full_scale: float = 1.7) -> None:
        sent, heard = (np.fromfile(data / f"gan_{side}.cf32", "c8") for side in ("input", "output"))
        sent = sent / np.abs(sent).max()
        linear = (np.roll(sent, delay) for delay in LINEAR_DELAYS)
        terms = np.array([*linear, *_nonlinear_terms(lambda d: np.roll(sent, d))], complex).T[
            32:-32
        ]
        heard, split = heard[32:-32], 3 * len(terms) // 4
        gram = terms[:split].conj().T @ terms[:split] + RIDGE * split * np.eye(terms.shape[1])
        weights = np.linalg.solve(gram, terms[:split].conj().T @ heard[:split])
        left = (terms @ weights - heard)[split:]
        self.held_out_db = float(10 * np.log10(np.var(left) / np.var(heard)))
        self._weights = (weights / abs(weights.sum())).astype(np.complex64)
        self._full_scale = full_scale

    def __call__(self, analog: Samples, rate: float) -> Samples:
        """`rate` is what the samples' rate is to stand for."""
        spectrum = fft.fft(analog / np.maximum(np.abs(analog), np.float32(1 / self._full_scale)))
        per_delay = -fft.fftfreq(len(analog)) * rate / CAPTURE_RATE
        taps, weights = np.split(self._weights, [len(LINEAR_DELAYS)])
        response = np.polyval(taps[::-1], turns(per_delay)) * turns(per_delay * LINEAR_DELAYS[0])
        terms = _nonlinear_terms(lambda delay: fft.ifft(spectrum * turns(per_delay * delay)))
        return np.asarray(fft.ifft(spectrum * response) + sum(map(np.multiply, weights, terms)))
