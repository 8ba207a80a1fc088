"""A table whose columns have names. Each is read, kept as a remark, or complained of."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice

from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import PIECES, Column, Heading, recognise, why_no_remark
from pgmbench.cvrp.formats.tables.numbers import Numbers
from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, is_numeric, text_of, words_of
from pgmbench.cvrp.formats.tables.times import Times, ends_of
from pgmbench.cvrp.formats.text import is_unlimited
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

_TOTAL = re.compile(r"(grand|sub)?total|sum|gesamt|totaal|somme")
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|ERROR!)|Err:\d+")
_AMOUNTS = ("demand", "pickup", "count", "skip_cost")  # merged, they may be for each or for all
AS_A_REMARK = "To keep it only as a remark, start its heading with #."


class Records:
    """A cell that cannot be read is a complaint, and stands as NaN until they are all raised."""

    COLUMNS: Sequence[Column]
    MOST_ROWS: int  # no more than one beyond these is held

    def __init__(self, sheet: Sheet, account: Account, *others: "Records"):
        self.sheet, self.account = sheet, account
        self.header = sheet.header(self.is_heading)
        if not any(self.is_heading(text_of(cell)) for cell in self.header.cells):
            known = ", ".join(column.name for column in self.COLUMNS)
            raise sheet.error(f"no row is a header. Name the columns, from: {known}.")
        self.rows = list(islice(sheet.below(self.header), self.MOST_ROWS + 2))
        self.places: dict[str, int] = {}
        self.headings: dict[str, Heading] = {}
        self._spare: list[int] = []  # further columns of names, which are remarks
        self._find_columns()
        self._check_layout()
        alike = [other.values for other in others if other.sheet.separator == sheet.separator]
        self.numbers = Numbers(sheet.separator, self.values, *alike)

    @classmethod
    def is_heading(cls, text: str) -> bool:
        return text[:1].isalpha() and recognise(text, cls.COLUMNS) is not None

    @classmethod
    def columns_in(cls, sheet: Sheet) -> set[str]:
        """Those of its own that a sheet has."""
        cells = sheet.header(cls.is_heading).cells if sheet.head else []
        found = (recognise(text_of(cell), cls.COLUMNS) for cell in cells)
        return {heading.column.name for heading in found if heading}

    def values(self) -> Iterator[Cell]:
        """The cells that hold numbers."""
        return self._cells("number", "load")

    def times(self) -> Iterator[Cell]:
        return self._cells("time")

    def has(self, column: str) -> bool:
        return column in self.places and any(self.cell(row, column) != "" for row in self.rows)

    def cell(self, row: Row, column: str) -> Cell:
        return row[self.places[column]] if column in self.places else ""

    def text(self, row: Row, column: str) -> str:
        return text_of(self.cell(row, column))

    def heading(self, column: str) -> str:
        """As the table has it."""
        return text_of(self.header[self.places[column]]) if column in self.places else column

    def load_columns(self, name: str) -> list[str]:
        """A column of loads may come again in other units."""
        return [column for column, own in self.headings.items() if own.column.name == name]

    def unit(self, column: str) -> str:
        return _load_unit(self.headings[column], self.heading(column))

    def number(
        self, row: Row, column: str, default: float | None = None, most: float = MAX_DISTANCE
    ) -> float:
        """Only coordinates may be negative. Without a default, the cell must not be empty."""
        with self.at(row, column):
            if (cell := self.cell(row, column)) == "":
                if default is None:
                    raise InputError("the cell is empty. Give a number.")
                return default
            if default == math.inf and is_unlimited(text_of(cell)):
                return math.inf
            least = -most if column in ("lat", "lon", "x", "y") else 0
            if not least <= (value := self.numbers.read(cell, most < 1000)) <= most:
                negative = column.startswith("demand") and value < 0
                pickups = " Give what is collected in a column 'pickup'." * negative
                raise InputError(
                    f"{text_of(cell)} must lie between {least:g} and {most:g}.{pickups}"
                )
            return scaled(value, self.headings[column].factor)
        return math.nan

    def period(
        self, row: Row, times: Times, first: str, last: str, both: str
    ) -> tuple[float, float]:
        """From the columns of its `first` and `last` times, or from one that holds `both`."""
        cells, columns = (self.cell(row, first), self.cell(row, last)), (first, last)
        with self.at(row, both):
            if span := self.text(row, both):
                if cells != ("", ""):
                    raise InputError(f"the row also has {first} or {last}. Keep one of them.")
                cells, columns = ends_of(span), (both, both)
        ends = [0.0, math.inf]
        for end, (cell, column) in enumerate(zip(cells, columns, strict=True)):
            with self.at(row, column):
                ends[end] = ends[end] if cell == "" else times.read(cell)
        if ends[1] < ends[0]:
            cause = f"{text_of(cells[1])} is before {text_of(cells[0])}."
            remedy = "Past midnight count on, so that 01:30 is 25:30."
            self.complain(f"{cause} {remedy}", row, columns[1])
            return 0.0, math.inf
        return ends[0], ends[1]

    def complain(self, cause: str, row: Row | None = None, column: str | None = None) -> None:
        error = self.sheet.error(cause, row, column and self.heading(column))
        self.account.complain(error, row and (self.sheet.source, column))

    @contextmanager
    def at(self, row: Row, column: str | None = None) -> Iterator[None]:
        """An InputError raised within becomes a complaint about this place."""
        try:
            yield
        except InputError as error:
            self.complain(error.cause, row, column)

    def unread(self) -> dict[int, str]:
        """The heading of each column that has cells and is not read, by its place."""
        width = max(len(row.cells) for row in (self.header, *self.rows))
        return {
            place: text_of(self.header[place])
            for place in range(width)
            if place not in self.places.values() and any(row[place] != "" for row in self.rows)
        }

    def remarks(self, names: Collection[str] = ()) -> dict[str, int]:
        """The place of each column of remarks. Any other that is not read is a complaint."""
        absent = [column.name for column in self.COLUMNS if column.name not in self.places]
        remarks: dict[str, int] = {}
        for place, heading in self.unread().items():
            filled = [row for row in self.rows if row[place] != ""]
            cells = {text_of(row[place]) for row in filled}
            if not heading:
                if place > min(self.places.values()) or not all(map(str.isdecimal, cells)):
                    cause = f"cell {place + 1} of the row has no heading."
                    self.complain(f"{cause} Name its column, or clear it.", filled[0])
            elif _ERROR.fullmatch(heading):
                self.complain("the heading is a formula's error. Mend it.", self.header, heading)
            elif not (heading[0] == "#" or place in self._spare) and (
                why := why_no_remark(heading, cells, absent, names)
            ):
                self.complain(f"the column is unknown. {why} {AS_A_REMARK}", self.header, heading)
            else:
                remarks[heading + f" ({place + 1})" * (heading in remarks)] = place
        return remarks

    def drop_totals(self) -> None:
        """The name alone does not tell, since a customer may be called Total."""
        if len(self.rows) < 2:
            return
        last = self.rows[-1]
        label = self.text(last, "name") or next(text_of(cell) for cell in last.cells if cell != "")
        if not _TOTAL.match("".join(words_of(label))):
            return
        for column in self._columns("number", "load"):
            with suppress(InputError):
                *parts, total = (self.numbers.read(self.cell(r, column) or 0.0) for r in self.rows)
                if total and math.isclose(sum(parts), total):
                    self.account.notes["Passed over"].append(f"the totals in row {last.number}")
                    self.rows.pop()
                    return

    def _columns(self, *holding: str) -> list[str]:
        return [name for name, heading in self.headings.items() if heading.column.holds in holding]

    def _cells(self, *holding: str) -> Iterator[Cell]:
        columns = self._columns(*holding)
        return (self.cell(row, column) for row in self.rows for column in columns)

    def _find_columns(self) -> None:
        """Of several headings for one column, the likeliest is taken, unless it has no cells."""
        found = [
            (all(row[place] == "" for row in self.rows), heading.rank, place, heading)
            for place, cell in enumerate(self.header.cells)
            if (heading := recognise(text_of(cell), self.COLUMNS) or self._counted(text_of(cell)))
        ]
        for empty, rank, place, heading in sorted(found, key=lambda each: each[:3]):
            name, text = heading.column.name, text_of(self.header[place])
            if heading.column.holds == "load" and name in self.places and text[0] != "#":
                unit = _load_unit(heading, text)
                name = name if unit == self.unit(name) else f"{name} {unit}"
            if name not in self.places:
                self.places[name], self.headings[name] = place, heading
                continue
            self._spare.append(place)
            if not (empty or text[0] == "#" or (name == "name" and rank)):
                cause = f"this and '{self.heading(name)}' would both be the column '{name}'."
                self.complain(f"{cause} {AS_A_REMARK}", self.header, text)

    def _counted(self, text: str) -> Heading | None:
        """'# vans' and '#pallets' count things, in a table that has no other column for that."""
        heading = recognise(text[1:], self.COLUMNS) if re.fullmatch(r"(?i)#.*s", text) else None
        if heading and heading.column.name in ("count", "demand", "capacity"):
            return Heading(heading.column, 1000, heading.unit, 1)
        return None

    def _check_layout(self) -> None:
        sheet, width = self.sheet, len(self.header.cells)
        for row in sheet.head[: sheet.head.index(self.header)]:
            if sum(map(is_numeric, row.cells)) >= 2 and len(row.cells) - row.cells.count("") > 2:
                self.complain("this row stands above the header. Move it below, or remove it.", row)
        ragged = len({len(row.cells) for row in self.rows}) > 1
        for row in list(self.rows):
            if sheet.separator and (any(row.cells[width:]) or (row.cells[width:] and ragged)):
                cause = f"the row has {len(row.cells)} cells, but the header has {width}."
                raise sheet.error(
                    f"{cause} Put quotes around any cell that holds '{sheet.separator}'.", row
                )
            for name, place in self.places.items():
                from_above = sheet.merged.get((row.number, place))
                if from_above is False or (from_above and name.split()[0] in _AMOUNTS):
                    cause = "the cell is merged with another, so what holds for it is unclear."
                    self.complain(f"{cause} Give each cell its own value.", row, name)
                elif self.headings[name].column.holds == "text" and _ERROR.match(
                    text_of(row[place])
                ):
                    self.complain(f"{row[place]} is a formula's error. Mend it.", row, name)


def _load_unit(heading: Heading, text: str) -> str:
    """As the heading states it, or as it is one itself, such as 'Pallets'."""
    last = words_of(text)[-1]
    return heading.unit or last * bool(re.fullmatch(f"weight|volume|kgs?|m3|{PIECES}", last))


def scaled(value: float, factor: float) -> float:
    """Without noise, so that 90 seconds are 1.5 minutes."""
    return value if factor == 1 else float(f"{value * factor:.13g}")
