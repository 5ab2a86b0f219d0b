"""Raw sample formats, by their SigMF names."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

RTL_SDR_CENTRE = 127.4  # where these dongles put zero


@dataclass(frozen=True)
class Datatype:
    name: str
    is_complex: bool
    part: np.dtype[Any]

    @classmethod
    def parse(cls, name: str) -> "Datatype":
        found = re.fullmatch(r"([rc])(?:([iu])(8)|([iu])(16|32)|(f)(32|64))(_le|_be)?", name)
        if not found:
            raise ValueError(f"the datatype {name[:40]!r} is not one like cf32_le, ci16_be or cu8")
        kind, bits = (field for field in found.groups()[1:7] if field)
        order = ">" if found[8] == "_be" else "<"
        return cls(name, found[1] == "c", np.dtype(f"{order}{kind}{int(bits) // 8}"))

    @property
    def size(self) -> int:
        return self.part.itemsize * (2 if self.is_complex else 1)

    def _centre_and_scale(self) -> tuple[float, float]:
        scale = 1.0 if self.part.kind == "f" else 2.0 ** (8 * self.part.itemsize - 1)
        centre = 0.0 if self.part.kind != "u" else RTL_SDR_CENTRE if scale == 128 else scale
        return centre, scale

    def decode(self, data: bytes) -> NDArray[Any]:
        """Full scale becomes 1."""
        with np.errstate(all="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32, copy=False)
        if self.part.kind != "f":
            centre, scale = self._centre_and_scale()
            parts = (parts - np.float32(centre)) / np.float32(scale)
        return parts.view(np.complex64) if self.is_complex else parts

    def encode(self, samples: NDArray[Any]) -> memoryview:
        parts = samples.view(np.float32)
        if self.part.kind != "f":
            centre, scale = self._centre_and_scale()
            limits = np.iinfo(self.part)
            parts = np.clip(np.round(parts * scale + centre), limits.min, limits.max)
        return np.ascontiguousarray(parts, self.part).view(np.uint8).data
