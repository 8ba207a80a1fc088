"""The kinds of load of a day: which columns of the stops belong to which capacity."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.tables.headings import VOLUMES, WEIGHTS, factor_of
from pgmbench.cvrp.formats.tables.records import AS_A_REMARK, Records, scaled
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.limits import MAX_KINDS

_PLURALS = ("", "s", "es")


@dataclass
class Kind:
    unit: str  # that of its first column among the stops, into which the others are converted
    capacity: str  # the vehicles' column
    factor: float  # what converts that
    amounts: dict[str, Array] = field(default_factory=dict)  # the demands and the pickups


def read_kinds(stops: Stops, vehicles: Records) -> list[Kind]:
    """In the order of their units, since that of the columns must change nothing."""
    capacities = vehicles.load_columns("capacity")
    capacities = list(filter(vehicles.has, capacities)) or capacities[:1]
    kinds: dict[str, Kind] = {}
    spare, sound = set(capacities), True
    for column in stops.amounts:
        capacity = _capacity_for(stops.unit(column), vehicles, capacities)
        spare.discard(capacity or "")
        if stops.has(column) and capacity:
            _add(kinds, stops, column, vehicles, capacity)
        elif stops.has(column):
            sound = False
            _complain_of(stops, column, vehicles, capacities)
    for capacity in filter(spare.__contains__, capacities) if kinds and sound else ():
        cause = f"no column of the stops is a load of this kind. {AS_A_REMARK}"
        vehicles.complain(cause, vehicles.header, capacity)
    if len(kinds) > MAX_KINDS:
        cause = f"there are {len(kinds)} kinds of load, but the limit is {MAX_KINDS}."
        stops.complain(f"{cause} Leave out one that never fills a vehicle.", stops.header)
    ordered = sorted(kinds.values(), key=lambda kind: kind.unit)[:MAX_KINDS]
    return ordered or [Kind("", "capacity", 1)]


def amounts_of(kinds: list[Kind], what: str, stops: int) -> NDArray[Any]:
    """[stop, kind]"""
    return np.column_stack([kind.amounts.get(what, np.zeros(stops)) for kind in kinds])


def _capacity_for(unit: str, vehicles: Records, capacities: list[str]) -> str | None:
    """One in the same unit, or in one that converts. A missing unit fits if there is no choice."""
    units = {column: vehicles.unit(column) for column in capacities}
    fitting = [column for column in capacities if _conversion(units[column], unit)]
    if len(capacities) == 1 and not (unit and units[capacities[0]]):
        return capacities[0]
    return min(fitting, key=lambda column: units[column] != unit, default=None)


def _add(
    kinds: dict[str, Kind], stops: Stops, column: str, vehicles: Records, capacity: str
) -> None:
    unit, what = stops.unit(column), stops.headings[column].column.name
    stated = vehicles.unit(capacity)
    kind = kinds.setdefault(capacity, Kind(unit, capacity, _conversion(stated, unit) or 1))
    factor = _conversion(unit or kind.unit, kind.unit or stated)
    if what in kind.amounts or not factor:
        stops.complain(
            f"this and another column would both count against '{vehicles.heading(capacity)}'. "
            "Give each kind of load a unit, as in demand_kg and pickup_kg, and the vehicles a "
            f"capacity_kg to match. {AS_A_REMARK}",
            stops.header,
            column,
        )
    else:
        kind.amounts[what] = np.array([scaled(a, factor) for a in stops.amounts[column].tolist()])


def _complain_of(stops: Stops, column: str, vehicles: Records, capacities: list[str]) -> None:
    unit, heading = stops.unit(column), stops.heading(column)
    if not capacities:
        cause = f"the stops have '{heading}', so add the column 'capacity'."
    elif not unit:
        cause = f"there are several capacities, so the stops' '{heading}' needs the unit of one."
    else:
        cause = (
            f"no capacity is in {unit}, as the stops' '{heading}' is. Give both in one unit, or "
            f"add the column 'capacity_{unit}'."
        )
    vehicles.complain(cause, vehicles.header)


def _conversion(unit: str, into: str) -> float | None:
    if any(one + end == other for one, other in ((unit, into), (into, unit)) for end in _PLURALS):
        return 1
    for measure, units in (("weight", WEIGHTS), ("volume", VOLUMES)):
        one, other = factor_of(unit, units), factor_of(into, units)
        if one and other:
            return one / other
        if measure in (unit, into) and (one or other):
            return 1
    return None
