"""Read the routes of a written plan, which may have been edited and saved again."""

import math
import re
from collections import defaultdict
from pathlib import Path

from pgmbench.cvrp.formats.tables.records import Columns, Records
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet, name_key, read_csv, text_of
from pgmbench.cvrp.formats.tables.stops import near
from pgmbench.cvrp.formats.tables.workbook import is_workbook, read_sheets, sheet_names
from pgmbench.cvrp.formats.text import as_text, is_number, quoted
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import Solution
from pgmbench.errors import InputError

# The times, loads and distances follow from these, and are worked out afresh.
_READ = ("route", "vehicle", "stop", "name")
_COLUMNS = Columns(_READ, required=("route",), text=_READ, hints={}, strict=False)
_DATE = re.compile(r"(\d+|[A-Za-z]{3})([-/.: ](\d+|[A-Za-z]{2,3}))+")


def plan_sheet(path: Path) -> Sheet | None:
    """The table in this file, if it is a plan."""
    if is_workbook(path):
        titles = sorted(sheet_names(path), key=lambda title: name_key(title) != "plan")
        sheets = (read_sheets(path, [title])[0] for title in titles)
        if not (sheet := next(filter(_is_plan, sheets), None)):
            raise InputError("no sheet is a plan, with the columns route and name.", path)
        return sheet
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    sheet = read_csv(path, _COLUMNS.is_heading)
    return sheet if _is_plan(sheet) else None


def _is_plan(sheet: Sheet) -> bool:
    header = sheet.split(_COLUMNS.is_heading)[0].cells if sheet.rows else []
    return sum(_COLUMNS.is_heading(text_of(cell)) for cell in header) > 1


def read_plan(sheet: Sheet, instance: Instance) -> Solution:
    plan = _Plan(sheet, instance)
    routes: dict[str, list[Row]] = defaultdict(list)
    label = ""
    for row in plan.rows:
        label = name_key(plan.cell(row, "route")) or label  # an inserted row may lack it
        routes[label].append(row)
    plan.check_numbers()
    kinds = [plan.vehicle_type(rows) for rows in routes.values()]
    stops = tuple(map(plan.customers, routes.values(), kinds))
    used = [kind for kind, route in zip(kinds, stops, strict=True) if route]
    if None not in used:
        return Solution(stops, vehicle_types=tuple(kind or 0 for kind in kinds))
    if any(kind is not None for kind in used) and len(instance.vehicle_types) > 1:
        first = list(routes.values())[kinds.index(None)][0]
        raise sheet.error("name a vehicle for this route too, or for none.", first, "vehicle")
    return Solution(stops)


class _Plan(Records):
    def __init__(self, sheet: Sheet, instance: Instance):
        super().__init__(sheet, _COLUMNS)
        self._instance = instance
        self._types = [instance.type_name(index) for index in range(len(instance.vehicle_types))]
        self._stops_by_name = _by_name(list(instance.names or ()))

    def check_numbers(self) -> None:
        for row in self.rows:
            if (number := self.text(row, "stop")).isdecimal() and int(number) != self._stop(row):
                cause = f"this is not the number of {quoted(self.text(row, 'name'))}."
                self.sheet.warn(f"{cause} The names decide.", row, "stop")
                return

    def vehicle_type(self, rows: list[Row]) -> int | None:
        """The first that the route names, since a row that was moved may keep its old one."""
        named = [row for row in rows if self.text(row, "vehicle")]
        if not named or not self._instance.fleet:
            return None
        name = self.text(named[0], "vehicle")
        found = _by_name(self._types).get(name_key(name), [])
        found = [kind for kind in found if self._types[kind] == name] or found
        if len(found) != 1:
            cause = f"no type of vehicle is named {quoted(name)}.{near(name, self._types)}"
            raise self.sheet.error(cause, named[0], "vehicle")
        for row in named:
            if name_key(self.cell(row, "vehicle")) != name_key(name):
                cause = f"its route starts with {quoted(name)}, which is taken for all of it."
                self.sheet.warn(cause, row, "vehicle")
                break
        return found[0]

    def customers(self, rows: list[Row], vehicle_type: int | None) -> tuple[int, ...]:
        stops, depots = list(map(self._stop, rows)), self._instance.depots
        for row, stop in zip(rows[1:-1], stops[1:-1], strict=True):
            if stop < depots:
                raise self.sheet.error(
                    "this depot has rows of its route both before and after it. A stop that was "
                    "moved needs its new route's number, and a row between that route's depots. "
                    "pgmbench does not model several trips.",
                    row,
                )
        if vehicle_type is not None:
            kind = self._instance.vehicle_types[vehicle_type]
            for end, depot in ((0, kind.start), (-1, kind.last_stop)):
                if stops[end] < depots and stops[end] != depot and len(stops) > 1:
                    cause = (
                        f"this depot is not that of {self._types[vehicle_type]}, whose own is used."
                    )
                    self.sheet.warn(cause, rows[end])
        return tuple(stop for stop in stops if stop >= depots)

    def _stop(self, row: Row) -> int:
        """The name decides, since the stops may have been sorted or the name typed over."""
        name, names = self.text(row, "name"), self._instance.names
        found = self._stops_by_name.get(name_key(name), []) if name else []
        if len(found) == 1:
            return found[0]
        if self.text(row, "stop") or not (name and names):
            stop = self.number(row, "stop")
            if stop % 1 or stop >= self._instance.nodes:
                cause = f"the stops are 0 to {self._instance.nodes - 1}, and not {stop:g}."
                raise self.sheet.error(cause, row, "stop")
            # A spreadsheet turns names such as 007 and 3-4 into numbers and dates.
            if not (name and names) or stop in found or _may_be_converted(names[int(stop)], name):
                return int(stop)
        assert names
        cause = f"no stop is named {quoted(name)}.{near(name, list(names))}"
        several = f"several stops are named {quoted(name)}. Give its number in the column stop."
        raise self.sheet.error(several if found else cause, row, "name")


def _by_name(names: list[str]) -> dict[str, list[int]]:
    """Each name is known with and without the apostrophe that keeps it text."""
    found = defaultdict(list)
    for index, name in enumerate(names):
        for key in {name_key(name), name_key(as_text(name))}:
            found[key].append(index)
    return found


def _may_be_converted(name: str, saved: str) -> bool:
    if is_number(name) and is_number(saved := saved.replace(",", ".")):
        return math.isclose(float(name), float(saved), rel_tol=1e-5 if "E" in saved.upper() else 0)
    return bool(_DATE.fullmatch(name) and _DATE.fullmatch(saved))
