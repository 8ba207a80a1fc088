"""The one place where a user's file becomes lines and numbers."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TextIO

from pgmbench.cvrp.limits import UNLIMITED
from pgmbench.errors import InputError, hidden_character, printable

MAX_FILE_BYTES = 2**30

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_SPACED_NUMBERS = re.compile(r'[0-9]"?\s+"?[-+.0-9]')
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# Some locales split a row at semicolons, so a cell may start after one too.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[-=+@])')
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Line:
    number: int
    text: str


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 can only be in a name or a comment, so a wrong guess changes no number.
codecs.register_error("pgmbench-cp1252", _as_windows_1252)


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a file in any usual encoding. An InputError raised within gains the file's name."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError("the file is larger than the limit of 1 GB. Is it the right file?")
        with path.open("rb") as raw:
            encoding = _encoding(raw.peek(64)[:64])
            errors = "pgmbench-cp1252" if encoding == "utf-8-sig" else "replace"
            with io.TextIOWrapper(raw, encoding, errors) as text:
                yield text
    except OSError as error:
        cause = f"cannot be read ({error.strerror}). {hidden_character(str(path))}Check the path."
        raise InputError(cause, path) from None
    except InputError as error:
        raise error.in_file(path) from None


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) // 4:
        return "utf-16-be"
    if 0 in start:
        raise InputError("this is not a text file. If it is compressed, unpack it first.")
    return "utf-8-sig"


def numbered_lines(text: TextIO) -> Iterator[Line]:
    """The lines that are not blank, trimmed."""
    for number, line in enumerate(text, 1):
        line = line.strip().strip("\ufeff\x1a").strip()
        if line:
            yield Line(number, line)


def cells(text: str) -> list[str]:
    """The values of a row, which semicolons, commas or spaces may separate.

    Commas separate only if spaces alone do not, so that a decimal comma never shifts a column.
    """
    separator = ";" if ";" in text else ","
    found = [cell.strip().strip('"').strip() for cell in text.strip(",; \t").split(separator)]
    if separator == ";":
        found = [_with_point(cell) for cell in found]
    elif len(found) == 1 or any(_SPACED_NUMBERS.search(cell) for cell in found):
        found = [word.strip('"') for word in text.strip(",").split()]
    while found and not found[-1]:
        found.pop()
    return found


def _with_point(cell: str) -> str:
    """Where semicolons separate, a comma is a decimal mark, unless it may group thousands."""
    decimal = _DECIMAL_COMMA.fullmatch(cell) and not _THOUSANDS.fullmatch(cell)
    return cell.replace(",", ".") if decimal else cell


def is_number(word: str) -> bool:
    return len(word) < 100 and _NUMBER.fullmatch(word) is not None


def is_unlimited(word: str) -> bool:
    """Whether it is infinity, or a number such as 2**63 - 1 that stands for it."""
    if is_number(word):
        return Decimal(word) >= UNLIMITED
    return word.lower().removeprefix("+") in ("inf", "infinity", "∞")


def number(word: str, what: str, line: int) -> Decimal:
    if not is_number(word):
        remedy = "Write decimals with a point, and no thousands separator."
        raise InputError(
            f"{what} is {quoted(word)}, which is not a number. "
            + (remedy if "," in word else "Correct the value."),
            line=line,
        )
    return Decimal(word)


def whole_number(word: str, what: str, line: int) -> int:
    value = number(word, what, line)
    if value != value.to_integral_value():
        raise InputError(f"{what} is {word}, but must be a whole number.", line=line)
    return int(value)


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return _FORMULA_START.sub("'", printable(cell))


def quoted(text: str) -> str:
    """A file's own words, short and safe to print."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def given_twice(what: str, section: str, first: Line, again: Line) -> InputError:
    return InputError(
        f"{what} is in {section} twice, first on line {first.number}. "
        "Correct the number, or remove the row if it is a copy.",
        line=again.number,
    )
