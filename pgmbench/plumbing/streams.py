"""Output that survives a standard stream whose encoding is not UTF-8."""

import io
import sys


def tolerate_any_text() -> None:
    """From now on, a character that standard output or error cannot encode is escaped."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def as_shown(text: str, encoding: str) -> str:
    """What such a stream will make of the text, for a layout that needs its length."""
    return text.encode(encoding, "backslashreplace").decode(encoding)
