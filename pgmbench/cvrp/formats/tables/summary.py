"""A few lines on what was understood of a day, for its planner to check."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pgmbench.cvrp.deadlines import show_window
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.instance import Instance

_MOST_LISTED = 8


def summary(
    day: Instance, unit: str, tables: Sequence[Records], notes: dict[str, list[str]]
) -> dict[str, str]:
    """The text of each line, by its label. `unit` is that of the loads, if there is one kind."""
    unit = f" {unit}" * (unit not in ("", "weight", "volume") and day.load_kinds == 1)
    renamed = [
        f"'{table.heading(name)}' as {heading.column.name}"
        for table in tables
        for name, heading in table.headings.items()
        if heading.rank
    ]
    lines = {
        "Stops": _stops(day, unit),
        "Vehicles": _listed([_vehicle(day, index, unit) for index in range(len(day.views))], "; "),
        "Costs": _listed(list(dict.fromkeys(map(_costs, day.vehicle_types))), "; "),
    }
    lines |= dict.fromkeys(("Distances", "Driving"), "")  # their place among the notes
    lines["Columns"] = ", ".join(renamed)
    lines |= {label: _listed(list(dict.fromkeys(texts))) for label, texts in notes.items()}
    return {label: text for label, text in lines.items() if text}


def _stops(day: Instance, unit: str) -> str:
    assert day.names
    windows = np.empty((0, 2)) if day.windows is None else day.windows[day.depots :]
    pickups = day.loads[0].pickups.sum(axis=0)
    facts = {
        "with a window": int((windows != [0, math.inf]).any(axis=1).sum()),
        "that may be left out": day.customers - len(day.required),
    }
    return ", ".join(
        [
            f"{day.customers:,} customer{'s' * (day.customers > 1)}",
            *(f"{count:,} {what}" for what, count in facts.items() if count),
            f"a demand of {_amounts(day, day.loads[0].deliveries.sum(axis=0))}{unit}",
            *[f"pickups of {_amounts(day, pickups)}{unit}"] * bool(pickups.any()),
            f"served from {_listed(day.names[: day.depots], ' and ')}",
        ]
    )


def _vehicle(day: Instance, index: int, unit: str) -> str:
    kind = day.vehicle_types[index]
    text = f"{kind.count or 'any number of'} {day.type_name(index)}"
    loaded = bool(day.demands.any()) or day.pickups is not None
    text += f" for {_amounts(day, kind.capacities)}{unit}" * loaded
    text += f", {show_window(*kind.shift, True)}" if kind.shift else ""
    text += f", at most {kind.max_duration / 60:.4g} h" if kind.max_duration is not None else ""
    return text + ", on its own roads" * bool(kind.roads)


def _amounts(day: Instance, loads: Iterable[float]) -> str:
    return " and ".join(day.show_amount(load, kind) for kind, load in enumerate(loads))


def _costs(kind: VehicleType) -> str:
    rates = {
        "a vehicle": kind.fixed_cost,
        "a km": kind.distance_cost,
        "an hour (with service and waiting)": kind.time_cost * 60,
        "an hour of driving": kind.duration_cost * 60,
    }
    return " + ".join(f"{rate:.6g} {per}" for per, rate in rates.items() if rate) or "none"


def _listed(texts: Sequence[str], separator: str = ", ") -> str:
    more = len(texts) - _MOST_LISTED
    return separator.join([*texts[:_MOST_LISTED], *[f"{more} more"] * (more > 0)])
