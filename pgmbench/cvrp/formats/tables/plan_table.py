"""A plan as a table: which of its columns names the stops, and each route's rows in order."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import Column
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet, name_key, read_csv, text_of
from pgmbench.cvrp.formats.tables.stops import NAMES, Labels
from pgmbench.cvrp.formats.tables.times import Times
from pgmbench.cvrp.formats.tables.workbook import is_workbook, read_sheet, sheet_names
from pgmbench.cvrp.limits import MAX_NODES
from pgmbench.cvrp.solution import RouteNumber
from pgmbench.plumbing.errors import InputError

LEFT_OUT, TOTAL = "left out", "total"  # in place of a route
_NO_ROUTE = (LEFT_OUT, TOTAL, "unassigned", "unserved", "n/a", "nan", "none", "-")
_ROUTE_LINE = re.compile(r"route\s*#?\s*\d*\s*:", re.IGNORECASE)  # of a .sol file
_ID = "(id|no|nr|number|name)?"


class PlanTable(Records):
    """Times, loads and distances follow from the routes, and are worked out afresh."""

    COLUMNS = (
        Column("route", f"(route|tour|trip|run|round){_ID}", holds="text"),
        Column("vehicle", f"(vehicle|van|truck|lorry)(type)?{_ID}", holds="text"),
        Column("stop", "stop(no|nr|number)", holds="text"),
        Column("name", NAMES, holds="text"),
        Column(
            "sequence",
            f"(stop|drop|visit)?(sequence|seq|position|pos){_ID} (drop|visit){_ID} "
            "(stop|drop|visit)order",
        ),
        Column("arrival", "eta (arrival)?time", holds="time"),
        Column("departure", holds="time"),
    )
    MOST_ROWS = 4 * MAX_NODES

    def __init__(self, sheet: Sheet, account: Account, labellings: Sequence[Labels]):
        """`labellings` are the stops' names, if they have any, and then their remarks."""
        super().__init__(sheet, account)
        if len(self.rows) > self.MOST_ROWS:
            raise sheet.error(f"the plan is longer than the limit of {self.MOST_ROWS:,} rows.")
        self.is_ours = {"stop", "name", "arrival", "departure"} <= self.places.keys()
        self.names = self._find_names(labellings)
        self.routes = self._group()
        if "sequence" in self.places:
            self._sort_by("sequence")
        elif not self.is_ours:
            self._check_order(has_names=bool(labellings))

    @classmethod
    def is_in(cls, sheet: Sheet) -> bool:
        columns = cls.columns_in(sheet)
        listed = any(_ROUTE_LINE.match(text_of(row[0])) for row in sheet.head)
        return not listed and ("route" in columns or columns > {"vehicle"})

    def _find_names(self, labellings: Sequence[Labels]) -> Labels | None:
        """Whatever its heading, the column that holds the stops' names or ids becomes `name`."""
        named, stop = self.places.get("name"), self.places.get("stop")
        for labels in labellings:
            for place in (place for place in (named, *self.unread(), stop) if place is not None):
                cells = {text_of(row[place]) for row in self.rows} - {""}
                known = [cell for cell in cells if cell in labels]
                # Numbers under another heading may as well count the stops.
                is_text = len(known) > len(cells) / 2 and not all(map(str.isdecimal, known))
                is_all = place == stop and labels is labellings[0] and len(known) == len(cells)
                if known and (place == named or is_text or is_all):
                    self.places["name"] = place
                    if place == stop:
                        del self.places["stop"]
                    return labels
        return labellings[0] if labellings and named is not None else None

    def _group(self) -> dict[RouteNumber, list[Row]]:
        column = "route" if "route" in self.places else "vehicle"
        if column not in self.places or not self.places.keys() & {"name", "stop"}:
            raise self.sheet.error("a plan needs the columns route and name.", self.header)
        routes: dict[RouteNumber, list[Row]] = defaultdict(list)
        spellings: dict[str, str] = {}
        label = "1"
        for row in self.rows:
            label = self.text(row, column) or label  # an inserted row may lack it
            label = spellings.setdefault(name_key(label), label)
            if name_key(label) not in _NO_ROUTE:
                routes[label if (number := whole(label)) is None else number].append(row)
        return routes

    def _sort_by(self, column: str) -> None:
        for rows in self.routes.values():
            order = {row.number: self.number(row, column) for row in rows}
            if len(set(order.values())) < len(rows):
                self.complain("its route has two stops with one number.", rows[0], column)
            rows.sort(key=lambda row: order[row.number])

    def _check_order(self, has_names: bool) -> None:
        """A planner's `stop` may count the drops, and so may a column of any other name."""
        stop = self.places.get("stop")
        if stop is not None and self.names and not self._stops_match(self.names):
            if self._counts(stop):
                self._sort_by("stop")
            elif self._is_unsorted(stop):
                self._doubt_order(stop)
            del self.places["stop"]
            return
        if stop is not None and has_names and not self.names and self._counts(stop):
            for heading in list(self.unread().values())[:1]:
                cause = "it has no names of this day's stops, and 'stop' only counts each route's."
                self.complain(f"{cause} Add the column 'name'.", self.header, heading)
        for place, heading in self.unread().items():
            if not heading.startswith("#") and self._counts(place) and self._is_unsorted(place):
                self._doubt_order(place)
        if self.has("arrival") and not self._is_in_time_order():
            self._doubt_order(self.places["arrival"])

    def _doubt_order(self, place: int) -> None:
        cause = "this may be the order of the stops, which the rows are not in. Sort them, or"
        self.complain(
            f"{cause} start the heading with #.", self.header, text_of(self.header[place])
        )

    def _numbers(self, place: int) -> list[list[int]]:
        """Those of a column, route by route. Anything else stands as -1."""
        return [
            [-1 if (number := whole(text_of(row[place]))) is None else number for row in rows]
            for rows in self.routes.values()
        ]

    def _counts(self, place: int) -> bool:
        """Whether it numbers each route's rows from 0 or 1."""
        return all(
            min(own) in (0, 1) and sorted(own) == list(range(min(own), min(own) + len(own)))
            for own in self._numbers(place)
        )

    def _is_unsorted(self, place: int) -> bool:
        given = ([number for number in own if number >= 0] for own in self._numbers(place))
        return any(own != sorted(own) for own in given)

    def _is_in_time_order(self) -> bool:
        times = Times(self.times())
        cells = ([self.cell(row, "arrival") for row in rows] for rows in self.routes.values())
        try:
            arrivals = [[times.read(cell) for cell in own if cell != ""] for own in cells]
        except InputError:  # then they tell nothing
            return True
        return all(own == sorted(own) for own in arrivals)

    def _stops_match(self, names: Labels) -> bool:
        """Whether the column `stop` holds the instance's numbers for these names."""
        return all(
            whole(self.text(row, "stop")) in found
            for row in chain(*self.routes.values())
            if self.text(row, "stop") and (found := names.find(self.cell(row, "name")))
        )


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
    return sheet if PlanTable.is_in(sheet) else None


def whole(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,9})([.,]0)?", text)
    return int(match[1]) if match else None
