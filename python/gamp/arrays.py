"""The mapper, filters, detector and modem on NumPy arrays, with no flowgraph.

Parameters are those of the blocks; `complex=True` selects OFDM instead of DMT. A gamp.curve is
applied by calling it. Inputs may have any shape that holds whole symbols, and outputs have one row
per symbol, or with a code one row of bits per codeword.
Calls release the GIL; calls on one object take turns.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .gamp_python import arrays as _core
from .gamp_python import curve, ldpc, tone_map

__all__ = [
    "Detection",
    "Detector",
    "ErrorCounter",
    "Learner",
    "Learnt",
    "Mapper",
    "Packet",
    "PeakReducer",
    "Predistorter",
    "Receiver",
    "ToneFilter",
    "Transmitter",
    "prbs",
]


def _checked_bits(bits: ArrayLike) -> NDArray[Any]:
    values = np.asarray(bits)
    wrong = values[(values != 0) & (values != 1)]
    if wrong.size:
        raise ValueError(f"a bit is {wrong[0]}; bits must be 0 or 1 (see numpy.unpackbits)")
    return values


class Mapper:
    """Bits, or with a code messages, to symbols of fft_len samples."""

    def __init__(
        self,
        fft_len: int,
        qam: int | None = None,
        whiten: bool = True,
        *,
        complex: bool = False,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
        code: ldpc | None = None,
        tone_map: tone_map | None = None,
    ) -> None:
        waveform = _core.Waveform(
            complex, fft_len, qam, whiten, tones, oversampling, first_tone, code, tone_map
        )
        self._mapper = _core.Mapper(waveform)
        self.bits_per_symbol: int = waveform.bits_per_symbol()

    def __call__(self, bits: ArrayLike) -> NDArray[Any]:
        return np.asarray(self._mapper(_checked_bits(bits)))

    def set_tone_map(self, tone_map: tone_map) -> None:
        self._mapper.set_tone_map(tone_map)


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
        tone_map: tone_map | None = None,
    ) -> None:
        self._filter = _core.ToneFilter(
            _core.Waveform(
                complex, fft_len, 4, False, tones, oversampling, first_tone, None, tone_map
            )
        )

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        return np.asarray(self._filter(samples))

    def set_tone_map(self, tone_map: tone_map) -> None:
        self._filter.set_tone_map(tone_map)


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
        tone_map: tone_map | None = None,
    ) -> None:
        waveform = _core.Waveform(
            complex, fft_len, 4, False, tones, oversampling, first_tone, None, tone_map
        )
        self._reducer = _core.PeakReducer(waveform, rounds, level)

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        return np.asarray(self._reducer(samples))

    def set_tone_map(self, tone_map: tone_map) -> None:
        self._reducer.set_tone_map(tone_map)


class Predistorter:
    """Complex samples, of any shape, through the inverse of an amplifier's curve."""

    def __init__(self, curve: float | curve, peak: float = 0.8, drive_db: float = 0.0) -> None:
        self._predistorter = _core.Predistorter(curve, peak, drive_db)

    def __call__(self, samples: ArrayLike) -> NDArray[np.complex64]:
        return np.asarray(self._predistorter(samples))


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
        qam: int | None = None,
        threshold: float | curve | None = None,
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
        tone_map: tone_map | None = None,
    ) -> None:
        if threshold is None:
            raise TypeError("threshold is missing; it is a number or a gamp.curve")
        waveform = _core.Waveform(
            complex, fft_len, qam, whiten, tones, oversampling, first_tone, code, tone_map
        )
        self._detector = _core.Detector(
            waveform, threshold, noise_var, algorithm, taps, max_iter, threads, filtered, track_gain
        )
        self._detector.set_bin_noise(bin_noise, learn_bin_noise)
        self._soft = soft
        self._tone_count: int = (
            len(tone_map.bins) if tone_map else waveform.bits_per_symbol() // int(np.log2(qam or 4))
        )

    def __call__(self, samples: ArrayLike) -> Detection:
        bits, llrs, reports = self._detector(samples, self._soft)
        return Detection(bits, llrs if self._soft else None, reports)

    def set_threshold(self, threshold: float | curve) -> None:
        self._detector.set_threshold(threshold)

    def set_taps(self, taps: ArrayLike) -> None:
        self._detector.set_taps(taps)

    def set_tone_map(self, tone_map: tone_map) -> None:
        self._detector.set_tone_map(tone_map)
        self._tone_count = len(tone_map.bins)

    def last_tones(self) -> NDArray[np.complex64]:
        """The last symbol's tones before the decision; each part has a mean square of 1."""
        return np.asarray(self._detector.last_tones()[: self._tone_count])


class Learnt(NamedTuple):
    curve: curve
    taps: NDArray[Any]
    """fft_len of them; those ahead of the symbol's timing are at the end."""


class Learner:
    """Received symbols and their bits to what has been learnt so far, for a Detector's setters.

    The first symbol should be a known one. `drive_db` is for symbols known to drive the amplifier
    that much harder; the curve is always that at 0 dB.
    """

    def __init__(
        self,
        fft_len: int,
        qam: int | None = None,
        *,
        complex: bool = False,
        tap_count: int = 32,
        memory: float = 16.0,
        whiten: bool = True,
        tones: int = 0,
        oversampling: int = 1,
        first_tone: int = 0,
        filtered: bool = False,
        code: ldpc | None = None,
        tone_map: tone_map | None = None,
    ) -> None:
        waveform = _core.Waveform(
            complex, fft_len, qam, whiten, tones, oversampling, first_tone, code, tone_map
        )
        self._learner = _core.Learner(waveform, tap_count, memory, filtered)

    def __call__(self, samples: ArrayLike, bits: ArrayLike, drive_db: float = 0.0) -> Learnt:
        return Learnt(*self._learner(samples, _checked_bits(bits), drive_db))

    def set_tone_map(self, tone_map: tone_map) -> None:
        self._learner.set_tone_map(tone_map)


def prbs(count: int) -> NDArray[np.uint8]:
    """The first `count` bits of gamp.prbs_source."""
    if count < 0:
        raise ValueError(f"count is {count}; it must be 0 or more")
    return np.asarray(_core.prbs(count))


class ErrorCounter:
    """Counts the errors in the next bits of a stream that holds prbs(), from anywhere in it."""

    def __init__(self) -> None:
        self._counter = _core.ErrorCounter()

    def __call__(self, bits: ArrayLike) -> None:
        self._counter(_checked_bits(bits))

    def bits(self) -> int:
        """Those compared."""
        return int(self._counter.counts().bits)

    def errors(self) -> int:
        return int(self._counter.counts().errors)

    def ber(self) -> float:
        """NaN while no bit has been compared."""
        return float(self._counter.ber())

    def relocks(self) -> int:
        """Jumps followed."""
        return int(self._counter.counts().relocks)

    def uncompared(self) -> int:
        """Bits that came before the sequence was first found."""
        return int(self._counter.counts().uncompared)

    def reset(self) -> None:
        """Zeroes the counts and keeps the lock."""
        self._counter.reset()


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
        warm_up: int = 0,
    ) -> None:
        self._transmitter = _core.Transmitter(
            preset, qam, limit, peak, lead_in, tail, pad_multiple, seed, mode, warm_up
        )

    def __call__(self, packet: bytes) -> NDArray[Any]:
        return np.asarray(self._transmitter(memoryview(packet).tobytes()))

    def aggregate(self, packets: Iterable[bytes]) -> NDArray[Any]:
        """The burst of one frame that holds them all, or as few bursts as do. Needs a mode."""
        return np.concatenate(
            self._transmitter.aggregate([memoryview(packet).tobytes() for packet in packets])
        )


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
        coded_only: bool = False,
    ) -> None:
        self._with_tones = tones
        self._receiver = _core.Receiver(preset, threads, keep_damaged, coded_only)

    def __call__(self, samples: ArrayLike) -> list[Packet]:
        return [Packet(*packet) for packet in self._receiver(samples, self._with_tones)]

    def finish(self) -> None:
        """Marks the end of a recording: frames whose header has been read count as truncated."""
        self._receiver.finish()

    def is_busy(self) -> bool:
        """Carrier sense: whether a frame is under way at the last sample."""
        return bool(self._receiver.is_busy())

    def counters(self) -> dict[str, int]:
        return dict(self._receiver.counters())
