"""Parse TOML, and name the invisible or look-alike character that breaks it."""

import re
import tomllib
from typing import Any

from pgmbench.errors import InputError, describe_character, is_plain

_PLACE = re.compile(r"at line (\d+), column (\d+)")
_STRING_OR_COMMENT = re.compile(r""""(\\.|[^"\\])*"|'[^']*'|#.*""")
_CURLY_QUOTE = re.compile("[\u2018-\u201f\u2032\u2033\u00ab\u00bb\u00b4\uff02\uff07]")


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = list(enumerate(text.split("\n"), 1))
        column = None
        if place := _PLACE.search(str(error)):  # or else a string ran on to the end of the file
            lines, column = [lines[int(place[1]) - 1]], int(place[2]) - 1
        for number, line in lines:
            if (culprit := _culprit(line, column)) is not None:
                raise InputError(
                    f"this is not valid TOML: column {culprit + 1} holds "
                    f"{describe_character(line[culprit])}. "
                    "Delete it, or type the plain character in its place.",
                    line=number,
                ) from None
        raise InputError(f"this is not valid TOML: {error}. Correct that line.") from None


def _culprit(line: str, column: int | None) -> int | None:
    """The likeliest odd character. Strings and comments may hold nearly any."""
    odd = [index for index, character in enumerate(line) if not is_plain(character)]
    if column in odd:
        return column
    bare = _STRING_OR_COMMENT.sub(lambda match: " " * len(match[0]), line)
    # A string closed by a curly quote swallows what follows, and leaves a plain quote unpaired.
    if re.search("[\"']", bare) and (quote := _CURLY_QUOTE.search(line)):
        return quote.start()
    return next((index for index in odd if bare[index] != " "), None)
