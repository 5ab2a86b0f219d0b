"""Decodes a recording whose sample type, channel or rate may be in doubt, by trying each."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from .. import arrays
from ..files.samples import Recording
from ..files.source import warn
from ..modem.conversion import Conversion
from .excerpt import Excerpt


@dataclass
class Reading:
    recording: Recording
    conversion: Conversion
    receiver: arrays.Receiver
    excerpt: Excerpt = field(init=False)

    def __post_init__(self) -> None:
        self.excerpt = Excerpt(self.conversion.rate / self.conversion.link_rate)

    def batches(self) -> Iterator[list[arrays.Packet]]:
        convert = self.conversion.to_link()
        for block in self.recording.blocks:
            packets = self.receiver(convert(block))
            self.excerpt.add(block, bool(packets))
            yield packets
        yield self.receiver(convert(None))
        self.receiver.finish()


def conversions_for(
    recording: Recording, asked: Conversion, is_rate_given: bool, is_link_rate_given: bool
) -> list[Conversion]:
    """A header may be wrong, or the sender's --rate another; so the samples are also left alone."""
    if is_rate_given or recording.rate is None:
        asked.check()
        return [asked]
    stated = replace(asked, rate=recording.rate)
    as_they_are = (
        asked if is_link_rate_given and not asked.offset else replace(stated, link_rate=stated.rate)
    )
    options = [stated] if stated.rate == stated.link_rate else [stated, as_they_are]
    if not any(option.is_possible for option in options) or asked.offset and not asked.is_complex:
        stated.check()
    return [option for option in options if option.is_possible]


def _merit(packets: list[arrays.Packet]) -> tuple[int, int]:
    """A wrong sample type can still give a few robust packets, but at a poor SNR."""
    snrs = [packet.metadata["snr_db"] for packet in packets if packet.metadata["crc_ok"]]
    return len(snrs), round(min(max(snrs, default=0), 30) / 6)


class Playback:
    """All readings advance together until one gives a packet. That one is then kept."""

    def __init__(self, readings: list[Reading]) -> None:
        self._readings = readings

    @property
    def best(self) -> Reading:
        """A wrong rate can show preambles too, so only headers outweigh the rate that is stated."""

        def evidence(reading: Reading) -> tuple[int, bool, int]:
            counters = reading.receiver.counters()
            is_stated = reading.conversion == self._readings[0].conversion
            return counters["preambles"] - counters["bad_headers"], is_stated, counters["preambles"]

        return max(self._readings, key=evidence)

    def batches(self, on_choice: Callable[[Reading], None]) -> Iterator[list[arrays.Packet]]:
        streams = [reading.batches() for reading in self._readings]
        held: list[list[arrays.Packet]] = [[] for _ in streams]
        for batches in itertools.zip_longest(*streams) if len(streams) > 1 else ():
            for packets, batch in zip(held, batches):
                packets += batch or []
            if any(_merit(packets)[0] for packets in held):
                break
            yield []
        chosen = max(
            range(len(held)), key=lambda i: (_merit(held[i]), self._readings[i] is self.best)
        )
        self._readings = [self._readings[chosen]]
        if _merit(held[chosen])[0]:
            on_choice(self.best)
        yield held[chosen]
        yield from streams[chosen]
        if not self.best.receiver.counters()["packets"]:
            if self.best.recording.objection:
                raise ValueError(self.best.recording.objection)
            if self.best.recording.doubt:
                warn(self.best.recording.doubt)
