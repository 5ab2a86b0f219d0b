"""What a recording's name says of its format and its sample rate."""

import re
from pathlib import Path

RAW_FORMATS = {
    "cf32": "cf32_le",
    "cs16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
    "cu16": "cu16_le",
    "f32": "rf32_le",
    "s16": "ri16_le",
}
FORMATS = (*RAW_FORMATS, "wav", "sigmf")
READ_ONLY_FORMATS = ("flac", "sdriq")
ARRAY_FORMATS = ("npy", "mat")
VAGUE_EXTENSIONS = ("iq", "bin", "raw", "dat", "data")
"""Programs use them for any type of sample."""
_OTHER_NAMES = {
    **dict.fromkeys(("cfile", "fc32", "32fc", "complex", "complex64"), "cf32"),
    **dict.fromkeys(("sc16", "ci16", "16sc", "c16", "complex32s"), "cs16"),
    **dict.fromkeys(("sc8", "ci8", "c8", "s8", "complex16s"), "cs8"),
    **dict.fromkeys(("sigmf-meta", "sigmf-data"), "sigmf"),
    "complex16u": "cu8",
    "u8": "cu8",
    "complex32u": "cu16",
    "rf64": "wav",
}
_GQRX_RATE = re.compile(r"_(\d{1,10})_fc\.raw$")
# As in 2.4Msps, URH's 2_4MSps, and rtl_433's 250k.
_RATE_WITH_UNIT = re.compile(r"(?<![\d.])(\d{1,10}(?:\.\d+)?)(?:([kmg]?)sps|(k)(?=[._-]))")
_URH_DECIMAL = re.compile(r"(?<=-)(\d+)_(\d+[kmg]sps)")
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def format_by_name(path: Path) -> str:
    extension = path.suffix.lower()[1:]
    return (
        "cf32" if path.name.lower().endswith("_fc.raw") else _OTHER_NAMES.get(extension, extension)
    )


def rate_by_name(path: Path) -> float | None:
    name = _URH_DECIMAL.sub(r"\1.\2", path.name.lower())
    if found := _GQRX_RATE.search(name):
        return float(found[1]) or None
    rates = [float(x) * _MULTIPLES[unit or k] for x, unit, k in _RATE_WITH_UNIT.findall(name)]
    return rates[-1] or None if rates else None
