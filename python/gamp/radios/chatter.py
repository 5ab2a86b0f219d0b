"""What GNU Radio and device drivers print: kept off standard output, and read for what only it
tells."""

import contextlib
import ctypes
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass

MARKS = re.compile(rb"(?<![A-Za-z])(?:[saj][OU])+")
"""Of gr-soapy, and of gr-audio on ALSA and JACK: two letters for each event, and no newline."""
UHD_COUNT = re.compile(rb"(\d+) (over|under)flows occurred")


@dataclass
class Dropouts:
    overruns: int = 0
    underruns: int = 0

    def count(self, text: bytes) -> None:
        marks = b"".join(MARKS.findall(text))
        logged = UHD_COUNT.findall(text)
        self.overruns += marks.count(b"O") + sum(int(n) for n, way in logged if way == b"over")
        self.underruns += marks.count(b"U") + sum(int(n) for n, way in logged if way == b"under")


_counted: list[Dropouts] = []


@contextlib.contextmanager
def _redirected(target: int, *descriptors: int) -> Iterator[None]:
    sys.stdout.flush()
    sys.stderr.flush()
    kept = {descriptor: os.dup(descriptor) for descriptor in descriptors}
    for descriptor in descriptors:
        os.dup2(target, descriptor)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        for descriptor, copy in kept.items():
            os.dup2(copy, descriptor)
            os.close(copy)


def chatter_to_stderr() -> contextlib.AbstractContextManager[None]:
    """GNU Radio and device drivers log to standard output, where the data goes."""
    return _redirected(2, 1)


@contextlib.contextmanager
def overheard() -> Iterator[bytearray]:
    """Once the context has ended, it holds what was printed within."""
    text = bytearray()
    with tempfile.TemporaryFile() as file:
        try:
            with _redirected(file.fileno(), 1, 2):
                yield text
        finally:
            file.seek(0)
            text += file.read()
            os.write(2, text)


def _count(source: int, dropouts: Dropouts) -> None:
    with open(source, "rb", 0) as pipe:
        while text := pipe.read(1 << 16):
            dropouts.count(text)


def _start_tee(dropouts: Dropouts) -> "subprocess.Popen[bytes]":
    """A process of its own, so that a driver's last words are shown even if it aborts this one."""
    source, copy = os.pipe()
    tee = subprocess.Popen(
        ["tee", f"/dev/fd/{copy}"],
        stdin=subprocess.PIPE,
        stdout=2,
        stderr=subprocess.DEVNULL,
        pass_fds=[copy],
        start_new_session=True,  # out of Ctrl-C's reach; it ends with its input
        env={"PATH": os.defpath + os.pathsep + os.environ.get("PATH", "")},
    )
    os.close(copy)
    threading.Thread(target=_count, args=(source, dropouts), daemon=True).start()
    return tee


def _end_tee(tee: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(subprocess.TimeoutExpired):  # a driver's child may keep the pipe open
        tee.communicate(timeout=1)


@contextlib.contextmanager
def counting_dropouts() -> Iterator[Dropouts]:
    """Like chatter_to_stderr. The counts are of all devices, since the marks name none."""
    if _counted:
        yield _counted[0]
        return
    with contextlib.ExitStack() as stack:
        stderr = stack.enter_context(open(os.dup(2), "w", 1, errors="backslashreplace"))
        dropouts = Dropouts()
        tee = _start_tee(dropouts)
        stack.callback(_end_tee, tee)
        assert tee.stdin
        stack.enter_context(_redirected(tee.stdin.fileno(), 1, 2))
        if sys.stderr is sys.__stderr__:  # our own lines go straight to the terminal
            stack.enter_context(contextlib.redirect_stderr(stderr))
        _counted.append(dropouts)
        stack.callback(_counted.clear)
        yield dropouts
