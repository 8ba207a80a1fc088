"""The table of vehicles."""

import math
from dataclasses import replace

from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables import headings
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import Column, factor_of
from pgmbench.cvrp.formats.tables.records import Records, scaled
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet, name_key, words_of
from pgmbench.cvrp.formats.tables.stops import Stops, near
from pgmbench.cvrp.formats.tables.times import Times
from pgmbench.cvrp.formats.text import is_unlimited, quoted
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_LOAD, MAX_TYPES

_WHAT = "(vehicle|van|truck|lorry)"
_MANY = "(vehicles|vans|trucks|lorries)"
_DEPOT = "(depot|location|base)(id|name)?"
_COST = "(cost|costs|rate|price|variablecost)"
_NUMBERS = ("", "number", "no", "nr")  # headings that may count vehicles, or label them
_RATES = ("cost_per_km", "cost_per_hour")
NAMES = f"{_WHAT}(name)? {_WHAT}?(type|id|no|nr) {_WHAT}number plate registration driver"


class Vehicles(Records):
    COLUMNS = (
        Column("name", NAMES, holds="text"),
        Column(
            "count",
            f"(number|no|num)(of)?{_MANY} {_MANY}(available)? {_WHAT}count (number|num)?available "
            "quantity qty fleetsize",
        ),
        Column(
            "capacity",
            f"(max|{_WHAT}|load|weight)?capacity (max)?(payload|load|weight|volume) "
            f"(max)?(kgs?|m3|{headings.PIECES})",
            holds="load",
        ),
        Column("start", f"(start|home)?{_DEPOT} from", holds="text"),
        Column("end", f"(end|return){_DEPOT} to", holds="text"),
        Column("fixed_cost", f"fixed({_COST})?(perday)? {_COST}(per)?day (day|daily){_COST}"),
        Column(
            "cost_per_km",
            f"(per)?km{_COST} perkm",
            {unit: 1 / km for unit, km in headings.LENGTHS.items()},
            stems=f"{_COST}(per)?",
        ),
        Column("cost_per_hour", f"{_COST}(per)?(h|hr|hour) (hour|hourly){_COST} perhour"),
        Column(
            "shift_start", "(shift|available|time)from starttime earliest(start)?", holds="time"
        ),
        Column("shift_end", "(shift|available|time)(to|until) endtime latest(end)?", holds="time"),
        Column("shift", "workinghours", holds="time"),
        Column("has", "skills? equipment features? capabilities", holds="text"),
        Column("speed_kmh", "(average|avg)?speed", headings.SPEEDS),
    )
    MOST_ROWS = MAX_CUSTOMERS

    def __init__(self, sheet: Sheet, account: Account, *stops: Stops):
        super().__init__(sheet, account, *stops)
        self.drop_totals()
        self.listed = self.rows  # also those with a count of 0, whose depots stay depots
        counts = list(map(self._count, self.listed))
        self.rows = [row for row, count in zip(self.listed, counts, strict=True) if count != 0]
        self.counts = [count for count in counts if count != 0]
        if not 1 <= len(self.rows) <= MAX_TYPES:
            raise sheet.error(
                f"there are {len(self.rows):,} types of vehicle, but a day needs 1 to {MAX_TYPES}. "
                "Give equal vehicles one row, with a count."
            )
        numbered = any(
            "".join(words_of(text)) in _NUMBERS for text in self.unread().values() if text
        )
        if (len(self.rows) > 1 or numbered) and not self.has("count"):
            self.complain(
                "without a count, each row may be one vehicle, or as many as are needed. "
                "Add the column 'count', with 1, another number, or inf for no limit."
            )
        self.rates = self._rates()
        self.speeds = list(map(self._speed, self.rows)) if self.has("speed_kmh") else None

    def ends(self, stops: Stops) -> dict[int, tuple[int, int | None]]:
        """By the number of each listed row, the stops where it starts and, if it says so, ends."""
        return {
            row.number: (self._depot(stops, row, "start") or 0, self._depot(stops, row, "end"))
            for row in self.listed
        }

    def types(self, stops: Stops, times: Times) -> list[VehicleType]:
        """Without their depots, customers and speeds, which depend on the other tables."""
        factor, types = self._load_factor(stops), []
        no_limit = None if stops.has("demand") else 1
        if stops.has("demand") and "capacity" not in self.places:
            self.complain("the stops have demands, so add the column 'capacity'.", self.header)
            return []
        for row, count, (per_km, per_hour) in zip(self.rows, self.counts, self.rates, strict=True):
            capacity = self.number(row, "capacity", no_limit, MAX_LOAD)
            fixed_cost = self.number(row, "fixed_cost", 0)
            shift = self.period(row, times, "shift_start", "shift_end", "shift")
            if math.isnan(capacity + fixed_cost + per_km + per_hour):
                continue
            with self.at(row):
                kind = VehicleType(
                    scaled(capacity, factor),
                    count,
                    name=self.text(row, "name") or None,
                    fixed_cost=fixed_cost,
                    distance_cost=per_km,
                    duration_cost=per_hour / 60,
                    returns=not self._is_open(row),
                )
                types.append(kind if shift == (0, math.inf) else replace(kind, shift=shift))
        return types

    def _count(self, row: Row) -> int | None:
        text = self.text(row, "count")
        if not text or is_unlimited(text) or name_key(text) in ("unlimited", "no limit"):
            return None
        if (count := self.number(row, "count")) % 1 > 0:
            self.complain(f"{text} must be a whole number.", row, "count")
        return int(count) if count % 1 == 0 else None

    def _rates(self) -> list[tuple[float, float]]:
        """For a kilometre and for an hour. A day that gives neither costs its distance."""
        rates = [(self.number(r, _RATES[0], 0), self.number(r, _RATES[1], 0)) for r in self.rows]
        if not any(map(any, rates)):
            return [(float(self.cell(row, _RATES[0]) == ""), 0) for row in self.rows]
        for row in self.rows:
            if not any(self.text(row, column) for column in (*_RATES, "fixed_cost")):
                self.complain(
                    "this vehicle has no costs, though others do. Give one, if only 0.", row
                )
        return rates

    def _speed(self, row: Row) -> float:
        if (speed := self.number(row, "speed_kmh", most=1e6)) == 0:
            self.complain("it must be above 0.", row, "speed_kmh")
        return speed or math.nan

    def _load_factor(self, stops: Stops) -> float:
        """What turns a capacity into the unit of the demands."""
        demand, capacity = load_unit(stops, "demand"), load_unit(self, "capacity")
        if not (demand and capacity) or demand.removesuffix("s") == capacity.removesuffix("s"):
            return 1
        for kind, units in (("weight", headings.WEIGHTS), ("volume", headings.VOLUMES)):
            one, other = factor_of(demand, units), factor_of(capacity, units)
            if one and other:
                return other / one
            if kind in (demand, capacity) and (one or other):
                return 1
        cause = f"this is in {capacity}, but the stops' '{stops.heading('demand')}' is in {demand}."
        self.complain(f"{cause} Give both in one unit.", self.header, "capacity")
        return 1

    def _is_open(self, row: Row) -> bool:
        return name_key(self.cell(row, "end")) == "none"

    def _depot(self, stops: Stops, row: Row, column: str) -> int | None:
        if (cell := self.cell(row, column)) == "" or (column == "end" and self._is_open(row)):
            return None
        found = next(filter(None, (labels.find(cell) for labels in stops.labellings)), [])
        found = [stop for stop in found if not stops.demands[stop]] or found
        if len(found) == 1:
            return found[0]
        name = quoted(self.text(row, column))
        rows = " and ".join(str(stops.rows[stop].number) for stop in found[:2])
        several = f"{name} is in rows {rows} of the stops. Give the depot a name of its own."
        unknown = f"no stop is named {name}.{near(cell, stops.names)}"
        self.complain(several if found else unknown, row, column)
        return None


def load_unit(table: Records, column: str) -> str:
    """As the heading states it, or as it is one itself, such as 'Pallets'."""
    if not (heading := table.headings.get(column)):
        return ""
    last = words_of(table.heading(column))[-1]
    is_unit = factor_of(last, dict.fromkeys(["weight|volume|kgs?|m3", headings.PIECES], 1))
    return heading.unit or (last if is_unit else "")
