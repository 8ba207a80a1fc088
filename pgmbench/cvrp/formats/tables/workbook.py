"""The sheets of an `.xlsx` workbook."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.formats.tables.sheet import HEAD_ROWS, MAX_TABLE_BYTES, Cell, Row, Sheet, tidy
from pgmbench.plumbing.errors import InputError

SUFFIXES = (".xlsx", ".xlsm")
_MAX_CELLS = 20_000_000
_BEFORE_ANY_ORDER = 1950  # a date before this year is a number of days, shown as a time


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as workbook:
        return [sheet.title for sheet in workbook.worksheets]


def read_sheet(path: Path, title: str, most_rows: int = _MAX_CELLS) -> Sheet:
    """Reading stops a little past `most_rows`, where the caller needs no more or will refuse it."""
    source = f"{path}, sheet '{title}'"
    with _opened(path) as workbook:
        worksheet = workbook[title]
        worksheet.reset_dimensions()  # some programs state them wrongly
        rows, size = dict[int, Row](), 0
        for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
            if (size := size + len(values) + 1) > _MAX_CELLS:
                cause = f"the sheet spans more than the limit of {_MAX_CELLS:,} cells."
                raise InputError(cause, source)
            cells = [_cell(value, workbook.epoch) for value in values]
            if cells.count("") < len(cells):
                rows[number] = Row(number, cells)
            if len(rows) > most_rows + HEAD_ROWS:
                return Sheet(source, lambda: iter(rows.values()))
        with worksheet._get_source() as xml:
            markup = _Markup(xml.read())
        if cell := markup.uncalculated(_awaits_calculation(path)):
            raise InputError(
                f"cell {cell} has a formula, but no result. "
                "Open the workbook in a spreadsheet, have it calculated, and save it again.",
                source,
            )
    return Sheet(source, lambda: iter(rows.values()), merged=_spread(markup.merged, rows))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
                limit = f"the limit of {MAX_TABLE_BYTES >> 20} MB"
                raise InputError(f"unpacked, the workbook is larger than {limit}.", path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not read
            with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as workbook:
                yield workbook
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        cause = getattr(error, "strerror", None) or error
        remedy = "Check the path, or save it again as .xlsx, without a password."
        raise InputError(f"cannot be read as a workbook ({cause}). {remedy}", path) from None


class _Markup:
    """A sheet's merged ranges and formulas. Reading it as a stream, openpyxl shows neither."""

    def __init__(self, xml: bytes):
        self.merged: list[str] = []
        self._results: dict[str, str] = {}  # of each formula, by its cell
        self._cell: dict[str, str] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        if any(tag in xml for tag in (b"<f", b":f", b"mergeCell")):  # most large sheets have none
            self._parser.Parse(xml, True)

    def uncalculated(self, awaited: bool) -> str | None:
        """The first such formula. Some libraries save no result, and others 0 for every one."""
        results = self._results
        if awaited and set(results.values()) == {"0"}:
            return next(iter(results))
        return next((cell for cell, result in results.items() if not result), None)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._parser.CharacterDataHandler = attributes, None
        elif tag == "f" and self._cell:  # a result that is text may be empty
            self._results[self._cell.get("r", "")] = " " * (self._cell.get("t") == "str")
        elif tag == "v" and self._cell.get("r", "") in self._results:
            self._parser.CharacterDataHandler = self._take_result
        elif tag == "mergeCell":
            self.merged.append(attributes["ref"])
        elif tag == "extLst":  # whose formulas are those of formats, and belong to no cell
            self._cell = {}

    def _take_result(self, text: str) -> None:
        self._results[self._cell.get("r", "")] += text.strip()


def _awaits_calculation(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def _spread(ranges: list[str], rows: dict[int, Row]) -> dict[tuple[int, int], bool]:
    """Copy each merged cell down its rows, and return the cells that it covers."""
    from openpyxl.utils import range_boundaries

    covered, last = dict[tuple[int, int], bool](), max(rows, default=0)
    for left, top, right, bottom in map(range_boundaries, ranges):
        if top not in rows or (value := rows[top][left - 1]) == "":
            continue
        for number in filter(rows.__contains__, range(top, min(bottom, last) + 1)):
            covered |= {(number, column): False for column in range(left, right)}
            if number > top:
                rows[number].cells.extend([""] * (left - len(rows[number].cells)))
                rows[number].cells[left - 1], covered[number, left - 1] = value, True
    return covered


def _cell(value: object, epoch: datetime.datetime) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.year < _BEFORE_ANY_ORDER:
        value -= max(epoch, datetime.datetime(1899, 12, 31))  # Excel has a 29 February 1900
    if isinstance(value, datetime.timedelta):
        return show_time(value.total_seconds() / 60, on_a_clock=True)
    return "" if value is None else tidy(str(value))
