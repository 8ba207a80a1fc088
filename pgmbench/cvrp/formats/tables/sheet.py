"""A grid of cells from a CSV file or a workbook, and where its header is."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

from pgmbench.cvrp.formats.text import TextFile, is_number
from pgmbench.plumbing.errors import InputError, printable

MAX_TABLE_BYTES = 200 * 2**20
HEAD_ROWS = 50  # among which the header is
_SURELY_A_HEADER = 100  # headings, as only a large matrix has
_SEPARATORS = ",;\t|"
_INVISIBLE = "\ufeff\u200b\x1a"
_OPEN_QUOTE = (
    'a quote (") is left open here, or stands as a ditto mark, so the rows below would become '
    "part of one cell. Close it, or remove it."
)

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
    rows: Callable[[], Iterator[Row]]  # none is empty; a file is parsed only as far as is asked
    separator: str = ""  # none in a workbook
    # By row number and column, each cell that a merged one covers: whether that stands above it.
    merged: Mapping[tuple[int, int], bool] = field(default_factory=dict)

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def error(self, cause: str, row: Row | None = None, column: str | None = None) -> InputError:
        parts = self.source, f"row {row.number}" if row else "", column and f"column '{column}'"
        return InputError(cause, printable(", ".join(filter(None, parts))))

    def header(self, is_heading: IsHeading) -> Row:
        """The row with the most headings. Whatever stands above is a title."""
        if not self.head:
            raise self.error("the table is empty.")
        return max(_scored(self.head, is_heading), key=itemgetter(0))[1]

    def below(self, header: Row) -> Iterator[Row]:
        return islice(self.rows(), self.head.index(header) + 1, None)


def read_csv(path: Path, is_heading: IsHeading) -> Sheet:
    """The separator is the one that shows the most headings."""
    file = TextFile(path, MAX_TABLE_BYTES)

    def headings(separator: str) -> int:
        best = 0
        with suppress(InputError):
            for score, _ in _scored(islice(_rows(file, separator), HEAD_ROWS), is_heading):
                best = max(best, score)
        return best

    separator = max(_SEPARATORS, key=headings)
    return Sheet(str(path), partial(_rows, file, separator), separator)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_numeric(cell: Cell) -> bool:
    return is_number(text_of(cell).replace(",", "."))


def name_key(cell: Cell) -> str:
    """Names match whatever their letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())


def words_of(cell: Cell) -> list[str]:
    """'Service (min)' and 'serviceMin' both have the words service and min."""
    return re.findall(r"[^\W_]+", name_key(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text_of(cell))))


def tidy(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def _rows(file: TextFile, separator: str) -> Iterator[Row]:
    # The last line is a row without cells, unless an open quote takes it in.
    lines = chain((line.lstrip(_INVISIBLE) for line in file.open()), ["\n"])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number, lines_read, cells = 0, 0, list[str]()
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and _swallows_rows(cells, separator):
                break
            lines_read, whole = reader.line_num, "".join(cells)
            clean = tidy if any(mark in whole for mark in _INVISIBLE) else str.strip
            if clean(whole):
                yield Row(number, list(map(clean, cells)))
    except csv.Error:  # a cell has grown past the module's limit
        number, cells = number + 1, [""]
    if cells:
        raise InputError(_OPEN_QUOTE, f"{file.path}, row {number}")


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds rows of the table, and not just an address."""
    for cell in (cell for cell in cells if "\n" in cell):
        lines = [line.split(separator) for line in cell.split("\n")]
        # The quote that closed it stood at the start of a later row's cell.
        if cell.endswith((separator, '"')) and separator in cell:
            return True
        if any(sum(map(is_numeric, parts)) > 1 for parts in lines):
            return True
        if any(len(parts) >= len(cells) and any(map(is_numeric, parts)) for parts in lines[1:]):
            return True
    return False


def _scored(rows: Iterable[Row], is_heading: IsHeading) -> Iterator[tuple[int, Row]]:
    """Each row with its number of headings, up to one that has too many to be a title."""
    for row in rows:
        yield (score := sum(map(is_heading, set(map(text_of, row.cells))))), row
        if score > _SURELY_A_HEADER:
            return
