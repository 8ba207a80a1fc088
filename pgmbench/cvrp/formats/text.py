"""The one place where a user's file becomes lines and numbers."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TextIO

import charset_normalizer

from pgmbench.cvrp.limits import UNLIMITED
from pgmbench.plumbing.errors import InputError, hidden_character, printable

MAX_FILE_BYTES = 2**30

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_SPACED_NUMBERS = re.compile(r'[0-9]"?\s+"?[-+.0-9]')
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# Some locales split a row at semicolons, so a cell may start after one too.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[-=+@])')
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


@dataclass(frozen=True)
class Line:
    number: int
    text: str


class TextFile:
    """A file in any usual encoding. It is read once, and can then be opened many times."""

    def __init__(self, path: Path, most_bytes: int = MAX_FILE_BYTES):
        self.path = path
        try:
            if path.stat().st_size > most_bytes:
                limit = f"the limit of {most_bytes >> 20:,} MB"
                raise InputError(f"the file is larger than {limit}. Is it the right file?", path)
            self._content = path.read_bytes()
        except OSError as error:
            cause = f"cannot be read ({error.strerror}). {hidden_character(str(path))}"
            raise InputError(f"{cause}Check the path.", path) from None
        # Tables look less like prose than the default threshold allows.
        fits = charset_normalizer.from_bytes(self._content, cp_isolation=_ENCODINGS, threshold=1)
        if not fits:
            cause = "this is not a text file. If it is compressed, unpack it first."
            raise InputError(f"{cause} If it is text, save it as UTF-8.", path)
        self._encoding = max(fits, key=lambda fit: fit.encoding == "utf_8").encoding

    def open(self) -> TextIO:
        encoding = self._encoding.replace("utf_8", "utf_8_sig")
        return io.TextIOWrapper(io.BytesIO(self._content), encoding)


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """An InputError raised within gains the file's name."""
    try:
        yield TextFile(path).open()
    except InputError as error:
        raise error.in_file(path) from None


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
