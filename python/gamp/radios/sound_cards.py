"""Sound cards, through gr-audio."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

from .chatter import overheard

PERIOD_SECONDS = 0.01
SUBSTITUTE = re.compile(rb"[Cc]ard requested (\d+) instead")


@contextlib.contextmanager
def _logging_notes() -> Iterator[None]:
    from gnuradio import gr

    level = gr.logging().default_level()
    gr.logging().set_default_level(gr.log_levels.info)
    try:
        yield
    finally:
        gr.logging().set_default_level(level)


@contextlib.contextmanager
def _buffering(seconds: float | None) -> Iterator[None]:
    """gr-audio takes the size of ALSA's buffer only from its preferences, and Python can change
    those only through the environment."""
    wanted = {}
    if seconds:
        periods = max(round(seconds / PERIOD_SECONDS), 2)
        wanted["GR_CONF_AUDIO_ALSA_NPERIODS"] = str(periods)
        wanted["GR_CONF_AUDIO_ALSA_PERIOD_TIME"] = str(seconds / periods)
    usual = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name in wanted:
            del os.environ[name]
        os.environ.update(usual)


def open_card(name: str, rate: int, transmit: bool, buffer: float | None) -> tuple[Any, int]:
    """The block and its true rate. gr-audio replaces one that the card lacks, and only logs it."""
    from gnuradio import audio

    with _logging_notes(), _buffering(buffer if transmit else None), overheard() as log:
        block = (audio.sink if transmit else audio.source)(rate, name, True)
    substitute = SUBSTITUTE.search(log)
    return block, int(substitute[1]) if substitute else rate
