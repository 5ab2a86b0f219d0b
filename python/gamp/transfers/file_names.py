"""A file's name, as it is sent and as it is stored."""

import re
import unicodedata

LONGEST_NAME = 200
"""In bytes."""
_JOINERS = "\u200c\u200d"
"""Invisible, but part of the spelling in Persian and in the scripts of India."""


def shortened(name: bytes) -> bytes:
    """Its end, which has the extension, from a whole character on."""
    if len(name) <= LONGEST_NAME:
        return name
    return re.sub(rb"^[\x80-\xbf]{1,3}", b"", name[-LONGEST_NAME:])


def _is_harmless(character: str) -> bool:
    """Only ASCII means anything to a shell; beyond it, controls can disguise a name."""
    if character.isascii():
        return character.isalnum() or character in "_ .,+()@=-"
    if character == "\N{REPLACEMENT CHARACTER}":
        return False
    return character in _JOINERS or character.isprintable() or _is_space(character)


def _is_space(character: str) -> bool:
    return unicodedata.category(character) == "Zs"


def harmless(name: bytes) -> str:
    """Never a folder, a hidden file or something that a command would take for an option."""
    last_part = re.split(r"[/\\]", name.decode(errors="replace"))[-1]
    kept = "".join(character if _is_harmless(character) else "_" for character in last_part)
    return re.sub(rf"^[\s.+@={_JOINERS}-]+", "", kept).rstrip()
