"""Where the samples lie in a file, and how to read them."""

import select
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from .datatypes import Datatype
from .source import Source
from .source import warn as warn

BLOCK_SAMPLES = 1 << 19
POLL_SECONDS = 0.1

Samples = NDArray[Any]
Span = tuple[int, int | None]
"""A start and a size in bytes; None for up to the end."""


@dataclass(frozen=True)
class Layout:
    source: Source
    datatype: Datatype
    channels: int = 1
    rate: float | None = None
    spans: Callable[[], Iterable[Span]] = lambda: [(0, None)]
    """Those that hold samples, in order."""
    gain: float = 1.0
    metadata: Path | None = None
    check_start: Callable[[bytes], None] = lambda start: None
    """Is shown the first bytes of a pipe, which cannot be looked at beforehand."""

    @property
    def is_complex(self) -> bool:
        return self.datatype.is_complex

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.source.path, self.metadata) if self.metadata else (self.source.path,)

    def chunks(self) -> Iterator[bytes]:
        is_first = self.source.is_pipe
        with self.source.open() as file:
            for start, size in self.spans():
                if start:
                    file.seek(start)
                left = sys.maxsize if size is None else size
                while left:
                    if self.source.is_pipe and not select.select([file], [], [], POLL_SECONDS)[0]:
                        yield b""  # lets the reader look at the time
                        continue
                    data = file.read(min(BLOCK_SAMPLES * self.datatype.size, left))
                    if is_first:
                        self.check_start(data)
                    left, is_first = left - len(data) if data else 0, False
                    yield data

    def blocks(self, is_certain: bool = True) -> Iterator[Samples]:
        """Each has a column for each channel."""
        frame, rest = self.datatype.size * self.channels, b""
        for chunk in self.chunks():
            data = rest + chunk
            whole = len(data) - len(data) % frame
            block, rest = self.datatype.decode(data[:whole]), data[whole:]
            yield (block if self.gain == 1 else block * self.gain).reshape(-1, self.channels)
        if rest and is_certain:
            warn(f"{self.source.path} is truncated: it ends within a sample")
