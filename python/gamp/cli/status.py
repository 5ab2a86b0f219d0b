"""Live statistics: a line for people on standard error, or JSON lines."""

import contextlib
import os
import sys
import time
from typing import Any

from . import options as shared

JSON_INTERVAL_SECONDS = 1.0


class Status:
    """The line is rewritten on a terminal, and repeated now and then elsewhere. JSON goes to
    standard output, unless the data does.

    Make it before a device is opened, which takes standard output away from the drivers.
    """

    def __init__(self, quiet: bool, json: bool = False, data_on_stdout: bool = False) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._quiet = quiet or json
        self._json = open(os.dup(2 if data_on_stdout else 1), "w") if json else None
        self._interval = JSON_INTERVAL_SECONDS if json else 0.25 if self._is_terminal else 5.0
        self._started = self._shown = time.monotonic()

    def is_due(self) -> bool:
        return time.monotonic() > self._shown + self._interval

    def show(self, text: str, final: bool = False, record: dict[str, Any] | None = None) -> None:
        self._shown = time.monotonic()
        if self._json and record is not None:
            with contextlib.redirect_stdout(self._json):
                shared.print_json(
                    {"seconds": self._shown - self._started, "final": final, **record}
                )
        if self._quiet:
            return
        if self._is_terminal and not final:
            text = text[: max(os.get_terminal_size(sys.stderr.fileno()).columns, 40) - 1]
        print(
            f"\r{text}\x1b[K" if self._is_terminal else text,
            file=sys.stderr,
            flush=True,
            end="" if self._is_terminal and not final else "\n",
        )


class Countdown:
    """The time left, from the pace since there first was any progress."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def record(self, fraction: float | None) -> dict[str, Any]:
        now, left = time.monotonic(), None
        if not fraction or not self._first or fraction < self._first[1]:
            self._first = (now, fraction) if fraction else None
        elif fraction > self._first[1]:
            left = (1 - fraction) * (now - self._first[0]) / (fraction - self._first[1])
        return {"progress": fraction, "seconds_left": 0.0 if fraction == 1 else left}


def progress_in_words(record: dict[str, Any]) -> str:
    """Of a record with a file's name and size, and what a Countdown gave. May be empty."""
    if record["progress"] is None:
        return ""
    text = f"{record['name'] or 'a file'}: {int(100 * record['progress'])}%"
    text += "" if record["size"] is None else f" of {record['size']} bytes"
    minutes, seconds = divmod(round(record["seconds_left"] or 0), 60)
    return text + (f", {minutes}:{seconds:02} left; " if record["seconds_left"] else "; ")
