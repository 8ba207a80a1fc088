"""The table of vehicles, and the skills that decide which customers each may serve."""

import math
import re

from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables.records import Columns, Records
from pgmbench.cvrp.formats.tables.sheet import Row, Sheet, name_key
from pgmbench.cvrp.formats.tables.stops import Stops, near
from pgmbench.cvrp.formats.tables.values import Times
from pgmbench.cvrp.formats.text import is_unlimited, quoted
from pgmbench.cvrp.limits import MAX_LOAD, MAX_TYPES

COLUMNS = Columns(
    known=(
        *("name", "count", "capacity", "start", "end", "fixed_cost", "cost_per_km"),
        *("cost_per_hour", "shift_start", "shift_end", "has", "speed_kmh"),
    ),
    required=(),
    text=("name", "start", "end", "has", "shift_start", "shift_end"),
    hints={
        r"vehicle|type|vehicle_(type|name)": "name",
        r"number|quantity|available|vehicles": "count",
        r"payload|load|capacity_[a-z]+": "capacity",
        r"depot|from|start_depot|base": "start",
        r"to|end_depot": "end",
        r"skills?|equipment|features?": "has",
        r"speed\w*": "speed_kmh",
    },
)


class Vehicles(Records):
    def __init__(self, sheet: Sheet, stops: Stops):
        super().__init__(sheet, COLUMNS, stops)
        self._stops = stops
        ends = {self._depot(row, column) for row in self.rows for column in ("start", "end")}
        self.depots = sorted(stop for stop in ends if stop is not None)  # as indices of the stops
        self.rows = [row for row in self.rows if self._count(row) != 0]
        if not 1 <= len(self.rows) <= MAX_TYPES:
            raise sheet.error(
                f"there are {len(self.rows)} types of vehicle, but a day needs 1 to {MAX_TYPES}. "
                "Give equal vehicles one row, with a count."
            )

    def speeds(self) -> list[float]:
        speeds = [self.number(row, "speed_kmh", most=1e6) for row in self.rows]
        if 0 in speeds:
            raise self.sheet.error("it must be above 0.", self.rows[speeds.index(0)], "speed_kmh")
        return speeds

    def fleet(self, order: list[int], speeds: list[float], times: Times) -> list[VehicleType]:
        """`order` holds the index in the table of stops of each of the instance's nodes."""
        fleet = []
        for row, speed, allowed in zip(self.rows, speeds, self._allowed(order), strict=True):
            start, end = self._depot(row, "start") or 0, self._depot(row, "end")
            shift = self.period(row, "shift_start", "shift_end", times)
            no_limit = None if self._stops.has("demand") else 1
            with self.at(row):
                kind = VehicleType(
                    self.number(row, "capacity", no_limit, MAX_LOAD),
                    self._count(row),
                    name=self.text(row, "name") or None,
                    fixed_cost=self.number(row, "fixed_cost", 0),
                    distance_cost=self.number(row, "cost_per_km", 1),
                    duration_cost=self.number(row, "cost_per_hour", 0) / 60,
                    start=order.index(start),
                    end=None if end is None else order.index(end),
                    returns=not self._is_open(row),
                    shift=None if shift == (0, math.inf) else shift,
                    allowed=allowed,
                    speed=speed,
                )
            fleet.append(kind)
        return fleet

    def _count(self, row: Row) -> int | None:
        if not (text := self.text(row, "count")) or is_unlimited(text):
            return None
        if (count := self.number(row, "count")) % 1:
            raise self.sheet.error(f"{text} must be a whole number.", row, "count")
        return int(count)

    def _is_open(self, row: Row) -> bool:
        return name_key(self.cell(row, "end")) == "none"

    def _depot(self, row: Row, column: str) -> int | None:
        if (cell := self.cell(row, column)) == "":
            return 0 if column == "start" else None
        if column == "end" and self._is_open(row):
            return None
        with self.at(row, column):
            return self._stops.find(cell)

    def _allowed(self, order: list[int]) -> list[list[int]]:
        stops, customers = self._stops, range(len(self.depots), len(order))
        rows = [stops.rows[order[customer]] for customer in customers]
        needs = [_phrases(stops.text(row, "needs")) for row in rows]
        has = [_phrases(self.text(row, "has")) for row in self.rows]
        # Spaces separate skills too, except in a phrase that both tables use.
        whole = set().union(*needs) & set().union(*has)
        needs, has = (
            [{s for p in phrases for s in ([p] if p in whole else p.split())} for phrases in side]
            for side in (needs, has)
        )
        known = sorted(set().union(*has))
        for row, skills in zip(rows, needs, strict=True):
            for skill in sorted(skills.difference(known)):
                cause = f"no vehicle has {quoted(skill)}.{near(skill, known)}"
                if near(skill, known) or stops.cell(row, "skip_cost") == "":
                    raise stops.sheet.error(cause, row, "needs")
                stops.sheet.warn(f"{cause} The stop is left out.", row, "needs")
        return [[c for c, need in zip(customers, needs, strict=True) if need <= own] for own in has]


def _phrases(text: str) -> set[str]:
    return {name_key(phrase) for phrase in re.split(r"[,;|+/&\n]", text)} - {""}
