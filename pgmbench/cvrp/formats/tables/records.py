"""A table whose columns have names, and whose rows each describe one thing."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, heading_key, text_of
from pgmbench.cvrp.formats.tables.values import Numbers, Times
from pgmbench.cvrp.formats.text import is_unlimited
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.errors import InputError, suggest

_REMARK = re.compile(
    r"(^|_)(notes?|comments?|remarks?|description|address|street|city|town|country|zip|postcode"
    r"|postal|phone|tel|telephone|email|contact|driver|plate|id|ref|reference|unnamed)(_|$)"
)
_UNMODELLED = {
    r"pickup|pick_up|collect|backhaul": "pickups",
    r"volume|pallet|m3|(capacity|demand)_?2": "a second capacity",
    r"trips|reload": "several trips",
    r"break|lunch": "breaks",
    r"max_": "such a limit; a shift limits a route's time",
}
_TOTAL = re.compile(r"(grand_)?total|sum|gesamt|totaal|somme")
_SAME = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}


@dataclass(frozen=True)
class Columns:
    known: tuple[str, ...]
    required: tuple[str, ...]
    text: tuple[str, ...]  # whose cells are not numbers, even if they look so
    hints: Mapping[str, str]  # patterns of other names, which may mean something a little else
    strict: bool = True  # whether another column may be a constraint

    def is_heading(self, text: str) -> bool:
        return _key(text) in self.known


class Records:
    def __init__(self, sheet: Sheet, columns: Columns, *others: "Records"):
        self.sheet, self._columns = sheet, columns
        self.header, self.rows = sheet.split(columns.is_heading)
        self._places: dict[str, int] = {}
        self._find_columns()
        alike = [other.values for other in others if other.sheet.separator == sheet.separator]
        self._numbers = Numbers(sheet.separator, self.values, *alike)
        if self._ends_in_totals():
            sheet.warn("skipped this row of totals.", self.rows.pop())

    def values(self) -> Iterator[Cell]:
        """The cells that hold numbers."""
        places = [place for name, place in self._places.items() if name not in self._columns.text]
        return (row[place] for row in self.rows for place in places)

    def has(self, column: str) -> bool:
        return any(self.cell(row, column) != "" for row in self.rows)

    def cell(self, row: Row, column: str) -> Cell:
        return row[self._places[column]] if column in self._places else ""

    def text(self, row: Row, column: str) -> str:
        return text_of(self.cell(row, column))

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
            if not least <= (value := self._numbers.read(cell, most < 1000)) <= most:
                pickups = " pgmbench does not model pickups." * (column == "demand" and value < 0)
                raise InputError(
                    f"{text_of(cell)} must lie between {least:g} and {most:g}.{pickups}"
                )
            return value

    def period(self, row: Row, first: str, last: str, times: Times) -> tuple[float, float]:
        ends = []
        for column, default in ((first, 0.0), (last, math.inf)):
            with self.at(row, column):
                ends.append(default if (cell := self.cell(row, column)) == "" else times.read(cell))
        if ends[1] < ends[0]:
            raise self.sheet.error(
                f"{self.text(row, last)} is before {self.text(row, first)}. "
                "Past midnight count on, so that 01:30 is 25:30.",
                row,
                last,
            )
        return ends[0], ends[1]

    @contextmanager
    def at(self, row: Row, column: str | None = None) -> Iterator[None]:
        """An InputError raised within gains this place."""
        try:
            yield
        except InputError as error:
            raise (error if error.file else self.sheet.error(error.cause, row, column)) from None

    def _ends_in_totals(self) -> bool:
        """The name alone does not tell, since a customer may be called Total."""
        if len(self.rows) < 2 or not _TOTAL.match(heading_key(self.cell(self.rows[-1], "name"))):
            return False
        for column in self._places.keys() - self._columns.text:
            with suppress(InputError):
                *parts, total = (
                    self._numbers.read(self.cell(row, column) or 0.0) for row in self.rows
                )
                if total and math.isclose(sum(parts), total):
                    return True
        return False

    def _find_columns(self) -> None:
        if not any(self._columns.is_heading(text_of(cell)) for cell in self.header.cells):
            known = ", ".join(self._columns.known)
            raise self.sheet.error(f"no row is a header. Name the columns, from: {known}.")
        for place, cell in enumerate(self.header.cells):
            if (name := _key(cell)) in self._places:
                raise self.sheet.error("the column appears twice. Keep one.", self.header, name)
            if name in self._columns.known:
                self._places[name] = place
        self._check_widths()
        for place in range(max(len(row.cells) for row in (self.header, *self.rows))):
            if place not in self._places.values() and self._columns.strict:
                self._pass_over(place)
        for name in self._columns.required:
            if name not in self._places:
                raise self.sheet.error(f"the column '{name}' is missing. Add it.", self.header)

    def _check_widths(self) -> None:
        widths = {len(row.cells) for row in self.rows}
        for row in self.rows if self.sheet.separator else ():
            surplus = row.cells[len(self.header.cells) :]
            if any(surplus) or (surplus and len(widths) > 1):
                raise self.sheet.error(
                    f"the row has {len(row.cells)} cells, but the header has "
                    f"{len(self.header.cells)}. Put quotes around any cell that holds "
                    f"'{self.sheet.separator}'.",
                    row,
                )

    def _pass_over(self, place: int) -> None:
        """Skip a column that cannot be a constraint. One that holds numbers might be."""
        heading, key = text_of(self.header[place]), heading_key(self.header[place])
        filled = [row for row in self.rows if row[place] != ""]
        row_numbers = not heading and place < min(self._places.values())
        if not filled or row_numbers or heading.startswith("#"):
            return
        if not heading:
            cause = f"cell {place + 1} of the row has no heading. Name its column, or clear it."
            raise self.sheet.error(cause, filled[0])
        absent = [name for name in self._columns.known if name not in self._places]
        hinted = [name for p, name in self._columns.hints.items() if re.fullmatch(p, key)]
        meant = [n for n in hinted if n in absent] or difflib.get_close_matches(
            key, absent, 1, 0.75
        )
        feature = next((name for p, name in _UNMODELLED.items() if re.search(p, key)), None)
        if meant and not feature:
            advice = f"Did you mean '{meant[0]}'?"
        elif feature:
            advice = f"pgmbench does not model {feature}."
        elif _REMARK.search(key):
            return
        elif any(re.match(r"\W?\d", text_of(row[place])) for row in filled):
            advice = f"It may be a constraint. {suggest(key, absent or self._columns.known)}"
        else:
            self.sheet.warn("ignored this unknown column.", self.header, heading)
            return
        cause = f"the column is unknown. {advice} To have it ignored, start its heading with #."
        raise self.sheet.error(cause, self.header, heading)


def _key(cell: Cell) -> str:
    key = "" if text_of(cell).startswith("#") else heading_key(cell)
    return _SAME.get(key, key)
