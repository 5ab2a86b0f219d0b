"""liquid-dsp's single-carrier flexframe modem, through the library that is installed."""

import ctypes
import ctypes.util
import functools
import threading
from collections.abc import Callable
from ctypes import c_char_p, c_float, c_int, c_uint, c_void_p
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from .channel import Samples
from .link import Receiver

CRC_32 = b"crc32"
OCCUPIED_SHARE = 0.99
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
    library.flexframegen_create.restype = library.flexframesync_create.restype = c_void_p
    library.liquid_libversion.restype = c_char_p
    return library


def version() -> str:
    return str(_library().liquid_libversion().decode())


def _address(array: Any) -> c_void_p:
    return c_void_p(array.ctypes.data)


@dataclass(frozen=True)
class Liquid:
    modulation: str
    code: str

    @functools.cached_property
    def band(self) -> float:
        """That holds 99% of its power, which flatters it beside the span of our tones."""
        burst = self.transmitter()(np.random.default_rng(1).bytes(20000))
        frequency, power = signal.welch(burst, nperseg=1024, return_onesided=False, detrend=False)
        outwards = np.argsort(np.abs(frequency))
        edge = np.searchsorted(np.cumsum(power[outwards]), OCCUPIED_SHARE * power.sum())
        return 2 * abs(float(frequency[outwards][edge]))

    def transmitter(self) -> Callable[[bytes], Samples]:
        library = _library()
        properties = _Properties(
            library.liquid_getopt_str2crc(CRC_32),
            library.liquid_getopt_str2fec(self.code.encode()),
            library.liquid_getopt_str2fec(b"none"),
            library.liquid_getopt_str2mod(self.modulation.encode()),
        )

        def transmit(packet: bytes) -> Samples:
            generator = c_void_p(library.flexframegen_create(ctypes.byref(properties)))
            library.flexframegen_assemble(generator, None, packet, len(packet))
            burst = np.zeros(library.flexframegen_getframelen(generator), np.complex64)
            library.flexframegen_write_samples(generator, _address(burst), len(burst))
            library.flexframegen_destroy(generator)
            return burst

        return transmit

    def receiver(self) -> Receiver:
        """With soft decisions, which it does not use by default."""

        def receive(samples: Samples) -> list[bytes]:
            library, packets = _library(), []

            def keep(_: Any, header: int, data: int, length: int, valid: int, *rest: Any) -> int:
                if header and valid:
                    packets.append(ctypes.string_at(data, length))
                return 0

            callback = _Callback(keep)
            # At the level that an AGC would give it.
            level = np.ascontiguousarray(samples / np.std(samples), np.complex64)
            with _PLANNING:
                synchronizer = c_void_p(library.flexframesync_create(callback, None))
            library.flexframesync_decode_header_soft(synchronizer, 1)
            library.flexframesync_decode_payload_soft(synchronizer, 1)
            library.flexframesync_execute(synchronizer, _address(level), len(level))
            with _PLANNING:
                library.flexframesync_destroy(synchronizer)
            return packets

        return receive
