"""Error counts, and what they say about the error rate."""

import dataclasses
from dataclasses import dataclass
from typing import Any

CONFIDENCE = 0.95
CODED_FIELDS = ("codewords", "codeword_errors")


def _clopper_pearson(wrong: float, right: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    return (
        float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0,
        float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0,
    )


@dataclass(frozen=True)
class Counts:
    """A block is a codeword, or without a code a symbol."""

    symbols: int = 0
    bits: int = 0
    errors: int = 0
    squared_errors: int = 0
    """Summed per block."""
    symbols_with_errors: int = 0
    """All those of each block with errors."""
    unconverged: int = 0
    """Blocks."""
    iterations: int = 0
    """Summed over blocks."""
    codewords: int = 0
    codeword_errors: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*map(sum, zip(dataclasses.astuple(self), dataclasses.astuple(other))))

    @property
    def blocks(self) -> int:
        return self.codewords or self.symbols

    @property
    def blocks_with_errors(self) -> int:
        return self.codeword_errors if self.codewords else self.symbols_with_errors

    @property
    def ber(self) -> float:
        return self.errors / self.bits if self.bits else 0.0

    @property
    def cwer(self) -> float:
        return self.codeword_errors / self.codewords if self.codewords else 0.0

    def interval(self) -> tuple[float, float]:
        """Of the bit error rate, on counts shrunk by how much errors cluster in blocks."""
        clustering = 1.0
        if 0 < self.errors < self.bits and self.blocks > 1:
            spread = self.squared_errors - self.errors**2 / self.blocks
            clustering = max(spread / (1 - 1 / self.blocks) / (self.errors * (1 - self.ber)), 1.0)
        elif self.codewords and not self.errors:  # one failure could spoil half a message
            return 0.0, self.cwer_interval()[1] / 2
        return _clopper_pearson(self.errors / clustering, (self.bits - self.errors) / clustering)

    def cwer_interval(self) -> tuple[float, float]:
        return _clopper_pearson(self.codeword_errors, self.codewords - self.codeword_errors)

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = dataclasses.asdict(self)
        coded = {name: record.pop(name) for name in CODED_FIELDS}
        record["ber"] = self.ber
        record["ber_low"], record["ber_high"] = self.interval()
        if self.codewords:
            record.update(coded, cwer=self.cwer)
            record["cwer_low"], record["cwer_high"] = self.cwer_interval()
        return record


@dataclass(frozen=True)
class Goal:
    errors: int = 100
    max_bits: int = 10**9
    min_symbols: int = 1

    def progress(self, counts: Counts) -> float:
        """1 or more when the point is done.

        One block that fails to converge brings hundreds of errors, so they must also be spread
        over a fifth as many blocks.
        """
        counted = min(
            counts.errors / self.errors,
            5 * counts.blocks_with_errors / self.errors,
            counts.symbols / self.min_symbols,
        )
        return max(counted, counts.bits / self.max_bits)
