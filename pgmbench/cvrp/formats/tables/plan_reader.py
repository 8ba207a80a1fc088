"""Read the routes of a plan: one of pgmbench's, perhaps edited, or a planner's own list."""

import math
import re
from collections import defaultdict

from pgmbench.cvrp.assignment import cheapest_types
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import recognise
from pgmbench.cvrp.formats.tables.plan_table import PlanTable, whole
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet, name_key, text_of
from pgmbench.cvrp.formats.tables.stops import Labels, Stops, near
from pgmbench.cvrp.formats.text import as_text, is_number, quoted
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import RouteNumber, Solution

_DATE = re.compile(r"(\d+|[A-Za-z]{3})([-/.: ](\d+|[A-Za-z]{2,3}))+")
_MOST_HINTS = 20  # each compares a name with all the others


def read_plan(sheet: Sheet, instance: Instance) -> Solution:
    remarks = instance.notes.stops.values() if instance.notes else ()
    labellings = [Labels(texts) for texts in (instance.names, *remarks) if texts]
    account = Account(sheet.source)
    with account.settling():
        return _Routes(PlanTable(sheet, account, labellings), instance).solution()


class _Routes:
    """What the instance lacks, such as a cancelled order, is a fault of the routes."""

    def __init__(self, table: PlanTable, instance: Instance):
        self._table, self._instance, self._faults = table, instance, list[str]()
        self._types = [instance.type_name(index) for index in range(len(instance.vehicle_types))]

    def solution(self) -> Solution:
        by_route, stops = self._table.routes, self._stops()
        kinds = [self._vehicle_type(number, rows) for number, rows in by_route.items()]
        routes = tuple(
            self._customers([(row, stop) for row in rows for stop in stops[row.number]], kind)
            for rows, kind in zip(by_route.values(), kinds, strict=True)
        )
        if self._faults and not any(routes):
            raise self._table.sheet.error(f"no row is of this day: {self._faults[0]}.")
        types = None
        if any(kind is not None for kind in kinds):
            spare = cheapest_types(self._instance, routes) if None in kinds else [0] * len(kinds)
            types = tuple(other if k is None else k for k, other in zip(kinds, spare, strict=True))
        numbers, faults = tuple(by_route), tuple(self._faults)
        return Solution(routes, vehicle_types=types, numbers=numbers, faults=faults)

    def _stops(self) -> dict[int, list[int]]:
        """By each row's number. The last row that names a place has the rest of its orders."""
        stops: dict[int, list[int]] = {}
        shared: dict[tuple[int, ...], list[tuple[RouteNumber, Row]]] = defaultdict(list)
        for route, rows in self._table.routes.items():
            for row in rows:
                if len(found := self._candidates(route, row)) > 1:
                    shared[tuple(found)].append((route, row))
                else:
                    stops[row.number] = found
        taken = set[int]().union(*stops.values())
        for orders, visits in shared.items():
            left = [stop for stop in orders if stop not in taken] or [orders[0]]
            if not self._are_alike(left, in_one_route=len(dict(visits)) == 1):
                cause = f"several stops are named {quoted(self._table.text(visits[0][1], 'name'))}."
                remedy = "Tell them apart by a column of the stops, such as demand."
                self._table.complain(f"{cause} {remedy}", visits[0][1], "name")
            for index, (_, row) in enumerate(visits, 1):
                stops[row.number] = left[index - 1 : index if visits[index:] else None] or left[:1]
        return stops

    def _are_alike(self, stops: list[int], in_one_route: bool) -> bool:
        """Whether it does not matter which of them a row means."""
        instance = self._instance
        amounts = (
            () if in_one_route else (instance.demands, instance.pickups, instance.service_times)
        )
        facts = instance.distances, instance.windows, *amounts
        return all((fact[stops] == fact[stops[0]]).all() for fact in facts if fact is not None)

    def _candidates(self, route: RouteNumber, row: Row) -> list[int]:
        """The name decides, since the stops may have been sorted or the name typed over."""
        table, name = self._table, self._table.text(row, "name")
        number = whole(table.text(row, "stop"))
        own = [number] if number is not None and number < self._instance.nodes else []
        if not (name and table.names):
            if number is None:
                table.complain("give the stop's name or number.", row)
            elif not own:
                self._faults.append(f"route {route} has stop {number}, which there is not")
            return own
        found = table.names.find(name) or table.names.find(name.removeprefix("'"))
        if not found and own and _is_saved_as(table.names.texts[own[0]], name):
            return own
        if not found:
            hint = near(name, table.names.texts) if len(self._faults) < _MOST_HINTS else ""
            hint = hint and f" ({hint.strip()})"
            self._faults.append(f"route {route} has {quoted(name)}, which is no stop{hint}")
        for place, heading in table.unread().items() if found[1:] else ():
            found = [s for s in found if self._agrees(s, heading, text_of(row[place]))] or found
        return own if own and own[0] in found else found

    def _agrees(self, stop: int, heading: str, text: str) -> bool:
        """Whether a further cell of a row is this stop's remark, demand or pickup."""
        instance = self._instance
        if instance.notes and heading in instance.notes.stops:
            return name_key(instance.notes.stops[heading][stop]) == name_key(text)
        column = recognise(heading, Stops.COLUMNS)
        if not column or column.column.holds != "load" or name_key(heading).startswith("load"):
            return False
        loads = instance.loads[0]
        amounts = loads.deliveries if column.column.name == "demand" else loads.pickups
        return any(
            name in ("", column.unit) and text.replace(",", ".") == instance.show_load(amount, kind)
            for kind, (name, amount) in enumerate(
                zip(instance.load_names, amounts[stop], strict=True)
            )
        )

    def _vehicle_type(self, route: RouteNumber, rows: list[Row]) -> int | None:
        """The first that the route names, since a row that was moved may keep its old one."""
        table, notes = self._table, self._instance.notes
        named = {name_key(text): row for row in rows[::-1] if (text := table.text(row, "vehicle"))}
        if not named or not self._instance.fleet:
            return None
        first, *others = sorted(named.values(), key=rows.index)
        name = table.text(first, "vehicle")
        if others and not table.is_ours:
            cause = f"this route also has {quoted(name)}. Give each vehicle's route its own number."
            table.complain(cause, others[0], "vehicle")
        for labels in map(Labels, (self._types, *(notes.vehicles.values() if notes else ()))):
            for text in (name, name.removeprefix("'"), re.sub(r"\W+\d+$", "", name)):  # 'van 2'
                if len(found := labels.find(text)) == 1:
                    return found[0]
        self._faults.append(f"route {route} has the vehicle {quoted(name)}, which there is not")
        return None

    def _customers(self, stops: list[tuple[Row, int]], vehicle_type: int | None) -> tuple[int, ...]:
        depots = self._instance.depots
        if within := [row for row, stop in stops[1:-1] if stop < depots]:
            self._table.complain(
                "this depot has rows of its route both before and after it. A stop that was "
                "moved needs its new route's number, and a row between that route's depots. "
                "pgmbench does not model several trips.",
                within[0],
            )
        customers = tuple(stop for _, stop in stops if stop >= depots)
        if vehicle_type is not None and customers:
            kind = self._instance.vehicle_types[vehicle_type]
            for (row, stop), own in ((stops[0], kind.start), (stops[-1], kind.last_stop)):
                if stop < depots and stop != own:
                    self._faults.append(
                        f"row {row.number} has {self._types[vehicle_type]} at "
                        f"{self._instance.show_stop(stop)}, where it does not start or end"
                    )
        return customers


def _is_saved_as(name: str, saved: str) -> bool:
    """A spreadsheet turns names such as 007 and 3-4 into numbers and dates."""
    if is_number(name) and is_number(saved := saved.replace(",", ".")):
        return math.isclose(float(name), float(saved), rel_tol=1e-5 if "E" in saved.upper() else 0)
    return bool(_DATE.fullmatch(name) and _DATE.fullmatch(saved)) or as_text(name) == saved
