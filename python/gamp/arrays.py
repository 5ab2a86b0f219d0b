"""The mapper, filters, detector and modem on NumPy arrays, with no flowgraph.

Parameters are those of the blocks; `complex=True` selects OFDM instead of DMT. A gamp.curve is
applied by calling it. Inputs may have any shape that holds whole symbols, and outputs have one row
per symbol, or with a code one row of bits per codeword.
Calls release the GIL; calls on one object take turns.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .gamp_python import arrays as _core
from .gamp_python import curve, ldpc

__all__ = [
    "Detection",
    "Detector",
    "Mapper",
    "Packet",
    "PeakReducer",
    "Receiver",
    "ToneFilter",
    "Transmitter",
]


class Mapper:
    """Bits, or with a code messages, to symbols of fft_len samples."""

    def __init__(
        self,
        fft_len: int,
        qam: int,
        whiten: bool = True,
        *,
        complex: bool = False,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
        code: ldpc | None = None,
    ) -> None:
        waveform = _core.Waveform(
            complex, fft_len, qam, whiten, tones, oversampling, first_tone, code
        )
        self._mapper = _core.Mapper(waveform)
        self.bits_per_symbol: int = waveform.bits_per_symbol()

    def __call__(self, bits: ArrayLike) -> NDArray[Any]:
        values = np.asarray(bits)
        wrong = values[(values != 0) & (values != 1)]
        if wrong.size:
            raise ValueError(f"a bit is {wrong[0]}; bits must be 0 or 1 (see numpy.unpackbits)")
        return np.asarray(self._mapper(values))


class ToneFilter:
    """Zeroes each symbol's unused bins."""

    def __init__(
        self,
        fft_len: int,
        *,
        complex: bool = False,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
    ) -> None:
        self._filter = _core.ToneFilter(
            _core.Waveform(complex, fft_len, 4, False, tones, oversampling, first_tone)
        )

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        return np.asarray(self._filter(samples))


class PeakReducer:
    """Clips filtered symbols at `level` times their rms and filters them again, `rounds` times."""

    def __init__(
        self,
        fft_len: int,
        rounds: int,
        level: float,
        *,
        complex: bool = False,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
    ) -> None:
        waveform = _core.Waveform(complex, fft_len, 4, False, tones, oversampling, first_tone)
        self._reducer = _core.PeakReducer(waveform, rounds, level)

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        return np.asarray(self._reducer(samples))


class Detection(NamedTuple):
    bits: NDArray[np.uint8]
    llrs: NDArray[np.float32] | None
    """Positive for 1; None unless the detector is soft."""
    reports: NDArray[np.void]
    """One record a symbol or codeword: iterations, converged, residual, noise_var, gain.

    With a code, converged says whether the parity holds.
    """


class Detector:
    """Received symbols to a Detection."""

    def __init__(
        self,
        fft_len: int,
        qam: int,
        threshold: float | curve,
        noise_var: float = 0.0,
        algorithm: str = "ep",
        taps: ArrayLike = (),
        max_iter: int = 30,
        whiten: bool = True,
        soft: bool = False,
        threads: int = 1,
        *,
        complex: bool = False,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
        filtered: bool = False,
        track_gain: bool = False,
        code: ldpc | None = None,
        bin_noise: ArrayLike = (),
        learn_bin_noise: bool = False,
    ) -> None:
        waveform = _core.Waveform(
            complex, fft_len, qam, whiten, tones, oversampling, first_tone, code
        )
        self._detector = _core.Detector(
            waveform, threshold, noise_var, algorithm, taps, max_iter, threads, filtered, track_gain
        )
        self._detector.set_bin_noise(bin_noise, learn_bin_noise)
        self._soft = soft

    def __call__(self, samples: ArrayLike) -> Detection:
        bits, llrs, reports = self._detector(samples, self._soft)
        return Detection(bits, llrs if self._soft else None, reports)


class Transmitter:
    """A packet of 1 to 65535 bytes to the samples of its burst."""

    def __init__(
        self,
        preset: str = "radio",
        qam: int = 4,
        *,
        limit: float = 0.0,
        peak: float = 0.8,
        lead_in: int = 0,
        tail: int = 0,
        pad_multiple: int = 1,
        seed: int = 0,
        mode: int = 0,
    ) -> None:
        self._transmitter = _core.Transmitter(
            preset, qam, limit, peak, lead_in, tail, pad_multiple, seed, mode
        )

    def __call__(self, packet: bytes) -> NDArray[Any]:
        return np.asarray(self._transmitter(memoryview(packet).tobytes()))


class Packet(NamedTuple):
    data: bytes
    metadata: dict[str, Any]
    """As in the PDUs of gamp.packet_rx."""


class Receiver:
    """The next samples of a stream to the packets that end within them.

    With `tones`, each packet's metadata has under that name an array of gamp_tone_report.
    """

    def __init__(
        self,
        preset: str = "radio",
        *,
        threads: int = 1,
        keep_damaged: bool = False,
        tones: bool = False,
    ) -> None:
        self._with_tones = tones
        self._receiver = _core.Receiver(preset, threads, keep_damaged)

    def __call__(self, samples: ArrayLike) -> list[Packet]:
        return [Packet(*packet) for packet in self._receiver(samples, self._with_tones)]

    def finish(self) -> None:
        """Marks the end of a recording: frames whose header has been read count as truncated."""
        self._receiver.finish()

    def counters(self) -> dict[str, int]:
        return dict(self._receiver.counters())
