"""A grid of cells from a CSV file or a workbook, and where its header is."""

import csv
import itertools
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pgmbench.cvrp.formats.text import open_text
from pgmbench.errors import InputError, printable

MAX_TABLE_BYTES = 200 * 2**20
_SEPARATORS = ",;\t|"
_HEAD_ROWS = 50  # among which the header is

Cell = str | float  # only a workbook knows that a cell is a number
IsHeading = Callable[[str], bool]


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: list[Row]  # none is empty
    separator: str = ""  # none in a workbook

    def place(self, row: Row | None = None, column: str | None = None) -> str:
        parts = self.source, f"row {row.number}" if row else "", column and f"column '{column}'"
        return printable(", ".join(filter(None, parts)))

    def error(self, cause: str, row: Row | None = None, column: str | None = None) -> InputError:
        return InputError(cause, self.place(row, column))

    def warn(self, text: str, row: Row | None = None, column: str | None = None) -> None:
        logging.getLogger(__name__).warning("Warning: %s: %s", self.place(row, column), text)

    def split(self, is_heading: IsHeading) -> tuple[Row, list[Row]]:
        """The header, and the rows below it. Whatever stands above is a title."""
        if not self.rows:
            raise self.error("the table is empty.")
        scores = [_score(row, is_heading) for row in self.rows[:_HEAD_ROWS]]
        index = scores.index(max(scores))
        return self.rows[index], self.rows[index + 1 :]


def read_csv(path: Path, is_heading: IsHeading) -> Sheet:
    """The separator is the one that shows the most headings."""
    with open_text(path) as text:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise InputError(f"the table is larger than the limit of {MAX_TABLE_BYTES >> 20} MB.")
        lines = [line.replace("\x1a", "") for line in text]

    def headings(separator: str) -> int:
        try:
            head = itertools.islice(_rows(lines, separator), _HEAD_ROWS)
            return max((_score(row, is_heading) for row in head), default=0)
        except csv.Error:
            return 0

    separator = max(_SEPARATORS, key=headings)
    try:
        return Sheet(str(path), list(_rows(lines, separator)), separator)
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}). Is a quote left open?", path) from None


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def name_key(cell: Cell) -> str:
    """Names match whatever their letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())


def heading_key(cell: Cell) -> str:
    """'Service (min)' is service_min."""
    return "_".join(re.findall(r"[^\W_]+", name_key(cell)))


def tidy(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def _rows(lines: list[str], separator: str) -> Iterable[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = (Row(number, list(map(tidy, cells))) for number, cells in enumerate(reader, 1))
    return (row for row in rows if any(row.cells))


def _score(row: Row, is_heading: IsHeading) -> int:
    return sum(map(is_heading, set(map(text_of, row.cells))))
