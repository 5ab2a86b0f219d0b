"""Sample files, read and written block by block."""

import contextlib
import functools
import re
import struct
import wave
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from . import meta_sink, sigmf
from .array_samples import ArraySamples
from .containers import describe_container
from .datatypes import Datatype
from .layout import Layout, Samples
from .names import (
    ARRAY_FORMATS,
    FORMATS,
    RAW_FORMATS,
    READ_ONLY_FORMATS,
    VAGUE_EXTENSIONS,
    format_by_name,
    rate_by_name,
)
from .output import STANDARD_STREAM, open_output
from .sound import Sound
from .source import Source, compression_of, plain_name
from .variables import MAT_START, NPY_START, split_variable

MAX_WAV_BYTES = (1 << 32) - 64
MOST_CHANNELS_TRIED = 8
_SDRIQ_HEADER = struct.Struct("<I16xI8x")
_STARTS = {"npy": NPY_START, "mat": MAT_START, "wav": rb"(RIFF|RF64).{4}WAVE", "flac": rb"fLaC\0"}
_READ_AS_PAIRS = (
    "was read as interleaved I and Q, as SatDump saves them; "
    "real samples need --preset audio or voice"
)

Channels = Layout | Sound | ArraySamples


@dataclass(frozen=True)
class Recording:
    """One way to read a file."""

    read: Callable[[], Iterator[Samples]]
    rate: float | None
    guess: str = ""
    """What this way assumes, if there are others."""
    files: tuple[Path, ...] = ()
    doubt: str = ""
    """What to say if it gives no packet."""
    objection: str = ""
    """Why it is refused if it gives none: it is not what --format says."""

    @property
    def blocks(self) -> Iterator[Samples]:
        return self.read()


def is_sample_file(path: Path) -> bool:
    """As against a table, which a .npy or .mat file may also be."""
    known = FORMATS + READ_ONLY_FORMATS
    return format_by_name(plain_name(path)) in known or meta_sink.is_meta_sink(Source(path))


def _check_format(path: Path, name: str, known: tuple[str, ...]) -> str:
    if name not in known:
        endings = ", ".join(f".{each}" for each in known).replace(".sigmf", ".sigmf-meta")
        raise ValueError(
            f"the format of {path} is unknown; end its name in one of {endings}, or give --format"
        )
    if name not in RAW_FORMATS and path == STANDARD_STREAM:
        raise ValueError(f"{name} needs a file; a pipe can carry {', '.join(RAW_FORMATS)}")
    return name


def _format_to_write(path: Path, given: str | None) -> str:
    return _check_format(path, given or format_by_name(path), FORMATS)


def _check_kind(path: Path, holds: str, is_complex: bool, want_complex: bool) -> None:
    if is_complex != want_complex:
        advice = (
            "not I/Q; real samples need --preset audio or voice"
            if want_complex
            else "but this preset has real samples"
        )
        raise ValueError(f"{path} holds {holds}, {advice}")


def _sdriq_layout(source: Source) -> Layout:
    path, start = source.path, _SDRIQ_HEADER.size
    with source.open() as file:
        rate, bits = _SDRIQ_HEADER.unpack(file.read(start).ljust(start))
    if bits not in (16, 24):
        raise ValueError(f"{path} is not from SDRangel: its samples have {bits} bits, not 16 or 24")
    datatype = Datatype.parse("ci16_le" if bits == 16 else "ci32_le")
    return Layout(source, datatype, 1, rate or None, lambda: [(start, None)], 2.0 ** (bits - 16))


def _by_channel(source: Channels, is_certain: bool = True) -> list[Recording]:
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


def _as_it_is(path: Path, source: Channels, want_complex: bool) -> list[Recording]:
    holds = "I/Q samples" if source.is_complex else f"{source.channels} real channel(s)"
    _check_kind(path, holds, source.is_complex, want_complex)
    if source.is_complex and source.channels > 1:
        raise ValueError(f"{path} holds {source.channels} I/Q channels; it must hold one")
    return _by_channel(source)


def _from_channels(path: Path, source: Channels, want_complex: bool) -> list[Recording]:
    """Two real channels may be I and Q."""
    if not want_complex or source.is_complex or source.channels != 2:
        return _as_it_is(path, source, want_complex)

    def pairs() -> Iterator[Samples]:
        return (block.view(np.complex64).ravel() for block in source.blocks())

    return [Recording(pairs, source.rate, files=source.files)]


def _from_values(path: Path, source: Layout | ArraySamples, want_complex: bool) -> list[Recording]:
    """One real channel may be I and Q in turn, where nothing says otherwise."""
    if not want_complex or source.is_complex or source.channels != 1:
        return _from_channels(path, source, want_complex)
    if isinstance(source, Layout):
        source = replace(source, channels=2)
    else:
        source = replace(source, values=source.values[: len(source.values) & ~1].reshape(-1, 2))
    return [replace(_from_channels(path, source, True)[0], doubt=f"{path} {_READ_AS_PAIRS}")]


def _check_pipe(path: Path, start: bytes) -> None:
    if compression := compression_of(start):
        raise ValueError(
            f"{path} is compressed with {compression.name}; name the file instead of a pipe, or "
            f"pass it through {compression.name} -dc"
        )
    if meta_sink.parse_header(start):
        raise ValueError(f"{path} is from a File Meta Sink; name the file instead of a pipe")
    if container := describe_container(Path(), start):
        raise ValueError(f"{path} {container}")


def _raw_layout(source: Source, name: str) -> Layout:
    return Layout(
        source,
        Datatype.parse(RAW_FORMATS[name]),
        rate=rate_by_name(plain_name(source.path)),
        check_start=functools.partial(_check_pipe, source.path),
    )


def _every_raw_type(source: Source, want_complex: bool) -> list[Recording]:
    layouts = {name: _raw_layout(source, name) for name in RAW_FORMATS}
    return [
        replace(_by_channel(layout, False)[0], guess=f"--format {name}")
        for name, layout in layouts.items()
        if layout.is_complex == want_complex
    ]


def _ways_as(
    name: str, source: Source, variable: str | None, want_complex: bool
) -> list[Recording]:
    path = source.path
    if name in VAGUE_EXTENSIONS and not source.is_pipe:
        return _every_raw_type(source, want_complex)
    _check_format(path, name, FORMATS + READ_ONLY_FORMATS + ARRAY_FORMATS)
    if name in RAW_FORMATS:
        return _from_values(path, _raw_layout(source, name), want_complex)
    if name in ARRAY_FORMATS:
        array = ArraySamples.open(source, variable)
        rate = array.rate or rate_by_name(plain_name(path))
        return _from_values(path, replace(array, rate=rate), want_complex)
    if name in ("wav", "flac"):
        return _from_channels(path, Sound.open(source, name), want_complex)
    layout = (sigmf.read_layout if name == "sigmf" else _sdriq_layout)(source)
    return _as_it_is(layout.source.path, layout, want_complex)


def ways_to_read(path: Path, given_format: str | None, want_complex: bool) -> list[Recording]:
    """The likeliest comes first. What the content shows outweighs the name."""
    path, variable = split_variable(path)
    source = Source(path)
    name = given_format or format_by_name(plain_name(path))
    if name == "sigmf":  # its metadata may describe any file
        return _ways_as(name, source, None, want_complex)
    if meta_sink.is_meta_sink(source):
        layout = meta_sink.read_layout(source)
        if given_format in RAW_FORMATS:  # the sink does not check the type that it is told
            layout = replace(layout, datatype=Datatype.parse(RAW_FORMATS[given_format]))
        return _from_values(path, layout, want_complex)
    shown = next((n for n, start in _STARTS.items() if re.match(start, source.head, re.S)), None)
    container = None if shown else describe_container(plain_name(path), source.head)
    if given_format not in RAW_FORMATS:
        if container and not (name == "flac" and source.head.startswith(b"ID3")):
            raise ValueError(f"{path} {container}")
        return _ways_as(shown or name, source, variable, want_complex)
    # Raw samples behind a short header can be read as they lie, if the user knows their type.
    what = f"is a .{shown} file; leave out --format" if shown else container
    objection = f"{path} gave no packet as {name}, and {what}" if what else ""
    return [replace(way, objection=objection) for way in _ways_as(name, source, None, want_complex)]


def open_recording(path: Path, given_format: str | None, want_complex: bool) -> Recording:
    return ways_to_read(path, given_format, want_complex)[0]


def files_written(path: Path, given_format: str | None) -> tuple[Path, ...]:
    return sigmf.pair_of(path) if _format_to_write(path, given_format) == "sigmf" else (path,)


def check_room(path: Path, given_format: str | None, is_complex: bool, samples: float) -> None:
    if (
        _format_to_write(path, given_format) == "wav"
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
    name = _format_to_write(path, given_format)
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
