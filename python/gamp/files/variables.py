"""The arrays in NumPy's and MATLAB's files."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .containers import describe_container
from .source import Source, plain_name

NPY_START, MAT_START = b"\x93NUMPY", b"MATLAB 5.0 MAT-file"


def split_variable(path: Path) -> tuple[Path, str | None]:
    """FILE.mat:NAME chooses a variable."""
    file, colon, name = str(path).rpartition(":")
    is_mat = plain_name(Path(file)).suffix.lower() == ".mat"
    return (Path(file), name) if colon and is_mat and not path.exists() else (path, None)


def load_variables(source: Source) -> dict[str, Any]:
    """That of a .npy file has no name, and stays on disk. Nothing is unpickled."""
    path = source.path
    path.stat()
    if container := describe_container(Path(), source.head):
        raise ValueError(f"{path} {container}")
    is_npy = source.head.startswith(NPY_START)
    if not is_npy and plain_name(path).suffix.lower() == ".npy":
        raise ValueError(f"{path} cannot be read: it is not a NumPy array")
    file = str(source.on_disk())
    try:
        if is_npy:
            return {"": np.load(file, allow_pickle=False, mmap_mode="r")}
        from scipy.io import loadmat

        found = loadmat(file, appendmat=False)
        return {name: value for name, value in found.items() if name[0] != "_"}
    except Exception as problem:  # the two loaders raise many kinds
        raise ValueError(f"{path} cannot be read: {problem}") from None


def is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size > 0


def choose_variable(path: Path, found: dict[str, Any], name: str | None) -> NDArray[Any]:
    arrays = [value for key, value in found.items() if name in (None, key)]
    if len(arrays) != 1 and found:
        raise ValueError(
            f"{path} has the variables {', '.join(found)}; "
            f"choose one, as in {path}:{next(iter(found))}"
        )
    if not arrays or not is_numeric(arrays[0]) or arrays[0].ndim not in (1, 2):
        raise ValueError(f"{path} must hold one vector or matrix of numbers")
    return arrays[0]
