"""Where the samples lie in a file, and how to read them."""

import select
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from .datatypes import Datatype
from .output import STANDARD_STREAM

BLOCK_SAMPLES = 1 << 19
POLL_SECONDS = 0.1

Samples = NDArray[Any]


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


@dataclass(frozen=True)
class Layout:
    data: Path
    datatype: Datatype
    channels: int = 1
    header_bytes: int = 0
    rate: float | None = None
    size: int | None = None
    """In bytes; None for up to the end."""
    gain: float = 1.0
    metadata: Path | None = None

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.data, self.metadata) if self.metadata else (self.data,)

    def chunks(self) -> Iterator[bytes]:
        source: int | Path = sys.stdin.fileno() if self.data == STANDARD_STREAM else self.data
        left = sys.maxsize if self.size is None else self.size
        with open(source, "rb", buffering=0) as file:
            if self.header_bytes:
                file.seek(self.header_bytes)
            while left:
                if not select.select([file], [], [], POLL_SECONDS)[0]:
                    yield b""  # lets the reader look at the time
                    continue
                data = file.read(min(BLOCK_SAMPLES * self.datatype.size, left))
                left = left - len(data) if data else 0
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
            warn(f"{self.data} is truncated: it ends within a sample")
