"""Output files that appear whole or not at all."""
import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: Path) -> None:
    """Fails now rather than after a long run."""
    if _is_stream(path):
        return
    folder = path.resolve().parent
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file")
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"cannot write {path}: permission denied")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which replaces `path` only if the block succeeds.

    A device or a named pipe cannot be replaced, so it is written directly.
    """
    check_writable(path)
    if _is_stream(path):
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


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
