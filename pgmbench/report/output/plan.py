"""The routes of `optimize` on a terminal: as a plan where there are names or times."""

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.plan import Plan, PlannedRoute
from pgmbench.errors import printable
from pgmbench.report.output.terminal import print_table, print_text
from pgmbench.report.prose.wording import counted
from pgmbench.report.tables.table import Table


def print_plan(plan: Plan) -> None:
    instance = plan.instance
    if instance.names or plan.has_times:
        for route in plan.routes:
            print_table(_route_table(plan, route).without_empty_columns())
    elif plan.routes:
        print(*(_route_line(plan, route) for route in plan.routes), "", sep="\n")
    if plan.unserved:
        assert instance.prizes is not None
        price = _number(instance.prizes[list(plan.unserved)].sum())
        names = (instance.names[stop] if instance.names else str(stop) for stop in plan.unserved)
        print_text(f"Left out, at a cost of {price}: {', '.join(names)}")
        print()


def _route_line(plan: Plan, route: PlannedRoute) -> str:
    vehicle = f" ({printable(route.vehicle)})" * (len(plan.instance.vehicle_types) > 1)
    return f"Route #{route.number}{vehicle}: {' '.join(map(str, _customers(plan, route)))}"


def _route_table(plan: Plan, route: PlannedRoute) -> Table:
    def time(value: float) -> str:
        if not plan.has_times:
            return ""
        return show_time(round(value), True) if plan.instance.clock_times else _number(value)

    rows = [
        [
            *(str(visit.stop), visit.name),
            *map(time, (visit.arrival, visit.start, visit.departure)),
            *(f"{visit.load:.10g}", f"{visit.distance:.1f}"),
        ]
        for visit in route.visits
    ]
    totals = [counted(len(_customers(plan, route)), "stop"), f"load {route.load:.10g}"]
    totals += [f"distance {_number(route.distance)}"]
    if plan.has_times:
        clock = plan.instance.clock_times
        totals += [f"{route.duration:.0f} min" if clock else f"duration {_number(route.duration)}"]
    vehicle = f" ({route.vehicle})" * bool(plan.instance.fleet)
    title = f"Route #{route.number}{vehicle}: {', '.join(totals)}, cost {_number(route.cost)}"
    heads = ["Stop", "Name", "Arrival", "Start", "Departure", "Load", "Distance"]
    return Table(title, heads, rows, text_columns=2)


def _customers(plan: Plan, route: PlannedRoute) -> list[int]:
    return [visit.stop for visit in route.visits if visit.stop >= plan.instance.depots]


def _number(value: float) -> str:
    """To two decimals, or to four digits if it is small."""
    return f"{round(value, 2):.15g}" if abs(value) >= 10 else f"{value:.4g}"
