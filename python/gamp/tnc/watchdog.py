"""The key is held by a process of its own, which releases it even if the TNC hangs or is killed."""

import contextlib
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

from .ptt import Ptt

RETRY_SECONDS = 0.5
LAST_TRIES_SECONDS = 10.0
"""For which a release is still tried once the TNC has ended."""
STILL_KEYED = "THE TRANSMITTER MAY STILL BE KEYED"


class TimedKey:
    """Releases at a deadline, and tries again until that has worked."""

    def __init__(self, ptt: Ptt, clock: Callable[[], float] = time.monotonic) -> None:
        self._ptt, self._clock = ptt, clock
        self.deadline = math.inf
        """Infinite while the key is surely released."""

    def hold(self, seconds: float) -> str:
        """0 releases. Returns what went wrong, if anything."""
        if seconds and self.deadline < math.inf and (failure := self.hold(0)):
            return failure  # no transmission may lengthen the last
        if seconds:
            self.deadline = self._clock() + seconds
        try:
            self._ptt.set(seconds > 0)
        except OSError as problem:
            if seconds:  # it may have keyed all the same
                self.deadline = self._clock()
            elif self.deadline < math.inf:
                self.deadline = self._clock() + RETRY_SECONDS
            return str(problem)
        if not seconds:
            self.deadline = math.inf
        return ""

    def wait(self) -> float | None:
        """Does what is due, and returns the seconds until there is more."""
        if self._clock() >= self.deadline:
            self.hold(0)
        return None if self.deadline == math.inf else max(self.deadline - self._clock(), 0)


def _serve(ptt: Ptt, requests: Connection, other_end: Connection) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)
    os.setsid()  # out of reach of Ctrl-Z, and of what is sent to the TNC's group
    other_end.close()
    key = TimedKey(ptt)
    try:
        with contextlib.suppress(EOFError, OSError):
            while True:
                if requests.poll(key.wait()):
                    requests.send(key.hold(requests.recv()))
    finally:
        give_up = time.monotonic() + LAST_TRIES_SECONDS
        while key.deadline < math.inf and (problem := key.hold(0)):
            if time.monotonic() > give_up:
                raise SystemExit(f"{STILL_KEYED}: {problem}")
            time.sleep(RETRY_SECONDS)


class Watchdog:
    """It forks, so make it before any thread, socket or sound card."""

    def __init__(self, ptt: Ptt) -> None:
        context = multiprocessing.get_context("fork")
        self._ptt = ptt
        self._requests, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(ptt, theirs, self._requests))
        self._process.start()
        theirs.close()

    def hold(self, seconds: float) -> str:
        """As TimedKey's."""
        try:
            self._requests.send(seconds)
            return str(self._requests.recv())
        except (EOFError, OSError):
            raise OSError("the process that holds the key has ended") from None

    def close(self) -> None:
        """Returns once the key is released, and raises if it could not be."""
        if self._requests.closed:
            return
        self._requests.close()
        self._process.join()
        if self._process.exitcode:
            try:
                self._ptt.set(False)
            except OSError:
                raise OSError(f"{STILL_KEYED}; switch it off") from None
