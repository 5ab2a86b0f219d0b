"""What a receiver's counters add up to."""

from collections.abc import Mapping

FAILURES = ("bad_headers", "bad_crc", "lost_lock")


def failures_in(counters: Mapping[str, int]) -> int:
    """What was sighted but did not decode."""
    return sum(counters[name] for name in FAILURES)
