"""Output files that appear whole or not at all."""
import contextlib
import itertools
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

STANDARD_STREAM = Path("-")


def is_stream(path: Path) -> bool:
    return path == STANDARD_STREAM or path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: Path) -> None:
    """Fails now rather than after a long run."""
    if is_stream(path):
        return
    folder = path.resolve().parent
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file")
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"cannot write {path}: permission denied")


def check_distinct(output: Path, *inputs: Path) -> None:
    for path in inputs:
        if output.is_file() and path.exists() and output.samefile(path):
            raise ValueError(f"--out is {output}, which is also an input; choose another name")


def unused_name(path: Path, ending: str) -> Path:
    """Beside the file that `path` stands for: NAME.ending, NAME.ending2, and so on."""
    names = (
        Path(f"{path.resolve()}{ending}{count if count > 1 else ''}")
        for count in itertools.count(1)
    )
    return next(name for name in names if not os.path.lexists(name))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which replaces `path` only if the block succeeds.

    A device or a named pipe cannot be replaced, so it is written directly.
    """
    check_writable(path)
    if is_stream(path):
        yield path
        return
    target = path.resolve()
    draft = target.with_name(f".gr_gamp-{secrets.token_hex(4)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as problem:
        if problem.filename in (None, str(draft)):
            raise OSError(problem.errno, problem.strerror, str(path)) from problem
        raise
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """As replacing(), opened for bytes. "-" is standard output."""
    if path == STANDARD_STREAM:
        with open(os.dup(sys.stdout.fileno()), "wb") as file:
            yield file
    else:
        with replacing(path) as draft, draft.open("wb") as file:
            yield file


def write_text(path: Path, text: str) -> None:
    with open_output(path) as file:
        file.write(text.encode(errors="backslashreplace"))
