"""liquid-dsp's single-carrier modem, for trials."""

import functools
from collections.abc import Callable

import numpy as np
from gnuradio.gamp.bench import liquid
from scipy import signal

from .channel import Samples
from .link import Receiver

OCCUPIED_SHARE = 0.99


class Liquid(liquid.Modem):
    aggregate = 1

    @functools.cached_property
    def band(self) -> float:
        """That holds 99% of its power, which flatters it beside the span of our tones."""
        burst = self.transmitter()(np.random.default_rng(1).bytes(20000))
        frequency, power = signal.welch(burst, nperseg=1024, return_onesided=False, detrend=False)
        outwards = np.argsort(np.abs(frequency))
        edge = np.searchsorted(np.cumsum(power[outwards]), OCCUPIED_SHARE * power.sum())
        return 2 * abs(float(frequency[outwards][edge]))

    def transmitter(self) -> Callable[[bytes], Samples]:
        return self.transmit

    def receiver(self) -> Receiver:
        return self.receive
