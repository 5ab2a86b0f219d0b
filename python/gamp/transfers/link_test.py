"""Known packets, for measuring error rates between two machines."""

import hashlib
from typing import Any

from ..arrays import Packet

SEQUENCE_PERIOD = 1 << 16


def pattern(sequence: int, length: int) -> bytes:
    return hashlib.shake_128((sequence % SEQUENCE_PERIOD).to_bytes(2, "big")).digest(length)


class ErrorCounter:
    """Compares decoded packets, damaged ones too, with what their headers' numbers stand for."""

    def __init__(self, expected: int) -> None:
        self._expected = expected
        self._last = -1
        self._good = self._bits = self._errors = 0

    def add(self, packet: Packet) -> None:
        sequence, data = packet.metadata["sequence"], packet.data
        difference = int.from_bytes(data, "big") ^ int.from_bytes(
            pattern(sequence, len(data)), "big"
        )
        number = self._last + 1 + (sequence - self._last - 1) % SEQUENCE_PERIOD
        if number >= self._expected or (packet.metadata["crc_ok"] and difference):
            return  # not part of this test
        self._last = number
        self._good += packet.metadata["crc_ok"]
        self._bits += 8 * len(data)
        self._errors += difference.bit_count()

    @property
    def is_done(self) -> bool:
        return self._last + 1 == self._expected

    def record(self) -> dict[str, Any]:
        """Bits are those of frames that were decoded to the end, after the repair by CRC."""
        lost = self._expected - self._good
        return {
            "packets": self._expected,
            "lost": lost,
            "per": lost / self._expected,
            "bits": self._bits,
            "errors": self._errors,
            "ber": self._errors / self._bits if self._bits else None,
        }
