"""A Reed-Solomon code over shares of equal length: any k of a block's 256 give the first k."""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

SHARES = 256
MOST_REDUNDANCY = 10.0


@functools.lru_cache(maxsize=64)
def _coder(name: str, k: int) -> Any:
    try:
        import zfec
    except ImportError:
        raise OSError("erasure coding needs zfec: apt install python3-zfec") from None
    return getattr(zfec, name)(k, SHARES)


def most_data_shares(redundancy: float, shares: int = SHARES) -> int:
    """That leave room for their repair shares among so many."""
    return min(int(shares / (1 + redundancy) + 1e-9), SHARES - 1)


def repair_count(k: float, redundancy: float) -> int:
    return math.ceil(k * redundancy - 1e-9)


def encode(data: Sequence[bytes], numbers: Iterable[int]) -> list[bytes]:
    return list(_coder("Encoder", len(data)).encode(list(data), list(numbers)))


def decode(shares: dict[int, bytes]) -> list[bytes]:
    """From exactly k shares, by their numbers."""
    return list(_coder("Decoder", len(shares)).decode(list(shares.values()), list(shares)))
