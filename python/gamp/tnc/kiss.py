"""KISS framing, after Chepponis and Karn."""

import re

from .counters import Counters

FEND, FESC, TFEND, TFESC = b"\xc0", b"\xdb", b"\xdc", b"\xdd"
DATA, TX_DELAY, PERSISTENCE, SLOT_TIME, TX_TAIL, FULL_DUPLEX, SET_HARDWARE = range(7)
RETURN = 0xFF
TIME_UNIT_SECONDS = 0.01
LARGEST_DATA = 4096
_LARGEST_ESCAPED = 2 * (1 + LARGEST_DATA)
_BAD_ESCAPE = re.compile(FESC + b"(?![" + TFEND + TFESC + b"])")


def encode(data: bytes, command: int = DATA) -> bytes:
    frame = bytes([command]) + data
    return FEND + frame.replace(FESC, FESC + TFESC).replace(FEND, FESC + TFEND) + FEND


class Decoder:
    """One client's bytes to its frames, each with its command byte first."""

    def __init__(self, counters: Counters) -> None:
        self._counters = counters
        self._partial = b""
        self._is_skipping = False

    def __call__(self, chunk: bytes) -> list[bytes]:
        *ended, rest = chunk.split(FEND)
        frames = []
        for part in ended:
            self._extend(part)
            escaped, self._partial, self._is_skipping = self._partial, b"", False
            frame = escaped.replace(FESC + TFEND, FEND).replace(FESC + TFESC, FESC)
            if _BAD_ESCAPE.search(escaped):
                self._counters.malformed += 1
            elif len(frame) > 1 + LARGEST_DATA:
                self._counters.oversized += 1
            elif frame:
                frames.append(frame)
        self._extend(rest)
        return frames

    def _extend(self, part: bytes) -> None:
        if not self._is_skipping:
            self._partial += part
        if len(self._partial) > _LARGEST_ESCAPED:
            self._counters.oversized += 1
            self._partial, self._is_skipping = b"", True

    def finish(self) -> None:
        """The client has gone, perhaps in the middle of a frame."""
        self._counters.malformed += bool(self._partial)
        self._partial = b""
