"""Error counts, and what they say about the error rate."""
import dataclasses
from dataclasses import dataclass

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Counts:
    symbols: int = 0
    bits: int = 0
    errors: int = 0
    squared_errors: int = 0
    """Summed per symbol."""
    symbols_with_errors: int = 0
    unconverged: int = 0
    iterations: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*map(sum, zip(dataclasses.astuple(self), dataclasses.astuple(other))))

    @property
    def ber(self) -> float:
        return self.errors / self.bits if self.bits else 0.0

    def interval(self) -> tuple[float, float]:
        """Clopper-Pearson, on counts shrunk by how much errors cluster in symbols."""
        from scipy.special import betaincinv

        clustering = 1.0
        if 0 < self.errors < self.bits and self.symbols > 1:
            spread = self.squared_errors - self.errors**2 / self.symbols
            clustering = max(spread / (1 - 1 / self.symbols) / (self.errors * (1 - self.ber)), 1.0)
        wrong, right = self.errors / clustering, (self.bits - self.errors) / clustering
        tail = (1 - CONFIDENCE) / 2
        return (
            float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0,
            float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0,
        )


@dataclass(frozen=True)
class Goal:
    errors: int = 100
    max_bits: int = 10**9
    min_symbols: int = 1

    def progress(self, counts: Counts) -> float:
        """1 or more when the point is done.

        One symbol that fails to converge brings hundreds of errors, so they must also be spread
        over a fifth as many symbols.
        """
        counted = min(
            counts.errors / self.errors,
            5 * counts.symbols_with_errors / self.errors,
            counts.symbols / self.min_symbols,
        )
        return max(counted, counts.bits / self.max_bits)
