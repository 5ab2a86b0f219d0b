"""Sample files, read and written block by block: raw, WAV and SigMF."""
import contextlib
import sys
import wave
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import sigmf
from .datatypes import Datatype
from .output import STANDARD_STREAM, open_output

RAW_FORMATS = {
    "cf32": "cf32_le",
    "cs16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
    "f32": "rf32_le",
    "s16": "ri16_le",
}
FORMATS = (*RAW_FORMATS, "wav", "sigmf")
_OTHER_NAMES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "sc16": "cs16",
    "sc8": "cs8",
    "sigmf-meta": "sigmf",
    "sigmf-data": "sigmf",
}
BLOCK_SAMPLES = 1 << 19
MAX_WAV_BYTES = (1 << 32) - 64

Samples = NDArray[Any]


@dataclass(frozen=True)
class Recording:
    blocks: Iterator[Samples]
    rate: float | None


def _format_by_name(path: Path) -> str:
    extension = path.suffix.lower()[1:]
    return _OTHER_NAMES.get(extension, extension)


def is_sample_file(path: Path) -> bool:
    return _format_by_name(path) in FORMATS


def _format_of(path: Path, given: str | None) -> str:
    name = given or _format_by_name(path)
    if name not in FORMATS:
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


def _raw_blocks(layout: sigmf.Layout) -> Iterator[Samples]:
    """Several real channels are averaged, so it does not matter which one has the cable."""
    frame, rest = layout.datatype.size * layout.channels, b""
    source: int | Path = sys.stdin.fileno() if layout.data == STANDARD_STREAM else layout.data
    with open(source, "rb", buffering=0) as file:
        if layout.header_bytes:
            file.seek(layout.header_bytes)
        while data := file.read(BLOCK_SAMPLES * layout.datatype.size):
            data = rest + data
            whole = len(data) - len(data) % frame
            block, rest = layout.datatype.decode(data[:whole]), data[whole:]
            yield block if layout.channels == 1 else block.reshape(-1, layout.channels).mean(axis=1)
    if rest:
        print(f"warning: {layout.data} is truncated: it ends within a sample", file=sys.stderr)


def _open_wav(path: Path, want_complex: bool) -> Recording:
    import soundfile

    path.stat()
    try:
        sound = soundfile.SoundFile(path)
    except RuntimeError as problem:
        raise ValueError(f"{path} is not a readable WAV file: {problem}") from None
    if want_complex:
        _check_kind(path, f"{sound.channels} real channel(s)", sound.channels == 2, True)
    if "(should be" in sound.extra_info:  # libsndfile's note of a length beyond the file's end
        print(f"warning: {path} is shorter than its header says", file=sys.stderr)

    def blocks() -> Iterator[Samples]:
        with sound:
            while len(
                block := sound.read(BLOCK_SAMPLES // sound.channels, "float32", always_2d=True)
            ):
                yield block.view(np.complex64).ravel() if want_complex else block.mean(axis=1)

    return Recording(blocks(), sound.samplerate)


def open_recording(path: Path, given_format: str | None, want_complex: bool) -> Recording:
    name = _format_of(path, given_format)
    if name == "wav":
        return _open_wav(path, want_complex)
    layout = (
        sigmf.read_layout(path)
        if name == "sigmf"
        else sigmf.Layout(path, Datatype.parse(RAW_FORMATS[name]))
    )
    is_complex = layout.datatype.is_complex
    _check_kind(
        path,
        "I/Q samples" if is_complex else f"{layout.channels} real channel(s)",
        is_complex,
        want_complex,
    )
    if is_complex and layout.channels > 1:
        raise ValueError(f"{path} holds {layout.channels} I/Q channels; it must hold one")
    return Recording(_raw_blocks(layout), layout.rate)


@contextlib.contextmanager
def _wav_writer(path: Path, is_complex: bool, rate: float) -> Iterator[Callable[[Samples], Any]]:
    datatype = Datatype.parse("ci16_le" if is_complex else "ri16_le")
    with open_output(path) as file, wave.open(file, "wb") as sound:
        sound.setparams((2 if is_complex else 1, 2, round(rate), 0, "NONE", ""))

        def write(samples: Samples) -> None:
            if (sound.tell() + len(samples)) * datatype.size > MAX_WAV_BYTES:
                raise ValueError(f"{path} would pass 4 GB, the most for WAV; use SigMF or raw")
            sound.writeframesraw(datatype.encode(samples))

        yield write


@contextlib.contextmanager
def recording_writer(
    path: Path, given_format: str | None, is_complex: bool, rate: float, description: str
) -> Iterator[Callable[[Samples], Any]]:
    """WAV is 16-bit and SigMF float. The files appear only if the block succeeds."""
    name = _format_of(path, given_format)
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
            meta = outputs.enter_context(open_output(path.with_suffix(sigmf.META)))
            meta.write(sigmf.metadata_text(datatype, rate, description).encode())
            meta.flush()
            path = path.with_suffix(sigmf.DATA)
        file = outputs.enter_context(open_output(path))
        yield lambda samples: file.write(datatype.encode(samples))
