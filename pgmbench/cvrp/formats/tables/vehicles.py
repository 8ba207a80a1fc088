"""The table of vehicles."""

import math
import re
from dataclasses import replace

from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables import headings
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import Column
from pgmbench.cvrp.formats.tables.loads import Kind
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
_RATES = ("cost_per_km", "cost_per_hour", "cost_per_driving_hour")
_LONGEST = "max(imum)?(work(ing)?|shift|route)?"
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
        Column("cost_per_driving_hour", f"{_COST}(per)?driving(h|hr|hour) driving{_COST}perhour"),
        Column(
            "max_hours",
            f"{_LONGEST}(hours|hrs)",
            {unit: minutes / 60 for unit, minutes in headings.DURATIONS.items()},
            stems=f"{_LONGEST}(duration|time)",
        ),
        Column(
            "shift_start", "(shift|available|time)from starttime earliest(start)?", holds="time"
        ),
        Column("shift_end", "(shift|available|time)(to|until) endtime latest(end)?", holds="time"),
        Column("shift", "workinghours", holds="time"),
        Column("has", "skills? equipment features? capabilities", holds="text"),
        Column("speed_kmh", "(average|avg)?speed", headings.SPEEDS),
        Column("roads", holds="text"),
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
        self.speeds = list(map(self._speed, self.rows))  # NaN where none is given

    def ends(self, stops: Stops) -> dict[int, tuple[int, int | None]]:
        """By the number of each listed row, the stops where it starts and, if it says so, ends."""
        return {
            row.number: (self._depot(stops, row, "start") or 0, self._depot(stops, row, "end"))
            for row in self.listed
        }

    def roads(self, row: Row) -> str:
        """The words in the names of its own tables of roads, if it has any."""
        return " ".join(words_of(self.cell(row, "roads")))

    def timed_columns(self) -> list[str]:
        """Those that it has which need driving times."""
        paid = (c for place, c in enumerate(_RATES) if place and any(r[place] for r in self.rates))
        return [*filter(self.has, ("shift_start", "shift_end", "shift", "max_hours")), *paid]

    def types(self, kinds: list[Kind], times: Times, only_driving: bool) -> list[VehicleType]:
        """Without their depots, customers and roads, which depend on the other tables.

        `only_driving` is whether the stops have neither service nor windows to pay for.
        """
        types = []
        for row, count, rates in zip(self.rows, self.counts, self.rates, strict=True):
            sizes = [
                scaled(self.number(row, k.capacity, None if k.amounts else 1, MAX_LOAD), k.factor)
                for k in kinds
            ]
            fixed_cost, longest = self.number(row, "fixed_cost", 0), self._longest(row)
            shift = self.period(row, times, "shift_start", "shift_end", "shift")
            if any(map(math.isnan, (*sizes, fixed_cost, longest, *rates))):
                continue
            with self.at(row):
                kind = VehicleType(
                    sizes,
                    count,
                    name=self.text(row, "name") or None,
                    fixed_cost=fixed_cost,
                    distance_cost=rates[0],
                    time_cost=rates[1] * (not only_driving) / 60,
                    duration_cost=(rates[2] + rates[1] * only_driving) / 60,
                    max_duration=longest,
                    returns=not self._is_open(row),
                )
                types.append(kind if shift == (0, math.inf) else replace(kind, shift=shift))
        return types

    def _longest(self, row: Row) -> float:
        """In minutes. A spreadsheet may hold it as a time, such as 9:30."""
        if time := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", self.text(row, "max_hours")):
            return 60 * int(time[1]) + int(time[2])
        return round(self.number(row, "max_hours", math.inf, 1e6) * 60, 6)

    def _count(self, row: Row) -> int | None:
        text = self.text(row, "count")
        if not text or is_unlimited(text) or name_key(text) in ("unlimited", "no limit"):
            return None
        if (count := self.number(row, "count")) % 1 > 0:
            self.complain(f"{text} must be a whole number.", row, "count")
        return int(count) if count % 1 == 0 else None

    def _rates(self) -> list[list[float]]:
        """In the order of _RATES. A day that gives none costs its distance."""
        rates = [[self.number(row, column, 0) for column in _RATES] for row in self.rows]
        if not any(map(any, rates)):
            return [[float(self.cell(row, _RATES[0]) == ""), 0, 0] for row in self.rows]
        for row in self.rows:
            if not any(self.text(row, column) for column in (*_RATES, "fixed_cost")):
                self.complain(
                    "this vehicle has no costs, though others do. Give one, if only 0.", row
                )
        return rates

    def _speed(self, row: Row) -> float:
        if (speed := self.number(row, "speed_kmh", math.nan, 1e6)) == 0:
            self.complain("it must be above 0.", row, "speed_kmh")
        return speed or math.nan

    def _is_open(self, row: Row) -> bool:
        return name_key(self.cell(row, "end")) == "none"

    def _depot(self, stops: Stops, row: Row, column: str) -> int | None:
        if (cell := self.cell(row, column)) == "" or (column == "end" and self._is_open(row)):
            return None
        found = next(filter(None, (labels.find(cell) for labels in stops.labellings)), [])
        found = [stop for stop in found if not stops.has_load[stop]] or found
        if len(found) == 1:
            return found[0]
        name = quoted(self.text(row, column))
        rows = " and ".join(str(stops.rows[stop].number) for stop in found[:2])
        several = f"{name} is in rows {rows} of the stops. Give the depot a name of its own."
        unknown = f"no stop is named {name}.{near(cell, stops.names)}"
        self.complain(several if found else unknown, row, column)
        return None
