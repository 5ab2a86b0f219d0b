"""How hard each mode may drive an amplifier behind the predistorter."""

import math
from dataclasses import dataclass

import numpy as np

from .. import arrays
from ..files.layout import Samples
from ..gamp_python import curve, sim
from ..modem import modes

USUAL_ACLR_DB = 35.0
MARGIN_DB = 0.5
"""Above the ACLR that is asked for: for the curve's errors, and for other data than was tried."""
SPARE_SDR_DB = 5.0
"""Distortion within the band stays so far below the noise that a mode stands."""
FRAME_PEAK = 0.8
"""Of the frames that a drive is for: the default of packet_tx."""
TRIED_SAMPLES = 60_000
SPACINGS = {"short": 1.2, "wide": 1.05}
USUAL_SPACING = 1.12
"""Between the centres of neighbouring channels, over the occupied band."""


@dataclass(frozen=True)
class Frames:
    preset: str
    mode: int
    qam: int = 4
    limit: float = 0.0
    length: int = modes.USUAL_PACKET

    def samples(self) -> Samples:
        transmit = arrays.Transmitter(
            self.preset, self.qam, limit=self.limit, peak=FRAME_PEAK, mode=self.mode, seed=1
        )
        random, bursts = np.random.default_rng(0), list[Samples]()
        while sum(map(len, bursts)) < TRIED_SAMPLES:
            bursts.append(transmit(random.bytes(min(self.length, modes.USUAL_PACKET))))
        return np.concatenate(bursts)


@dataclass(frozen=True)
class Drive:
    is_met: bool
    drive_db: float
    aclr_db: float
    backoff_db: float
    spectrum: Samples
    """Powers behind the amplifier, from -2 to 2 times the link's rate."""


def spacing_of(preset: str) -> float:
    return SPACINGS.get(preset, USUAL_SPACING)


def find_drive(
    frames: Frames,
    amplifier: curve,
    peak: float,
    oversampling: float,
    aclr_db: float,
    predistort: bool = True,
    backoff_db: float = -math.inf,
) -> Drive:
    """The highest with at least that ACLR and that back-off."""
    mode = modes.describe(frames.preset, frames.mode)
    channel = (mode.band, spacing_of(frames.preset), oversampling)
    sdr_db = mode.snr_db + SPARE_SDR_DB if math.isfinite(aclr_db) else -math.inf
    least = (aclr_db + MARGIN_DB, sdr_db, backoff_db)
    return Drive(**sim.find_drive(frames.samples(), *channel, amplifier, peak, predistort, *least))
