"""The sheets of an `.xlsx` workbook."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.formats.tables.sheet import MAX_TABLE_BYTES, Cell, Row, Sheet, tidy
from pgmbench.errors import InputError

SUFFIXES = (".xlsx", ".xlsm")
_MAX_CELLS = 20_000_000
# openpyxl shows both as empty cells when it reads a sheet as a stream.
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as workbook:
        return [sheet.title for sheet in workbook.worksheets]


def read_sheets(path: Path, titles: list[str]) -> list[Sheet]:
    with _opened(path) as workbook:
        return [_sheet(workbook[title], f"{path}, sheet '{title}'") for title in titles]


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
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        cause = getattr(error, "strerror", None) or error
        remedy = "Check the path, or save it again as .xlsx, without a password."
        raise InputError(f"cannot be read as a workbook ({cause}). {remedy}", path) from None


def _sheet(worksheet: Any, source: str) -> Sheet:
    from openpyxl.utils import column_index_from_string

    with worksheet._get_source() as part:
        xml = part.read()
    if formula := _NO_RESULT.search(xml):
        raise InputError(
            f"cell {formula[1].decode()} has a formula, but no result. "
            "Open the workbook in a spreadsheet, and save it again.",
            source,
        )
    worksheet.reset_dimensions()  # some programs state them wrongly
    rows, size = {}, 0
    for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        if (size := size + len(values) + 1) > _MAX_CELLS:
            raise InputError(
                f"the sheet spans more than the limit of {_MAX_CELLS:,} cells.", source
            )
        cells = list(map(_cell, values))
        if cells.count("") < len(cells):
            rows[number] = Row(number, cells)
    for letters, top, bottom in _MERGED.findall(xml):  # such a cell holds for each of its rows
        column, first = column_index_from_string(letters.decode()) - 1, int(top)
        for number in range(first + 1, min(int(bottom), max(rows, default=0)) + 1):
            if first in rows and number in rows:
                rows[number].cells.extend([""] * (column + 1 - len(rows[number].cells)))
                rows[number].cells[column] = rows[first][column]
    return Sheet(source, list(rows.values()))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time past 24:00
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        return show_time(value.total_seconds() / 60, on_a_clock=True)
    return "" if value is None else tidy(str(value))
