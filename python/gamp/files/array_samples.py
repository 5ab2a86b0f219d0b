"""Recordings that NumPy or MATLAB saved."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .datatypes import Datatype
from .layout import BLOCK_SAMPLES, Samples
from .source import Source
from .variables import choose_variable, is_numeric, load_variables

MOST_CHANNELS = 64
_RATE = re.compile(r"f_?s|s_?r|(samp(le|ling)?_?)?rate|sampling_?freq(uency)?", re.IGNORECASE)


def _stated_rate(found: dict[str, Any]) -> float | None:
    scalars = {key: abs(x.item()) for key, x in found.items() if is_numeric(x) and x.size == 1}
    rates = [value for key, value in scalars.items() if _RATE.fullmatch(key)]
    return float(rates[0]) if rates and 0 < rates[0] < np.inf else None


@dataclass(frozen=True)
class ArraySamples:
    source: Source
    values: NDArray[Any]
    """A column for each channel."""
    rate: float | None

    @classmethod
    def open(cls, source: Source, variable: str | None) -> "ArraySamples":
        """Among several variables, scalars and text are not taken for the samples."""
        found = load_variables(source)
        vectors = {key: x for key, x in found.items() if is_numeric(x) and x.size > 1}
        if not variable and sorted(map(str.lower, vectors)) == ["i", "q"]:
            i, q = (vectors[key].ravel() for key in sorted(vectors, key=str.lower))
            vectors = {"": np.c_[i, q]} if len(i) == len(q) else vectors
        values = choose_variable(source.path, found if variable else vectors or found, variable)
        values = values.reshape(len(values), -1)
        if min(values.shape) > MOST_CHANNELS:
            raise ValueError(
                f"{source.path} holds a matrix of {values.shape[0]} by {values.shape[1]}; "
                "samples must be one vector, or two for I and Q"
            )
        is_wide = values.shape[1] > values.shape[0]
        return cls(source, values.T if is_wide else values, _stated_rate(found))

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.source.path,)

    def blocks(self, is_certain: bool = True) -> Iterator[Samples]:
        """Integers are scaled as in a raw file, but for 64 bits: that is no converter's width."""
        part, rows = self.values.dtype, BLOCK_SAMPLES // self.channels
        for start in range(0, len(self.values), rows):
            block = self.values[start : start + rows]
            if part.kind in "iu" and part.itemsize < 8:
                block = Datatype("", False, part).decode(block.tobytes()).reshape(block.shape)
            with np.errstate(all="ignore"):
                block = np.array(block, np.complex64 if self.is_complex else np.float32, order="C")
            yield block
