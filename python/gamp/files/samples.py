"""Sample files, read and written block by block."""

import contextlib
import struct
import wave
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import sigmf
from .datatypes import Datatype
from .layout import Layout, Samples
from .names import (
    FORMATS,
    RAW_FORMATS,
    READ_ONLY_FORMATS,
    VAGUE_EXTENSIONS,
    format_by_name,
    rate_by_name,
)
from .output import STANDARD_STREAM, open_output
from .sound import Sound

MAX_WAV_BYTES = (1 << 32) - 64
MOST_CHANNELS_TRIED = 8
_SDRIQ_HEADER = struct.Struct("<I16xI8x")


@dataclass(frozen=True)
class Recording:
    """One way to read a file."""

    read: Callable[[], Iterator[Samples]]
    rate: float | None
    guess: str = ""
    """What this way assumes, if there are others."""
    files: tuple[Path, ...] = ()

    @property
    def blocks(self) -> Iterator[Samples]:
        return self.read()


def is_sample_file(path: Path) -> bool:
    return format_by_name(path) in FORMATS + READ_ONLY_FORMATS


def _format_of(path: Path, given: str | None, known: tuple[str, ...]) -> str:
    name = given or format_by_name(path)
    if name not in known:
        raise ValueError(
            f"the format of {path} is unknown; end its name in one of "
            f".{', .'.join(FORMATS)}-meta, or give --format"
        )
    if name not in RAW_FORMATS and path == STANDARD_STREAM:
        raise ValueError(f"{name} needs a file; a pipe can carry {', '.join(RAW_FORMATS)}")
    return name


def _check_kind(path: Path, holds: str, is_complex: bool, want_complex: bool) -> None:
    if is_complex != want_complex:
        advice = (
            "not I/Q; real samples need --preset audio"
            if want_complex
            else "but the audio preset has real samples"
        )
        raise ValueError(f"{path} holds {holds}, {advice}")


def _sdriq_layout(path: Path) -> Layout:
    with path.open("rb") as file:
        rate, bits = _SDRIQ_HEADER.unpack(file.read(_SDRIQ_HEADER.size).ljust(_SDRIQ_HEADER.size))
    if bits not in (16, 24):
        raise ValueError(f"{path} is not from SDRangel: its samples have {bits} bits, not 16 or 24")
    datatype = Datatype.parse("ci16_le" if bits == 16 else "ci32_le")
    return Layout(path, datatype, 1, _SDRIQ_HEADER.size, rate or None, gain=2.0 ** (bits - 16))


def _by_channel(source: Layout | Sound, is_certain: bool = True) -> list[Recording]:
    """The mean of all channels first; but one may be silent, inverted or full of hum."""

    def mean() -> Iterator[Samples]:
        for block in source.blocks(is_certain):
            yield block.ravel() if source.channels == 1 else block.mean(axis=1)

    def alone(channel: int) -> Recording:
        return Recording(
            lambda: (block[:, channel] for block in source.blocks(False)),
            source.rate,
            f"channel {channel + 1} alone",
        )

    tried = range(min(source.channels, MOST_CHANNELS_TRIED) if source.channels > 1 else 0)
    return [Recording(mean, source.rate, files=source.files), *map(alone, tried)]


def _from_layout(layout: Layout, want_complex: bool) -> list[Recording]:
    is_complex = layout.datatype.is_complex
    holds = "I/Q samples" if is_complex else f"{layout.channels} real channel(s)"
    _check_kind(layout.data, holds, is_complex, want_complex)
    if is_complex and layout.channels > 1:
        raise ValueError(f"{layout.data} holds {layout.channels} I/Q channels; it must hold one")
    return _by_channel(layout)


def _from_sound(sound: Sound, want_complex: bool) -> list[Recording]:
    if not want_complex:
        return _by_channel(sound)
    _check_kind(sound.path, f"{sound.channels} real channel(s)", sound.channels == 2, True)
    return [Recording(lambda: (x.view(np.complex64).ravel() for x in sound.blocks()), sound.rate)]


def _raw_layout(path: Path, name: str) -> Layout:
    return Layout(path, Datatype.parse(RAW_FORMATS[name]), rate=rate_by_name(path))


def ways_to_read(path: Path, given_format: str | None, want_complex: bool) -> list[Recording]:
    """The likeliest comes first."""
    if (
        not given_format
        and format_by_name(path) in VAGUE_EXTENSIONS
        and (path.is_file() or not path.exists())
    ):
        layouts = {name: _raw_layout(path, name) for name in RAW_FORMATS}
        return [
            Recording(_by_channel(layout, False)[0].read, layout.rate, f"--format {name}")
            for name, layout in layouts.items()
            if layout.datatype.is_complex == want_complex
        ]
    name = _format_of(path, given_format, FORMATS + READ_ONLY_FORMATS)
    if name in ("wav", "flac"):
        return _from_sound(Sound.open(path, name), want_complex)
    if name in RAW_FORMATS:
        return _from_layout(_raw_layout(path, name), want_complex)
    return _from_layout(
        (sigmf.read_layout if name == "sigmf" else _sdriq_layout)(path), want_complex
    )


def open_recording(path: Path, given_format: str | None, want_complex: bool) -> Recording:
    return ways_to_read(path, given_format, want_complex)[0]


def files_written(path: Path, given_format: str | None) -> tuple[Path, ...]:
    return sigmf.pair_of(path) if _format_of(path, given_format, FORMATS) == "sigmf" else (path,)


def check_room(path: Path, given_format: str | None, is_complex: bool, samples: float) -> None:
    if (
        _format_of(path, given_format, FORMATS) == "wav"
        and samples * (4 if is_complex else 2) > MAX_WAV_BYTES
    ):
        raise ValueError(f"{path} would pass 4 GB, the most for WAV; use SigMF or raw")


@contextlib.contextmanager
def _wav_writer(path: Path, is_complex: bool, rate: float) -> Iterator[Callable[[Samples], Any]]:
    datatype = Datatype.parse("ci16_le" if is_complex else "ri16_le")
    with open_output(path) as file, wave.open(file, "wb") as sound:
        sound.setparams((2 if is_complex else 1, 2, round(rate), 0, "NONE", ""))

        def write(samples: Samples) -> None:
            check_room(path, "wav", is_complex, sound.tell() + len(samples))
            sound.writeframesraw(datatype.encode(samples))

        yield write


@contextlib.contextmanager
def recording_writer(
    path: Path,
    given_format: str | None,
    is_complex: bool,
    rate: float,
    frequency: float | None,
    description: str,
) -> Iterator[Callable[[Samples], Any]]:
    """WAV is 16-bit and SigMF float. The files appear only if the block succeeds."""
    name = _format_of(path, given_format, FORMATS)
    if name == "wav":
        with _wav_writer(path, is_complex, rate) as write:
            yield write
        return
    datatype = Datatype.parse(RAW_FORMATS.get(name, "cf32_le" if is_complex else "rf32_le"))
    _check_kind(
        path,
        "I/Q samples" if datatype.is_complex else "real samples",
        datatype.is_complex,
        is_complex,
    )
    with contextlib.ExitStack() as outputs:
        if name == "sigmf":
            meta = outputs.enter_context(open_output(sigmf.pair_of(path)[0]))
            meta.write(sigmf.metadata_text(datatype, rate, frequency, description).encode())
            meta.flush()
            path = sigmf.pair_of(path)[1]
        file = outputs.enter_context(open_output(path))

        def write_raw(samples: Samples) -> None:
            file.write(datatype.encode(samples))
            file.flush()

        yield write_raw
