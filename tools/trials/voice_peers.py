"""Other modems for voice radios: FreeDV's data modes, and direwolf's 1200 baud."""

import ctypes
import ctypes.util
import functools
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from ctypes import c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from scipy import signal

from .channel import Samples
from .voice import RATE

FREEDV_MODES = {"datac1": (10, 510), "datac3": (12, 126)}
"""Their numbers in freedv_api.h, and the bytes of a frame without its CRC."""
FREEDV_RMS = 4000
"""Of what its receiver gets, in steps of 16 bits: a usual level that does not clip."""
DIREWOLF_RATE = 48000


def has_freedv() -> bool:
    return ctypes.util.find_library("codec2") is not None


def has_direwolf() -> bool:
    return shutil.which("atest") is not None


@functools.cache
def _codec2() -> Any:
    library = ctypes.CDLL(ctypes.util.find_library("codec2"))
    library.freedv_open.restype = c_void_p
    library.freedv_gen_crc16.restype = ctypes.c_ushort
    return library


def _address(array: Any) -> c_void_p:
    return c_void_p(array.ctypes.data)


@dataclass(frozen=True)
class FreeDv:
    """Bursts of one frame with preamble and postamble, clipped and filtered as by default."""

    name: str

    @property
    def length(self) -> int:
        return FREEDV_MODES[self.name][1]

    def _open(self) -> c_void_p:
        modem = c_void_p(_codec2().freedv_open(FREEDV_MODES[self.name][0]))
        _codec2().freedv_set_frames_per_burst(modem, 1)
        return modem

    def transmit(self, packet: bytes) -> Samples:
        library, modem = _codec2(), self._open()
        frame = packet + library.freedv_gen_crc16(packet, len(packet)).to_bytes(2, "big")
        start, body, end = np.zeros((3, library.freedv_get_n_tx_modem_samples(modem)), np.int16)
        start = start[: library.freedv_rawdatapreambletx(modem, _address(start))]
        library.freedv_rawdatatx(modem, _address(body), frame)
        end = end[: library.freedv_rawdatapostambletx(modem, _address(end))]
        library.freedv_close(modem)
        return np.concatenate([start, body, end]) / np.float32(32768)

    def receive(self, audio: Samples) -> Iterator[bytes]:
        library, modem = _codec2(), self._open()
        samples = np.pad(audio * (FREEDV_RMS / np.std(audio)), (0, RATE))
        words, frame = samples.clip(-32767, 32767).astype(np.int16), np.zeros(1024, np.uint8)
        while (count := library.freedv_nin(modem)) <= len(words):
            if library.freedv_rawdatarx(modem, _address(frame), _address(words)):
                yield frame[: self.length].tobytes()
            words = words[count:]
        library.freedv_close(modem)


@dataclass(frozen=True)
class Direwolf:
    """AX.25 at 1200 baud; with `check_bytes`, inside FX.25's Reed-Solomon code. Its tools take
    text, so a packet is half as many bytes, sent as hexadecimal digits."""

    check_bytes: int = 0
    length: int = 200

    def transmit(self, packet: bytes) -> Samples:
        code = ["-X", str(self.check_bytes)] if self.check_bytes else []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "sent.wav"
            command = ["gen_packets", "-r", str(DIREWOLF_RATE), "-o", str(path), *code, "-"]
            text = f"N0CALL>TEST:{packet.hex()[: self.length]}"
            subprocess.run(command, input=text.encode(), capture_output=True, check=True)
            audio = np.trim_zeros(soundfile.read(path, dtype="float32")[0])
        return signal.resample_poly(audio, 1, DIREWOLF_RATE // RATE)

    def receive(self, audio: Samples) -> Iterator[bytes]:
        """With all its slicers, and mending single bits. Gives the first half of each packet."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "heard.wav"
            wide = signal.resample_poly(audio, DIREWOLF_RATE // RATE, 1)
            soundfile.write(path, wide.clip(-1, 1), DIREWOLF_RATE, "PCM_16")
            command = ["atest", "-P", "E+", "-F", "1", str(path)]
            printed = subprocess.run(command, capture_output=True, check=False).stdout
        for digits in re.findall(rb"N0CALL>TEST:([0-9a-f]{%d})" % self.length, printed):
            yield bytes.fromhex(digits.decode())
