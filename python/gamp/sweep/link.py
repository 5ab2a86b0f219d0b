"""Descriptions of a simulated link that can be hashed, stored and sent to a worker."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..files.columns import CurvePoints
from ..files.tone_maps import ToneMap
from ..gamp_python import arrays, curve, ldpc, sim


@dataclass(frozen=True)
class Curve:
    kind: str
    """A constructor of gamp.curve, or "clipper"."""
    arguments: tuple[float, ...] | tuple[str] | CurvePoints
    label: str
    drive_db: float = 0.0

    @classmethod
    def clipper(cls, threshold: float) -> "Curve":
        return cls(
            "clipper", (threshold,), "linear" if threshold == math.inf else f"T={threshold:g}"
        )

    @property
    def threshold(self) -> float | None:
        first = self.arguments[0]
        is_clipping = self.kind == "clipper" and isinstance(first, float) and math.isfinite(first)
        return first if is_clipping else None  # type: ignore[return-value]

    def build(self) -> curve:
        make = curve if self.kind == "clipper" else getattr(curve, self.kind)
        return make(*self.arguments).driven(self.drive_db)


@dataclass(frozen=True)
class Waveform:
    fft_len: int = 4096
    qam: int = 4
    complex: bool = False
    tones: int = 0
    oversampling: int = 1
    first_tone: int = 0
    filtered: bool = False
    rounds: int = 0
    round_level: float = 1.05
    message_bits: int = 0
    """0 for no code."""
    codeword_symbols: int = 1
    tone_map: ToneMap | None = None
    """With one, qam is 0."""

    @property
    def label(self) -> str:
        return f"{len(self.tone_map.bins)} loaded tones" if self.tone_map else f"{self.qam}-QAM"

    def build(self) -> Any:
        return arrays.Waveform(
            self.complex,
            self.fft_len,
            self.qam,
            True,
            self.tones,
            self.oversampling,
            self.first_tone,
            ldpc(self.message_bits, self.codeword_symbols) if self.message_bits else None,
            self.tone_map.build() if self.tone_map else None,
        )

    def record(self) -> dict[str, Any]:
        absent: tuple[str, ...] = () if self.rounds else ("rounds", "round_level")
        absent += () if self.message_bits else ("message_bits", "codeword_symbols")
        absent += () if self.tone_map else ("tone_map",)
        fields = {**vars(self), "tone_map": self.tone_map and self.tone_map.digest()}
        return {key: value for key, value in fields.items() if key not in absent}


@dataclass(frozen=True)
class Link:
    waveform: Waveform
    curve: Curve
    algorithm: str = "ep"
    channel: str = "awgn"
    taps: tuple[complex, ...] = ()
    sample_rate: float = 5e6
    cp_len: int = -1
    """Negative for the shortest that covers the channel."""
    max_iter: int = 30
    estimate_noise: bool = False

    @property
    def label(self) -> str:
        return f"{self.algorithm}, {self.curve.label}"

    @property
    def is_flat(self) -> bool:
        return self.channel == "awgn" and not self.taps

    def settings(self) -> Any:
        return sim.LinkSettings(
            self.waveform.build(),
            self.curve.build(),
            self.algorithm,
            self.channel,
            np.array(self.taps),
            self.sample_rate,
            self.cp_len,
            self.max_iter,
            self.waveform.filtered,
            self.estimate_noise,
            self.waveform.rounds,
            self.waveform.round_level,
        )

    def record(self) -> dict[str, Any]:
        """All that decides the counts, as flat JSON. Tables appear as a digest."""
        numbers: list[Any] = [*self.taps]
        if self.curve.kind == "table":
            numbers += list(np.concatenate(self.curve.arguments))
        digest = hashlib.sha256(np.array(numbers, "<c8").tobytes()).hexdigest()[:16]
        return {
            "algorithm": self.algorithm,
            "threshold": self.curve.threshold,
            "curve": self.curve.label,
            "drive_db": self.curve.drive_db,
            **self.waveform.record(),
            "channel": "taps" if self.taps else self.channel,
            "sample_rate": self.sample_rate,
            "max_iter": self.max_iter,
            "estimate_noise": self.estimate_noise,
            "table_digest": digest if numbers else None,
        }
