"""Read the routes of a plan: one of pgmbench's, perhaps edited, or a planner's own list."""

import math
import re
from collections import defaultdict
from itertools import chain
from pathlib import Path

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.formats.tables import stops as stop_table
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import Column, recognise
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, name_key, read_csv, text_of
from pgmbench.cvrp.formats.tables.stops import Labels, near
from pgmbench.cvrp.formats.tables.times import Times
from pgmbench.cvrp.formats.tables.workbook import is_workbook, read_sheet, sheet_names
from pgmbench.cvrp.formats.text import as_text, is_number, quoted
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import MAX_NODES
from pgmbench.cvrp.solution import RouteNumber, Solution
from pgmbench.errors import InputError

LEFT_OUT, TOTAL = "left out", "total"  # in place of a route
_NO_ROUTE = (LEFT_OUT, TOTAL, "unassigned", "unserved")
_DATE = re.compile(r"(\d+|[A-Za-z]{3})([-/.: ](\d+|[A-Za-z]{2,3}))+")
_NUMBER = "(id|no|nr|number|name)?"


class PlanTable(Records):
    """Times, loads and distances follow from the routes, and are worked out afresh."""

    COLUMNS = (
        Column("route", f"(route|tour|trip|run|round){_NUMBER}", holds="text"),
        Column("vehicle", f"(vehicle|van|truck|lorry)(type)?{_NUMBER}", holds="text"),
        Column("stop", f"stop{_NUMBER}", holds="text"),
        Column("name", stop_table.NAMES, holds="text"),
        Column(
            "sequence",
            f"(stop|drop|visit)?(sequence|seq|position|pos){_NUMBER} (drop|visit)(order|no|nr|number)? stoporder",
        ),
        Column("arrival", "eta (arrival)?time", holds="time"),
        Column("departure", holds="time"),
    )
    MOST_ROWS = 4 * MAX_NODES

    @classmethod
    def is_in(cls, sheet: Sheet) -> bool:
        cells = sheet.header(cls.is_heading).cells if sheet.head else []
        found = (recognise(text_of(cell), cls.COLUMNS) for cell in cells)
        names = {heading.column.name for heading in found if heading}
        return len(cells) > 1 and ("route" in names or {"vehicle", "sequence"} <= names)


def plan_sheet(path: Path) -> Sheet | None:
    """The table in this file, if it is a plan."""
    if is_workbook(path):
        titles = sorted(sheet_names(path), key=lambda title: name_key(title) != "plan")
        sheets = (read_sheet(path, title, PlanTable.MOST_ROWS) for title in titles)
        if not (sheet := next(filter(PlanTable.is_in, sheets), None)):
            raise InputError("no sheet is a plan, with the columns route and name.", path)
        return sheet
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    sheet = read_csv(path, PlanTable.is_heading)
    if sheet.head and re.match(r"(?i)route\s*#?\s*\d*\s*:", text_of(sheet.head[0][0])):
        return None
    if not PlanTable.is_in(sheet) and not PlanTable.is_heading(
        text_of(sheet.head[0][0] if sheet.head else "")
    ):
        return None
    return sheet


def read_plan(sheet: Sheet, instance: Instance) -> Solution:
    account = Account(sheet.source)
    with account.settling():
        return _Plan(sheet, account, instance).solution()


class _Plan(PlanTable):
    def __init__(self, sheet: Sheet, account: Account, instance: Instance):
        super().__init__(sheet, account)
        if len(self.rows) > self.MOST_ROWS:
            raise sheet.error(f"the plan is longer than the limit of {self.MOST_ROWS:,} rows.")
        self._instance, self._faults = instance, list[str]()
        self._is_ours = {"stop", "name", "arrival", "departure"} <= self.places.keys()
        self._types = [instance.type_name(index) for index in range(len(instance.vehicle_types))]
        self._names = self._find_names()
        self._routes = self._group()

    def solution(self) -> Solution:
        self._put_in_order()
        stops = self._stops()
        kinds = [self._vehicle_type(number, rows) for number, rows in self._routes.items()]
        routes = tuple(
            self._customers([(row, stop) for row in rows for stop in stops[row.number]], kind)
            for rows, kind in zip(self._routes.values(), kinds, strict=True)
        )
        if self._faults and not any(routes):
            raise self.sheet.error(f"no row is of this day: {self._faults[0]}.")
        types = None
        if any(kind is not None for kind in kinds):
            spare = cheapest_types(self._instance, routes) if None in kinds else [0] * len(kinds)
            types = tuple(other if k is None else k for k, other in zip(kinds, spare, strict=True))
        numbers, faults = tuple(self._routes), tuple(self._faults)
        return Solution(routes, vehicle_types=types, numbers=numbers, faults=faults)

    def _find_names(self) -> Labels | None:
        """Whatever its heading, the column with the stops' names is `name`.

        Another may stand for them if the table of stops has it too, such as that of their ids.
        """
        instance = self._instance
        if not instance.names:
            return None
        remarks = instance.notes.stops.values() if instance.notes else ()
        labellings = [Labels(instance.names), *map(Labels, remarks)]
        others = [place for place in (self.places.get("stop"), *self.unread()) if place is not None]

        def count(labels: Labels, place: int) -> int:
            cells = {text_of(row[place]) for row in self.rows} - {""}
            return sum(cell in labels for cell in cells if place == named or not cell.isdecimal())

        named = self.places.get("name")
        for labels in labellings:
            for place in [named] * (named is not None) + sorted(
                others, key=lambda p: -count(labels, p)
            ):
                if place is not None and count(labels, place):
                    self.places["name"] = place
                    if self.places.get("stop") == place:
                        del self.places["stop"]
                    return labels
        return labellings[0] if named is not None else None

    def _group(self) -> dict[RouteNumber, list[Row]]:
        column = "route" if "route" in self.places else "vehicle"
        if column not in self.places or not self.places.keys() & {"name", "stop"}:
            raise self.sheet.error("a plan needs the columns route and name.", self.header)
        routes: dict[RouteNumber, list[Row]] = defaultdict(list)
        numbers: dict[str, RouteNumber] = {}
        label = "1"
        for row in self.rows:
            label = self.text(row, column) or label  # an inserted row may lack it
            if name_key(label) not in _NO_ROUTE:
                whole = re.fullmatch(r"(\d{1,9})([.,]0)?", label)
                routes[
                    int(whole[1]) if whole else numbers.setdefault(name_key(label), label)
                ].append(row)
        return routes

    def _put_in_order(self) -> None:
        """The rows' own order holds, unless a column gives another."""
        if "sequence" in self.places:
            for rows in self._routes.values():
                order = {row.number: self.number(row, "sequence") for row in rows}
                if len(set(order.values())) < len(rows):
                    self.complain("its route has two stops with one number.", rows[0], "sequence")
                rows.sort(key=lambda row: order[row.number])
        elif not self._is_ours:
            self._check_order()

    def _check_order(self) -> None:
        """A planner's `stop` may count the drops, and so may a column of any other name."""
        stop = self.places.get("stop") if self._names and not self._has_stop_numbers() else None
        routes = list(self._routes.values())
        for place, heading in [*self.unread().items(), (stop, "stop")]:
            if place is None or heading.startswith("#"):
                continue
            texts = [[text_of(row[place]) for row in rows] for rows in routes]
            if not all(map(str.isdecimal, chain(*texts))):
                continue
            orders = [list(map(int, own)) for own in texts]
            counts = all(
                sorted(o) in (list(range(len(o))), list(range(1, len(o) + 1))) for o in orders
            )
            if place == stop and counts:
                for rows in routes:
                    rows.sort(key=lambda row: int(self.text(row, "stop")))
            elif (counts or place == stop) and any(own != sorted(own) for own in orders):
                cause = "this may be the order of the stops, which the rows are not in. If so, name"
                self.complain(
                    f"{cause} it 'sequence', and if not, start it with #.", self.header, heading
                )
        if stop is not None:
            del self.places["stop"]
        elif self.has("arrival"):
            self._check_times(routes)

    def _check_times(self, routes: list[list[Row]]) -> None:
        times = Times(self.times())
        for rows in routes:
            try:
                arrivals = [
                    times.read(cell) for r in rows if (cell := self.cell(r, "arrival")) != ""
                ]
            except InputError:  # they are of no use, then
                continue
            if arrivals != sorted(arrivals):
                cause = "the rows of this route are not in the order of these times. Sort them, or"
                self.complain(f"{cause} start the heading with #.", rows[0], "arrival")

    def _has_stop_numbers(self) -> bool:
        """Whether the column `stop` agrees with the names."""
        return self._names is not None and all(
            self.text(row, "stop") in map(str, found)
            for row in chain(*self._routes.values())
            if self.text(row, "stop") and (found := self._names.find(self.cell(row, "name")))
        )

    def _stops(self) -> dict[int, list[int]]:
        """By each row's number. A row that names a place stands for all its orders that are left."""
        found = {
            row.number: (number, self._candidates(number, row))
            for number, rows in self._routes.items()
            for row in rows
        }
        stops = {number: own for number, (_, own) in found.items() if len(own) < 2}
        taken, shared = set(chain(*stops.values())), defaultdict(list)
        for row in (row for row in self.rows if row.number in found.keys() - stops.keys()):
            shared[tuple(found[row.number][1])].append(row)
        for orders, rows in shared.items():
            left = [stop for stop in orders if stop not in taken] or [orders[0]]
            if len({found[row.number][0] for row in rows}) > 1 and not self._are_alike(left):
                cause = f"several stops are named {quoted(self.text(rows[0], 'name'))}."
                self.complain(f"{cause} Tell them apart by a column demand.", rows[0], "name")
            for index, row in enumerate(rows):
                stops[row.number] = left[index : None if row is rows[-1] else index + 1] or left[:1]
        return stops

    def _are_alike(self, stops: list[int]) -> bool:
        instance = self._instance
        facts = instance.demands, instance.windows, instance.service_times, instance.distances
        return all((a[stops] == a[stops[0]]).all() for a in facts if a is not None)

    def _candidates(self, route: RouteNumber, row: Row) -> list[int]:
        """The name decides, since the stops may have been sorted or the name typed over."""
        instance, name, number = self._instance, self.text(row, "name"), self.text(row, "stop")
        if not (name and self._names):
            if (stop := self._stop_number(row)) is None or stop >= instance.nodes:
                self._faults += [f"route {route} names stop {number}, which there is not"] * (
                    stop is not None
                )
                return []
            return [stop]
        found = self._names.find(name) or self._names.find(re.sub(r"(^|(?<=;))'", "", name))
        own = int(number) if number.isdecimal() and int(number[:9]) < instance.nodes else None
        if not found and own is not None and _is_saved_as(self._names.texts[own], name):
            return [own]
        if not found:
            hint = near(name, self._names.texts).replace(" Did you mean", " (did you mean")
            hint = hint and f"{hint})"
            self._faults.append(f"route {route} names {quoted(name)}, which is no stop{hint}")
        for place, heading in self.unread().items() if found[1:] else ():
            found = [s for s in found if self._agrees(s, heading, row[place])] or found
        return [own] if own is not None and own in found else found

    def _stop_number(self, row: Row) -> int | None:
        if whole := re.fullmatch(r"(\d{1,9})([.,]0)?", self.text(row, "stop")):
            return int(whole[1])
        self.complain("give the stop's name or number.", row, "name" if self._names else "stop")
        return None

    def _agrees(self, stop: int, heading: str, cell: Cell) -> bool:
        instance, text = self._instance, text_of(cell)
        if instance.notes and heading in instance.notes.stops:
            return name_key(instance.notes.stops[heading][stop]) == name_key(text)
        column = recognise(heading, stop_table.Stops.COLUMNS)
        is_demand = column is not None and column.column.name == "demand" and heading != "load"
        return is_demand and text.replace(",", ".") == instance.show_load(instance.demands[stop])

    def _vehicle_type(self, route: RouteNumber, rows: list[Row]) -> int | None:
        """The first that the route names, since a row that was moved may keep its old one."""
        name = next(filter(None, (self.text(row, "vehicle") for row in rows)), None)
        if not name or not self._instance.fleet:
            return None
        remarks = self._instance.notes.vehicles.values() if self._instance.notes else ()
        for labels in map(Labels, (self._types, *remarks)):
            for text in (name, name.lstrip("'"), re.sub(r"\W*\d+$", "", name)):  # as in 'van 2'
                if len(found := labels.find(text)) == 1:
                    return found[0]
        self._faults.append(f"route {route} names the vehicle {quoted(name)}, which there is not")
        return None

    def _customers(self, stops: list[tuple[Row, int]], vehicle_type: int | None) -> tuple[int, ...]:
        depots = self._instance.depots
        for row, _ in [(row, stop) for row, stop in stops[1:-1] if stop < depots][:1]:
            self.complain(
                "this depot has rows of its route both before and after it. A stop that was "
                "moved needs its new route's number, and a row between that route's depots. "
                "pgmbench does not model several trips.",
                row,
            )
        if vehicle_type is not None and len(stops) > 1:
            kind = self._instance.vehicle_types[vehicle_type]
            for (row, stop), own in ((stops[0], kind.start), (stops[-1], kind.last_stop)):
                if stop < depots and stop != own:
                    self._faults.append(
                        f"row {row.number} has {self._types[vehicle_type]} at "
                        f"{self._instance.show_stop(stop)}, where it does not start or end"
                    )
        return tuple(stop for _, stop in stops if stop >= depots)


def _is_saved_as(name: str, saved: str) -> bool:
    """A spreadsheet turns names such as 007 and 3-4 into numbers and dates."""
    if is_number(name) and is_number(saved := saved.replace(",", ".")):
        return math.isclose(float(name), float(saved), rel_tol=1e-5 if "E" in saved.upper() else 0)
    return bool(_DATE.fullmatch(name) and _DATE.fullmatch(saved)) or as_text(name) == saved
