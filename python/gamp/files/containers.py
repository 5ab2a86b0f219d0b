"""Files that hold samples in a way that we cannot read, and what to do with each."""

import re
from pathlib import Path
from typing import NamedTuple


class Container(NamedTuple):
    start: bytes
    """A pattern for its first bytes."""
    endings: tuple[str, ...]
    what: str
    remedy: str


_CONVERT = "convert it to raw I/Q, WAV or SigMF"
_TAR = rb".{257}ustar"
_CONTAINERS = (
    Container(rb"ZIQ[_2]", (".ziq",), "a ZIQ recording of SatDump", "record as cs16 or WAV there"),
    Container(rb"wvpk", (), "WavPack audio", "unpack it to WAV with wvunpack"),
    Container(rb"\{TYPE: ?\w+-M?WV", (".wv",), "a Rohde & Schwarz waveform (.wv)", _CONVERT),
    Container(
        rb"(?=" + _TAR + rb").*(RS_IQ_TAR|\.complex\.\dch\.)",
        (".iq.tar",),
        "a Rohde & Schwarz iq.tar archive",
        "unpack it, and give its .complex.1ch.float32 file with --format cf32, or its .int16 "
        "file with --format cs16, and the <Clock> of its XML file as --sample-rate",
    ),
    Container(_TAR, (".tar",), "a tar archive", "unpack it, or if it is SigMF name it .sigmf"),
    Container(rb"PK\x03\x04", (".zip", ".npz"), "a zip archive, as .npz files are", "unpack it"),
    Container(rb"7z\xbc\xaf\x27\x1c", (".7z",), "a 7-Zip archive", "unpack it"),
    Container(rb"MATLAB 7\.3 MAT-file", (), "a MATLAB 7.3 (HDF5) file", "save it with -v7"),
    Container(rb"# Created by Octave", (), "in Octave's text format", "save it with -v7"),
    Container(rb"\x89HDF\r\n", (".h5", ".hdf5"), "an HDF5 file", _CONVERT),
    Container(rb"BLUE(EEEI|IEEE)", (), "a Midas BLUE file", _CONVERT),
    Container(rb"TDSm", (".tdms",), "a LabVIEW TDMS file", _CONVERT),
    Container(
        rb"\xd4\xc3\xb2\xa1\x02\x00|\x0a\x0d\x0d\x0a.{4}\x4d\x3c\x2b\x1a",
        (".pcap", ".pcapng"),
        "a capture of network packets",
        _CONVERT,
    ),
    Container(
        rb"OggS\x00|ID3[\x02-\x04]\x00|\0\0\0.ftyp",
        (".mp3", ".ogg", ".opus", ".m4a"),
        "compressed audio",
        "convert it to WAV",
    ),
    Container(
        rb"[ -~\t\r\n]{0,200}\n(?:[-+\d.,;eEij() \t]+\r?\n){8}",
        (".csv",),
        "a text table",
        "save it with numpy.save, or with save -v7 in MATLAB",
    ),
)


def describe_container(path: Path, start: bytes) -> str | None:
    """The rest of a sentence that begins with its name. The content outweighs the name."""
    found = [each for each in _CONTAINERS if re.match(each.start, start, re.DOTALL)]
    named = [each for each in _CONTAINERS if path.name.lower().endswith(each.endings)]
    # The first member of an iq.tar may be a style sheet, which looks like any tar.
    likeliest = [each for each in named if found and found[0].start in each.start] or found or named
    return f"is {likeliest[0].what}; {likeliest[0].remedy}" if likeliest else None
