"""Output files that appear whole or not at all, and never in place of an input."""

import contextlib
import fcntl
import itertools
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

STANDARD_STREAM = Path("-")
MOST_LINKS = 40


def _descriptor_of(path: Path) -> int | None:
    """Opening /dev/stdout anew would empty a file that the shell has opened to append to."""
    if path == STANDARD_STREAM:
        return 1
    for _ in range(MOST_LINKS):
        path = path.parent.resolve() / path.name
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/(\d+)", str(path)):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / os.readlink(path)
    return None


def is_standard_output(path: Path) -> bool:
    return _descriptor_of(path) == 1


def is_stream(path: Path) -> bool:
    return (
        _descriptor_of(path) is not None
        or path.exists()
        and not path.is_file()
        and not path.is_dir()
    )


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


def _file_behind(path: Path, descriptor: int) -> object:
    """Equal for two names of one file; None for a pipe or a device."""
    try:
        found = os.fstat(descriptor) if path == STANDARD_STREAM else path.stat()
    except OSError:
        return os.path.realpath(path)
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    roles = {_file_behind(path, 0): f"also an input, {path}" for path in inputs if path}
    for path in filter(None, outputs):
        file = _file_behind(path, 1)
        if file and file in roles:
            raise ValueError(f"the output {path} is {roles[file]}; choose another name")
        roles[file] = "also another output"


def unused_name(path: Path, ending: str, first: int | None = None) -> Path:
    """Beside the file that `path` stands for: NAME.ending, NAME.ending2, and so on."""
    base = path.resolve() if first is None else path
    names = (
        Path(f"{base}{ending}{count}")
        for count in itertools.chain([first or ""], itertools.count(2))
    )
    return next(name for name in names if not os.path.lexists(name))


def draft_name(folder: Path, suffix: str = "") -> Path:
    return folder / f".gr_gamp-{secrets.token_hex(4)}{suffix}"


def commit(draft: Path, path: Path) -> None:
    target = path.resolve()
    with draft.open("rb") as written:
        os.fsync(written.fileno())
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Says of an error in writing which file it was, under the name that the user gave."""
    try:
        yield
    except OSError as problem:
        if problem.errno and (
            not problem.filename or Path(problem.filename).name.startswith(".gr_gamp-")
        ):
            raise OSError(problem.errno, problem.strerror, str(path)) from problem
        raise


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which replaces `path` only if the block succeeds.

    A device or a named pipe cannot be replaced, so it is written directly.
    """
    check_writable(path)
    if is_stream(path):
        yield path
        return
    draft = draft_name(path.resolve().parent, path.suffix)
    try:
        with naming(path):
            draft.touch(exist_ok=False)
            yield draft
            commit(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """As replacing(), opened for bytes. "-" is standard output."""
    if (descriptor := _descriptor_of(path)) is not None:
        with open(os.dup(descriptor), "wb") as file:
            yield file
    else:
        with replacing(path) as draft, draft.open("wb") as file:
            yield file


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Among processes that update this file. It is replaced each time, so its folder is locked."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some network file systems cannot
            folder = os.open(path.resolve().parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def write_text(path: Path, text: str) -> None:
    with open_output(path) as file:
        file.write(text.encode(errors="backslashreplace"))
