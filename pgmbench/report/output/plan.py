"""Routes on a terminal: as a plan where there are names or times."""

import math
from collections.abc import Iterable, Mapping

from pgmbench.cvrp.deadlines import show_time, show_window
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan, PlannedRoute
from pgmbench.plumbing.errors import printable
from pgmbench.report.output.terminal import print_table, print_text
from pgmbench.report.prose.wording import counted
from pgmbench.report.tables.table import Table

_HEADS = ("Stop", "Name", "Window", "Arrival", "Start", "Departure")


def print_plan(plan: Plan) -> None:
    if is_tabled(plan):
        for route in plan.routes:
            print_table(_route_table(plan, route).without_empty_columns())
    elif plan.routes:
        print(*(_route_line(plan, route) for route in plan.routes), "", sep="\n")
    _print_left_out(plan)


def is_tabled(plan: Plan) -> bool:
    return bool(plan.instance.names) or plan.has_times


def totals_table(plans: Mapping[str, Plan]) -> Table:
    """A row for each of these plans of one instance, after its label."""
    first = next(iter(plans.values()))
    in_km, timed = first.instance.clock_times, first.has_times
    heads = ["", "Vehicles", "Stops", *_load_heads(first.instance, "Load", "Pickup")]
    heads += ["Kilometres" if in_km else "Distance", "Hours" if in_km else "Duration", "Cost"]
    rows = [
        [
            *(label, str(len(plan.routes)), str(plan.instance.customers - len(plan.unserved))),
            *_amounts(plan.delivered),
            *_pickups(plan.instance, plan.picked_up),
            f"{plan.distance:.1f}" if in_km else show_number(plan.distance),
            f"{plan.duration / (60 if in_km else 1):.2f}" * timed,
            show_number(plan.cost),
        ]
        for label, plan in plans.items()
    ]
    return Table("Totals", heads, rows).without_empty_columns()


def show_number(value: float) -> str:
    """To two decimals, or to four digits if it is small."""
    return f"{round(value, 2):.15g}" if abs(value) >= 10 else f"{value:.4g}"


def _print_left_out(plan: Plan) -> None:
    instance = plan.instance
    optional = [stop for stop in plan.unserved if stop not in instance.required]
    if not optional:
        return
    assert instance.prizes is not None
    names = ", ".join(_name(instance, stop) for stop in optional)
    print_text(f"Left out, at a cost of {show_number(instance.prizes[optional].sum())}: {names}")
    for reason in dict.fromkeys(filter(None, map(plan.unserved.get, optional))):
        names = ", ".join(_name(instance, s) for s in optional if plan.unserved[s] == reason)
        print_text(f"- {names}: {reason}.", indent="  ")
    print()


def _route_line(plan: Plan, route: PlannedRoute) -> str:
    vehicle = f" ({route.vehicle})" * (len(plan.instance.vehicle_types) > 1)
    return printable(f"Route #{route.number}{vehicle}: {' '.join(map(str, plan.customers(route)))}")


def _route_table(plan: Plan, route: PlannedRoute) -> Table:
    instance, clock = plan.instance, plan.instance.clock_times

    def time(value: float) -> str:
        if not plan.has_times:
            return ""
        return show_time(round(value), True) if clock else show_number(value)

    def window(stop: int) -> str:
        opens, closes = (0, math.inf) if instance.windows is None else instance.windows[stop]
        return show_window(opens, closes, clock)

    def handled(stop: int) -> list[str]:
        loads, scales = instance.loads[0], instance.load_scales
        cells = _amounts(loads.deliveries[stop] / scales)
        cells += _pickups(instance, loads.pickups[stop] / scales)
        return [cell * (stop >= instance.depots) for cell in cells]

    heads = [*_HEADS, *_load_heads(instance, "Demand", "Pickup", "Load"), "Distance"]
    rows = [
        [
            *(str(visit.stop), visit.name, window(visit.stop)),
            *map(time, (visit.arrival, visit.start, visit.departure)),
            *(*handled(visit.stop), *_amounts(visit.loads), f"{visit.distance:.1f}"),
        ]
        for visit in route.visits
    ]
    totals = [
        counted(len(plan.customers(route)), "stop"),
        f"load {_in_words(instance, route.delivered)}",
    ]
    totals += [f"pickups {_in_words(instance, route.picked_up)}"] * any(route.picked_up)
    totals += [f"distance {show_number(route.distance)}"]
    if plan.has_times:
        totals += [f"{route.duration:.0f} min" if clock else f"duration {time(route.duration)}"]
    vehicle = f" ({route.vehicle})" * bool(instance.fleet)
    title = f"Route #{route.number}{vehicle}: {', '.join(totals)}, cost {show_number(route.cost)}"
    return Table(title, heads, rows, text_columns=3)


def _load_heads(instance: Instance, *words: str) -> list[str]:
    return [f"{word} {name}".strip() for word in words for name in instance.load_names]


def _amounts(loads: Iterable[float]) -> list[str]:
    return [f"{load:.10g}" for load in loads]


def _pickups(instance: Instance, loads: Iterable[float]) -> list[str]:
    """Empty for a kind that is never picked up."""
    occurs = instance.loads[0].pickups.sum(axis=0) > 0
    return [cell if shown else "" for cell, shown in zip(_amounts(loads), occurs, strict=True)]


def _in_words(instance: Instance, loads: Iterable[float]) -> str:
    units = instance.units or [""] * instance.load_kinds
    return " and ".join(
        f"{load:.10g} {unit}".strip() for load, unit in zip(loads, units, strict=True)
    )


def _name(instance: Instance, stop: int) -> str:
    return instance.names[stop] if instance.names else str(stop)
