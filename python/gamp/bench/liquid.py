"""liquid-dsp's two packet modems, as yardsticks, through the library that is installed."""

import ctypes
import ctypes.util
import functools
import threading
from ctypes import c_char_p, c_float, c_int, c_uint, c_void_p
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]

BANDS = {"flexframe": 0.53, "ofdmflexframe": 0.79}
"""Of the sample rate, for the single carrier and for OFDM."""
CRC_32 = b"crc32"
OFDM_SHAPE = (64, 16, 4, None)
"""Tones, prefix, taper and the default pilots, as in its examples."""
_PLANNING = threading.Lock()
"""Its receivers make FFTW plans, which two threads must not do at once."""


class _Properties(ctypes.Structure):
    _fields_ = [(name, c_uint) for name in ("check", "inner", "outer", "modulation")]


class _Statistics(ctypes.Structure):
    _fields_ = [("levels", c_float * 3), ("symbols", c_void_p), ("settings", c_uint * 6)]


_Callback = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_uint, c_int, _Statistics, c_void_p)


def is_installed() -> bool:
    return ctypes.util.find_library("liquid") is not None


@functools.cache
def _library() -> Any:
    library = ctypes.CDLL(ctypes.util.find_library("liquid"))
    for kind in BANDS:
        for part in "gen", "sync":
            getattr(library, f"{kind}{part}_create").restype = c_void_p
    library.liquid_libversion.restype = c_char_p
    return library


def version() -> str:
    return str(_library().liquid_libversion().decode())


def _address(array: Any) -> c_void_p:
    return c_void_p(array.ctypes.data)


@dataclass(frozen=True)
class Modem:
    modulation: str
    code: str
    kind: str = "flexframe"

    def _call(self, name: str, *arguments: Any) -> Any:
        return getattr(_library(), self.kind + name)(*arguments)

    def _create(self, part: str, *arguments: Any) -> c_void_p:
        shape = () if self.kind == "flexframe" else OFDM_SHAPE
        with _PLANNING:
            return c_void_p(self._call(f"{part}_create", *shape, *arguments))

    def transmit(self, packet: bytes) -> Samples:
        library = _library()
        properties = _Properties(
            library.liquid_getopt_str2crc(CRC_32),
            library.liquid_getopt_str2fec(self.code.encode()),
            library.liquid_getopt_str2fec(b"none"),
            library.liquid_getopt_str2mod(self.modulation.encode()),
        )
        generator = self._create("gen", ctypes.byref(properties))
        self._call("gen_assemble", generator, None, packet, len(packet))
        length = self._call("gen_getframelen", generator)
        if self.kind == "flexframe":
            burst = np.zeros(length, np.complex64)
            self._call("gen_write_samples", generator, _address(burst), len(burst))
        else:  # the length is in symbols, and one more holds the last taper
            burst = np.zeros((length + 1) * (OFDM_SHAPE[0] + OFDM_SHAPE[1]), np.complex64)
            self._call("gen_write", generator, _address(burst), len(burst))
        with _PLANNING:
            self._call("gen_destroy", generator)
        return burst

    def receive(self, samples: Samples) -> list[bytes]:
        """With soft decisions, which it does not use by default."""
        packets = []

        def keep(_: Any, header: int, data: int, length: int, valid: int, *rest: Any) -> int:
            if header and valid:
                packets.append(ctypes.string_at(data, length))
            return 0

        callback = _Callback(keep)
        # At the level that an AGC would give it.
        level = np.ascontiguousarray(samples / np.std(samples), np.complex64)
        synchronizer = self._create("sync", callback, None)
        self._call("sync_decode_header_soft", synchronizer, 1)
        self._call("sync_decode_payload_soft", synchronizer, 1)
        self._call("sync_execute", synchronizer, _address(level), len(level))
        with _PLANNING:
            self._call("sync_destroy", synchronizer)
        return packets
