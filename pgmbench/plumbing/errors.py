"""The errors that a user can mend."""

import difflib
import traceback
import unicodedata
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """A file, option or instance that pgmbench cannot use. The message says why."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None):
        self.cause, self.file, self.line = cause, file, line
        place = ", ".join(filter(None, [str(file or ""), f"line {line}" if line else ""]))
        super().__init__(f"{place}: {cause}" if place else cause)

    def in_file(self, file: Path | str) -> "InputError":
        return type(self)(self.cause, self.file or file, self.line)


class InfeasibleError(InputError):
    """No set of routes, even fractional, serves every customer."""


def described(error: Exception) -> str:
    """An exception that nobody expected, with the place that raised it."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"


def suggest(word: str, valid: Iterable[str]) -> str:
    """Name the nearest valid word, or list them all when none is near."""
    choices = list(valid)
    odd = next((f"It holds {_described(c)}. " for c in word if not " " <= c <= "~"), "")
    if nearest := difflib.get_close_matches(word, choices, n=1):
        return f"{odd}Did you mean '{nearest[0]}'?"
    return f"{odd}Use one of: {', '.join(choices)}."


def _described(character: str) -> str:
    return f"U+{ord(character):04X} ({unicodedata.name(character, 'control character').lower()})"


def hidden_character(text: str) -> str:
    """A sentence that names the first invisible character, if there is one."""
    return next((f"It holds {_described(c)}. " for c in text if not c.isprintable()), "")


def printable(text: str) -> str:
    """The text as typed, except that control characters are spelled out, not obeyed."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
