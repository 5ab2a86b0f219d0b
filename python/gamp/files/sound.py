"""WAV and FLAC files, through libsndfile."""

import io
import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .layout import BLOCK_SAMPLES, Samples
from .source import Source, warn

MOST_CHUNKS = 1000


class _Rest(io.FileIO):
    """A file from a point on."""

    def __init__(self, path: Path, start: int) -> None:
        super().__init__(path)
        self._start = start
        self.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return super().seek(offset + self._start * (whence == io.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return super().tell() - self._start


def _start_of_undeclared_data(path: Path) -> int | None:
    """Where a WAV's samples start, if they go on past the size that it states."""
    end, start = path.stat().st_size, None
    with path.open("rb") as file:
        if file.read(12)[:4] != b"RIFF":
            return None
        for _ in range(MOST_CHUNKS):
            if len(head := file.read(8)) < 8:
                break
            name, size = struct.unpack("<4sI", head)
            if start and not (re.fullmatch(rb"[\w ]{4}", name) and file.tell() + size <= end):
                return None if name.startswith((b"ID3", b"TAG")) else start
            start = start or (file.tell() if name == b"data" else None)
            file.seek(size + size % 2, io.SEEK_CUR)
    return None


@dataclass(frozen=True)
class Sound:
    source: Source
    channels: int
    rate: float
    subtype: str
    raw_start: int | None
    is_complex = False

    @classmethod
    def open(cls, source: Source, kind: str) -> "Sound":
        import soundfile

        path = source.on_disk()
        raw_start = _start_of_undeclared_data(path)
        try:
            about = soundfile.info(os.fsencode(path))
        except RuntimeError as problem:
            raise ValueError(
                f"{source.path} is not a readable {kind.upper()} file: {problem}"
            ) from None
        return cls(source, about.channels, about.samplerate, about.subtype, raw_start)

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.source.path,)

    def _reader(self, file: Any) -> Any:
        import soundfile

        if self.raw_start is None:
            return soundfile.SoundFile(os.fsencode(self.source.on_disk()))
        return soundfile.SoundFile(
            file, "r", int(self.rate), self.channels, self.subtype, "LITTLE", "RAW"
        )

    def blocks(self, is_certain: bool = True) -> Iterator[Samples]:
        """Each has a column for each channel."""
        path = self.source.on_disk()
        with _Rest(path, self.raw_start or 0) as file, self._reader(file) as sound:
            if is_certain and self.raw_start:
                warn(f"{self.source.path} is longer than its header says; reading all of it")
            # libsndfile's note of a length beyond the file's end
            elif is_certain and re.search(r"data : \d+ \(should be", sound.extra_info):
                warn(f"{self.source.path} is shorter than its header says")
            try:
                while len(block := sound.read(BLOCK_SAMPLES // self.channels, "float32", True)):
                    yield block
            except RuntimeError as problem:
                warn(f"{self.source.path} cannot be read to its end: {problem}")
