"""A few lines on what was understood of a day, for its planner to check."""

import math
from collections.abc import Sequence

import numpy as np

from pgmbench.cvrp.deadlines import show_window
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.instance import Instance

_MOST_LISTED = 8


def summary(
    day: Instance, unit: str, tables: Sequence[Records], notes: dict[str, list[str]]
) -> dict[str, str]:
    """The text of each line, by its label. `unit` is that of the loads, if they have one."""
    unit = f" {unit}" * (unit not in ("", "weight", "volume"))
    renamed = [
        f"'{table.heading(name)}' as {name}"
        for table in tables
        for name, heading in table.headings.items()
        if heading.rank
    ]
    lines = {
        "Stops": _stops(day, unit),
        "Vehicles": _listed([_vehicle(day, index, unit) for index in range(len(day.views))], "; "),
        "Costs": _listed(list(dict.fromkeys(map(_costs, day.vehicle_types))), "; "),
    }
    lines |= {label: _listed(notes[label]) for label in ("Distances", "Driving")}
    lines["Columns"] = ", ".join(renamed)
    lines |= {label: _listed(texts) for label, texts in notes.items()}
    return {label: text for label, text in lines.items() if text}


def _stops(day: Instance, unit: str) -> str:
    assert day.names
    windows = np.empty((0, 2)) if day.windows is None else day.windows[day.depots :]
    facts = {
        "with a window": int((windows != [0, math.inf]).any(axis=1).sum()),
        "that may be left out": day.customers - len(day.required),
    }
    return ", ".join(
        [
            f"{day.customers:,} customer{'s' * (day.customers > 1)}",
            *(f"{count:,} {what}" for what, count in facts.items() if count),
            f"a demand of {day.show_load(day.demands.sum())}{unit}",
            f"served from {_listed(day.names[: day.depots], ' and ')}",
        ]
    )


def _vehicle(day: Instance, index: int, unit: str) -> str:
    kind = day.vehicle_types[index]
    text = f"{kind.count or 'any number of'} {day.type_name(index)}"
    text += f" for {day.show_load(kind.capacity)}{unit}" * bool(day.demands.any())
    return text + (f", {show_window(*kind.shift, True)}" if kind.shift else "")


def _costs(kind: VehicleType) -> str:
    rates = {
        "a vehicle": kind.fixed_cost,
        "a km": kind.distance_cost,
        "an hour of driving": kind.duration_cost * 60,
    }
    return " + ".join(f"{rate:.6g} {per}" for per, rate in rates.items() if rate) or "none"


def _listed(texts: Sequence[str], separator: str = ", ") -> str:
    more = len(texts) - _MOST_LISTED
    return separator.join([*texts[:_MOST_LISTED], *[f"{more} more"] * (more > 0)])
