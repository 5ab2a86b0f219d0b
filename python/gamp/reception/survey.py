"""What a stretch of samples holds. lib/sim/survey.h describes the measures."""

import math
from dataclasses import dataclass

import numpy as np

from .. import arrays
from ..files.layout import Samples
from ..gamp_python import streams
from ..modem.conversion import Conversion

MOST_FRAMES = 64


@dataclass(frozen=True)
class Survey:
    spectrum: Samples
    power: float
    kurtosis: float
    clipped_share: float
    band_low: float
    band_high: float
    band_snr: float
    shoulder: float
    line_frequency: float
    line_share: float

    @property
    def width(self) -> float:
        return self.band_high - self.band_low

    @property
    def centre(self) -> float:
        return (self.band_low + self.band_high) / 2


@dataclass(frozen=True)
class Repeats:
    symbols: int
    symbol_share: float
    jitter: float
    prefix_snr: float
    prefix: int
    echo_delay: int
    echo_power: float


@dataclass(frozen=True)
class Frame:
    packet: arrays.Packet
    snr: float
    prefix_snr: float
    kurtosis: float
    distortion: float
    missing: int


def survey(samples: Samples, is_complex: bool) -> Survey:
    return Survey(**streams.survey(samples, is_complex))


def _at_link_rate(samples: Samples, conversion: Conversion) -> Samples:
    convert = conversion.to_link()
    return np.concatenate([convert(samples), convert(None)])


def decode(samples: Samples, conversion: Conversion) -> list[arrays.Packet]:
    """Damaged packets too, and with their tones."""
    return Hearing(samples, conversion).packets


class Hearing:
    """A stretch as a receiver with these settings gets it, and what that makes of it."""

    def __init__(self, samples: Samples, conversion: Conversion) -> None:
        self.preset, self.samples = conversion.preset, _at_link_rate(samples, conversion)
        receiver = arrays.Receiver(self.preset, keep_damaged=True, tones=True)
        self.packets = receiver(self.samples)
        self.counters = receiver.counters()
        self.has_headers = self.counters["preambles"] > self.counters["bad_headers"]

    def repeats(self, frame_format: int) -> Repeats:
        return Repeats(**streams.survey_repeats(self.samples, self.preset, frame_format))

    def frames(self) -> list[Frame]:
        """Of packets from all through the stretch."""
        packets = [packet for packet in self.packets if packet.metadata["position"] >= 0]
        return [self._frame(packet) for packet in packets[:: len(packets) // MOST_FRAMES + 1]]

    def _frame(self, packet: arrays.Packet) -> Frame:
        mode, qam, limit, start = (packet.metadata[k] for k in ("mode", "qam", "limit", "position"))
        if mode:
            qam, limit = 4, limit if math.isinf(limit) else 0.0
        transmit = arrays.Transmitter(self.preset, qam, limit=limit, mode=mode, seed=1)
        sent = transmit(packet.data or bytes(1))  # an aggregated frame that failed has none
        carrier = packet.metadata["frequency_offset"] * (-1 if packet.metadata["inverted"] else 1)
        heard = self.samples[start : start + len(sent)]
        return Frame(
            packet, **streams.survey_frame(heard, sent, self.preset, 2 if mode else 1, carrier)
        )
